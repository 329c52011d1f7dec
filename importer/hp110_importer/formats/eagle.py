"""Reads Eagle's .mnt and .mnb, and Fusion's like them: ref, x, y, angle, value and footprint."""

from hp110_importer.formats.headless import best_split, has_numbers, make_table, reshape
from hp110_importer.rows import Dialect
from hp110_importer.sheets.columns import Chosen
from hp110_importer.sheets.sheet import SPACES, Sheet
from hp110_importer.sheets.table import Table
from hp110_importer.sheets.vocabulary import side_named

EAGLE = Dialect("Eagle", unit="mm", angles_known=True, file_per_side=True)
_NAMES = ["Ref", "X", "Y", "Angle", "Value", "Package"]


def read(sheet: Sheet, _: Chosen) -> tuple[Table, Dialect] | None:
    separator = best_split(sheet)
    if separator is None:
        return None
    head = [cells for _, cells in sheet.head(separator)]
    first = next(index for index, cells in enumerate(head) if has_numbers(cells))
    if first and separator != SPACES and sum(map(bool, head[first - 1])) >= len(_NAMES) - 1:
        # The line above is a header in words that we do not know, so its columns may be any.
        return None
    tails = [cells[4:] for cells in head if has_numbers(cells)]
    # Eagle always writes a footprint and never a side; anything else is some other table.
    if not any(map(any, tails)) or all(any(map(side_named, tail)) for tail in tails):
        return None
    return make_table(sheet, separator, _NAMES, reshape(sheet, separator, _tail)), EAGLE


def _tail(cells: list[str]) -> list[str]:
    """Return the cells after the angle as value and footprint.

    The value may be blank or hold spaces.
    """
    *value, footprint = [cell for cell in cells if cell] or [""]
    return [" ".join(value), footprint]
