"""The compiled function that prices a sub-tour on a machine with motion.

Everything that needs such a time asks `price`, or one of the two halves that make it up.
`docs/job-format.md` defines the model. A *position* is where the head is, in the feeders' frame.
Pipettes are counted from 0 here.
"""

import math
from typing import Any, NamedTuple

from hp110_protocol.fields import MAX_PIPETTES
from hp110_protocol.job_rules import MAX_LISTED_NOZZLES
from hp110_scheduler.arrays import NONE, Floats, Records, record
from hp110_scheduler.jit.kernels import entry, inlined, kernel
from hp110_scheduler.timing.operations import EPSILON_MM
from hp110_scheduler.timing.packed import changes_between, nozzle_on, nth
from hp110_scheduler.trips import LARGE_CAMERA, MECHANICAL, SMALL_CAMERA

AHEAD, ON_APPROACH, ON_ARRIVAL = range(3)
# A sub-tour has two phases, and a path through each.
PICKS, PLACES = range(2)
# A node of a path is a position, and the time of the leg that reaches it.
X, Y, LEG = range(3)

# The machine. Speeds and accelerations are kept as their inverses, to spare divisions.
DRIVE = record(
    floats="x_ms_mm y_ms_mm x_ms2_mm y_ms2_mm settle_ms turn_ms_deg turn_ms2_deg half_turn_ms "
    "bank_x bank_y park_x park_y pick_ms place_ms look_ms change_ms "
    # A head with offsets shares a stop within `share_mm`. A left and a right pipette do so if
    # their feeders are `pair_gap_mm` apart, within `pair_reach_mm`. Negative means never.
    "share_mm pair_gap_mm pair_reach_mm",
    ints="pipettes turns_together sees_both",
    offsets=("f8", (MAX_PIPETTES, 2)),
    cameras=("f8", (3, 2)),
    # By phase and nozzle: how much longer its stroke takes than `pick_ms` or `place_ms`.
    dwell_ms=("f8", (2, MAX_LISTED_NOZZLES + 1)),
)
FEEDER = record(floats="x y angle advance_ms", ints="feeding bank")
# A placement, in the feeders' frame.
SPOT = record(floats="x y angle", ints="")
# A sub-tour. `head` and the two `order`s are packed as `packed.py` says. `placement`, `feeder` and
# `alignment` are by pipette. A record that carries no part stands for the head at `park`.
#
# Pricing fills in the rest. `ms` and `waits_ms` are by phase, and the cameras count as placing.
# `picked` is the position after the last pick, and `seen` that after the last camera.
# A path starts where its phase does, has a node for each part, and ends at the next stop after
# them. `entry` is the first stop, at the tool bank or a feeder. Only the search reads these
# nodes, for its estimates, and only it uses `before`, `after` and `tier`.
TRIP = record(
    floats="picked_x picked_y seen_x seen_y",
    ints="head count before after tier",
    order=("i8", (2,)),
    ms=("f8", (2,)),
    waits_ms=("f8", (2,)),
    placement=("i4", (MAX_PIPETTES,)),
    feeder=("i2", (MAX_PIPETTES,)),
    alignment=("i1", (MAX_PIPETTES,)),
    entry=("f4", (3,)),
    path=("f4", (2, MAX_PIPETTES + 2, 3)),
    picked_at_ms=("f8", (MAX_PIPETTES,)),
)
Record = Any


class Picking(NamedTuple):
    """The milliseconds from the end of the sub-tour before until the parts are picked."""

    to_bank: float
    changing: float
    to_feeders: float
    between_feeders: float
    feeding: float
    turning: float
    strokes: float
    stops: float
    """The number of the head's stops at the feeders, which is the only field that is no time."""


class Placing(NamedTuple):
    """The milliseconds from the last pick until the parts are placed."""

    to_cameras: float
    looking: float
    to_board: float
    between_placements: float
    turning: float
    strokes: float


