"""Reads dates and times of day as people and spreadsheets write them."""

import re
import unicodedata
import warnings
from datetime import datetime, timedelta

from dateutil import parser

from hp110_importer.sheets.workbook import spreadsheet_date

_EXPECTED = "a time such as 14:30 or 2026-03-02 14:30"
_MAX_CHARS = 60
_YEARS = range(1971, 3000)
_HOUR_AND_MINUTE = re.compile(r"(?:^|(?<=\s))(\d{1,2})[.h](\d\d)(?=(?:\s*[ap]\.?m\.?)?$)", re.I)
# A spreadsheet shows a date from 2009 to 2064 like this once the cell has lost its format.
_DAY_COUNT = re.compile(r"[45]\d{4}(?:[.,]\d{1,15})?")
_YEAR_FIRST = re.compile(r"\D*\d{4}")
_WITH_DOTS = re.compile(r"\d{1,2}\.\d{1,2}\.")
# A time of day this long before the start is taken to be on the next day, as on a night shift.
_NEXT_DAY = timedelta(hours=12)


def read_moment(text: str, start: datetime, timeless: timedelta) -> datetime:
    """Return the moment that a text names. It is in local time, unless the text gives a zone.

    A time alone is on the day of `start`. A date alone has the time of day `timeless`. Raises a
    `ValueError` that says what the text should be.
    """
    if _DAY_COUNT.fullmatch(text):
        text = spreadsheet_date(float(text.replace(",", ".")))
    text = _HOUR_AND_MINUTE.sub(r"\1:\2", unicodedata.normalize("NFKC", text).strip("' "))
    if _YEAR_FIRST.match(text):
        day_first = [False]
    elif _WITH_DOTS.search(text):
        day_first = [True]
    else:
        day_first = [True, False]  # both orders are tried, and they must agree
    midnight = start.replace(hour=0, minute=0, second=0, microsecond=0, tzinfo=None)
    # What the text leaves out shows as a difference between two defaults.
    found, other = (
        _parsed(text, midnight + shift, day_first) for shift in (timedelta(), timedelta(1, 3600))
    )
    has_time, has_date = found.hour == other.hour, found.day == other.day
    if not (has_time or has_date):
        raise ValueError(_EXPECTED)
    found = (found if has_time else found + timeless).astimezone()
    if not has_date and found < start - _NEXT_DAY:
        return other.astimezone()
    return found


def _parsed(text: str, default: datetime, day_first: list[bool]) -> datetime:
    if len(text) > _MAX_CHARS or re.fullmatch(r"[-+]?[\d.,]{0,7}", text):
        raise ValueError(_EXPECTED)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", parser.UnknownTimezoneWarning)
            readings = [parser.parse(text, default=default, dayfirst=first) for first in day_first]
    except (ValueError, OverflowError, parser.UnknownTimezoneWarning):
        raise ValueError(_EXPECTED) from None
    if readings[0].year not in _YEARS:
        raise ValueError(_EXPECTED)
    if readings[0] != readings[-1]:
        raise ValueError(f"clear: write {readings[0]:%Y-%m-%d} or {readings[-1]:%Y-%m-%d}")
    return readings[0]
