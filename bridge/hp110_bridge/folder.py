"""The bridge's files, which lie in `hp110/` of OpenPnP's configuration folder."""

import contextlib
from collections.abc import Iterator, Mapping
from pathlib import Path

from pydantic import BaseModel, ValidationError

from hp110_base.errors import InputError, RunError
from hp110_base.files import MIB, file_stem, read_limited, write_atomically
from hp110_base.host import host
from hp110_base.host.interface import Locked
from hp110_base.problems import describe
from hp110_bridge.calibration import Corrections
from hp110_bridge.memory import Memory
from hp110_protocol.fields import BoardSide
from hp110_protocol.job import Job
from hp110_protocol.job_file import load_job, save_job


class Contact(BaseModel):
    """How the script finds the bridge, and shows that it is the user's own."""

    port: int
    token: str


class Folder:
    def __init__(self, configuration: Path) -> None:
        self.configuration = configuration = configuration.expanduser().absolute()
        if not (configuration / "machine.xml").is_file():
            raise InputError(
                f"{configuration}: has no machine.xml. Start and close OpenPnP once, or name its "
                "configuration folder with --openpnp DIR."
            )
        self.events, self.own = configuration / "scripts/Events", configuration / "hp110"
        self.script, self.jobs = self.own / "script", self.own / "jobs"
        self.off = self.own / "off"
        """While this file exists, the script leaves jobs to OpenPnP."""
        self.pockets = self.own / "pockets.jsonl"
        """The script's record of the feeders that have a part waiting."""
        self.calibration = self.own / "calibration.json"
        self.contact = self.own / "address.json"
        self.link = "internal://bridge"
        """The daemon's link, when it runs in the same process."""
        self._memory, self._job = self.own / "memory.json", self.own / "job.json"
        self._stored = ""

    def make(self) -> None:
        """For this user only, as it holds the token."""
        try:
            self.own.mkdir(exist_ok=True)
            host.restrict(self.own, 0o700)
        except OSError as error:
            raise InputError(f"{self.own}: cannot be made: {error.strerror}") from error

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        self.make()
        (lock := self.own / "lock").touch()
        with contextlib.ExitStack() as stack:
            try:
                stack.enter_context(host.locked(lock))
            except Locked:
                raise RunError(f"A bridge is already running for {self.configuration}.") from None
            yield

    def memory(self) -> Memory:
        if not self._memory.exists():
            return Memory()
        try:
            return Memory.model_validate_json(read_limited(self._memory, 64 * MIB))
        except ValidationError as error:
            raise InputError(
                f"{self._memory}: is damaged ({describe(error)[0]}). Take any half-built board "
                "out of the machine, then delete the file."
            ) from None

    def store(self, memory: Memory) -> None:
        if (text := memory.model_dump_json()) != self._stored:
            write_atomically(self._memory, text)
            self._stored = text

    def corrections(self) -> Corrections:
        """Return what `hp110 calibrate` has found, which is nothing until it has run."""
        if not self.calibration.exists():
            return Corrections()
        try:
            return Corrections.model_validate_json(read_limited(self.calibration, MIB))
        except ValidationError as error:
            raise InputError(
                f"{self.calibration}: is damaged ({describe(error)[0]}). Delete it, and calibrate "
                "again."
            ) from None

    def calibrate(self, job: Job, fitted: Job) -> None:
        """Keep the differences between the last board's job and its fitted form."""
        last, memory = self.last_job(), self.memory()
        if last is None or last.machine != job.machine or not job.machine.pipette_offsets:
            raise InputError(
                f"{self.configuration}: the journal's last board is not this bridge's last board. "
                "Build one, and calibrate then."
            )
        corrections = memory.corrections.with_fit(job.machine, fitted.machine)
        write_atomically(self.calibration, corrections.model_dump_json(indent=2))
        # The next board's job takes its feed times from the saved one.
        times = {feeder.id: feeder.advance_ms for feeder in fitted.feeders}
        self.store_feed_times(last, times)

    def store_feed_times(self, job: Job, times: Mapping[str, int | None]) -> None:
        """Give these feeders new times in the job's saved copy, and leave the rest of it alone."""
        saved = self.saved_job(job.name, job.side) or job
        feeders = tuple(
            feeder.model_copy(update={"advance_ms": times.get(feeder.id, feeder.advance_ms)})
            for feeder in saved.feeders
        )
        save_job(saved.model_copy(update={"feeders": feeders}), self.path_for(job.name, job.side))

    def last_job(self) -> Job | None:
        return load_job(self._job) if self._job.exists() else None

    def saved_job(self, name: str, side: BoardSide | None) -> Job | None:
        """Return None also if it cannot be read, as these copies are the user's to edit."""
        with contextlib.suppress(InputError):
            return load_job(self.path_for(name, side))
        return None

    def store_job(self, job: Job) -> None:
        save_job(job, self._job)
        save_job(job, self.path_for(job.name, job.side))

    def path_for(self, name: str, side: BoardSide | None) -> Path:
        return self.jobs / f"{file_stem(name)}-{side or 'both'}.json"
