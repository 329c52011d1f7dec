"""The moves that reorder whole trips, make new ones, or change their nozzles.

They are called as those of `loads.py` are.
"""

from hp110_protocol.fields import MAX_PIPETTES
from hp110_scheduler.arrays import NONE
from hp110_scheduler.jit.kernels import inlined
from hp110_scheduler.timing.packed import UNFITTED, copies_on, nth, refitted, step_of, without
from hp110_scheduler.timing.pricing import LEG, PICKS, PLACES, Record, X, Y, move_ms
from hp110_scheduler.travel.kernels.choices import Choices, any_in_tier, below, chance, leeway_ms
from hp110_scheduler.travel.kernels.sequence import (
    EDITED,
    PARK,
    Sequence,
    holds,
    holds_all,
    link,
    touch,
    unlink,
)

COPIES, PIPETTES = range(2)


@inlined
def relocate(sequence: Sequence, choices: Choices, number: int, limit_ms: float) -> bool:
    """Move a trip beside another of its tier, whose nozzles it takes on if they suit it."""
    trips, trip = sequence.trips, sequence.trips[number]
    other = sequence.tasks[any_in_tier(choices, trip.tier)].trip
    before = other if chance(choices, 0.5) else trips[other].before
    after, head = trips[before].after, trips[other].head
    if before == number or after == number:
        return False
    if not holds_all(sequence, head, trip):
        head = trip.head
    if _is_amid(sequence, trip, trip.head) and _is_amid(sequence, trips[other], head):
        ms = _link_ms(sequence, trips[trip.before], trips[trip.after])
        ms += _link_ms(sequence, trips[before], trip) + _link_ms(sequence, trip, trips[after])
        ms -= trip.entry[LEG] + trips[trip.after].entry[LEG] + trips[after].entry[LEG]
        if ms > limit_ms + leeway_ms(sequence, choices, trip) + trips[after].waits_ms[PICKS]:
            return False
    elif head != trips[other].head and not chance(choices, 0.1):
        # It takes its nozzles along, which seldom pays.
        return False
    touch(sequence, number, EDITED).head = head
    unlink(sequence, number)
    link(sequence, number, before)
    return True


@inlined
def exchange(sequence: Sequence, choices: Choices, number: int, limit_ms: float) -> bool:
    """Let two trips of a tier trade places."""
    trips, trip = sequence.trips, sequence.trips[number]
    partner = sequence.tasks[any_in_tier(choices, trip.tier)].trip
    other = trips[partner]
    if partner == number or partner == trip.before or partner == trip.after:
        return False
    if not (holds_all(sequence, other.head, trip) and holds_all(sequence, trip.head, other)):
        return False
    if _is_amid(sequence, trip, trip.head) and _is_amid(sequence, other, other.head):
        for side in range(2):
            leaving, coming = (other, trip) if side else (trip, other)
            limit_ms += leaving.entry[LEG] + trips[leaving.after].entry[LEG]
            limit_ms += leeway_ms(sequence, choices, leaving)
            limit_ms -= _link_ms(sequence, trips[leaving.before], coming)
            limit_ms -= _link_ms(sequence, coming, trips[leaving.after])
        if limit_ms < 0:
            return False
    befores = other.before, trip.before
    for side in range(2):
        touch(sequence, partner if side else number, EDITED)
    for side in range(2):
        unlink(sequence, partner if side else number)
        link(sequence, partner if side else number, befores[side])
    trip.head, other.head = other.head, trip.head
    return True


@inlined
def split(sequence: Sequence, choices: Choices, number: int) -> bool:
    """Give one load a trip of its own, just before or after the one that it leaves."""
    trip, spare = sequence.trips[number], choices.mood.spare
    if trip.count < 2 or spare == PARK or sequence.trips[spare].count:
        return False
    pipette = nth(trip.order[PICKS], below(choices, trip.count))
    to, feeder = below(choices, sequence.drive.pipettes), trip.feeder[pipette]
    if not holds(sequence, trip.head, to, feeder):
        to = pipette
    touch(sequence, number, EDITED)
    new = touch(sequence, spare, EDITED)
    for each in range(MAX_PIPETTES):
        new.placement[each] = new.feeder[each] = NONE
    new.head, new.tier, new.count = trip.head, trip.tier, 1
    new.placement[to], new.feeder[to] = trip.placement[pipette], feeder
    new.alignment[to] = sequence.sources[feeder].usual_way[to]
    for phase in range(2):
        new.order[phase] = to
        trip.order[phase] = without(trip.order[phase], step_of(trip.order[phase], pipette))
    trip.placement[pipette] = trip.feeder[pipette] = NONE
    trip.count -= 1
    link(sequence, spare, number if chance(choices, 0.5) else trip.before)
    return True


@inlined
def change_nozzles(sequence: Sequence, choices: Choices, number: int) -> bool:
    """Give a trip the nozzles of a neighbour, which moves a change, or one other nozzle."""
    trips, trip = sequence.trips, sequence.trips[number]
    head = trips[trip.before if chance(choices, 0.5) else trip.after].head
    if head == UNFITTED or chance(choices, 0.2):
        pipette = below(choices, sequence.drive.pipettes)
        nozzle = below(choices, len(choices.nozzles))
        head = refitted(trip.head, pipette, nozzle)
        if not choices.nozzles[nozzle, PIPETTES] >> pipette & 1:
            return False
        if copies_on(head, nozzle) > choices.nozzles[nozzle, COPIES]:
            return False
    if head == trip.head or not holds_all(sequence, head, trip):
        return False
    touch(sequence, number, EDITED).head = head
    return True


@inlined
def _is_amid(sequence: Sequence, trip: Record, head: int) -> bool:
    """Whether a trip stands between two others, and all three have this head."""
    before, after = sequence.trips[trip.before], sequence.trips[trip.after]
    return bool(before.count and after.count and before.head == trip.head == after.head == head)


@inlined
def _link_ms(sequence: Sequence, before: Record, after: Record) -> float:
    """Return the time from one trip's last placement to another's first pick."""
    dx = after.path[PICKS, 1, X] - before.path[PLACES, before.count, X]
    dy = after.path[PICKS, 1, Y] - before.path[PLACES, before.count, Y]
    return move_ms(sequence.drive, float(dx), float(dy))
