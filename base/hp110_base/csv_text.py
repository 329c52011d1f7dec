"""Writing CSV in which users' text stays text when a spreadsheet opens it."""

import csv
import functools
from collections.abc import Iterable
from types import SimpleNamespace

Rows = Iterable[Iterable[object]]
# Excel reads a file as UTF-8 only if it starts with this.
BYTE_ORDER_MARK = "\ufeff"


def as_csv(rows: Rows) -> str:
    """Return the rows as CSV, with all text made safe by `spreadsheet_cell`."""
    safe = functools.cache(spreadsheet_cell)
    return "".join(csv_lines([safe(c) if isinstance(c, str) else c for c in row] for row in rows))


def csv_lines(rows: Rows) -> list[str]:
    """Return a line of CSV for each row. The caller must have made users' text safe."""
    lines: list[str] = []
    csv.writer(SimpleNamespace(write=lines.append)).writerows(rows)
    return lines


def spreadsheet_cell(text: str) -> str:
    """Return `text` for a CSV cell, with an apostrophe first if a spreadsheet would run it."""
    runs = text.startswith(("\t", "\r", "\n")) or text.lstrip().startswith(tuple("=+-@＝＋－＠"))
    return f"'{text}" if runs else text
