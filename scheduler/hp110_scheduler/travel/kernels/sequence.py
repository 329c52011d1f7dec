"""The trips in a ring, each with the quickest orders of picking and placing that it allows.

The ring's last record is no trip. It stands for `park` and the fitted head before the first trip,
and for the end of the board after the last.
"""

from typing import NamedTuple

from hp110_scheduler.arrays import NONE, Floats, Records, record
from hp110_scheduler.jit.kernels import NEVER, entry, inlined
from hp110_scheduler.travel.kernels.drive import Drive, move_ms

# `link_ms` runs from the end of the trip before, with any nozzle changes; `own_ms`, from start to
# end. `left` and `right` are placements, and `before` and `after` the neighbours in the ring.
TRIP = record(
    floats="start_x start_y end_x end_y link_ms own_ms guess_ms",
    ints="left right left_feeder right_feeder before after head pick_first place_first",
)
# A placement, at the position that places it with the left pipette.
SPOT = record(floats="x y", ints="trip need tier part")


class Sequence(NamedTuple):
    drive: Drive
    routes: Records
    pair_ms: Floats
    """By left and right feeder: a trip from the middle of the board and back, roughly."""
    changing_ms: Floats
    """By two heads; negative where there is no change."""
    trips: Records
    spots: Records
    """By placement."""


class Loads(NamedTuple):
    """A trip's placements and feeders; NONE for a pipette that carries no part."""

    left: int
    right: int
    left_feeder: int
    right_feeder: int


@inlined
def loads_of(trips: Records, trip: int) -> Loads:
    t = trips[trip]
    return Loads(t.left, t.right, t.left_feeder, t.right_feeder)


@inlined
def mirrored(loads: Loads) -> Loads:
    return Loads(loads.right, loads.left, loads.right_feeder, loads.left_feeder)


@inlined
def _positions(sequence: Sequence, loads: Loads) -> tuple[float, float, float, float]:
    """Of the left and the right placement. A single part's stands for both."""
    a = sequence.spots[loads.right if loads.left == NONE else loads.left]
    b = sequence.spots[loads.left if loads.right == NONE else loads.right]
    gap_mm = sequence.drive.gap_mm
    return a.x - gap_mm * (loads.left == NONE), a.y, b.x - gap_mm * (loads.right != NONE), b.y


@inlined
def guess_ms(sequence: Sequence, loads: Loads) -> float:
    """The part of a trip's time that is quick to tell, and differs most between its choices."""
    left_x, left_y, right_x, right_y = _positions(sequence, loads)
    between_ms = move_ms(sequence.drive, right_x - left_x, right_y - left_y)
    return float(between_ms + sequence.pair_ms[loads.left_feeder, loads.right_feeder])


@inlined
def link_ms(sequence: Sequence, before: int, after: int) -> float:
    drive, b = sequence.drive, sequence.trips[after]
    if after == len(sequence.trips) - 1:
        return 0.0
    x, y, ms = _leave(sequence, before, b.head)
    return ms + move_ms(drive, b.start_x - x, b.start_y - y)


@inlined
def _leave(sequence: Sequence, trip: int, head: int) -> tuple[float, float, float]:
    """Where the head sets out from with these nozzles after a trip, and how much later."""
    drive, t = sequence.drive, sequence.trips[trip]
    changing_ms = sequence.changing_ms[t.head, head]
    if changing_ms < 0:
        return t.end_x, t.end_y, 0.0
    x, y = drive.bank_x_mm, drive.bank_y_mm
    return x, y, changing_ms + move_ms(drive, x - t.end_x, y - t.end_y)


@inlined
def spanned_ms(trips: Records, trip: int) -> float:
    """A trip with the links on both sides."""
    return float(trips[trip].link_ms + trips[trip].own_ms + trips[trips[trip].after].link_ms)


@inlined
def quickest(
    sequence: Sequence, loads: Loads, head: int, before: int, after: int
) -> tuple[float, int]:
    """`spanned_ms` of such a trip between two others, and `2 * pick_first + place_first`."""
    drive, following = sequence.drive, sequence.trips[after]
    left_x, left_y, right_x, right_y = _positions(sequence, loads)
    from_x, from_y, fixed_ms = _leave(sequence, before, head)
    fixed_ms += move_ms(drive, right_x - left_x, right_y - left_y)

    to_x, to_y, goes_on = following.start_x, following.start_y, after != len(sequence.trips) - 1
    changing_ms = sequence.changing_ms[head, following.head]
    if goes_on and changing_ms >= 0:
        fixed_ms += changing_ms + move_ms(drive, to_x - drive.bank_x_mm, to_y - drive.bank_y_mm)
        to_x, to_y = drive.bank_x_mm, drive.bank_y_mm
    from_left_ms = goes_on * move_ms(drive, to_x - left_x, to_y - left_y)
    from_right_ms = goes_on * move_ms(drive, to_x - right_x, to_y - right_y)

    best_ms, orders = NEVER, 0
    for first in range(2):
        route = sequence.routes[loads.left_feeder, loads.right_feeder, first]
        left_ms = move_ms(drive, left_x - route.exit_x, left_y - route.exit_y) + from_right_ms
        right_ms = move_ms(drive, right_x - route.exit_x, right_y - route.exit_y) + from_left_ms
        ms = move_ms(drive, route.start_x - from_x, route.start_y - from_y) + route.ms
        ms += min(left_ms, right_ms)
        orders = 2 * first + int(right_ms < left_ms) if ms < best_ms else orders
        best_ms = min(ms, best_ms)
    return best_ms + fixed_ms, orders


@inlined
def put(sequence: Sequence, trip: int, loads: Loads) -> None:
    """Give a trip its loads and their quickest orders, and bring its links up to date."""
    trips, t = sequence.trips, sequence.trips[trip]
    total_ms, orders = quickest(sequence, loads, t.head, t.before, t.after)
    t.left, t.right, t.left_feeder, t.right_feeder = loads
    t.pick_first, t.place_first, t.guess_ms = orders >> 1, orders & 1, guess_ms(sequence, loads)
    route = sequence.routes[loads.left_feeder, loads.right_feeder, orders >> 1]
    left_x, left_y, right_x, right_y = _positions(sequence, loads)
    t.start_x, t.start_y = route.start_x, route.start_y
    t.end_x, t.end_y = (left_x, left_y) if orders & 1 else (right_x, right_y)
    t.link_ms = link_ms(sequence, t.before, trip)
    trips[t.after].link_ms = link_ms(sequence, trip, t.after)
    t.own_ms = total_ms - t.link_ms - trips[t.after].link_ms
    sequence.spots[loads.right if loads.left == NONE else loads.left].trip = trip
    sequence.spots[loads.left if loads.right == NONE else loads.right].trip = trip


@inlined
def move(sequence: Sequence, trip: int, head: int, before: int, after: int) -> None:
    """Take a trip out of the ring and in again between two others. `put` must follow."""
    trips, t = sequence.trips, sequence.trips[trip]
    trips[t.before].after, trips[t.after].before = t.after, t.before
    trips[t.after].link_ms = link_ms(sequence, t.before, t.after)
    trips[before].after = trips[after].before = trip
    t.before, t.after, t.head = before, after, head


@entry
def put_all(sequence: Sequence) -> None:
    """Twice, so that each trip has seen both its neighbours."""
    count = len(sequence.trips) - 1
    for turn in range(2 * count):
        put(sequence, turn % count, loads_of(sequence.trips, turn % count))