@entry
def price(drive: Record, feeders: Records, spots: Records, trips: Records, spent: Floats) -> None:
    """Price each sub-tour but the first as it follows the one before it.

    Each gets a row of `spent`, with the fields of `Picking` and then those of `Placing`.
    """
    for number in range(1, len(trips)):
        picking = price_picks(drive, feeders, spots, trips[number - 1], trips[number])
        placing = price_places(drive, feeders, spots, trips[number])
        for column in range(len(picking)):
            spent[number - 1, column] = picking[column]
        for column in range(len(placing)):
            spent[number - 1, len(picking) + column] = placing[column]


@kernel
def price_picks(
    drive: Record, feeders: Records, spots: Records, before: Record, trip: Record
) -> Picking:
    """Price the way from the last placement of `before`, by the tool bank, through the picks."""
    x, y = end_of(drive, spots, before)
    changes, to_bank_ms = changes_between(before.head, trip.head), 0.0
    if changes:
        to_bank_ms = move_ms(drive, drive.bank_x - x, drive.bank_y - y)
        x, y = drive.bank_x, drive.bank_y
    _note(trip, PICKS, 0, x, y, 0.0)
    turns_back = drive.half_turn_ms > 0 and not changes and before.count > 0
    stroke_ms = drive.pick_ms if shares_stops(drive) else 0.0
    at_once = trip.count == 2 and is_picked_at_once(drive, feeders, trip.feeder[0], trip.feeder[1])

    ms = first_ms = travel_ms = feeding_ms = turning_ms = strokes_ms = stops = 0.0
    seen = 0
    for step in range(trip.count):
        pipette = nth(trip.order[PICKS], step)
        number = trip.feeder[pipette]
        feeder = feeders[number]
        to_x, to_y = above(drive, feeder, pipette)
        if at_once:
            other_x, other_y = above(drive, feeders[trip.feeder[1 - pipette]], 1 - pipette)
            to_x, to_y = (to_x + other_x) / 2, (to_y + other_y) / 2
        # `seen` spares most picks the search for an earlier one from their feeder.
        drawn_ms = _last_drawn_ms(trip, step) if seen >> (number & 31) & 1 else -1.0
        seen |= 1 << (number & 31)
        is_near = (to_x - x) ** 2 + (to_y - y) ** 2 <= drive.share_mm * abs(drive.share_mm)
        if step and (at_once or (is_near and drawn_ms < 0 and feeder.feeding == AHEAD)):
            _note(trip, PICKS, step + 1, x, y, 0.0)
        else:
            way_ms = busy_ms = move_ms(drive, to_x - x, to_y - y)
            if turns_back and way_ms < drive.half_turn_ms:
                busy_ms = max(way_ms, _turn_back_ms(drive, feeders, spots, before, trip, step))
            ready_ms = busy_ms
            if feeder.feeding == ON_APPROACH:
                ready_ms = max(busy_ms, feeder.advance_ms)
            elif feeder.feeding == ON_ARRIVAL:
                ready_ms += feeder.advance_ms
            elif drawn_ms >= 0:
                ready_ms = max(busy_ms, drawn_ms + feeder.advance_ms - ms)
            first_ms = first_ms if step else way_ms
            travel_ms += way_ms
            turning_ms += busy_ms - way_ms
            feeding_ms += ready_ms - busy_ms
            down_ms = drive.pick_ms + drive.dwell_ms[PICKS, nozzle_on(trip.head, pipette)]
            ms, strokes_ms = ms + ready_ms + down_ms, strokes_ms + down_ms
            x, y, stops = to_x, to_y, stops + 1
            _note(trip, PICKS, step + 1, x, y, way_ms + stroke_ms)
        trip.picked_at_ms[pipette] = ms

    changing_ms = changes * drive.change_ms
    trip.picked_x, trip.picked_y = x, y
    trip.ms[PICKS], trip.waits_ms[PICKS] = to_bank_ms + changing_ms + ms, feeding_ms + turning_ms
    node = 0 if changes else 1
    trip.entry[X], trip.entry[Y] = trip.path[PICKS, node, X], trip.path[PICKS, node, Y]
    trip.entry[LEG] = to_bank_ms if changes else first_ms
    between_ms = travel_ms - first_ms
    return Picking(
        to_bank_ms, changing_ms, first_ms, between_ms, feeding_ms, turning_ms, strokes_ms, stops
    )


