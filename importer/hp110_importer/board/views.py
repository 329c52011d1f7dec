"""How a file shows the bottom side: as seen through the board from the top, or from below.

One answer holds for all of a file's rows, so a side is mirrored whole or not at all.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from hp110_importer.board.geometry import minus, rotated
from hp110_importer.refs import letters
from hp110_importer.rows import Point, Row, Source, View

_LEAST_MARGIN_MM = 10.0
_PAD_TOLERANCE_MM = 0.06


@dataclass(frozen=True)
class BottomView:
    positions: View
    angles: View
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def bottom_view(
    source: Source, rows: Sequence[Row], positions: View | None, angles: View | None
) -> BottomView:
    """For one file among the board's `rows`. `positions` and `angles` are the user's word."""
    top = [row for row in rows if row.side == "top"]
    bottom = [row for row in rows if row.side == "bottom" and row.source == source]
    warnings = []
    if positions is None:
        positions, cause = _positions(source, top, bottom)
        if cause:
            other = "from-top" if positions == "from-bottom" else "from-bottom"
            warnings.append(f"{source.name}: {cause}; if that is wrong, give --bottom-x {other}")
    if angles is None:
        dialect = source.dialect
        angles = dialect.bottom_angles if dialect.angles_known else _angles_by_pads(top, bottom)
    if angles is None:
        angles = source.dialect.bottom_angles
        warnings.append(
            f"{source.name}: bottom angles are assumed to be {angles}. Check a polarised part at "
            "0° or 180° against the picture, and settle it with --bottom-angles"
        )
    note = f"{source.name}: bottom X read as {positions}, bottom angles as {angles}"
    return BottomView(positions, angles, (note,), tuple(warnings))


def _positions(source: Source, top: Sequence[Row], bottom: Sequence[Row]) -> tuple[View, str]:
    """The likelier view, and why it wants checking if it does."""
    xs = [row.x_mm for row in bottom]
    if not xs:
        return "from-top", ""
    if not top:
        if source.dialect.may_negate_x and max(xs) < 0:
            return "from-bottom", "every X is negative, so the bottom is taken as already mirrored"
        unsure = source.dialect.may_negate_x and min(xs) < 0
        return "from-top", "with no top side to compare, X is taken as not mirrored" * unsure
    low, high = min(row.x_mm for row in top), max(row.x_mm for row in top)
    margin = max(_LEAST_MARGIN_MM, (high - low) / 4)
    as_given, negated = (
        sum(low - margin <= sign * x <= high + margin for x in xs) / len(xs) for sign in (1, -1)
    )
    opposite = max(xs) < 0 < low
    if (opposite and source.dialect.may_negate_x) or (
        negated - as_given > 0.5 and (opposite or len(top) >= 5)
    ):
        return (
            "from-bottom",
            "the bottom meets the top only with X negated, so it is taken as already mirrored",
        )
    unsure = source.dialect.may_negate_x and negated > as_given - 0.2 and min(xs) < 0
    return (
        "from-top",
        "the bottom fits under the top either way, so X is taken as not mirrored" * unsure,
    )


def _angles_by_pads(top: Sequence[Row], bottom: Sequence[Row]) -> View | None:
    """The view under which first pads lie where they do on the top, if the file gives them."""
    on_top = {
        row.footprint: rotated(minus(row.first_pad, row.point), -row.rotation_deg)
        for row in top
        if row.first_pad
    }
    votes: Counter[View] = Counter()
    for row in bottom:
        if row.first_pad is None:
            continue
        dx, dy = minus(row.first_pad, row.point)
        expected = on_top.get(row.footprint) or _chip_pad(row, math.hypot(dx, dy))
        candidates: dict[View, float] = {
            "from-top": 180 - row.rotation_deg,
            "from-bottom": row.rotation_deg,
        }
        fitting = [
            view
            for view, angle in candidates.items()
            if expected and math.dist(rotated(expected, angle), (-dx, dy)) < _PAD_TOLERANCE_MM
        ]
        if len(fitting) == 1:
            votes[fitting[0]] += 1
    best = votes.most_common(1)
    return best[0][0] if best and best[0][1] >= 0.8 * votes.total() else None


def _chip_pad(row: Row, distance: float) -> Point | None:
    """Libraries draw a resistor or a capacitor with its first pad on the left."""
    return (-distance, 0.0) if letters(row.ref) in ("R", "C") else None
