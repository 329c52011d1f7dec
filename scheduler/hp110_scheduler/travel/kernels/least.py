"""For the lower bound: the least time that moves and trips between boxes can take.

A box is a row of the lowest x and y, then the highest. A move is to the box's nearest point.
"""

from typing import NamedTuple

from hp110_scheduler.arrays import NONE, Floats, Ints
from hp110_scheduler.jit.kernels import entry, inlined
from hp110_scheduler.travel.kernels.drive import Drive, move_ms
from hp110_scheduler.travel.kernels.routes import Rack, allows, look, pick


class Sources(NamedTuple):
    """A source is a patch with one of its part's feeders. They are sorted by feeder."""

    start: Ints
    """By feeder, and one more."""
    boxes: Floats
    """By pipette and source, as are the next two."""
    leaving_ms: Floats
    """What a trip is charged for ending there."""
    arriving_ms: Floats
    """Room for the move from a route's exit."""


@entry
def least_moves(drive: Drive, starts: Floats, ends: Floats, least_ms: Floats) -> None:
    """From each of some boxes to each of some others."""
    for i in range(len(starts)):
        low_x, low_y, high_x, high_y = starts[i, 0], starts[i, 1], starts[i, 2], starts[i, 3]
        for j in range(len(ends)):
            dx = max(low_x - ends[j, 2], ends[j, 0] - high_x, 0.0)
            dy = max(low_y - ends[j, 3], ends[j, 1] - high_y, 0.0)
            least_ms[i, j] = move_ms(drive, dx, dy)


@entry
def least_trips(
    drive: Drive,
    rack: Rack,
    sources: Sources,
    starting_ms: Floats,
    pair_ms: Floats,
    single_ms: Floats,
) -> None:
    """Lower both tables to every trip's time, without its move between the placements.

    `starting_ms`, indexed as the routes, is what a trip is charged for starting as it does.
    """
    leaving_ms, arriving_ms = sources.leaving_ms, sources.arriving_ms
    for left in range(NONE, len(rack.feeders)):
        for right in range(NONE if left != NONE else 0, len(rack.feeders)):
            lefts = range(sources.start[left], sources.start[left + 1])
            rights = range(sources.start[right], sources.start[right + 1])
            for first in range(2):
                _, _, x, y, picking_ms = pick(drive, rack, left, right, first)
                for ways in range(9):
                    if not (allows(rack, left, ways // 3) and allows(rack, right, ways % 3)):
                        continue
                    exit_x, exit_y, ms = look(drive, rack, x, y, ways // 3, ways % 3, first)
                    ms += picking_ms + starting_ms[left, right, first]
                    for side in range(2):
                        for s in rights if side else lefts:
                            arriving_ms[side, s] = ms + _to_box_ms(
                                drive, sources, side, s, exit_x, exit_y
                            )
                            if left == NONE or right == NONE:
                                alone_ms = arriving_ms[side, s] + leaving_ms[side, s]
                                single_ms[s] = min(single_ms[s], alone_ms)
                    for s in lefts:
                        for t in rights:
                            left_first_ms = arriving_ms[0, s] + leaving_ms[1, t]
                            right_first_ms = arriving_ms[1, t] + leaving_ms[0, s]
                            pair_ms[s, t] = min(pair_ms[s, t], left_first_ms, right_first_ms)


@inlined
def _to_box_ms(drive: Drive, sources: Sources, side: int, source: int, x: float, y: float) -> float:
    boxes = sources.boxes
    dx = max(boxes[side, source, 0] - x, x - boxes[side, source, 2], 0.0)
    dy = max(boxes[side, source, 1] - y, y - boxes[side, source, 3], 0.0)
    return move_ms(drive, dx, dy)
