"""Writing CSV in which users' text stays text when a spreadsheet opens it."""

import csv
import functools
from collections.abc import Iterable
from types import SimpleNamespace

Rows = Iterable[Iterable[object]]
# At the start of a file, it makes Excel read that as UTF-8.
BYTE_ORDER_MARK = "\ufeff"


def as_csv(rows: Rows) -> str:
    """The rows as CSV, with `spreadsheet_cell` applied to all text."""
    safe = functools.cache(spreadsheet_cell)
    return "".join(csv_lines([safe(c) if isinstance(c, str) else c for c in row] for row in rows))


def csv_lines(rows: Rows) -> list[str]:
    """A line for each row, with its cells as they are. Users' text must be made safe first."""
    lines: list[str] = []
    csv.writer(SimpleNamespace(write=lines.append)).writerows(rows)
    return lines


def spreadsheet_cell(text: str) -> str:
    """`text` for a CSV cell, with an apostrophe before what a spreadsheet would run."""
    runs = text.startswith(("\t", "\r", "\n")) or text.lstrip().startswith(tuple("=+-@＝＋－＠"))
    return f"'{text}" if runs else text
