"""Notes and warnings on standard error, and wording that several commands share."""

import sys
from collections.abc import Iterable

from hp110_base.text import printable


def tell(messages: Iterable[str]) -> None:
    # The flush makes the messages come after the output that they are about, on a terminal.
    sys.stdout.flush()
    for message in messages:
        print(printable(message), file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    tell(f"warning: {warning}" for warning in warnings)


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60:02} min"
    return f"{minutes} min {rest:02} s" if minutes else f"{rest} s"
