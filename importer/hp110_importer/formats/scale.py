"""Notices when numbers that were taken for millimetres must be in another unit."""

import math
import statistics
from collections.abc import Sequence

from hp110_importer.rows import Row, Unit

# No two parts stand this close, and few boards leave this much between all of theirs.
_CROWDED_MM, _LONELY_MM = 0.6, 20.0
_TINY_BOARD_MM, _HUGE_BOARD_MM = 20.0, 500.0
_SAMPLES = 15


def likelier_unit(rows: Sequence[Row]) -> Unit | None:
    """Return the unit that the spacing of the fuller side suggests, if that is not millimetres."""
    sides = [{row.point for row in rows if (row.side == "bottom") == b} for b in (False, True)]
    fuller = max(sides, key=len)
    points = sorted(fuller)
    if len(points) < 2:
        return None
    extent = max(max(axis) - min(axis) for axis in zip(*points, strict=True))
    if _TINY_BOARD_MM <= extent <= _HUGE_BOARD_MM:
        return None
    spacing = statistics.median(
        min(math.dist(point, other) for other in points if other is not point)
        for point in points[:: max(1, len(points) // _SAMPLES)]
    )
    if extent < _TINY_BOARD_MM:
        return "inch" if spacing < _CROWDED_MM else None
    return "mil" if spacing > _LONELY_MM else None
