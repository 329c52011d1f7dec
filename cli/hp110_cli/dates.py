"""Dates as a person types them."""

from datetime import date, datetime, timedelta

from hp110_protocol.errors import InputError
from hp110_protocol.text import quoted


def parse_time(option: str, text: str, *, end_of_day: bool = False) -> datetime:
    """ISO 8601, in local time unless it has an offset. A bare date means its start or its end."""
    try:
        time = datetime.fromisoformat(text)
        whole_day = len(text) <= len(date.max.isoformat())
        return (time + timedelta(days=end_of_day and whole_day)).astimezone()
    except (ValueError, OverflowError):
        raise InputError(
            f"{option}: {quoted(text)} is not a date such as 2026-03-31 or 2026-03-31T14:00"
        ) from None
