"""The moves that give loads other pipettes, feeders, cameras or places in the orders.

Each is given a trip and the loss that would still be accepted. It returns whether it has made a
change that is worth pricing. It may have touched trips even if it has not.
"""

from hp110_scheduler.arrays import NONE
from hp110_scheduler.jit.kernels import inlined, kernel
from hp110_scheduler.timing.packed import inserted, nth, without
from hp110_scheduler.timing.pricing import LEG, PICKS, PLACES, Record, above
from hp110_scheduler.travel.kernels.choices import (
    Choices,
    another,
    any_in_tier,
    below,
    chance,
    leeway_ms,
)
from hp110_scheduler.travel.kernels.paths import (
    add_step,
    between_nodes_ms,
    drop_step,
    pick_position,
    reversed_order,
    stop_of,
)
from hp110_scheduler.travel.kernels.sequence import EDITED, Sequence, holds, touch


@inlined
def reverse(sequence: Sequence, choices: Choices, number: int, limit_ms: float) -> bool:
    """Turn a stretch of the picks or of the placements round."""
    drive, trip, phase = sequence.drive, sequence.trips[number], below(choices, 2)
    if trip.count < 2:
        return False
    one = below(choices, trip.count)
    other = another(choices, trip.count, one)
    first, last = min(one, other), max(one, other)
    ms = between_nodes_ms(drive, trip, phase, first, last + 1)
    ms += between_nodes_ms(drive, trip, phase, first + 1, last + 2)
    ms -= trip.path[phase, first + 1, LEG] + trip.path[phase, last + 2, LEG]
    # The order of the picks is also that at the cameras, which the estimate leaves out.
    if phase == PLACES and ms > limit_ms + leeway_ms(sequence, choices, trip):
        return False
    touch(sequence, number, EDITED).order[phase] = reversed_order(trip.order[phase], first, last)
    return True


@inlined
def turn_round(sequence: Sequence, number: int) -> bool:
    """Reverse both the picks and the placements, whose ends meet where no camera is between."""
    last = sequence.trips[number].count - 1
    for phase in range(2 * (last > 0)):
        trip = touch(sequence, number, EDITED)
        trip.order[phase] = reversed_order(trip.order[phase], 0, last)
    return bool(last > 0)


@inlined
def reinsert(sequence: Sequence, choices: Choices, number: int) -> bool:
    """Move one pick or one placement to any other place in its order."""
    count, phase = sequence.trips[number].count, below(choices, 2)
    if count < 2:
        return False
    trip, step = touch(sequence, number, EDITED), below(choices, count)
    pipette, rest = nth(trip.order[phase], step), without(trip.order[phase], step)
    trip.order[phase] = inserted(rest, another(choices, count, step), pipette)
    return True


@inlined
def change_feeder(sequence: Sequence, choices: Choices, number: int) -> bool:
    """Pick a part from another of its feeders."""
    trip = sequence.trips[number]
    step = below(choices, trip.count)
    pipette = nth(trip.order[PICKS], step)
    part = sequence.sources[trip.feeder[pipette]].part
    start, end = choices.part_start[part], choices.part_start[part + 1]
    feeder = choices.by_part[start + below(choices, end - start)]
    if feeder == trip.feeder[pipette] or sequence.sources[feeder].stock <= 0:
        return False
    if not holds(sequence, trip.head, pipette, feeder):
        return False
    placement = trip.placement[pipette]
    _unload(sequence.drive, touch(sequence, number, EDITED), pipette)
    _load(sequence, trip, pipette, placement, feeder)
    return True


@inlined
def change_camera(sequence: Sequence, choices: Choices, number: int) -> bool:
    """Centre a part in another way that its package allows."""
    trip, way = sequence.trips[number], below(choices, 3)
    pipette = nth(trip.order[PICKS], below(choices, trip.count))
    if way == trip.alignment[pipette] or not sequence.sources[trip.feeder[pipette]].ways >> way & 1:
        return False
    touch(sequence, number, EDITED).alignment[pipette] = way
    return True


@inlined
def swap_pipettes(sequence: Sequence, choices: Choices, number: int) -> tuple[int, int, int]:
    """Propose that two pipettes of a trip swap their loads. `regroup` says what is returned."""
    trip = sequence.trips[number]
    one = nth(trip.order[PICKS], below(choices, trip.count))
    other = another(choices, sequence.drive.pipettes, one)
    return number, 1 << one | 1 << other, 1


