"""Reads Allegro's place_txt.

It starts with `UUNITS = …`. Each row then has a ref, x, y and an angle, an `m` if the part is on
the bottom, the symbol, and perhaps an inner layer.
"""

from hp110_importer.formats.headless import best_split, has_numbers, make_table, reshape
from hp110_importer.rows import Dialect
from hp110_importer.sheets.columns import Chosen
from hp110_importer.sheets.sheet import HEAD_LINES, Sheet
from hp110_importer.sheets.table import Table

ALLEGRO = Dialect("Allegro", bottom_angles="from-bottom-clockwise", angles_known=True)
_NAMES = ["refdes", "symbol_x", "symbol_y", "rotation", "mirror", "symbol_name", "embedded_layer"]


def read(sheet: Sheet, _: Chosen) -> tuple[Table, Dialect] | None:
    separator = best_split(sheet)
    if separator is None:
        return None
    named = any("UUNITS" in line.upper() for line in sheet.lines[:HEAD_LINES])
    mirrored = any(
        has_numbers(cells) and cells[4:5] == ["m"] and len(cells) > 5
        for _, cells in sheet.head(separator)
    )
    if not (named or mirrored):
        return None
    return make_table(sheet, separator, _NAMES, reshape(sheet, separator, _tail)), ALLEGRO


def _tail(cells: list[str]) -> list[str]:
    """Return the cells after the angle as mirror, symbol and perhaps inner layer."""
    if len(cells) > 2 and cells[0].lower() in ("", "m"):
        return cells[:3]
    filled = " ".join(cells).split()
    mirror = filled.pop(0) if len(filled) > 1 and filled[0].lower() == "m" else ""
    return [mirror, " ".join(filled)]
