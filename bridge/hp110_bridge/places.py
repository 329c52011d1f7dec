"""Positions that stay the same from board to board.

The daemon knows a part by its position and a reel by its place, and a job by its hash. So a
position is kept until the thing has really moved (hysteresis). OpenPnP places by its own
coordinates; ours serve only the plan.
"""

import math
from collections.abc import Iterable, Mapping

from hp110_bridge import survey as s

# More than a board shifts when it is taught again, and less than a feeder's width.
_SHIFT_MM = 3.0
_TURN_DEG = 5.0

Pose = tuple[float, float, float]


class Place(s.Fact):
    """Where a feeder's pickup point was when it was first seen at this anchor."""

    anchor: s.Xy
    pickup: s.Xy


def steady(now: s.Xy, before: s.Xy | None) -> s.Xy:
    """`before`, unless the point has really moved."""
    if before and math.dist(now, before) <= _SHIFT_MM:
        return before
    return _rounded(now[0]), _rounded(now[1])


def steady_pose(now: Pose, before: Pose | None) -> Pose:
    turned = not before or abs((now[2] - before[2] + 180) % 360 - 180) > _TURN_DEG
    angle = before[2] if before and not turned else _rounded(now[2] % 360) % 360
    return *steady(now[:2], before[:2] if before else None), angle


def feeder_places(feeders: Iterable[s.Feeder], before: Mapping[str, Place]) -> dict[str, Place]:
    """One that cannot tell its pickup point, as a slot feeder until it is found, stays put."""
    places = {}
    for feeder in feeders:
        old = before.get(feeder.id)
        if feeder.pick:
            anchor = (feeder.anchor or feeder.pick).xy
            stayed = old and steady(anchor, old.anchor) == old.anchor
            fresh = Place(anchor=anchor, pickup=steady(feeder.pick.xy, None))
            places[feeder.id] = old if old and stayed else fresh
        elif old:
            places[feeder.id] = old
    return places


def pose_of(placement: s.Placement, board: s.Circuit, zero: s.Xy) -> Pose:
    """From `zero`, along the machine's axes."""
    (xx, xy), (yx, yy), at = board.x_axis, board.y_axis, placement.at
    x = board.zero[0] - zero[0] + at.x * xx + at.y * yx
    y = board.zero[1] - zero[1] + at.x * xy + at.y * yy
    # The y axis gives the board's angle on either side, as only x is mirrored.
    return x, y, math.degrees(math.atan2(-yx, yy)) + placement.rotation


def _rounded(value: float) -> float:
    # Adding zero turns -0.0 into 0.0, which packs to other bytes.
    return round(value, 3) + 0.0
