"""Fills the trips of a walk greedily: first with feeders, and then with placements."""

from typing import NamedTuple

from hp110_scheduler.arrays import NONE, Ints, Records
from hp110_scheduler.jit.kernels import NEVER, entry, inlined
from hp110_scheduler.jit.rng import Rng, uniform
from hp110_scheduler.timing.packed import inserted, nth
from hp110_scheduler.timing.pricing import (
    AHEAD,
    PICKS,
    PLACES,
    Record,
    above,
    end_of,
    move_ms,
    price_picks,
    price_places,
)
from hp110_scheduler.travel.kernels.paths import add_step
from hp110_scheduler.travel.kernels.sequence import PARK, Sequence
from hp110_scheduler.travel.starts.walks import CLASSES, HEAD, TRIPS

# The columns of a draw, which is a number of placements of one need, from one feeder.
FEEDER, NEED, CLASS, LEFT = range(4)
# A choice looks at about this many feeders of a class, or placements of a need.
_FEEDERS_SEEN, _PLACEMENTS_SEEN = 24, 96
# A pick from a feeder with very many parts left counts `_BUSY_WORTH` more. With `_BUSY_PARTS` left,
# it gets half of that bonus.
_BUSY_WORTH, _BUSY_PARTS = 2.0, 10
# Costs are shaken by this share, so that ties do not always fall the same way.
_NOISE = 0.1
# One pattern is repeated until this share of its scarcest feeder's parts is gone.
_REPEATED_SHARE = 1 / 16


class Stock(NamedTuple):
    """What the trips are to be filled with."""

    draws: Ints
    """The draws, sorted by class, and within a class along the banks."""
    class_start: Ints
    """The first draw of each class, and then the number of draws."""
    open_from: Ints
    """For each class, a draw before which no draw has anything left."""
    draw_of: Ints
    """Each feeder's draw in the tier that is being filled, if it has one."""
    chosen: Ints
    """Each pipette's draw in the trip that is being filled."""
    mates: Records
    rng: Rng


@entry
def choose_feeders(sequence: Sequence, stock: Stock, batches: Ints) -> float:
    """Give the trips their heads, feeders and orders of picking, and a need as each placement.

    Returns the time of the picks, the cameras and the way to the board and back. For that, the
    sequence's spots should all lie amid the board.
    """
    trips, draws, number = sequence.trips, stock.draws, PARK + 1
    ms = 0.0
    for row in range(len(batches)):
        batch = batches[row]
        for pipette in range(sequence.drive.pipettes):
            each = batch[CLASSES + pipette]
            if each != NONE:
                for draw in range(stock.open_from[each], stock.class_start[each + 1]):
                    stock.draw_of[draws[draw, FEEDER]] = draw
        end = number + batch[TRIPS]
        while number < end:
            trip = trips[number]
            trip.head = batch[HEAD]
            _fill(sequence, stock, batch, trip)
            # Busy feeders give many trips of one pattern, which spares a large job the search.
            repeats = end - number - 1
            for step in range(trip.count):
                left = draws[stock.chosen[nth(trip.order[PICKS], step)], LEFT]
                repeats = min(repeats, int(left * _REPEATED_SHARE))
            for step in range(trip.count):
                draws[stock.chosen[nth(trip.order[PICKS], step)], LEFT] -= repeats
            for repeat in range(repeats):
                trips[number + 1 + repeat] = trip
            for again in range(1 + (repeats > 0)):
                trip = trips[number + again]
                price_picks(
                    sequence.drive,
                    sequence.feeders,
                    sequence.spots,
                    trips[number + again - 1],
                    trip,
                )
                price_places(sequence.drive, sequence.feeders, sequence.spots, trip)
                ms += (trip.ms[PICKS] + trip.ms[PLACES]) * (repeats if again else 1)
            number += 1 + repeats
    return ms