@inlined
def slide(sequence: Sequence, choices: Choices, number: int) -> tuple[int, int, int]:
    """Propose that a row of loads moves on by one pipette, which keeps their shared stops."""
    one = below(choices, sequence.drive.pipettes)
    other = another(choices, sequence.drive.pipettes, one)
    row = (2 << max(one, other)) - (1 << min(one, other))
    return number, row, 1 if one < other else -1


@inlined
def trade_stops(sequence: Sequence, choices: Choices, number: int) -> tuple[int, int, int]:
    """Propose that two trips trade the loads of the pipettes that share a stop in either."""
    mine = sequence.trips[number]
    partner = sequence.tasks[any_in_tier(choices, mine.tier)].trip
    theirs = sequence.trips[partner]
    pipettes = stop_of(mine, below(choices, mine.count))
    if not pipettes & pipettes - 1 or chance(choices, 0.5):
        pipettes |= stop_of(theirs, below(choices, theirs.count))
    return partner, pipettes * (partner != number), 0


@inlined
def regroup(
    sequence: Sequence,
    choices: Choices,
    number: int,
    proposal: tuple[int, int, int],
    limit_ms: float,
) -> bool:
    """Unload some pipettes, and load them again in the cheapest places of the orders.

    The proposal names a partner trip, has a bit for each of the pipettes, and gives a shift. If
    the partner is the trip itself, each load moves on to the next of these pipettes, upwards for
    a shift of 1 and downwards for -1. Otherwise the two trips trade the pipettes' loads.
    """
    partner, pipettes, shift = proposal
    drive, trips, sides = sequence.drive, sequence.trips, 1 + (partner != number)
    for side in range(sides):
        giver, taker = (trips[partner], trips[number]) if side else (trips[number], trips[partner])
        for step in range(giver.count):
            pipette = nth(giver.order[PICKS], step)
            if pipettes >> pipette & 1:
                to = _next_of(pipettes, pipette, shift)
                if not holds(sequence, taker.head, to, giver.feeder[pipette]):
                    return False
        limit_ms += leeway_ms(sequence, choices, giver) + choices.mood.feeder_error_ms

    for side in range(sides):
        touch(sequence, partner if side else number, EDITED)
    for side in range(sides):
        # No other trip has been touched, so these two are the first that were saved.
        taker, giver = trips[partner if side else number], sequence.saved[sides - 1 - side]
        for pipette in range(drive.pipettes):
            if pipettes >> pipette & 1 and taker.placement[pipette] != NONE:
                limit_ms -= _unload(drive, taker, pipette)
        for step in range(giver.count):
            pipette = nth(giver.order[PICKS], step)
            if pipettes >> pipette & 1:
                to = _next_of(pipettes, pipette, shift)
                limit_ms -= _load(
                    sequence, taker, to, giver.placement[pipette], giver.feeder[pipette]
                )
        if not taker.count:
            return False
    return pipettes != 0 and limit_ms >= 0


@inlined
def _next_of(pipettes: int, pipette: int, shift: int) -> int:
    """Return the next of these pipettes in a direction, going round. A shift of 0 stays."""
    pipette = pipette + shift & 7
    while not pipettes >> pipette & 1:
        pipette = pipette + shift & 7
    return pipette


@kernel
def _unload(drive: Record, trip: Record, pipette: int) -> float:
    ms = drop_step(drive, trip, PICKS, pipette) + drop_step(drive, trip, PLACES, pipette)
    trip.placement[pipette] = trip.feeder[pipette] = NONE
    trip.count -= 1
    return ms


@inlined
def _load(sequence: Sequence, trip: Record, pipette: int, placement: int, feeder: int) -> float:
    drive = sequence.drive
    x, y = pick_position(drive, sequence.feeders, trip, pipette, feeder)
    ms = add_step(drive, trip, PICKS, pipette, x, y)
    x, y = above(drive, sequence.spots[placement], pipette)
    ms += add_step(drive, trip, PLACES, pipette, x, y)
    trip.placement[pipette], trip.feeder[pipette] = placement, feeder
    trip.alignment[pipette] = sequence.sources[feeder].usual_way[pipette]
    trip.count += 1
    return ms
