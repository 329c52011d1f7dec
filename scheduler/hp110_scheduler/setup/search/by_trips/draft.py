"""The trips of all jobs while the search changes them. This module is compiled.

A change *touches* a trip before it edits it, which saves a copy. `reprice` then prices what has
been touched, and `keep` or `undo` ends the change.
"""

from typing import NamedTuple

from hp110_protocol.fields import MAX_PIPETTES
from hp110_scheduler.arrays import NONE, Floats, Ints, Records, record
from hp110_scheduler.jit.kernels import inlined, kernel
from hp110_scheduler.timing.packed import inserted, nozzle_on, nth, step_of, without
from hp110_scheduler.timing.pricing import PICKS, PLACES, Record, above, price_picks, price_places

# What the search knows of a trip, beside its record. The trips from `first` up to `end` are those
# of its job and its priority, and `backwards` is 1 if it picks against the banks' direction.
PLAN = record(floats="", ints="job first end backwards touched")
# What the search knows of a feeder. `nozzles` has a bit for each nozzle that can pick from it, and
# `stock` is what the trips leave on it. Following `twin` leads round the job's feeders of the same
# part and package. The job's spots from `first_spot` up to `end_spot` are those of its part.
SOURCE = record(floats="", ints="job stand original nozzles stock twin first_spot end_spot site")
# What the search knows of a site. `along_y` is 1 on a bank that runs along y.
SITE = record(floats="x y", ints="bank along_y")

UNTOUCHED, FOLLOWS_A_CHANGE, CHANGED = range(3)
# This is further than any bank is long, so that a trip finishes one bank before the next.
_BANKS_APART_MM = 1e7


class Draft(NamedTuple):
    """The trips of all jobs, with the tables that price them and the means to undo a change."""

    drives: Records
    """By job: its machine, as the pricing reads it. `weight` is by job too."""
    weight: Floats
    sites: Records
    feeders: Records
    sources: Records
    """By feeder: its SOURCE record."""
    spots: Records
    cell: Ints
    """By spot: the cell of its load, which is trip × MAX_PIPETTES + pipette."""
    trips: Records
    """The trips, job by job.

    Before each job's trips comes an empty one, which stands for the head at `park`.
    """
    plans: Records
    """By trip: its PLAN record."""
    touched: Ints
    """The numbers of the touched trips, of which the first `size` are in use."""
    size: Ints
    saved: Records
    """By place in `touched`: the trip as it was."""
    keys: Floats
    """Scratch for sorting the picks."""


@inlined
def touch(draft: Draft, number: int, how: int) -> None:
    """Mark a trip as touched, and save a copy of it the first time."""
    plan = draft.plans[number]
    if plan.touched == UNTOUCHED:
        place = draft.size[0]
        draft.touched[place], draft.saved[place] = number, draft.trips[number]
        draft.size[0] += 1
    plan.touched = max(plan.touched, how)


