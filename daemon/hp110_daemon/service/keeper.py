"""Running the engine on a thread of its own, so that a slow disk never holds up the link.

When the journal fails, the engine is thrown away and made anew from what was stored. A restart
takes the same path, so that path is the best tested.
"""

import asyncio
import contextlib
import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import structlog

from hp110_daemon.engine import Engine
from hp110_daemon.journal.files import (
    JOURNAL_FILE,
    Damaged,
    JournalError,
    failures,
    identity,
    is_large,
    note_damage,
    open_for_writing,
)
from hp110_daemon.journal.index import Backfill, store_backfill
from hp110_daemon.journal.upkeep import Upkeep
from hp110_daemon.journal.witness import Witness
from hp110_daemon.journal.writer import Journal
from hp110_daemon.logic.context import Effects
from hp110_daemon.logic.core import Event, Recovered, Tick
from hp110_daemon.logic.status.snapshot import Snapshot, halted
from hp110_daemon.settings import Settings
from hp110_protocol.payloads import Alarm, BoardDone

_OUTBOX_BATCH = 10
# A time server slews the clock by less than this between two events.
_CLOCK_STEP_S = 2.0
log = structlog.get_logger(__name__)


class Keeper:
    """The owner of the engine and the journal.

    Call its methods from the event loop. Its thread does the work in the order of the calls.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._thread = ThreadPoolExecutor(1, "journal")
        self._journal: Journal | None = None
        self._engine: Engine | None = None
        self._upkeep: Upkeep | None = None
        self._last: Snapshot | None = None
        self._failure = ""
        self._identity: tuple[int, ...] = ()
        self._clock_lead_s = _clock_lead_s()
        self._commits_s = deque([0.0], maxlen=8)

    @property
    def working(self) -> bool:
        """Whether the journal is open and sound."""
        return self._engine is not None

    @property
    def commit_s(self) -> float:
        """How long a commit has lately taken. It is a median, since a few have a checkpoint."""
        recent = sorted(self._commits_s.copy())
        return recent[len(recent) // 2]

    def open(self) -> "asyncio.Future[None]":
        """Open the journal, or check that it is still in place. `working` then tells the result."""
        return asyncio.wrap_future(self._thread.submit(self._open))

    def step(self, event: Event) -> "asyncio.Future[Effects | None]":
        """Handle an event. The future gives its stored effects, or None if the journal failed."""
        return asyncio.wrap_future(self._thread.submit(self._step, event))

    def snapshot(self) -> "asyncio.Future[Snapshot]":
        """Return a future of the status and the topics. It shows only what has been stored."""
        return asyncio.wrap_future(self._thread.submit(self._snapshot))

    def outbox(self, announced: list[int], after: int) -> "asyncio.Future[dict[int, BoardDone]]":
        """Forget the events that were announced. The future gives the next ones after `after`."""
        return asyncio.wrap_future(self._thread.submit(self._outbox, announced, after))

    def close(self) -> None:
        """Finish the work that was asked for, and then seal and close the journal."""
        self._thread.submit(self._seal)
        self._thread.submit(self._close)
        self._thread.shutdown()

    def _open(self) -> None:
        state = self._settings.state
        with self._guarded(), failures():
            if self._engine:
                if identity(state) != self._identity:
                    raise JournalError("its files were deleted or replaced while in use")
                if self._upkeep and self._upkeep.failure:
                    raise self._upkeep.failure
                return
            self._journal = Journal(open_for_writing(state), Witness(state / JOURNAL_FILE))
            self._identity = identity(state)
            self._journal.set_shifts(self._settings.shifts)
            now, announce = datetime.now(UTC), bool(self._settings.mqtt)
            engine = Engine(self._settings, self._journal, now, announce=announce)
            engine.step(Recovered(self._failure) if self._failure else Tick(), now, _ignore)
            self._engine, self._failure = engine, ""
            self._upkeep = Upkeep(state, self._have_stored, check=is_large(state))

    def _have_stored(self, backfill: Backfill) -> bool:
        """Store a part of the index for the upkeep's thread, and return whether that worked."""

        def store() -> bool:
            with self._guarded():
                if self._journal:
                    store_backfill(self._journal.db, backfill)
            return self._journal is not None

        try:
            return self._thread.submit(store).result()
        except RuntimeError:
            # The daemon is stopping.
            return False

    def _step(self, event: Event) -> Effects | None:
        stored: list[Effects] = []
        with self._guarded():
            if self._engine:
                started = time.monotonic()
                set_by = self._clock_set_by()
                self._engine.step(event, datetime.now(UTC), stored.append, set_by)
                # Loading a job is slow for reasons other than the disk.
                if stored[0].batch and not stored[0].plan:
                    self._commits_s.append(time.monotonic() - started)
                _log(stored[0])
        return stored[0] if stored else None

    def _clock_set_by(self) -> timedelta:
        """Return how far someone has set the clock forward since the last event."""
        before_s, self._clock_lead_s = self._clock_lead_s, _clock_lead_s()
        set_by_s = self._clock_lead_s - before_s
        return timedelta(seconds=set_by_s if set_by_s > _CLOCK_STEP_S else 0)

    def _snapshot(self) -> Snapshot:
        if self._engine:
            self._last = self._engine.snapshot()
            return self._last
        alarm = Alarm(
            id="journal",
            cause=f"the journal in {self._settings.state} cannot be used: {self._failure}",
            action="Free some disk space or, if it is damaged, move its files to another folder. "
            "The daemon keeps trying.",
            advice="Have a technician look at the PC's disk. The daemon keeps trying.",
        )
        return halted(self._last, alarm)

    def _outbox(self, announced: list[int], after: int) -> dict[int, BoardDone]:
        with self._guarded():
            if self._engine:
                if announced:
                    self._engine.journal.announced(*announced)
                return self._engine.journal.outbox(_OUTBOX_BATCH, after)
        return {}

    @contextlib.contextmanager
    def _guarded(self) -> Iterator[None]:
        """Catch a failure of the journal, and close it. The next `open` tries again."""
        try:
            yield
        except JournalError as error:
            if str(error) != self._failure:
                log.error("the journal failed; the machine stops", cause=str(error))
            self._failure, was_open = str(error), self._journal is not None
            self._close()
            if isinstance(error, Damaged) and was_open:
                note_damage(self._settings.state, error)

    def _seal(self) -> None:
        with self._guarded():
            if self._engine:
                self._engine.journal.seal(is_last=True)

    def _close(self) -> None:
        if self._upkeep:
            self._upkeep.stop()
        if self._journal:
            self._journal.db.close()
        self._journal = self._engine = self._upkeep = None


def _clock_lead_s() -> float:
    """Return how far the wall clock is ahead of a clock that nobody can set."""
    return time.time() - time.monotonic()


def _ignore(effects: Effects) -> None:
    """Drop the effects of the first event, since there is no link and no operator yet."""


def _log(effects: Effects) -> None:
    for action in effects.batch.actions:
        log.info(action.action, detail=action.detail[:1000], board=action.board, by=action.by)
    for done in effects.batch.finished:
        log.info("board done", **done.model_dump(mode="json", exclude={"unplaced", "ended"}))
