"""The logic joined to the journal. Its one rule: nothing leaves before it is stored."""

from collections.abc import Callable
from datetime import datetime, timedelta

from hp110_daemon.journal.writer import Journal
from hp110_daemon.logic.context import Effects
from hp110_daemon.logic.core import Core, Event, Restored
from hp110_daemon.logic.policy import Policy
from hp110_daemon.logic.status.snapshot import Snapshot, Snapshots


class Engine:
    """The logic and its journal.

    After a `JournalError` the logic is ahead of the journal, so the caller must make a new engine.
    """

    def __init__(self, policy: Policy, journal: Journal, now: datetime, *, announce: bool) -> None:
        self.journal = journal
        journal.begin_life()
        self.core = Core(policy, journal, now)
        self._announce = announce
        self._snapshots = Snapshots()
        if journal.provenance != "own":
            # An unsealed journal may well be our own, so its reels keep their lots unless the
            # controller's refill numbers show otherwise.
            restored = Restored(journal.provenance == "copy", since=self.core.cell.clock.seen)
            self.step(restored, now, lambda effects: None)
        journal.seal()

    def step(
        self,
        event: Event,
        now: datetime,
        act: Callable[[Effects], None],
        set_by: timedelta = timedelta(),
    ) -> None:
        """Handle an event, commit what it has changed, and only then pass its effects to `act`."""
        effects = self.core.handle(event, now, set_by)
        if effects.batch:
            self.journal.commit(effects.batch, announce=self._announce)
        act(effects)

    def snapshot(self) -> Snapshot:
        return self._snapshots.take(self.core.cell)