@kernel
def price_places(drive: Record, feeders: Records, spots: Records, trip: Record) -> Placing:
    """Price the way from the last pick, past the cameras, through the placements.

    `price_picks` must have been asked since the picks last changed.
    """
    x, y, count = trip.picked_x, trip.picked_y, trip.count
    stroke_ms = drive.pick_ms if shares_stops(drive) else 0.0
    sees_both = (
        drive.sees_both
        and count == 2
        and trip.alignment[0] == SMALL_CAMERA
        and trip.alignment[1] == LARGE_CAMERA
    )
    to_cameras_ms = turning_ms = 0.0
    looks = 0
    for step in range(count):
        pipette = nth(trip.order[PICKS], step)
        camera = trip.alignment[pipette]
        if camera == MECHANICAL or (sees_both and pipette):
            continue
        to_x = drive.cameras[camera, X] - drive.offsets[pipette, X]
        to_y = drive.cameras[camera, Y] - drive.offsets[pipette, Y]
        way_ms = move_ms(drive, to_x - x, to_y - y)
        if way_ms < drive.half_turn_ms:
            needed_ms = _turn_out_ms(drive, feeders, spots, trip, pipette, looks == 0)
            turning_ms += max(needed_ms - way_ms, 0.0)
        if not looks:
            _note(trip, PICKS, count + 1, to_x, to_y, way_ms + stroke_ms)
        x, y, to_cameras_ms, looks = to_x, to_y, to_cameras_ms + way_ms, looks + 1

    trip.seen_x, trip.seen_y = x, y
    _note(trip, PLACES, 0, x, y, 0.0)
    first_ms = travel_ms = strokes_ms = 0.0
    for step in range(count):
        pipette = nth(trip.order[PLACES], step)
        to_x, to_y = above(drive, spots[trip.placement[pipette]], pipette)
        way_ms = move_ms(drive, to_x - x, to_y - y)
        is_first = not looks and not step
        if way_ms < drive.half_turn_ms and trip.alignment[pipette] == MECHANICAL:
            needed_ms = _turn_out_ms(drive, feeders, spots, trip, pipette, is_first)
            turning_ms += max(needed_ms - way_ms, 0.0)
        if is_first:
            _note(trip, PICKS, count + 1, to_x, to_y, way_ms + stroke_ms)
        first_ms = first_ms if step else way_ms
        x, y, travel_ms = to_x, to_y, travel_ms + way_ms
        strokes_ms += drive.place_ms + drive.dwell_ms[PLACES, nozzle_on(trip.head, pipette)]
        _note(trip, PLACES, step + 1, x, y, way_ms)

    looking_ms = looks * drive.look_ms
    trip.ms[PLACES] = to_cameras_ms + looking_ms + travel_ms + turning_ms + strokes_ms
    trip.waits_ms[PLACES] = turning_ms
    return Placing(
        to_cameras_ms, looking_ms, first_ms, travel_ms - first_ms, turning_ms, strokes_ms
    )


@inlined
def move_ms(drive: Record, dx_mm: float, dy_mm: float) -> float:
    """Return the time of a straight move from rest to rest, as fast as both axes allow."""
    return leg_ms(drive, dx_mm, dy_mm, EPSILON_MM, drive.settle_ms)


@inlined
def leg_ms(drive: Record, dx_mm: float, dy_mm: float, reach_mm: float, stop_ms: float) -> float:
    """Return the time of a move plus `stop_ms`, or 0 if the head is within reach already."""
    dx, dy = abs(dx_mm), abs(dy_mm)
    cruise_ms = max(dx * drive.x_ms_mm, dy * drive.y_ms_mm)
    ramp_ms2 = max(dx * drive.x_ms2_mm, dy * drive.y_ms2_mm)
    moving_ms = _rest_to_rest_ms(cruise_ms, ramp_ms2) + stop_ms
    return moving_ms if max(dx, dy) > reach_mm else 0.0


@inlined
def turn_ms(drive: Record, degrees: float) -> float:
    """Return the time of a turn by this many degrees, which are at most 180."""
    return _rest_to_rest_ms(degrees * drive.turn_ms_deg, degrees * drive.turn_ms2_deg)


