"""The changes that the search makes to the trips. This module is compiled.

Each move starts from a random load, and returns False if it has changed nothing that is worth
pricing. A load only ever goes to a trip of its own job and priority.
"""

from typing import NamedTuple

from hp110_protocol.fields import MAX_PIPETTES
from hp110_scheduler.arrays import NONE, Ints
from hp110_scheduler.jit.kernels import inlined, kernel
from hp110_scheduler.jit.rng import Rng, between, uniform
from hp110_scheduler.setup.search.by_trips.draft import (
    CHANGED,
    Draft,
    draw_from,
    feeder_in,
    stand_at,
    swap_loads,
    touch,
)
from hp110_scheduler.setup.search.rack import Rack
from hp110_scheduler.timing.packed import inserted, nth, step_of, without
from hp110_scheduler.timing.pricing import PLACES

# How often reels that trade places also trade their loads, which leaves the stops as they were.
_TRADE_CHANCE = 0.6


class Layout(NamedTuple):
    """How the feeders, the stands and the sites belong together."""

    beside: Ints
    """By site and two pipettes: the site under the second while the first is over that site.

    It is NONE unless they could pick there at one stop.
    """
    feeder: Ints
    """By job and stand: the job's feeder there, or NONE."""
    stage: Ints
    """By job: its stage."""


@kernel
def join_a_stop(draft: Draft, layout: Layout, rack: Rack, rng: Rng, cell: int) -> bool:
    """Give another pipette of this load's trip the part that lies under it at this load's stop."""
    number, job = cell // MAX_PIPETTES, draft.plans[cell // MAX_PIPETTES].job
    pipette = between(rng, 0, draft.drives[job].pipettes)
    site = layout.beside[draft.sources[feeder_in(draft, cell)].site, cell % MAX_PIPETTES, pipette]
    stand = NONE if site == NONE else rack.occupant[layout.stage[job], site]
    feeder = NONE if stand == NONE or rack.site[stand] != site else layout.feeder[job, stand]
    ours = number * MAX_PIPETTES + pipette
    if feeder == NONE or feeder == feeder_in(draft, ours):
        return False
    theirs = _a_load_of_the_part(draft, rng, feeder)
    if not (_are_in_one_tier(draft, ours, theirs) and swap_loads(draft, ours, theirs)):
        return False
    if draft.sources[feeder_in(draft, ours)].twin == feeder and draft.sources[feeder].stock > 0:
        draw_from(draft, ours, feeder)
    return True


