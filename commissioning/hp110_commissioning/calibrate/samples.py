"""The measured sub-tours in a journal."""

import re
from pathlib import Path

from hp110_base.errors import InputError, RunError
from hp110_base.text import quoted
from hp110_commissioning.calibrate.model import Shape
from hp110_commissioning.calibrate.paths import Paths, Timed
from hp110_daemon.journal.subtours import StoredSubtour, newest_subtours
from hp110_daemon.journal.trace import reading
from hp110_protocol.job import Job
from hp110_protocol.link.messages import Run
from hp110_scheduler.output.kinds import KINDS
from hp110_scheduler.trips import Load, Trip

Samples = dict[Shape, list[int]]
# With fewer paths than this, ten unknowns could explain anything.
_FEWEST_PATHS = 20
_KIND_OF_A_LARGER_HEAD = re.compile(r"[1-8] in [1-8]")


class Measured:
    """The newest sub-tours that began, oldest first, with their jobs."""

    def __init__(self, state: Path, last: int) -> None:
        self._state = state
        with reading(state) as journal:
            self._rows = newest_subtours(journal, last)
            hashes = {row.job_hash for row in self._rows}
            jobs = {job_hash: journal.job(job_hash) for job_hash in hashes}
        if not any(row.clean for row in self._rows):
            raise InputError(f"{state}: the journal has no timed sub-tour yet; build a board first")
        self._jobs = {job_hash: job for job_hash, job in jobs.items() if job}
        if len(self._jobs) < len(jobs):
            raise RunError(f"{state}: the journal is damaged: it lacks a board's job")
        for kind in {row.kind for row in self._rows} - KINDS.keys():
            if not _KIND_OF_A_LARGER_HEAD.fullmatch(kind):
                unknown = f"an unknown kind of sub-tour, {quoted(kind)}"
                raise RunError(f"{state}: the journal has {unknown}")
        self.newest_job = self._jobs[self._rows[-1].job_hash]

    def samples(self) -> Samples:
        """Return the times of the sub-tours that placed all their parts, by shape.

        The others are of no use, because a failed pick cuts a sub-tour short.
        """
        samples: Samples = {}
        for row in self._rows:
            if row.clean and row.kind in KINDS:
                samples.setdefault(_shape(row), []).append(row.time_ms)
        if not samples:
            raise InputError(
                f"{self._state}: the journal's sub-tours are of a head with more than two "
                "pipettes; calibrate a job for that head"
            )
        return dict(sorted(samples.items()))

    def paths(self, wanted: Job) -> Paths:
        """Return the sub-tours whose path is known, each with the job that prices it."""
        jobs = []
        for job_hash, built in self._jobs.items():
            job = _in_the_fuller_model(built, wanted)
            if job.machine.motion and (timed := self._timed(job_hash, job)):
                jobs.append((job, timed))
        paths = Paths(jobs)
        if len(paths.samples) < _FEWEST_PATHS:
            raise InputError(
                f"{self._state}: the journal has the path of {len(paths.samples)} sub-tours, and "
                f"fitting `motion` takes {_FEWEST_PATHS}; build more boards of a job that has it"
            )
        return paths

    def _timed(self, job_hash: str, job: Job) -> list[Timed]:
        refs, feeders = {p.ref for p in job.placements}, {feeder.id for feeder in job.feeders}
        timed: list[Timed] = []
        for row in self._rows:
            if row.job_hash != job_hash:
                continue
            run = Run.model_validate_json(row.run) if row.run else None
            picks = run.picks if run else ()
            if run and all(pick.ref in refs and pick.feeder in feeders for pick in picks):
                timed.append(Timed(row.board, _trip(run, job), _shape(row), row.time_ms, row.clean))
            elif timed:
                # The next one starts from a place that is not known.
                timed[-1] = timed[-1]._replace(clean=False)
        return timed


def _in_the_fuller_model(built: Job, wanted: Job) -> Job:
    """Lend `wanted`'s machine to the same board, if that was built with a simpler model of it."""

    def detail(job: Job) -> tuple[bool, ...]:
        motion, offsets = job.machine.motion, job.machine.pipette_offsets
        return bool(motion), bool(offsets), bool(motion and motion.rotation)

    same_head = len(built.machine.offsets) == len(wanted.machine.offsets)
    if not (detail(built) < detail(wanted) and same_head and built.placements == wanted.placements):
        return built
    feeding = {f.id: f.model_dump(include={"advance_ms", "feeding"}) for f in wanted.feeders}
    feeders = tuple(feeder.model_copy(update=feeding.get(feeder.id)) for feeder in built.feeders)
    return built.model_copy(update={"machine": wanted.machine, "feeders": feeders})


def _shape(row: StoredSubtour) -> Shape:
    return Shape(row.kind, row.nozzle_changes)


def _trip(run: Run, job: Job) -> Trip:
    loads = [Load(pick.pipette, pick.ref, pick.feeder, pick.alignment) for pick in run.picks]
    return Trip(run.head[: len(job.machine.offsets)], loads, run.place_order)
