"""The shifts of a day, in local time."""

import re
from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime, time, timedelta
from itertools import pairwise
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator

_SHIFT = re.compile(
    r"([01]?\d|2[0-3]):([0-5]\d)(?:\s*[-–]\s*([01]?\d|2[0-4]):([0-5]\d))?", re.ASCII
)
_DAY_MINUTES = 24 * 60
Window = tuple[datetime, datetime]


def _minutes(shifts: Sequence[str]) -> list[tuple[int, int]]:
    """Return each shift's start and end, in minutes from midnight.

    A shift that is given no end lasts until the next one starts.
    """
    given = []
    for shift in shifts:
        if not (match := _SHIFT.fullmatch(shift.strip())):
            raise ValueError('must be starts such as "06:00", or spans such as "06:00-14:00"')
        given.append((60 * int(match[1]) + int(match[2]), match[3], match[4]))
    if not given:
        raise ValueError("must name a shift")
    given.sort(key=lambda each: each[0])
    spans = []
    for (start, hour, minute), (following, _, _) in pairwise(
        [*given, (given[0][0] + _DAY_MINUTES, "", "")]
    ):
        end = 60 * int(hour) + int(minute) if hour else following
        end += _DAY_MINUTES if hour and end <= start else 0
        if not start < end <= following:
            raise ValueError("must not overlap")
        spans.append((start, end))
    return spans


def _checked(shifts: tuple[str, ...]) -> tuple[str, ...]:
    _minutes(shifts)
    return shifts


Shifts = Annotated[
    tuple[str, ...],
    BeforeValidator(lambda given: given.split(",") if isinstance(given, str) else given),
    AfterValidator(_checked),
]
WHOLE_DAYS = ("00:00",)


def _first_reading(wall: datetime) -> datetime:
    """Return the first moment at which the local clock shows this time, or a later one.

    Shifts go by the clock on the wall, so one is an hour longer or shorter when summer time
    changes. A time that the change skips counts as the moment of the change.
    """
    moment = min(wall.replace(fold=fold).astimezone(UTC) for fold in (0, 1))
    while moment.astimezone().replace(tzinfo=None) < wall:
        moment += timedelta(minutes=1)
    return moment


def _on(day: date, shifts: Sequence[str]) -> list[Window]:
    """Return the shifts that begin on this day."""

    def moment(minutes: int) -> datetime:
        return _first_reading(datetime.combine(day, time()) + timedelta(minutes=minutes))

    return [(moment(start), moment(end)) for start, end in _minutes(shifts)]


def latest_shift(shifts: Sequence[str], now: datetime, back: int = 0) -> Window:
    """Return the shift that began last, or the one that is `back` shifts before it."""
    day = now.astimezone().date()
    while len(begun := [each for each in _on(day, shifts) if each[0] <= now]) <= back:
        day, back = day - timedelta(1), back - len(begun)
    return begun[-1 - back]


def shift_time(shifts: Sequence[str], since: datetime, until: datetime) -> Iterator[Window]:
    """Yield the parts of this period that lie in a shift."""
    first, last = since.astimezone().date() - timedelta(1), until.astimezone().date()
    for days in range((last - first).days + 1):
        for start, end in _on(first + timedelta(days), shifts):
            if max(start, since) < min(end, until):
                yield max(start, since), min(end, until)
