"""The moves in which two trips trade one load. They differ in how they find the partner.

One of the two pipettes may be empty, and the other trip's load then simply moves over to it.
"""

from typing import NamedTuple

from hp110_scheduler.arrays import NONE
from hp110_scheduler.jit.kernels import NEVER, inlined
from hp110_scheduler.timing.packed import inserted, nth, step_of, without
from hp110_scheduler.timing.pricing import PICKS, PLACES, Record, X, Y, above
from hp110_scheduler.travel.kernels.choices import (
    TIER_ROWS,
    Choices,
    any_in_tier,
    below,
    chance,
    leeway_ms,
)
from hp110_scheduler.travel.kernels.nearness import any_of, near
from hp110_scheduler.travel.kernels.paths import best_step, pick_position, saving_ms
from hp110_scheduler.travel.kernels.sequence import EDITED, Sequence, holds, touch, unlink

# This share of the partners comes from the feeder that lies best. The rest come from one beside it.
_BEST_MATE = 0.6


class Offer(NamedTuple):
    """A pipette, and the placement that it could take from another trip."""

    pipette: int
    placement: int
    """The placement on offer, or NONE if the move has found nothing."""
    feeder: int
    """The feeder to pick that part from, or NONE for the one that the other trip uses."""


@inlined
def same_part(sequence: Sequence, choices: Choices, trip: Record) -> Offer:
    """Offer another placement of a part that the trip carries."""
    step = below(choices, trip.count)
    pipette = nth(trip.order[PLACES], step)
    need = sequence.tasks[trip.placement[pipette]].need
    return Offer(pipette, _partner(sequence, choices, trip, pipette, need), NONE)


@inlined
def nearby_part(sequence: Sequence, choices: Choices, trip: Record) -> Offer:
    """Offer any part that lies near the trip's other placements."""
    pipette = below(choices, sequence.drive.pipettes)
    return Offer(pipette, _partner(sequence, choices, trip, pipette, -1 - trip.tier), NONE)


@inlined
def nearby_feeder(sequence: Sequence, choices: Choices, trip: Record) -> Offer:
    """Offer a part whose feeder is near one of the trip's others, at best at the same stop."""
    pipette = below(choices, sequence.drive.pipettes)
    staying = nth(trip.order[PICKS], below(choices, trip.count))
    feeder = int(choices.mates[trip.feeder[staying], staying, pipette])
    if staying == pipette or not chance(choices, _BEST_MATE):
        feeder = choices.neighbours[feeder, below(choices, choices.neighbours.shape[1])]
    need = choices.needs[trip.tier % TIER_ROWS, sequence.sources[feeder].part]
    if need == NONE or feeder == trip.feeder[pipette]:
        return Offer(pipette, NONE, NONE)
    placement = _partner(sequence, choices, trip, pipette, need)
    return Offer(pipette, placement, feeder if sequence.sources[feeder].stock > 0 else NONE)


@inlined
def any_part(sequence: Sequence, choices: Choices, trip: Record) -> Offer:
    return Offer(below(choices, sequence.drive.pipettes), any_in_tier(choices, trip.tier), NONE)