@inlined
def can_hold(draft: Draft, cell: int, feeder: int) -> bool:
    """Whether the nozzle in this cell can pick from the feeder. Any nozzle can carry nothing."""
    nozzle = nozzle_on(draft.trips[cell // MAX_PIPETTES].head, cell % MAX_PIPETTES)
    return feeder == NONE or bool(draft.sources[feeder].nozzles >> nozzle & 1)


@inlined
def feeder_in(draft: Draft, cell: int) -> int:
    return int(draft.trips[cell // MAX_PIPETTES].feeder[cell % MAX_PIPETTES])


@kernel
def swap_loads(draft: Draft, ours: int, theirs: int) -> bool:
    """Swap the loads of two cells, either of which may be empty.

    Returns False, and changes nothing, if a nozzle does not fit or a trip would be left empty.
    """
    a, p = draft.trips[ours // MAX_PIPETTES], ours % MAX_PIPETTES
    b, q = draft.trips[theirs // MAX_PIPETTES], theirs % MAX_PIPETTES
    if not (can_hold(draft, ours, b.feeder[q]) and can_hold(draft, theirs, a.feeder[p])):
        return False
    gained = int(b.feeder[q] != NONE) - int(a.feeder[p] != NONE)
    is_one_trip = ours // MAX_PIPETTES == theirs // MAX_PIPETTES
    if not is_one_trip and min(a.count + gained, b.count - gained) < 1:
        return False
    touch(draft, ours // MAX_PIPETTES, CHANGED)
    touch(draft, theirs // MAX_PIPETTES, CHANGED)
    a.placement[p], b.placement[q] = b.placement[q], a.placement[p]
    a.feeder[p], b.feeder[q] = b.feeder[q], a.feeder[p]
    a.alignment[p], b.alignment[q] = b.alignment[q], a.alignment[p]
    if gained > 0:
        _hand_over(b, q, a, p)
    elif gained:
        _hand_over(a, p, b, q)
    return True


@inlined
def _hand_over(giver: Record, emptied: int, taker: Record, filled: int) -> None:
    """Mend the orders of placing, now that a load has gone to a pipette that had none."""
    step = step_of(giver.order[PLACES], emptied)
    giver.order[PLACES] = without(giver.order[PLACES], step)
    giver.count -= 1
    taker.order[PLACES] = inserted(taker.order[PLACES], min(step, taker.count), filled)
    taker.count += 1


@inlined
def draw_from(draft: Draft, cell: int, feeder: int) -> None:
    """Let the load in this cell come from a twin of its feeder."""
    touch(draft, cell // MAX_PIPETTES, CHANGED)
    draft.sources[feeder_in(draft, cell)].stock += 1
    draft.sources[feeder].stock -= 1
    draft.trips[cell // MAX_PIPETTES].feeder[cell % MAX_PIPETTES] = feeder


@inlined
def stand_at(draft: Draft, feeder: int, site: int) -> None:
    """Move a feeder, or take a spare off with NONE."""
    draft.sources[feeder].site = site
    if site != NONE:
        row, there = draft.feeders[feeder], draft.sites[site]
        row.x, row.y, row.bank = there.x, there.y, there.bank


@kernel
def reprice(draft: Draft, time_ms: Floats, fine: bool) -> None:
    """Price the touched trips and those that follow them, and add the difference to `time_ms`."""
    for place in range(draft.size[0]):
        number = draft.touched[place]
        trip, saved, after = draft.trips[number], draft.saved[place], draft.plans[number + 1]
        # On a blurred board, only the order of placing decides where a trip ends.
        ends_elsewhere = fine or trip.order[PLACES] != saved.order[PLACES]
        if ends_elsewhere and after.job != NONE:
            touch(draft, number + 1, FOLLOWS_A_CHANGE)
    for place in range(draft.size[0]):
        number, saved = draft.touched[place], draft.saved[place]
        job = draft.plans[number].job
        now_ms = price_trip(draft, number, draft.plans[number].touched == CHANGED)
        time_ms[job] += draft.weight[job] * (now_ms - saved.ms[PICKS] - saved.ms[PLACES])


@kernel
def price_trip(draft: Draft, number: int, is_changed: bool) -> float:
    """Return a trip's time. If it has not changed itself, only its way to the feeders can have."""
    trip, drive = draft.trips[number], draft.drives[draft.plans[number].job]
    if is_changed:
        _sort_picks(draft, drive, trip, draft.plans[number].backwards)
    price_picks(drive, draft.feeders, draft.spots, draft.trips[number - 1], trip)
    if is_changed:
        price_places(drive, draft.feeders, draft.spots, trip)
    return float(trip.ms[PICKS] + trip.ms[PLACES])


@inlined
def _sort_picks(draft: Draft, drive: Record, trip: Record, backwards: int) -> None:
    """Pick in one sweep along the banks, so that picks at one stop follow each other."""
    keys, order = draft.keys, 0
    for step in range(trip.count):
        pipette = nth(trip.order[PLACES], step)
        feeder = trip.feeder[pipette]
        site = draft.sites[draft.sources[feeder].site]
        x, y = above(drive, draft.feeders[feeder], pipette)
        key = (site.bank * _BANKS_APART_MM + (y if site.along_y else x)) * (1 - 2 * backwards)
        place = step
        while place and keys[place - 1] > key:
            keys[place] = keys[place - 1]
            place -= 1
        keys[place], order = key, inserted(order, place, pipette)
    trip.order[PICKS] = order


@kernel
def keep(draft: Draft) -> None:
    for place in range(draft.size[0]):
        number = draft.touched[place]
        trip = draft.trips[number]
        for step in range(trip.count):
            pipette = nth(trip.order[PLACES], step)
            draft.cell[trip.placement[pipette]] = number * MAX_PIPETTES + pipette
        draft.plans[number].touched = UNTOUCHED
    draft.size[0] = 0


@kernel
def undo(draft: Draft, has_twins: bool) -> None:
    """Put the touched trips back. Only with `has_twins` can the stock have changed."""
    for place in range(draft.size[0]):
        number = draft.touched[place]
        if has_twins:
            _count_stock(draft, draft.trips[number], 1)
            _count_stock(draft, draft.saved[place], -1)
        draft.trips[number] = draft.saved[place]
        draft.plans[number].touched = UNTOUCHED
    draft.size[0] = 0


@inlined
def _count_stock(draft: Draft, trip: Record, change: int) -> None:
    for step in range(trip.count):
        draft.sources[trip.feeder[nth(trip.order[PLACES], step)]].stock += change
