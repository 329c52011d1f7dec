"""Helpers for the formats without a header, whose rows start with ref, x, y and angle."""

from collections.abc import Callable, Sequence

from hp110_importer.refs import looks_like_ref
from hp110_importer.sheets.columns import assign
from hp110_importer.sheets.numbers import is_number
from hp110_importer.sheets.sheet import Record, Sheet
from hp110_importer.sheets.table import Header, Table

NUMERIC = (1, 2, 3)


def has_numbers(cells: Sequence[str], numeric: Sequence[int] = NUMERIC) -> bool:
    return len(cells) > max(numeric) and all(is_number(cells[index]) for index in numeric)


def best_split(sheet: Sheet, numeric: Sequence[int] = NUMERIC) -> str | None:
    """Return the separator that puts numbers into these columns on most lines, if any does."""
    counts = {
        separator: sum(has_numbers(cells, numeric) for _, cells in sheet.head(separator))
        for separator in sheet.separators
    }
    best = max(counts, key=counts.__getitem__)
    return best if counts[best] else None


def make_table(sheet: Sheet, separator: str, names: list[str], records: list[Record]) -> Table:
    """Return a table under the header that the format would have, if it had one."""
    return Table(sheet, Header(0, separator, names, assign(names, {})), records)


def reshape(sheet: Sheet, separator: str, tail: Callable[[list[str]], list[str]]) -> list[Record]:
    """Return the records, with the cells after the angle put in order by `tail`."""
    return [
        (line, cells[:4] + tail(cells[4:]) if _is_row(cells) else [" ".join(cells).strip()])
        for line, given in sheet.records(separator)
        if (cells := _with_ref(given))
    ]


def _with_ref(cells: list[str]) -> list[str]:
    """Return the cells with a blank ref in front, if the row starts with its X.

    Allegro leaves the ref of a fiducial or a hole blank.
    """
    starts_with_x = "." in cells[0] and len(cells) > 3 and has_numbers(cells, (0, 1, 2))
    return ["", *cells] if starts_with_x else cells


def _is_row(cells: Sequence[str]) -> bool:
    """Say whether the cells are a row. One bad number is allowed, so that a message can name it."""
    numbers = sum(map(is_number, cells[1:4]))
    return numbers == 3 or (numbers == 2 and len(cells) > 4 and looks_like_ref(cells[0]))
