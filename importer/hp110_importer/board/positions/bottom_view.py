"""Works out whether a file shows the bottom side through the board from the top, or from below.

One answer holds for all of a file's rows, so a side is mirrored whole or not at all.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from hp110_importer.board.positions.angles import views_by_chips, views_by_top
from hp110_importer.rows import AngleView, Dialect, Row, Source, View, from_below

_LEAST_MARGIN_MM = 10.0
# Fewer top rows than this say little about where the board lies.
_TELLING_ROWS = 5


@dataclass(frozen=True)
class BottomView:
    positions: View
    angles: AngleView
    other_angles: tuple[AngleView, ...] = ()
    """The other views of the angles that nothing rules out."""
    warnings: tuple[str, ...] = ()


def bottom_view(
    source: Source, rows: Sequence[Row], positions: View | None, angles: AngleView | None
) -> BottomView:
    """Return how one file shows the bottom side.

    `rows` are those of all files. `positions` and `angles` are the user's flags, which win.
    """
    top = [row for row in rows if row.side == "top"]
    bottom = [row for row in rows if row.side == "bottom" and row.source == source]
    warnings = []
    if positions is None:
        positions, cause = _positions(source, top, bottom)
        if cause:
            other = "from-top" if positions == "from-bottom" else "from-bottom"
            warnings.append(f"{source.name}: {cause}; if that is wrong, give --bottom-x {other}")
    angles, *others = [angles] if angles else _angles(source.dialect, top, bottom, positions)
    return BottomView(positions, angles, tuple(others), tuple(warnings))


def _angles(
    dialect: Dialect, top: Sequence[Row], bottom: Sequence[Row], positions: View
) -> list[AngleView]:
    """Return the likeliest view, then others that may hold and would turn a part differently."""
    views = views_by_top(top, bottom, positions)
    if dialect.angles_known and dialect.bottom_angles in views:
        return [dialect.bottom_angles]
    by_chips = views_by_chips(bottom, positions)
    views = [view for view in views if view in by_chips] or views
    first, *others = sorted(views, key=lambda view: view != dialect.bottom_angles)
    angles = {row.rotation_deg for row in bottom}
    return [
        first,
        *(v for v in others if any(from_below(a, v) != from_below(a, first) for a in angles)),
    ]


def _positions(source: Source, top: Sequence[Row], bottom: Sequence[Row]) -> tuple[View, str]:
    """Return the likelier view of the positions, and the reason to check it, if there is one."""
    xs, may_negate = [row.x_mm for row in bottom], source.dialect.may_negate_x
    if not xs or source.dialect.is_board:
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
    """Return the share of `xs` that lies within the width of the top side's parts, or nearly so."""
    if not top:
        return 0.0
    low, high = min(row.x_mm for row in top), max(row.x_mm for row in top)
    margin = max(_LEAST_MARGIN_MM, (high - low) / 4)
    return sum(low - margin <= x <= high + margin for x in xs) / len(xs)
