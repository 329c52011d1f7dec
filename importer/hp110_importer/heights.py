"""Reads how high a part is from a table's height column."""

from collections.abc import Sequence

from hp110_importer.rows import Unit
from hp110_importer.sheets.columns import Columns, header_unit
from hp110_importer.sheets.numbers import Numbers
from hp110_importer.sheets.vocabulary import MM_PER

MAX_HEIGHT_MM = 100.0
_LEAST_HEIGHT_MM = 0.1
_EITHER_MARK = Numbers(frozenset(".,"))


class Heights:
    """Reads the heights in the rows of one table."""

    def __init__(self, columns: Columns, names: Sequence[str], unit: Unit | None) -> None:
        """Find the height column.

        `unit` is the unit of the table's other lengths. A height without any unit is in mm.
        """
        self._at = columns.get("height", [None])[0]
        self._unit = (None if self._at is None else header_unit(names[self._at])) or unit

    def of(self, cells: Sequence[str]) -> float | None:
        """Return the row's height in mm, or None if it gives no plausible one.

        CAD tools write 0 where they know no height.
        """
        if self._at is None or not cells[self._at]:
            return None
        try:
            number, unit = _EITHER_MARK.length(cells[self._at], self._unit)
        except ValueError:
            return None
        height_mm = number * MM_PER[unit or "mm"]
        return height_mm if _LEAST_HEIGHT_MM <= height_mm <= MAX_HEIGHT_MM else None
