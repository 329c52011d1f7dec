"""What the machine spends its time on, as the periods that reports are made of."""

from dataclasses import replace
from datetime import datetime

from hp110_daemon.logic.stored.records import Period

# The daemon ticks every second. After a longer step it stood still, or the clock was set.
_LONGEST_STEP_S = 60.0
# The running period is stored this often, so that a crash takes no more than this off it.
HEARTBEAT_S = 10.0


class Timekeeper:
    """Cuts the machine's time into periods. Between periods, no daemon was running."""

    def __init__(self, now: datetime, activity: str) -> None:
        self._ended: list[Period] = []
        self._running = Period(now, now, activity)
        self._stored_at = now

    def spend(self, now: datetime) -> float:
        """Extend the running period, and say by how many seconds."""
        step_s = (now - self._running.end).total_seconds()
        if 0 <= step_s <= _LONGEST_STEP_S:
            self._running = replace(self._running, end=now)
            return step_s
        self._begin(now, self._running.activity)
        return 0.0

    def turn_to(self, activity: str) -> None:
        if activity != self._running.activity:
            self._begin(self._running.end, activity)

    def is_due(self) -> bool:
        since_s = (self._running.end - self._stored_at).total_seconds()
        return bool(self._ended) or abs(since_s) >= HEARTBEAT_S

    def take(self) -> list[Period]:
        """Return the periods to store. The last comes again later, longer, with the same start."""
        periods, self._ended = [*self._ended, self._running], []
        self._stored_at = self._running.end
        return periods

    def _begin(self, now: datetime, activity: str) -> None:
        if self._running.end > self._running.start:
            self._ended.append(self._running)
        self._running = Period(now, now, activity)