@inlined
def _fill(sequence: Sequence, stock: Stock, batch: Ints, trip: Record) -> None:
    """Add stops to a trip, each time the one that costs least for the parts that it picks."""
    drive, draws = sequence.drive, stock.draws
    x = y = 0.0
    while True:
        best_ms, best_pipette, best_draw = NEVER, NONE, NONE
        for pipette in range(drive.pipettes):
            each = batch[CLASSES + pipette]
            if each == NONE or trip.placement[pipette] != NONE:
                continue
            while not draws[stock.open_from[each], LEFT]:
                stock.open_from[each] += 1
            seen = 0
            for draw in range(stock.open_from[each], stock.class_start[each + 1]):
                if not draws[draw, LEFT]:
                    continue
                feeder = sequence.feeders[draws[draw, FEEDER]]
                to_x, to_y = above(drive, feeder, pipette)
                ms = move_ms(drive, to_x - x, to_y - y) if trip.count else drive.pick_ms
                for step in range(trip.count if feeder.feeding == AHEAD else 0):
                    if trip.feeder[nth(trip.order[PICKS], step)] == draws[draw, FEEDER]:
                        ms = max(ms, feeder.advance_ms)
                worth = _worth(stock, draw)
                for other in range(drive.pipettes if drive.share_mm >= 0 else 0):
                    mate = _mate(sequence, stock, batch, trip, draw, pipette, other)
                    worth += 0.0 if mate == NONE else _worth(stock, mate)
                ms = (ms + drive.pick_ms + 1) / worth * (1 + _NOISE * uniform(stock.rng))
                if ms < best_ms:
                    best_ms, best_pipette, best_draw = ms, pipette, draw
                seen += 1
                if seen == _FEEDERS_SEEN:
                    break
        if best_pipette == NONE:
            return
        x, y = above(drive, sequence.feeders[draws[best_draw, FEEDER]], best_pipette)
        _take(sequence, stock, trip, best_pipette, best_draw)
        for other in range(drive.pipettes if drive.share_mm >= 0 else 0):
            mate = _mate(sequence, stock, batch, trip, best_draw, best_pipette, other)
            if mate != NONE:
                _take(sequence, stock, trip, other, mate)


@inlined
def _worth(stock: Stock, draw: int) -> float:
    """Return how much a pick from this draw counts.

    Busy feeders go first, while the others are still there to share their stops.
    """
    left = stock.draws[draw, LEFT]
    return float(1 + _BUSY_WORTH * left / (left + _BUSY_PARTS))


@inlined
def _mate(
    sequence: Sequence, stock: Stock, batch: Ints, trip: Record, draw: int, pipette: int, other: int
) -> int:
    """Return the draw that another pipette could pick at the same stop, or NONE."""
    if other == pipette or trip.placement[other] != NONE:
        return NONE
    drive, feeder = sequence.drive, stock.draws[draw, FEEDER]
    beside = stock.mates[feeder, pipette, other]
    mate = stock.draw_of[beside]
    if mate == NONE or stock.draws[mate, CLASS] != batch[CLASSES + other]:
        return NONE
    x, y = above(drive, sequence.feeders[feeder], pipette)
    to_x, to_y = above(drive, sequence.feeders[beside], other)
    is_near = max(abs(to_x - x), abs(to_y - y)) <= drive.share_mm
    is_ready = sequence.feeders[beside].feeding == AHEAD and stock.draws[mate, LEFT] > 0
    return int(mate) if is_near and is_ready else NONE


@inlined
def _take(sequence: Sequence, stock: Stock, trip: Record, pipette: int, draw: int) -> None:
    feeder = stock.draws[draw, FEEDER]
    stock.draws[draw, LEFT] -= 1
    stock.chosen[pipette] = draw
    trip.placement[pipette], trip.feeder[pipette] = stock.draws[draw, NEED], feeder
    trip.alignment[pipette] = sequence.sources[feeder].usual_way[pipette]
    trip.order[PICKS] = trip.order[PLACES] = inserted(trip.order[PICKS], trip.count, pipette)
    trip.count += 1


@entry
def deal_placements(sequence: Sequence, order: Ints, members: Ints, start: Ints, end: Ints) -> None:
    """Give each load a placement of its need, near those that its trip has already.

    The loads hold needs when this is called. `members` has each need's placements from its `start`
    to its `end`. The trips' paths must have been priced, with any placements.
    """
    drive, spots = sequence.drive, sequence.spots
    for number in order:
        trip = sequence.trips[number]
        waiting, count = trip.order[PLACES], trip.count
        for field in range(3):
            trip.path[PLACES, 1, field] = trip.path[PLACES, count + 1, field]
        trip.count, trip.order[PLACES], dealt = 0, 0, 0
        for _ in range(count):
            # The need with the least choice goes first, and the others gather round it.
            pipette, fewest = NONE, len(members) + 1
            for step in range(count):
                each = nth(waiting, step)
                if not dealt >> each & 1:
                    left = end[trip.placement[each]] - start[trip.placement[each]]
                    pipette, fewest = (each, left) if left < fewest else (pipette, fewest)
            need, best_mm = trip.placement[pipette], NEVER
            best = start[need]
            x, y = end_of(drive, spots, trip)
            for place in range(
                start[need], end[need] * (dealt > 0), 1 + fewest // _PLACEMENTS_SEEN
            ):
                to_x, to_y = above(drive, spots[members[place]], pipette)
                mm = max(abs(to_x - x), abs(to_y - y))
                best, best_mm = place if mm < best_mm else best, min(mm, best_mm)
            trip.placement[pipette], members[best] = members[best], members[start[need]]
            start[need] += 1
            x, y = above(drive, spots[trip.placement[pipette]], pipette)
            add_step(drive, trip, PLACES, pipette, x, y)
            trip.count, dealt = trip.count + 1, dealt | 1 << pipette
