"""How a file shows the bottom side: as seen through the board from the top, or from below.

One answer holds for all of a file's rows, so a side is mirrored whole or not at all.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from hp110_importer.board.geometry import minus, rotated
from hp110_importer.rows import Row, Source, View

_LEAST_MARGIN_MM = 10.0
_PAD_TOLERANCE_MM = 0.06
# Fewer top rows than this say little about where the board lies.
_TELLING_ROWS = 5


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
        angles = _angles_by_pads(top, bottom, positions)
    if angles is None:
        angles = source.dialect.bottom_angles
        if not source.dialect.angles_known:
            warnings.append(
                f"{source.name}: bottom angles are assumed to be {angles}. Check a polarised part "
                "at 0° or 180° against the picture, and settle it with --bottom-angles"
            )
    note = f"{source.name}: bottom X read as {positions}, bottom angles as {angles}"
    return BottomView(positions, angles, (note,), tuple(warnings))


def _positions(source: Source, top: Sequence[Row], bottom: Sequence[Row]) -> tuple[View, str]:
    """The likelier view, and why it wants checking if it does."""
    xs, may_negate = [row.x_mm for row in bottom], source.dialect.may_negate_x
    if not xs:
        return "from-top", ""
    mirrored = "so the bottom is taken as already mirrored"
    if may_negate and max(xs) < 0 and all(row.x_mm >= 0 for row in top):
        return "from-bottom", f"every X of the bottom is negative, {mirrored}"
    as_given, negated = _share_under(top, xs), _share_under(top, [-x for x in xs])
    opposite = max(xs) < 0 and all(row.x_mm > 0 for row in top)
    if negated - as_given > 0.5 and (opposite or len(top) >= _TELLING_ROWS):
        return "from-bottom", f"the two sides meet only with X negated, {mirrored}"
    if may_negate and min(xs) < 0 and negated > as_given - 0.2:
        return "from-top", "nothing shows whether the bottom's X is negated; it is taken as not"
    return "from-top", ""


def _share_under(top: Sequence[Row], xs: Sequence[float]) -> float:
    """The share of `xs` that lies within the width of the top side's parts, or nearly."""
    if not top:
        return 0.0
    low, high = min(row.x_mm for row in top), max(row.x_mm for row in top)
    margin = max(_LEAST_MARGIN_MM, (high - low) / 4)
    return sum(low - margin <= x <= high + margin for x in xs) / len(xs)


def _angles_by_pads(top: Sequence[Row], bottom: Sequence[Row], positions: View) -> View | None:
    """The view under which first pads lie as they do on the top, if the file gives them."""
    on_top = {
        row.footprint: rotated(minus(row.first_pad, row.point), -row.rotation_deg)
        for row in top
        if row.first_pad and row.footprint
    }
    votes: Counter[View] = Counter()
    for row in bottom:
        if row.first_pad is None or row.footprint not in on_top:
            continue
        dx, dy = minus(row.first_pad, row.point)
        from_below = (-dx if positions == "from-top" else dx), dy
        angles: dict[View, float] = {
            "from-top": 180 - row.rotation_deg,
            "from-bottom": row.rotation_deg,
        }
        fitting = [
            view
            for view, angle in angles.items()
            if math.dist(rotated(on_top[row.footprint], angle), from_below) < _PAD_TOLERANCE_MM
        ]
        if len(fitting) == 1:
            votes[fitting[0]] += 1
    best = votes.most_common(1)
    return best[0][0] if best and best[0][1] >= 0.8 * votes.total() else None