@inlined
def short_way(from_deg: float, to_deg: float) -> float:
    """Return the degrees between two angles that lie from 0 to 360."""
    degrees = abs(to_deg - from_deg)
    return min(degrees, 360.0 - degrees)


@inlined
def above(drive: Record, point: Record, pipette: int) -> tuple[float, float]:
    """Return the position that puts a pipette over a feeder or a spot."""
    return point.x - drive.offsets[pipette, X], point.y - drive.offsets[pipette, Y]


@inlined
def end_of(drive: Record, spots: Records, trip: Record) -> tuple[float, float]:
    """Return where a sub-tour leaves the head."""
    if not trip.count:
        return drive.park_x, drive.park_y
    pipette = nth(trip.order[PLACES], trip.count - 1)
    return above(drive, spots[trip.placement[pipette]], pipette)


@inlined
def shares_stops(drive: Record) -> bool:
    """Whether two picks can ever be made at one stop."""
    return bool(drive.share_mm >= 0 or drive.pair_reach_mm >= 0)


@inlined
def is_picked_at_once(drive: Record, feeders: Records, left: int, right: int) -> bool:
    """Whether two feeders allow the paper's simultaneous pickup by a left and a right pipette."""
    if drive.pair_reach_mm < 0 or left == right:
        return False
    one, other = feeders[left], feeders[right]
    off_mm2 = (other.x - one.x - drive.pair_gap_mm) ** 2 + (other.y - one.y) ** 2
    return bool(one.bank == other.bank and off_mm2 <= drive.pair_reach_mm**2)


@inlined
def _rest_to_rest_ms(cruise_ms: float, ramp_ms2: float) -> float:
    # With p the cruise and q the ramp: p + q/p if the axis reaches its speed, else 2√q. This is
    # both without a branch, and the tiny term keeps a move of no length from dividing by zero.
    peak_ms = max(cruise_ms, math.sqrt(ramp_ms2)) + 1e-30
    return peak_ms + ramp_ms2 / peak_ms


@inlined
def _note(trip: Record, phase: int, node: int, x: float, y: float, ms: float) -> None:
    trip.path[phase, node, X], trip.path[phase, node, Y], trip.path[phase, node, LEG] = x, y, ms


@inlined
def _last_drawn_ms(trip: Record, step: int) -> float:
    """Return when this sub-tour last picked from this step's feeder, or -1 if it has not."""
    feeder, drawn_ms = trip.feeder[nth(trip.order[PICKS], step)], -1.0
    for earlier in range(step):
        pipette = nth(trip.order[PICKS], earlier)
        drawn_ms = trip.picked_at_ms[pipette] if trip.feeder[pipette] == feeder else drawn_ms
    return float(drawn_ms)


@inlined
def _turn_back_ms(
    drive: Record, feeders: Records, spots: Records, before: Record, trip: Record, step: int
) -> float:
    """Return the time of the turns to the tapes' angles on the way to this step's feeder."""
    degrees = 0.0
    for turning in range(step, (0 if step else trip.count) if drive.turns_together else step + 1):
        pipette = nth(trip.order[PICKS], turning)
        if before.placement[pipette] != NONE:
            placed, feeder = spots[before.placement[pipette]], feeders[trip.feeder[pipette]]
            degrees = max(degrees, short_way(placed.angle, feeder.angle))
    return turn_ms(drive, degrees)


@inlined
def _turn_out_ms(
    drive: Record, feeders: Records, spots: Records, trip: Record, pipette: int, is_first: bool
) -> float:
    """Return the time of the turns that are made in a pipette's first move with its part.

    `is_first` says that this is also the first move after the picks.
    """
    degrees, first, last = 0.0, pipette, pipette + 1
    if drive.turns_together:
        first, last = 0, drive.pipettes if is_first else 0
    for turning in range(first, last):
        if trip.placement[turning] != NONE:
            feeder, spot = feeders[trip.feeder[turning]], spots[trip.placement[turning]]
            degrees = max(degrees, short_way(feeder.angle, spot.angle))
    return turn_ms(drive, degrees)
