"""The trips in a ring, and a change to some of them that is then kept or taken back.

A move calls `touch` for a trip before it edits it. `loss_ms` then prices what was touched, and
`keep` or `take_back` ends the change. The ring's first record is no trip: it stands for `park` and
the fitted head before the first trip, and for the end of the board after the last. Records that
carry no part are spare, and are not in the ring.
"""

from typing import NamedTuple

from hp110_protocol.fields import MAX_PIPETTES
from hp110_scheduler.arrays import NONE, Ints, Records, record
from hp110_scheduler.jit.kernels import entry, inlined
from hp110_scheduler.timing.packed import nozzle_on, nth
from hp110_scheduler.timing.pricing import (
    LEG,
    PICKS,
    PLACES,
    Record,
    X,
    Y,
    price_picks,
    price_places,
)

PARK = 0
MOST_TOUCHED = 10
# What a change does to a trip: only its neighbours differ, or the way to it too, or its loads.
RELINKED, APPROACHED, EDITED = range(3)

# A placement. `trip` and `pipette` say who carries it now.
TASK = record(floats="", ints="trip pipette need tier part")
# A feeder. `fits` has a bit for each nozzle that can pick from it, and `ways` one for each
# alignment that its parts allow. `stock` is what the sequence leaves in it.
SOURCE = record(floats="", ints="fits ways part stock", usual_way=("i1", (MAX_PIPETTES,)))
# The change in hand: the trips that it has touched, and what it does to each.
CHANGE = record(
    floats="", ints="count", trip=("i8", (MOST_TOUCHED,)), depth=("i8", (MOST_TOUCHED,))
)


class Sequence(NamedTuple):
    drive: Record
    feeders: Records
    spots: Records
    sources: Records
    """A SOURCE record for each feeder."""
    tasks: Records
    """A TASK record for each placement."""
    trips: Records
    change: Record
    saved: Records
    """The touched trips as they were."""


@entry
def price_all(sequence: Sequence, order: Ints) -> None:
    """Link the trips in this order, price them, and note who carries each placement."""
    drive, trips, before = sequence.drive, sequence.trips, PARK
    for number in order:
        trip = trips[number]
        trip.before, trip.after, trips[before].after = before, PARK, number
        price_picks(drive, sequence.feeders, sequence.spots, trips[before], trip)
        price_places(drive, sequence.feeders, sequence.spots, trip)
        _end_path(trips, before)
        _take_loads(sequence, number)
        trip.tier = sequence.tasks[trip.placement[nth(trip.order[PICKS], 0)]].tier
        before = number
    trips[PARK].before = before
    _end_path(trips, before)


@inlined
def touch(sequence: Sequence, number: int, depth: int) -> Record:
    """Save a trip that is about to be changed, and return it."""
    change, place = sequence.change, 0
    while place < change.count and change.trip[place] != number:
        place += 1
    if place == change.count:
        sequence.saved[place] = sequence.trips[number]
        change.trip[place], change.depth[place] = number, depth
        change.count += 1
    change.depth[place] = max(change.depth[place], depth)
    return sequence.trips[number]


@inlined
def unlink(sequence: Sequence, number: int) -> None:
    """Take a touched trip out of the ring."""
    trip = sequence.trips[number]
    touch(sequence, trip.before, RELINKED).after = trip.after
    touch(sequence, trip.after, APPROACHED).before = trip.before


@inlined
def link(sequence: Sequence, number: int, before: int) -> None:
    """Put a touched trip into the ring, after another."""
    trip = sequence.trips[number]
    trip.before, trip.after = before, sequence.trips[before].after
    touch(sequence, before, RELINKED).after = number
    touch(sequence, trip.after, APPROACHED).before = number


@inlined
def loss_ms(sequence: Sequence) -> float:
    """Price the change in hand, and return how much longer it makes the cycle."""
    drive, trips, change = sequence.drive, sequence.trips, sequence.change
    ms, place = 0.0, 0
    while place < change.count:
        number, depth, old = change.trip[place], change.depth[place], sequence.saved[place]
        trip, place = trips[number], place + 1
        if number == PARK or depth == RELINKED:
            continue
        if not trip.count:
            trip.ms[PICKS] = trip.ms[PLACES] = 0.0
        else:
            price_picks(drive, sequence.feeders, sequence.spots, trips[trip.before], trip)
            if depth == EDITED:
                price_places(drive, sequence.feeders, sequence.spots, trip)
                if drive.half_turn_ms > 0 or not _ends_alike(old, trip):
                    touch(sequence, trip.after, APPROACHED)
        ms += trip.ms[PICKS] + trip.ms[PLACES] - old.ms[PICKS] - old.ms[PLACES]
    return ms


@inlined
def keep(sequence: Sequence) -> None:
    trips, change = sequence.trips, sequence.change
    for place in range(change.count):
        number, old = change.trip[place], sequence.saved[place]
        if change.depth[place] == EDITED:
            for step in range(old.count):
                sequence.sources[old.feeder[nth(old.order[PICKS], step)]].stock += 1
            _take_loads(sequence, number)
        if trips[number].count:
            _end_path(trips, number)
            _end_path(trips, trips[number].before)
    change.count = 0


@inlined
def take_back(sequence: Sequence) -> None:
    change = sequence.change
    for place in range(change.count):
        sequence.trips[change.trip[place]] = sequence.saved[place]
    change.count = 0


@inlined
def holds(sequence: Sequence, head: int, pipette: int, feeder: int) -> bool:
    """Whether the nozzle on a pipette can pick from a feeder. It can always pick from NONE."""
    return feeder == NONE or bool(sequence.sources[feeder].fits >> nozzle_on(head, pipette) & 1)


@inlined
def holds_all(sequence: Sequence, head: int, trip: Record) -> bool:
    """Whether a trip could be made with this head."""
    for step in range(0 if head == trip.head else trip.count):
        pipette = nth(trip.order[PICKS], step)
        if not holds(sequence, head, pipette, trip.feeder[pipette]):
            return False
    return True


@inlined
def _take_loads(sequence: Sequence, number: int) -> None:
    trip = sequence.trips[number]
    for step in range(trip.count):
        pipette = nth(trip.order[PICKS], step)
        task = sequence.tasks[trip.placement[pipette]]
        task.trip, task.pipette = number, pipette
        sequence.sources[trip.feeder[pipette]].stock -= 1


@inlined
def _end_path(trips: Records, number: int) -> None:
    """End a trip's path of placements at the first stop of the next trip."""
    trip = trips[number]
    for field in range(3):
        trip.path[PLACES, trip.count + 1, field] = trips[trip.after].entry[field]
    if trip.after == PARK:
        trip.path[PLACES, trip.count + 1, X] = trip.path[PLACES, trip.count, X]
        trip.path[PLACES, trip.count + 1, Y] = trip.path[PLACES, trip.count, Y]
        trip.path[PLACES, trip.count + 1, LEG] = 0.0


@inlined
def _ends_alike(old: Record, trip: Record) -> bool:
    """Whether a trip leaves the head where it did, and with the same nozzles."""
    if not old.count or old.head != trip.head:
        return False
    pipette = nth(trip.order[PLACES], trip.count - 1)
    is_last = pipette == nth(old.order[PLACES], old.count - 1)
    return is_last and bool(trip.placement[pipette] == old.placement[pipette])
