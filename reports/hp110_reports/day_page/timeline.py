"""A day's times as people read them."""

import math
from collections.abc import Sequence
from datetime import datetime
from itertools import chain, count

from hp110_protocol.working_time import WorkingTime
from hp110_scheduler.day.orders import Order
from hp110_scheduler.day.runs import Run

_MAX_TICKS = 6
_MINUTE_MS = 60_000


class Calendar:
    """Turns the times of a plan, which count only work, into moments, and back."""

    def __init__(self, start: datetime, breaks: Sequence[str] = ()) -> None:
        """Begin the day at `start`, which must have a time zone.

        Raises `ValueError` if the breaks leave no time to work.
        """
        self.start, self.breaks, self._working = start, breaks, WorkingTime(start, breaks)

    @property
    def date(self) -> str:
        return f"{self.start:%A} {self.start.day} {self.start:%B %Y}"

    def time_ms(self, moment: datetime | None) -> float:
        """Return the work that fits in before a moment. No moment is infinitely far."""
        return math.inf if moment is None else self._working.until(moment)

    def moment(self, time_ms: float, resuming: bool = False) -> datetime | None:
        """Return when so much work is done, in local time; if `resuming`, when more can begin."""
        whole_ms = round(time_ms, -3) if math.isfinite(time_ms) else time_ms
        at = self._working.after(whole_ms, resuming=resuming)
        return at.astimezone() if at else None

    def due(self, order: Order) -> datetime | None:
        return order.due or self.moment(order.due_ms)

    def late_ms(self, run: Run) -> int:
        """Return how late a run is by the clock, which also counts the breaks."""
        end, due = self.moment(run.end_ms), self.due(run.order)
        if not (run.late_ms and self.breaks and end and due):
            return run.late_ms
        return max(round((end - due).total_seconds() * 1000), run.late_ms)

    def clock(self, time_ms: float, resuming: bool = False) -> str:
        """Return `14:05`, or `26 Dec 09:30` on another day, rounded up to the minute."""
        return self._shown(self.moment(-(-time_ms // _MINUTE_MS) * _MINUTE_MS, resuming))

    def due_clock(self, order: Order) -> str:
        return self._shown(self.due(order)) if order.has_due else ""

    def _shown(self, at: datetime | None) -> str:
        if at is None:
            return "years away"
        return f"{at:%H:%M}" if at.date() == self.start.date() else f"{at.day} {at:%b %H:%M}"

    def is_another_day(self, time_ms: float) -> bool:
        """Say whether this time is shown with its day, because it is not on the first one."""
        return " " in self.clock(time_ms)


def duration(time_ms: float) -> str:
    """Return a length of time in words, such as `40 s`, `12 min` or `3 h 05`."""
    if abs(time_ms) < _MINUTE_MS:
        return f"{time_ms / 1000:.0f} s"
    hours, minutes = divmod(round(abs(time_ms) / _MINUTE_MS), 60)
    return "-" * (time_ms < 0) + (f"{hours:,} h {minutes:02}" if hours else f"{minutes} min")


def ticks(total_ms: int) -> range:
    """Return the round times that a timeline marks."""
    minutes = chain((1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720), (1440 * 2**n for n in count()))
    step = next(m * _MINUTE_MS for m in minutes if m * _MINUTE_MS * _MAX_TICKS >= total_ms)
    # A label stands right of its tick, so the last one needs room.
    return range(0, max(total_ms * 5 // 6, 1), step)
