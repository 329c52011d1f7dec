"""Finds placements and feeders that lie near a point.

A placement is drawn from one need or one tier. Each such *group* has a grid over the board,
with a few of its placements in a cell.
"""

from typing import NamedTuple

import numpy as np

from hp110_scheduler.arrays import Floats, Ints, Records
from hp110_scheduler.jit.kernels import NEVER, entry, inlined
from hp110_scheduler.jit.rng import Rng, uniform

_IN_A_CELL = 3
START, END, SIDE, FIRST_CELL = range(4)


class Grids(NamedTuple):
    members: Ints
    """The placements, sorted by group and then by cell."""
    groups: Ints
    """A row for each group: its START and END in `members`, its SIDE in cells, its FIRST_CELL."""
    cell_start: Ints
    x_mm: float
    """The board's lowest x. `y_mm` is its lowest y."""
    y_mm: float
    per_x_mm: float
    """One over the board's width. `per_y_mm` is one over its height."""
    per_y_mm: float


def grids_of(points: Floats, need: Ints, tier: Ints) -> Grids:
    """Make the grids. The needs are the first groups, and the tiers count back from the end."""
    groups = int(need.max() + tier.max()) + 2
    group = np.concatenate([need, groups - 1 - tier])
    counts = np.bincount(group, minlength=groups)
    side = np.maximum(np.sqrt(counts / _IN_A_CELL), 1).astype(np.int64)
    first_cell = np.cumsum(side * side) - side * side
    corner = points.min(axis=0)
    scale = 1 / (np.ptp(points, axis=0) + 1)
    column, row = (
        (np.tile((points - corner) * scale, (2, 1)) * side[group, None]).astype(np.int64).T
    )
    cell = first_cell[group] + row * side[group] + column
    sizes = np.bincount(cell, minlength=(side * side).sum())
    ends = np.cumsum(counts)
    return Grids(
        np.argsort(cell, kind="stable") % len(points),
        np.column_stack([ends - counts, ends, side, first_cell]),
        np.concatenate([[0], np.cumsum(sizes)]),
        *corner.tolist(),
        *scale.tolist(),
    )


@inlined
def any_of(grids: Grids, rng: Rng, group: int) -> int:
    start, end = grids.groups[group, START], grids.groups[group, END]
    return int(grids.members[start + int(uniform(rng) * (end - start))])


@inlined
def near(grids: Grids, rng: Rng, group: int, x_mm: float, y_mm: float) -> int:
    """Draw a placement from the point's cell or one beside it.

    An empty cell passes on to the next.
    """
    side = grids.groups[group, SIDE]
    column = int((x_mm - grids.x_mm) * grids.per_x_mm * side + 1.5 * uniform(rng) - 0.75)
    row = int((y_mm - grids.y_mm) * grids.per_y_mm * side + 1.5 * uniform(rng) - 0.75)
    cell = grids.groups[group, FIRST_CELL] + min(max(row, 0), side - 1) * side
    cell += min(max(column, 0), side - 1)
    start, end = grids.cell_start[cell], grids.cell_start[cell + 1]
    place = start + int(uniform(rng) * (end - start))
    return int(grids.members[min(place, grids.groups[group, END] - 1)])


@entry
def find_mates(feeders: Floats, offsets: Floats, mates: Records) -> None:
    """Find the feeder that is nearest to each pipette while another stands over a feeder.

    `mates` is filled by that feeder, the pipette over it, and the other pipette. The distance is
    the larger of those along x and along y.
    """
    pipettes = mates.shape[1]
    for pair in range(pipettes * pipettes):
        over, other = pair // pipettes, pair % pipettes
        dx, dy = offsets[other, 0] - offsets[over, 0], offsets[other, 1] - offsets[over, 1]
        # On a head with an even pitch, the pair before this one is just as far apart.
        is_repeat = over > 0 and other > 0
        is_repeat = is_repeat and dx == offsets[other - 1, 0] - offsets[over - 1, 0]
        is_repeat = is_repeat and dy == offsets[other - 1, 1] - offsets[over - 1, 1]
        for feeder in range(len(feeders)):
            mate, least_mm = int(mates[feeder, over - 1, other - 1]), NEVER
            x, y = feeders[feeder, 0] + dx, feeders[feeder, 1] + dy
            for each in range(0 if is_repeat else len(feeders)):
                mm = max(abs(feeders[each, 0] - x), abs(feeders[each, 1] - y))
                mate, least_mm = each if mm < least_mm else mate, min(mm, least_mm)
            mates[feeder, over, other] = mate