@kernel
def swap_rows(draft: Draft, rng: Rng, cell: int, most: int) -> bool:
    """Swap the loads of up to `most` pipettes in a row with as many of any trip.

    Loads that shared a stop on a head in a row still do so afterwards.
    """
    plan = draft.plans[cell // MAX_PIPETTES]
    pipettes = draft.drives[plan.job].pipettes
    width = between(rng, 1, min(most, pipettes) + 1)
    start = min(max(cell % MAX_PIPETTES - between(rng, 0, width), 0), pipettes - width)
    ours = cell - cell % MAX_PIPETTES + start
    theirs = between(rng, plan.first, plan.end) * MAX_PIPETTES
    theirs += start if uniform(rng) < 0.5 else between(rng, 0, pipettes - width + 1)
    for step in range(width):
        if ours == theirs or not swap_loads(draft, ours + step, theirs + step):
            return False
    return True


@kernel
def swap_within(draft: Draft, rng: Rng, cell: int) -> bool:
    """Swap this load with that of another pipette in its trip."""
    pipettes = draft.drives[draft.plans[cell // MAX_PIPETTES].job].pipettes
    theirs = cell - cell % MAX_PIPETTES + between(rng, 0, pipettes)
    return feeder_in(draft, theirs) != feeder_in(draft, cell) and swap_loads(draft, cell, theirs)


@kernel
def swap_spots(draft: Draft, rng: Rng, cell: int) -> bool:
    """Swap this load with another of the same part."""
    theirs = _a_load_of_the_part(draft, rng, feeder_in(draft, cell))
    is_possible = theirs != cell and _are_in_one_tier(draft, cell, theirs)
    return is_possible and swap_loads(draft, cell, theirs)


@kernel
def place_elsewhen(draft: Draft, rng: Rng, cell: int) -> bool:
    """Give this load another turn in its trip's order of placing."""
    trip, pipette = draft.trips[cell // MAX_PIPETTES], cell % MAX_PIPETTES
    old, new = step_of(trip.order[PLACES], pipette), between(rng, 0, trip.count)
    if old != new:
        touch(draft, cell // MAX_PIPETTES, CHANGED)
        trip.order[PLACES] = inserted(without(trip.order[PLACES], old), new, pipette)
    return old != new


@kernel
def use_the_twin(draft: Draft, cell: int) -> bool:
    """Pick this load from the part's next feeder that is mounted and has stock."""
    feeder = feeder_in(draft, cell)
    twin = draft.sources[feeder].twin
    while twin != feeder and (draft.sources[twin].site == NONE or draft.sources[twin].stock < 1):
        twin = draft.sources[twin].twin
    if twin != feeder:
        draw_from(draft, cell, twin)
    return bool(twin != feeder)


@kernel
def follow_the_rack(draft: Draft, layout: Layout, rack: Rack, rng: Rng, may_trade: bool) -> None:
    """Bring each feeder to its reel's site, and touch the trips that pick from those that move."""
    trades = may_trade and uniform(rng) < _TRADE_CHANCE
    for feeder in range(len(draft.sources) if trades else 0):
        old, new = draft.sources[feeder].site, rack.site[draft.sources[feeder].stand]
        job = draft.sources[feeder].job
        if old != new and NONE not in (old, new):
            stand = rack.occupant[layout.stage[job], old]
            other = NONE if stand == NONE else layout.feeder[job, stand]
            if other > feeder and draft.sources[other].site == new:
                _trade_loads(draft, rng, feeder, other)
    for feeder in range(len(draft.sources)):
        source = draft.sources[feeder]
        if source.site != rack.site[source.stand]:
            stand_at(draft, feeder, rack.site[source.stand])
            for spot in range(source.first_spot, source.end_spot):
                # A trade has touched both trips, and so it does not matter that `cell` is stale.
                touch(draft, draft.cell[spot] // MAX_PIPETTES, CHANGED)
    for place in range(draft.size[0]):
        _leave_unmounted_spares(draft, draft.touched[place])


@inlined
def _leave_unmounted_spares(draft: Draft, number: int) -> None:
    trip = draft.trips[number]
    for step in range(trip.count):
        pipette = nth(trip.order[PLACES], step)
        source = draft.sources[trip.feeder[pipette]]
        if source.site == NONE:
            draw_from(draft, number * MAX_PIPETTES + pipette, source.original)


@kernel
def _trade_loads(draft: Draft, rng: Rng, ours: int, theirs: int) -> None:
    """Swap as many loads of one feeder's part as can be with loads of the other's."""
    a, b = draft.sources[ours], draft.sources[theirs]
    our_count, their_count = a.end_spot - a.first_spot, b.end_spot - b.first_spot
    start = between(rng, 0, max(our_count, their_count))
    for step in range(start, start + min(our_count, their_count)):
        one = draft.cell[a.first_spot + step % our_count]
        other = draft.cell[b.first_spot + step % their_count]
        are_theirs = feeder_in(draft, one) == ours and feeder_in(draft, other) == theirs
        if are_theirs and _are_in_one_tier(draft, one, other):
            swap_loads(draft, one, other)


@inlined
def _a_load_of_the_part(draft: Draft, rng: Rng, feeder: int) -> int:
    source = draft.sources[feeder]
    return int(draft.cell[between(rng, source.first_spot, source.end_spot)])


@inlined
def _are_in_one_tier(draft: Draft, ours: int, theirs: int) -> bool:
    first = draft.plans[ours // MAX_PIPETTES].first
    return bool(first == draft.plans[theirs // MAX_PIPETTES].first)
