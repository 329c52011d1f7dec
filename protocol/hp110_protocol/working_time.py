"""The time in which a shop works: the clock, less the breaks that come every day."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta
from typing import Annotated

from pydantic import AfterValidator, Field

from hp110_base.text import quoted

# Past this a date means nothing, and may not even exist.
MAX_DAYS = 3650
MAX_BREAKS = 24
_DAY_MINUTES = 24 * 60
_MS = timedelta(milliseconds=1)
_SPAN = re.compile(r"\s*(\d\d?)[:.](\d\d)\s*(?:-|–|to)\s*(\d\d?)[:.](\d\d)\s*")


def read_break(text: str) -> str:
    """Return a break in its usual spelling, `12:00-12:30`. Raises `ValueError`."""
    start, end = _minutes(text)
    return "-".join(f"{at // 60 % 24:02}:{at % 60:02}" for at in (start, end))


Break = Annotated[str, Field(strict=True, max_length=40), AfterValidator(read_break)]
"""A break from one time of day to another. `17:00-08:00` lasts through the night."""


def _minutes(text: str) -> tuple[int, int]:
    """Return a break's start and its end, in minutes from the midnight before it starts."""
    if span := _SPAN.fullmatch(text):
        numbers = list(map(int, span.groups()))
        start, end = 60 * numbers[0] + numbers[1], 60 * numbers[2] + numbers[3]
        is_clock = max(start, end) <= _DAY_MINUTES and max(numbers[1::2]) < 60
        if is_clock and (length := (end - start) % _DAY_MINUTES):
            return start % _DAY_MINUTES, start % _DAY_MINUTES + length
    raise ValueError(f"{quoted(text)} is not a break from one time to another, such as 12:00-12:30")


class WorkingTime:
    """Converts between moments and milliseconds of work since a start."""

    def __init__(self, start: datetime, breaks: Sequence[str] = ()) -> None:
        """Count work from `start`, which has a time zone.

        Raises `ValueError` if the breaks leave no time to work.
        """
        self.start, self._breaks = start, sorted(map(_minutes, breaks))
        if len({at % _DAY_MINUTES for span in self._breaks for at in range(*span)}) == _DAY_MINUTES:
            raise ValueError("the breaks leave no time to work")

    def until(self, moment: datetime) -> float:
        """Return the work that fits in before this moment. Before the start, it is negative."""
        if moment <= self.start:
            return (moment - self.start) / _MS
        worked_ms = 0.0
        for start, end in self._shifts():
            if start >= moment:
                break
            worked_ms += (min(end, moment) - start) / _MS
        return worked_ms

    def after(self, work_ms: float, *, resuming: bool = False) -> datetime | None:
        """Return when so much work is done, or None if that is more than `MAX_DAYS` away.

        Work that is done just as a break begins ends then. With `resuming`, the answer is when the
        next work can begin, which is after that break.
        """
        if abs(work_ms) <= MAX_DAYS * _DAY_MINUTES * 60_000:
            if work_ms < 0 or not (work_ms or resuming):
                return self.start + work_ms * _MS
            for start, end in self._shifts():
                length_ms = (end - start) / _MS
                if work_ms < length_ms or (work_ms == length_ms and not resuming):
                    return start + work_ms * _MS
                work_ms -= length_ms
        return None

    def _shifts(self) -> Iterator[tuple[datetime, datetime]]:
        """Yield the stretches without a break, in order."""
        now = self.start
        midnight = datetime.combine(now.astimezone().date(), time())
        for day in range(-1, MAX_DAYS if self._breaks else 0):
            for span in self._breaks:
                # A break keeps its time of day when the clocks change.
                start, end = ((midnight + timedelta(day, minutes=at)).astimezone() for at in span)
                if start > now:
                    yield now, start
                now = max(now, end)
        if not self._breaks:
            yield now, now + timedelta(MAX_DAYS)
