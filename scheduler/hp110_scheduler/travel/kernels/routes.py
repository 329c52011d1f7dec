"""The quickest route for each pair of feeders, by trying every order and alignment.

Tables by feeder have one more entry, which NONE names: a pipette that carries no part.
"""

from typing import NamedTuple

import numpy as np

from hp110_scheduler.arrays import NONE, Floats, Ints, Records, points_of, record
from hp110_scheduler.jit.kernels import NEVER, entry, inlined
from hp110_scheduler.optimiser.model.tables import Tables
from hp110_scheduler.timing import PICKUPS, Gantry, pickup_kinds
from hp110_scheduler.travel.kernels.drive import Drive, move_ms
from hp110_scheduler.trips import ALIGNMENTS, LARGE_CAMERA, MECHANICAL, SMALL_CAMERA

_AT_ONCE, _SAME_FEEDER = PICKUPS.index("SP"), PICKUPS.index("SC")
# `ms` runs from start to exit, and has the strokes that place the parts. The rest are alignments.
ROUTE = record(floats="start_x start_y exit_x exit_y ms", ints="left right")


class Rack(NamedTuple):
    """The feeders and the cameras."""

    feeders: Floats
    """A row of x and y each."""
    ways: Ints
    """By feeder: a bit for each alignment that its parts allow."""
    pickups: Ints
    cameras: Floats
    """By alignment."""
    sees_both: bool
    pick_ms: float
    place_ms: float
    tape_ms: float
    look_ms: float


def rack_of(gantry: Gantry, tables: Tables) -> Rack:
    ways = [sum(1 << ALIGNMENTS.index(way) for way in allowed) for allowed in tables.alignments]
    t = gantry.times
    return Rack(
        feeders=points_of(tables.feeders),
        ways=np.array([*ways, 1 << MECHANICAL], np.int64),
        pickups=pickup_kinds(gantry.rule, tables.feeders),
        cameras=gantry.cameras,
        sees_both=gantry.sees_both,
        pick_ms=float(t.pickup + 2 * t.axis),
        place_ms=float(t.placement + 2 * t.axis),
        tape_ms=float(t.feeder_advance),
        look_ms=float(t.recognition),
    )


def routes_of(drive: Drive, rack: Rack, middle: Floats) -> Records:
    """By left feeder, right feeder and first pipette: the route that leads soonest to `middle`."""
    routes = np.zeros((len(rack.ways), len(rack.ways), 2), ROUTE)
    _find_routes(drive, rack, middle[0], middle[1], routes)
    return routes


@entry
def _find_routes(drive: Drive, rack: Rack, x_mm: float, y_mm: float, routes: Records) -> None:
    for left in range(NONE, len(rack.feeders)):
        for right in range(NONE if left != NONE else 0, len(rack.feeders)):
            for first in range(2):
                route, soonest_ms = routes[left, right, first], NEVER
                route.start_x, route.start_y, x, y, picking_ms = pick(
                    drive, rack, left, right, first
                )
                for ways in range(9):
                    a, b = ways // 3, ways % 3
                    if allows(rack, left, a) and allows(rack, right, b):
                        exit_x, exit_y, looking_ms = look(drive, rack, x, y, a, b, first)
                        arrival_ms = looking_ms + move_ms(drive, x_mm - exit_x, y_mm - exit_y)
                        if arrival_ms < soonest_ms:
                            route.exit_x, route.exit_y, soonest_ms = exit_x, exit_y, arrival_ms
                            route.ms, route.left, route.right = picking_ms + looking_ms, a, b


@inlined
def allows(rack: Rack, feeder: int, alignment: int) -> bool:
    return bool(rack.ways[feeder] >> alignment & 1)


@inlined
def pick(
    drive: Drive, rack: Rack, left: int, right: int, first: int
) -> tuple[float, float, float, float, float]:
    """The positions of the first and the last pick, and the time of picking and placing."""
    x, y = rack.feeders[left, 0], rack.feeders[left, 1]
    other_x, other_y = rack.feeders[right, 0] - drive.gap_mm, rack.feeders[right, 1]
    if left == NONE or right == NONE:
        x, y = (other_x, other_y) if left == NONE else (x, y)
        return x, y, x, y, rack.pick_ms + rack.place_ms
    if rack.pickups[left, right] == _AT_ONCE:
        x, y = (x + other_x) / 2, (y + other_y) / 2
        return x, y, x, y, rack.pick_ms + 2 * rack.place_ms
    tape_ms = rack.tape_ms if rack.pickups[left, right] == _SAME_FEEDER else 0.0
    ms = max(move_ms(drive, other_x - x, other_y - y), tape_ms) + 2 * (rack.pick_ms + rack.place_ms)
    return (other_x, other_y, x, y, ms) if first else (x, y, other_x, other_y, ms)


@inlined
def look(
    drive: Drive, rack: Rack, x: float, y: float, left: int, right: int, first: int
) -> tuple[float, float, float]:
    """From the last pick past the cameras that two alignments need: the exit, and the time."""
    at_once = rack.sees_both and left == SMALL_CAMERA and right == LARGE_CAMERA
    ms = 0.0
    for turn in range(2):
        # The pipette that picked first, then the other.
        side = turn ^ first
        way = right if side else left
        if way != MECHANICAL and not (at_once and side):
            to_x, to_y = rack.cameras[way, 0] - side * drive.gap_mm, rack.cameras[way, 1]
            ms += move_ms(drive, to_x - x, to_y - y) + rack.look_ms
            x, y = to_x, to_y
    return x, y, ms
