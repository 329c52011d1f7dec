"""Messages with a controller: syncing, asking and waiting for answers."""

from collections.abc import Callable
from typing import TypeVar

from hp110_base.errors import InputError
from hp110_base.text import listed, quoted
from hp110_commissioning.conform.verdicts import Failed, NotTested, Stuck, require
from hp110_commissioning.probe import Probe
from hp110_protocol.fields import MAX_WHOLE
from hp110_protocol.job import Job
from hp110_protocol.link import messages as m
from hp110_protocol.link.codec import decode, encode
from hp110_protocol.link.download import Download, unpack_job

_UNRECORDED = "that the daemon has not recorded yet; let the daemon connect once first"
_Message = TypeVar("_Message", bound=m.Message)


class Dialogue:
    """An exchange of messages with a controller, over any number of sessions.

    `timeout_s` is the longest that a sub-tour or a download may take.
    """

    sync: m.Sync
    """The newest `sync` that the controller sent."""

    def __init__(self, probe: Probe, timeout_s: float, *, consent: bool) -> None:
        self.probe, self.timeout_s, self._consent = probe, timeout_s, consent
        self._heard: list[m.Message] = []
        self._jobs: dict[str, Job] = {}
        self._marker = MAX_WHOLE
        self._run_ids: set[int] = set()
        self._head_may_move = False
        self._faults = ""

    @property
    def heard(self) -> list[m.Message]:
        """This session's messages so far, in order."""
        while self.probe.messages:
            if message := decode(self.probe.messages.pop(0)):
                self._hear(message)
        return self._heard

    def all_of(self, kind: type[_Message]) -> list[_Message]:
        return [message for message in self.heard if isinstance(message, kind)]

    def send(self, *messages: m.Message) -> None:
        self.probe.send(*self.encoded(*messages))

    def encoded(self, *messages: m.Message) -> list[bytes]:
        """Encode messages that will be sent, and note the sub-tours among them."""
        if run_ids := [message.id for message in messages if isinstance(message, m.Run)]:
            self._run_ids.update(run_ids)
            self._head_may_move = True
        return [encode(message) for message in messages]

    def expect(
        self,
        kind: type[_Message],
        what: str,
        fits: Callable[[_Message], bool] = lambda _: True,
        *,
        after_motion: bool = False,
    ) -> _Message:
        """Wait for the session's first message of this kind that `fits`, and return it."""
        timeout_s = self.timeout_s if after_motion else self.probe.answer_s
        if not self.probe.wait(lambda: any(map(fits, self.all_of(kind))), timeout_s):
            vital = after_motion or kind in (m.Sync, m.Load)
            raise (Stuck if vital else Failed)(
                f"no {what} came within {timeout_s:.0f} s{self._faults}"
            )
        return next(filter(fits, self.all_of(kind)))

    def reconnect(self, after: bytes = b"") -> m.Sync:
        """Open a new session, and return its `sync` without answering it."""
        self.probe.greet(after=after)
        self._heard, self._faults = [], ""
        self.sync = self.expect(m.Sync, "sync (R1)", after_motion=self._head_may_move)
        self._head_may_move = False
        return self.sync

    def confirm(self) -> m.Load | None:
        """Answer the newest `sync`, which makes the controller forget its results and its stop."""
        if any(result.id not in self._run_ids for result in self.sync.results):
            raise NotTested(f"the controller holds results {_UNRECORDED}")
        if (self.sync.stop == "estop" or self.sync.latched) and not self._consent:
            raise NotTested(f"the controller holds a stop {_UNRECORDED}")
        self.send(m.Synced(boot=self.sync.boot, number=self.sync.number))
        return self.expect(m.Load, "load (R2)") if self.sync.board else None

    def begin(self) -> m.Load | None:
        """Open a new session and sync it. Return its `load`, or None if there is no board."""
        self.reconnect()
        return self.confirm()

    def begin_with_board(self) -> m.Load:
        load = self.begin()
        if load is None and self.probe.wait(lambda: self.all_of(m.Load), self.probe.answer_s):
            load = self.begin()
        if load:
            return load
        raise NotTested(f"there is no board in the machine{self._faults}")

    def marker(self) -> m.Withdraw:
        """Make a harmless message whose answer shows that all before it have been read."""
        self._marker -= 1
        return m.Withdraw(id=self._marker)

    def echo_of(self, withdraw: m.Withdraw) -> m.TooLate:
        return self.expect(m.TooLate, "too_late (R7)", lambda late: late.id == withdraw.id)

    def catch_up(self) -> None:
        """Return once the controller has read all that was sent."""
        self.send(marker := self.marker())
        self.echo_of(marker)

    def before(self, first: m.Message, second: m.Message) -> bool:
        return self.heard.index(first) < self.heard.index(second)

    def job(self, load: m.Load) -> Job:
        """Return the loaded board's job. It is downloaded only once."""
        if load.job_hash not in self._jobs:
            try:
                self._jobs[load.job_hash] = self._download(load.job_hash)
            except InputError as error:
                raise Stuck(f"the download cannot be used (R2): {error.problems[0]}") from error
        return self._jobs[load.job_hash]

    def _download(self, job_hash: str) -> Job:
        def is_last(chunk: m.Chunk) -> bool:
            return chunk.offset + len(chunk.data) >= chunk.size

        self.send(m.Fetch(job_hash=job_hash))
        self.expect(m.Chunk, "last chunk (R2)", is_last, after_motion=True)
        download = Download(job_hash)
        for chunk in self.all_of(m.Chunk):
            require(chunk.job_hash == job_hash, "a chunk has another job's hash")
            if packed := download.add(chunk):
                return unpack_job(packed)
        raise InputError("its chunks do not add up to its size")

    def _hear(self, message: m.Message) -> None:
        # Faults may come at any time, so they have no place in the order that the checks look at.
        if not isinstance(message, m.Faults):
            self._heard.append(message)
        else:
            causes = listed([quoted(fault.cause) for fault in message.faults])
            self._faults = f"; the controller reports {causes}" if message.faults else ""
