"""Finds the rows whose point cannot be the centre of a part, judged among their neighbours."""

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Sequence
from operator import attrgetter

from hp110_importer.board.items import Fate, Item, Need
from hp110_importer.plane import Box, Grid
from hp110_importer.rows import Row

SAME_POINT_MM = 0.1
_MOST_STACKED_MM = 0.5
_ROUNDING_MM = 0.02
# This is more than half the length of any part that the machine can lift.
MAX_CENTRE_TO_ORIGIN_MM = 50.0
LEAST_GAP_TO_OUTLIER_MM = 75.0
MAX_PIN_PITCH_MM = 3.0
_PIN_REF = re.compile(r"(.+?)[_.-][A-Za-z]{0,2}\d+")


def drop_repeats(items: Sequence[Item]) -> None:
    """Mark the second copy of a row as a repeat. A row stands twice when two files overlap."""
    seen = set()
    for item in items:
        row = item.row
        identity = item.ref, item.point, item.rotation_deg, row.value, row.footprint, item.fate
        if identity in seen:
            item.fate = Fate.REPEAT
        seen.add(identity)


def find_pins(items: Sequence[Item]) -> None:
    """Mark the rows that are only pins of a connector, and hold that connector.

    Some libraries make a row of each pin: J1, J1_2, J1_3 and so on.
    """
    families: defaultdict[tuple[str, str], list[Item]] = defaultdict(list)
    for item in items:
        nameless = item.fate is Fate.HELD and not item.value and not item.rule.fit
        if nameless and item.row.in_bom is False and (match := _PIN_REF.fullmatch(item.ref)):
            families[match[1], item.row.footprint].append(item)
    parents = {(item.ref, item.row.footprint): item for item in items if item.row.in_bom}
    for family, pins in families.items():
        grid = Grid(MAX_PIN_PITCH_MM, ((pin.point, pin) for pin in pins))
        close = all(any(other is not pin for other in grid.near(pin.point)) for pin in pins)
        if family in parents and len(pins) >= 4 and close:
            for pin in pins:
                pin.fate, pin.doubts = Fate.PIN, ()
            if not parents[family].rule.offset_mm:
                parents[family].hold(Need.OFFSET, "its point is one of its pins, not its centre")


def hold_suspects(items: Sequence[Item], board: Box | None) -> None:
    """Hold the parts that lie off the board, on their first pad, or on top of another part.

    `board` is the box around the board's edge, if a file draws that.
    """
    for item in items:
        row = item.row
        is_far = row.anchor and math.dist(row.anchor, row.point) > MAX_CENTRE_TO_ORIGIN_MM
        if is_far and not row.pattern:
            _hold_astray(item, "its centre lies far from its footprint's origin")
        has_one_pad = item.package and item.package.pin_1 == "centre"
        if _is_on_first_pad(row) and not (has_one_pad or item.rule.offset_mm):
            item.hold(Need.OFFSET, "its point is its first pad, not its centre")
    if board is None:
        _hold_outliers(items)
    else:
        _hold_beyond_edge(items, board)
    _hold_stacked([item for item in items if item.fate is Fate.PLACED])


def _hold_beyond_edge(items: Sequence[Item], board: Box) -> None:
    for item in items:
        # A connector may overhang the edge, but not by more than its own length.
        overhang_mm = max(item.body.size_mm) / 2 if item.body else 0
        if not board.grown(overhang_mm).holds(item.point):
            _hold_astray(item, "it lies outside the board's edge")


def _is_on_first_pad(row: Row) -> bool:
    """Say whether the file's point is the part's first pad.

    A centre that is not the origin was worked out, and may lie near a middle pad. It must therefore
    match the pad more closely.
    """
    is_origin = row.anchor is None or math.dist(row.anchor, row.point) < _ROUNDING_MM
    reach = SAME_POINT_MM if is_origin else _ROUNDING_MM
    return row.first_pad is not None and math.dist(row.first_pad, row.point) < reach


def _hold_outliers(items: Sequence[Item]) -> None:
    """Hold the parts that were parked beside the board, past a gap wider than its middle."""
    if len(items) < 10:
        return
    # The board's middle is what is left without the outermost tenth of the rows on each side.
    tenth = max(1, len(items) // 10)
    axes = [sorted(items, key=attrgetter(axis)) for axis in ("x_mm", "y_mm")]
    span = max(axes[a][-1 - tenth].point[a] - axes[a][tenth].point[a] for a in (0, 1))
    gap = max(LEAST_GAP_TO_OUTLIER_MM, 1.5 * span)
    outliers: dict[int, Item] = {}
    for axis, ordered in enumerate(axes):
        for outwards in (ordered[tenth::-1], ordered[-1 - tenth :]):
            for index, (inner, outer) in enumerate(itertools.pairwise(outwards), 1):
                if abs(outer.point[axis] - inner.point[axis]) > gap:
                    outliers |= {id(item): item for item in outwards[index:]}
                    break
    for item in outliers.values():
        _hold_astray(item, "it lies far from all other parts, perhaps off the board")


def _hold_astray(item: Item, reason: str) -> None:
    item.astray = not item.rule.fit
    item.hold(Need.DECISION, reason)


def _hold_stacked(placed: Sequence[Item]) -> None:
    """Hold parts that share a point. They are alternatives, and the files do not choose one."""
    grid = Grid(_MOST_STACKED_MM, ((item.point, item) for item in placed))
    for item in placed:
        if other := next((near for near in grid.near(item.point) if _share(item, near)), None):
            item.hold(Need.DECISION, f"it has the same centre as {other.ref}; omit one of them")


def _share(one: Item, other: Item) -> bool:
    """Say whether two parts have one centre. A shield may well be centred on what it covers."""
    if one is other:
        return False
    narrowest = min(min(item.body.size_mm) if item.body else 0 for item in (one, other))
    is_near = math.dist(one.point, other.point) <= max(SAME_POINT_MM, narrowest / 10)
    return is_near and one.is_shield == other.is_shield
