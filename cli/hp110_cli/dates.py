"""Dates as a person types them."""

import calendar
import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo

from hp110_base.errors import InputError
from hp110_base.text import quoted

_EARLIEST, _LATEST = datetime.min.replace(tzinfo=UTC), datetime.max.replace(tzinfo=UTC)
_TICK = timedelta(microseconds=1)
# `datetime.fromisoformat` would take the offset in 2026-12-25+02:00 for a time of day.
_ISO_8601 = re.compile(
    r"""(?: (?P<day> \d{4} (?: -\d\d-\d\d | \d{4} | -W\d\d-\d | W\d{3} ) )
            (?: [T_ ] (?P<clock> \d\d (?: :?\d\d ){0,2} ) (?: [.,] (?P<fraction> \d+ ) )? )?
          | (?P<week> \d{4} -? W\d\d )
          | (?P<month> \d{4}-\d\d ) )
        [ ]? (?P<offset> Z | [+-] \d\d (?: :?\d\d )? )?""",
    re.VERBOSE | re.ASCII,
)


@dataclass(frozen=True)
class Span:
    """All the time that a text names: a month, a week, a day, an hour, a minute or a second."""

    start: datetime
    end: datetime
    """The first moment after the span."""
    has_clock: bool


def parse_span(option: str, text: str) -> Span:
    """Read a date in ISO 8601. It is in local time unless it has an offset."""
    try:
        if not (match := _ISO_8601.fullmatch(text.strip().upper())):
            raise ValueError(text)
        first, length = _start_and_length(match)
        zone = time.fromisoformat(f"00{match['offset'] or ''}").tzinfo
    except ValueError:
        raise InputError(
            f"{option}: {quoted(text)} is not a date such as 2026-03-31, 2026-03-31T14:00, "
            "2026-W14 or 2026-03"
        ) from None
    last = first + min(length - _TICK, _LATEST.replace(tzinfo=None) - first)
    end = min(max(_moments(last, zone)), _LATEST - _TICK) + _TICK
    return Span(min(_moments(first, zone)), end, bool(match["clock"]))


def parse_period(
    since: str | None, until: str | None, *, up_to_the_clock: bool = False
) -> tuple[datetime | None, datetime | None]:
    """Return the period from the start of `--since` to the end of `--until`.

    With `up_to_the_clock`, a time of day ends the period as it begins, as 14:00 ends a shift.
    """
    start = parse_span("--since", since).start if since else None
    end = None
    if until:
        last = parse_span("--until", until)
        end = last.start if last.has_clock and up_to_the_clock else last.end
    if start and end and start >= end:
        raise InputError(
            f"--since {quoted(since or '')} is not before --until {quoted(until or '')}"
        )
    return start, end


def _start_and_length(match: re.Match[str]) -> tuple[datetime, timedelta]:
    day = date.fromisoformat(match["day"] or match["week"] or f"{match['month']}-01")
    if not match["clock"]:
        return datetime.combine(day, time()), timedelta(_days_named(match, day))
    digits, fraction = match["clock"].replace(":", ""), (match["fraction"] or "")[:6]
    if fraction and len(digits) < len("hhmmss"):
        raise ValueError("only seconds have a fraction")
    clock = time.fromisoformat(f"{digits}.{fraction}" if fraction else digits)
    seconds = 60 ** (3 - len(digits) // 2) / 10 ** len(fraction)
    return datetime.combine(day, clock), timedelta(seconds=seconds)


def _days_named(match: re.Match[str], first: date) -> int:
    """Return the length of the day, the week or the month that the text names."""
    if match["day"]:
        return 1
    return 7 if match["week"] else calendar.monthrange(first.year, first.month)[1]


def _moments(wall: datetime, zone: tzinfo | None) -> list[datetime]:
    """Return both readings of a wall clock, which differ in the hour that summer time repeats."""
    try:
        return [wall.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1)]
    except (OverflowError, ValueError, OSError):
        return [_EARLIEST if wall.year < _LATEST.year // 2 else _LATEST]