@inlined
def trade(sequence: Sequence, choices: Choices, number: int, offer: Offer, limit_ms: float) -> bool:
    """Make the trade, unless it cannot be made or its estimate is over the limit."""
    if offer.placement == NONE:
        return False
    task, mine = sequence.tasks[offer.placement], sequence.trips[number]
    if task.trip == number or task.tier != mine.tier:
        return False
    theirs, pipette, other = sequence.trips[task.trip], offer.pipette, task.pipette
    given = int(mine.placement[pipette])
    given_from = NONE if given == NONE else int(mine.feeder[pipette])
    taken_from = int(theirs.feeder[other]) if offer.feeder == NONE else offer.feeder
    if given != NONE and offer.feeder == NONE and sequence.tasks[given].part == task.part:
        # Two placements of one part leave their feeders behind.
        given_from, taken_from = taken_from, given_from
    if not (
        holds(sequence, mine.head, pipette, taken_from)
        and holds(sequence, theirs.head, other, given_from)
    ):
        return False

    limit_ms += leeway_ms(sequence, choices, mine) + leeway_ms(sequence, choices, theirs)
    if given == NONE or taken_from != mine.feeder[pipette]:
        limit_ms += choices.mood.feeder_error_ms
    if given == NONE and theirs.count == 1:
        limit_ms = NEVER
    if given != NONE and sequence.sources[given_from].ways != sequence.sources[taken_from].ways:
        # Estimates leave the cameras out.
        limit_ms = NEVER
    # The partner was chosen to suit this trip, so the other one is the likelier to lose.
    their_ms, their_picks, their_places = _estimate(sequence, theirs, other, given, given_from)
    if their_ms - _most_gain_ms(sequence, mine, pipette, taken_from) > limit_ms:
        return False
    my_ms, my_picks, my_places = _estimate(sequence, mine, pipette, offer.placement, taken_from)
    if my_ms + their_ms > limit_ms:
        return False

    touch(sequence, number, EDITED)
    touch(sequence, task.trip, EDITED)
    _put(sequence, mine, pipette, offer.placement, taken_from, my_picks, my_places)
    _put(sequence, theirs, other, given, given_from, their_picks, their_places)
    if not theirs.count:
        unlink(sequence, task.trip)
    return True


@inlined
def _partner(sequence: Sequence, choices: Choices, trip: Record, pipette: int, group: int) -> int:
    """Draw a placement of a need or a tier.

    It mostly lies near where the pipette is while the head makes another of the trip's placements.
    """
    if not chance(choices, choices.mood.nearby):
        return any_of(choices.grids, choices.rng, group)
    node, offsets = 1 + below(choices, trip.count), sequence.drive.offsets
    if nth(trip.order[PLACES], node - 1) == pipette:
        node = node + 1 if node < trip.count else 1
    x = trip.path[PLACES, node, X] + offsets[pipette, X]
    y = trip.path[PLACES, node, Y] + offsets[pipette, Y]
    return near(choices.grids, choices.rng, group, x, y)


@inlined
def _most_gain_ms(sequence: Sequence, trip: Record, pipette: int, feeder: int) -> float:
    """Return what the trip saves with this pipette empty. No other load could save more."""
    if trip.placement[pipette] == NONE:
        return 0.0
    ms = saving_ms(sequence.drive, trip, PLACES, step_of(trip.order[PLACES], pipette))
    if feeder != trip.feeder[pipette]:
        ms += saving_ms(sequence.drive, trip, PICKS, step_of(trip.order[PICKS], pipette))
    return ms


@inlined
def _estimate(
    sequence: Sequence, trip: Record, pipette: int, placement: int, feeder: int
) -> tuple[float, int, int]:
    """Return how much longer a trip gets with another load or none, and its two new orders."""
    drive, was_loaded = sequence.drive, trip.placement[pipette] != NONE
    ms, picks, places = 0.0, trip.order[PICKS], trip.order[PLACES]
    for phase in range(int(was_loaded and feeder == trip.feeder[pipette]), 2):
        order = trip.order[phase]
        dropped = step_of(order, pipette) if was_loaded else NONE
        order = without(order, dropped) if was_loaded else order
        if placement == NONE:
            ms -= saving_ms(drive, trip, phase, dropped)
        else:
            if phase == PICKS:
                x, y = pick_position(drive, sequence.feeders, trip, pipette, feeder)
            else:
                x, y = above(drive, sequence.spots[placement], pipette)
            added_ms, step = best_step(drive, trip, phase, dropped, x, y)
            ms, order = ms + added_ms, inserted(order, step, pipette)
        picks, places = (order, places) if phase == PICKS else (picks, order)
    return ms, picks, places


@inlined
def _put(
    sequence: Sequence,
    trip: Record,
    pipette: int,
    placement: int,
    feeder: int,
    picks: int,
    places: int,
) -> None:
    was_loaded = trip.placement[pipette] != NONE
    if placement != NONE and not (was_loaded and feeder == trip.feeder[pipette]):
        trip.alignment[pipette] = sequence.sources[feeder].usual_way[pipette]
    trip.count += int(placement != NONE) - int(was_loaded)
    trip.placement[pipette], trip.feeder[pipette] = placement, feeder
    trip.order[PICKS], trip.order[PLACES] = picks, places
