"""Works out how a file counts the angles of bottom parts, and what would show a wrong guess.

There are four *views*: from the top or from below, and either way round. Of the three wrong ones,
one turns every part by 180°, one only those that lie along x, and one only those along y. So one
part can never confirm a view, but one along each axis can.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from hp110_base.text import listed
from hp110_importer.plane import Point, minus, rotated
from hp110_importer.rows import VIEWS, AngleView, Row, View, from_below

_PAD_TOLERANCE_MM = 0.06
_LEAST_SHARE = 0.8
# The libraries of the tools that write first pads draw these with pad 1 on the left.
_TWO_PADS = re.compile(r"[RCL](0[2468]0[1235]|12(06|10))|(SOD|SM[ABC])[-_].*", re.IGNORECASE)
_LEAST_CHIPS = 3


def pad_from_below(row: Row, positions: View) -> Point | None:
    """Return the step from a bottom part's centre to its first pad, if the file gives that pad."""
    if row.first_pad is None or math.dist(row.first_pad, row.point) < _PAD_TOLERANCE_MM:
        return None
    dx, dy = minus(row.first_pad, row.point)
    return -dx if positions == "from-top" else dx, dy


def views_by_top(top: Sequence[Row], bottom: Sequence[Row], positions: View) -> list[AngleView]:
    """Return the views under which first pads lie as they do on the same footprints on the top."""
    on_top = {
        row.footprint: rotated(minus(row.first_pad, row.point), -row.rotation_deg)
        for row in top
        if row.first_pad and row.footprint
    }
    pads = ((row, pad_from_below(row, positions)) for row in bottom if row.footprint in on_top)
    return _views_that_fit([(row, pad, on_top[row.footprint]) for row, pad in pads if pad], 1)


def views_by_chips(bottom: Sequence[Row], positions: View) -> list[AngleView]:
    """Return the views under which chips and diodes have their first pad on the left."""
    pads = ((r, pad_from_below(r, positions)) for r in bottom if _TWO_PADS.fullmatch(r.footprint))
    return _views_that_fit(
        [(row, pad, (-math.hypot(*pad), 0)) for row, pad in pads if pad], _LEAST_CHIPS
    )


def _views_that_fit(pads: Sequence[tuple[Row, Point, Point]], least: int) -> list[AngleView]:
    """Return the views that explain most first pads, or all views if too few rows agree.

    Each row comes with its first pad as seen from below, and as it lies at 0°.
    """
    votes: Counter[AngleView] = Counter()
    voters = 0
    for row, seen, at_zero in pads:
        fitting = [
            view
            for view in VIEWS
            if math.dist(rotated(at_zero, from_below(row.rotation_deg, view)), seen)
            < _PAD_TOLERANCE_MM
        ]
        votes.update(fitting)
        voters += bool(fitting)
    most = max(votes.values(), default=0)
    if voters < least or most < _LEAST_SHARE * voters:
        return list(VIEWS)
    return [view for view in VIEWS if votes[view] == most]


def how_to_check(
    assumed: AngleView, others: Sequence[AngleView], polarised: Sequence[tuple[str, float]]
) -> str:
    """Return advice that names the parts that would show each wrong view.

    `polarised` has the refs of polarised parts, with the angles that the file gives them.
    """
    witnesses: dict[str, tuple[str, float]] = {}
    for ref, angle in polarised:
        witnesses.setdefault({0: "x", 90: "y"}.get(round(angle) % 180, "askew"), (ref, angle))
    if len(witnesses) > 2:
        del witnesses["askew"]
    cures: defaultdict[tuple[str, ...], list[AngleView]] = defaultdict(list)
    for view in others:
        wrong = (r for r, a in witnesses.values() if from_below(a, view) != from_below(a, assumed))
        cures[tuple(wrong)].append(view)
    only = "only " if len(witnesses) > 1 else ""
    cases = [
        f"if {only}{listed(refs)} is turned wrongly" if len(refs) == 1 else "if both are"
        for refs in cures
        if refs
    ]
    if not cases:
        return "No polarised part would show an error; --bottom-angles settles it"
    views = (" or ".join(found) for refs, found in cures.items() if refs)
    advice = "; ".join(f"{c}, give --bottom-angles {v}" for c, v in zip(cases, views, strict=True))
    refs = " and ".join(listed([ref]) for ref, _ in witnesses.values())
    return f"Check pin 1 of {refs} in the picture against the board: {advice}"
