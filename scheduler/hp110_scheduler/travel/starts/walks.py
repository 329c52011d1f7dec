"""Chooses the nozzles of a head of any size, and when to change them, by counting trips alone.

A *class* is the placements of one tier that the same nozzles can hold. A *refit* puts a nozzle on
a pipette after so many trips of a tier. Running a list of refits gives *batches* of trips, in
which each pipette serves one class. Where the refits leave the head with nothing to do, the run
adds some of its own, so every list gives a valid plan. Simulated annealing improves the list.
"""

import math
from typing import NamedTuple

from hp110_scheduler.arrays import NONE, Ints, record
from hp110_scheduler.jit.kernels import copy_rows, entry, inlined, kernel
from hp110_scheduler.jit.rng import Rng, between, uniform
from hp110_scheduler.timing.packed import BARE, UNFITTED, changes_between, copies_on, nozzle_on
from hp110_scheduler.timing.packed import refitted as with_nozzle
from hp110_scheduler.timing.pricing import Record
from hp110_scheduler.travel.kernels.whole_trips import COPIES, PIPETTES

# The columns of a refit.
TIER, WHEN, PIPETTE, NOZZLE = range(4)
# The columns of a batch. One class for each pipette follows them, or NONE.
HEAD, TRIPS, CLASSES = range(3)
# The lists of refits: the one in hand, a change to it, what that came to, and the best.
CURRENT, TRIAL, DONE, BEST = range(4)

# `fitted` is the packed head at the start. `steps` counts the work of the runs.
TERMS = record(floats="trip_ms change_ms visit_ms", ints="pipettes fitted batches steps")


class Walks(NamedTuple):
    terms: Record
    nozzles: Ints
    """For each nozzle, its copies and a bit for each pipette that it fits."""
    tier_start: Ints
    """The first class of each tier, and then the number of classes."""
    fits: Ints
    """A bit for each nozzle that holds a class's parts. It is by class, as are the next four."""
    sizes: Ints
    left: Ints
    """The placements that the run has still to give out."""
    users: Ints
    """The number of pipettes that serve the class now."""
    able: Ints
    """The number of pipettes that could serve it."""
    later: Ints
    """For each nozzle, the number of placements in later tiers that it could hold."""
    serving: Ints
    """The class that each pipette serves, or NONE."""
    refits: Ints
    """The four lists of refits, from CURRENT to BEST."""
    lengths: Ints
    batches: Ints
    """The batches of the last run."""
    rng: Rng


@entry
def find_walk(walks: Walks, most_steps: int) -> float:
    """Leave the best plan that the work allows in `batches`, and return its estimated time."""
    terms, refits, lengths = walks.terms, walks.refits, walks.lengths
    terms.steps = lengths[TRIAL] = 0
    current_ms = best_ms = 0.0
    is_first, is_last = True, False
    while True:
        ms = _run(walks, is_first)
        if is_last:
            return ms
        heat_ms = 0.5 * terms.trip_ms * max(1 - terms.steps / max(most_steps, 1), 0.0)
        if is_first or ms <= current_ms - heat_ms * math.log(1 - uniform(walks.rng)):
            current_ms = ms
            _copy(refits, lengths, DONE, CURRENT)
        if is_first or ms < best_ms:
            best_ms = ms
            _copy(refits, lengths, DONE, BEST)
        is_first, is_last = False, terms.steps >= most_steps
        _copy(refits, lengths, BEST if is_last else CURRENT, TRIAL)
        for _ in range(0 if is_last else 1 + (uniform(walks.rng) < 0.5)):
            _mutate(walks)


@kernel
def _copy(refits: Ints, lengths: Ints, source: int, target: int) -> None:
    copy_rows(refits[source, : lengths[source]], refits[target])
    lengths[target] = lengths[source]


@kernel
def _mutate(walks: Walks) -> None:
    """Add, drop or alter one refit of the trial, and keep the list in its order."""
    rng, rows, length = walks.rng, walks.refits[TRIAL], walks.lengths[TRIAL]
    row, other, way = between(rng, 0, length), between(rng, 0, length), between(rng, 0, 7)
    if way < 2 or not length:
        if length == len(rows):
            return
        # A new refit either joins another's visit, or comes at the start of a tier.
        row, length = length, length + 1
        joins = way == 0 and length > 1
        rows[row, TIER] = rows[other, TIER] if joins else between(rng, 0, len(walks.tier_start) - 1)
        rows[row, WHEN] = rows[other, WHEN] if joins else 0
        rows[row, PIPETTE] = between(rng, 0, walks.terms.pipettes)
        rows[row, NOZZLE] = between(rng, 1, len(walks.nozzles))
    elif way == 2:
        # A tier after the last sorts it to the end, where it is cut off.
        rows[row, TIER] = len(walks.tier_start)
    elif way == 3:
        rows[row, NOZZLE] = between(rng, 1, len(walks.nozzles))
    elif way == 4:
        rows[row, PIPETTE] = between(rng, 0, walks.terms.pipettes)
    elif way == 5:
        rows[row, TIER], rows[row, WHEN] = rows[other, TIER], rows[other, WHEN]
    else:
        tier, when, is_whole = rows[row, TIER], rows[row, WHEN], uniform(rng) < 0.5
        reach = 1 + int(uniform(rng) ** 3 * (when + walks.sizes[walks.tier_start[tier]]) / 2)
        to = max(when + (reach if uniform(rng) < 0.5 else -reach), 0)
        for each in range(length):
            if each == row or (is_whole and rows[each, TIER] == tier and rows[each, WHEN] == when):
                rows[each, WHEN] = to
    for each in range(1, length):
        while each and (rows[each, TIER], rows[each, WHEN]) < (
            rows[each - 1, TIER],
            rows[each - 1, WHEN],
        ):
            for column in range(4):
                above = rows[each - 1, column]
                rows[each - 1, column], rows[each, column] = rows[each, column], above
            each -= 1
    walks.lengths[TRIAL] = length - (rows[length - 1, TIER] == len(walks.tier_start))


@kernel
def _run(walks: Walks, is_eager: bool) -> float:
    """Run the trial's refits, note those that were really made, and return the estimated time.

    An eager run also adds a refit wherever one seems to pay.
    """
    terms, rows, left = walks.terms, walks.refits[TRIAL], walks.left
    for nozzle in range(len(walks.later)):
        walks.later[nozzle] = 0
    for each in range(len(left)):
        left[each] = walks.sizes[each]
        _count_later(walks, each, 1)
    terms.batches = walks.lengths[DONE] = row = 0
    ms, carried = 0.0, terms.fitted
    head = max(carried, BARE)
    for tier in range(len(walks.tier_start) - 1):
        first, last, clock, to_do = walks.tier_start[tier], walks.tier_start[tier + 1], 0, 0
        for each in range(first, last):
            to_do += left[each]
            _count_later(walks, each, -1)
        while to_do:
            due = NONE
            while row < walks.lengths[TRIAL] and rows[row, TIER] <= tier and due == NONE:
                if rows[row, TIER] == tier and rows[row, WHEN] > clock:
                    due = rows[row, WHEN] - clock
                else:
                    head = _refit(walks, head, tier, clock, rows[row, PIPETTE], rows[row, NOZZLE])
                    row += 1
            busy = _serve(walks, head, first, last)
            if not busy and due != NONE:
                # Nothing is gained by waiting, so the next refit and those after it come sooner.
                for each in range(row, walks.lengths[TRIAL]):
                    rows[each, WHEN] -= due * (rows[each, TIER] == tier)
                continue
            if not busy or (is_eager and busy < terms.pipettes):
                pipette, nozzle = _helpful_refit(walks, head, carried, first, last, busy)
                if pipette != NONE:
                    head = _refit(walks, head, tier, clock, pipette, nozzle)
                    continue

            trips = to_do if due == NONE else due
            for each in range(first, last):
                if walks.users[each]:
                    trips = min(trips, left[each] // walks.users[each])
            for each in range(first, last):
                left[each] -= trips * walks.users[each]
            batch = walks.batches[terms.batches]
            batch[HEAD], batch[TRIPS] = head, trips
            for pipette in range(terms.pipettes):
                batch[CLASSES + pipette] = walks.serving[pipette]
            changes = changes_between(carried, head)
            ms += trips * terms.trip_ms + changes * terms.change_ms + (changes > 0) * terms.visit_ms
            carried, clock, to_do = head, clock + trips, to_do - trips * busy
            terms.batches += 1
    terms.steps += 10 + 2 * len(left)
    return ms


@inlined
def _count_later(walks: Walks, each: int, sign: int) -> None:
    for nozzle in range(len(walks.later)):
        walks.later[nozzle] += sign * walks.sizes[each] * (walks.fits[each] >> nozzle & 1)


@inlined
def _serve(walks: Walks, head: int, first: int, last: int) -> int:
    """Give each pipette the class that the fewest others can serve, and count the busy ones."""
    pipettes, busy = walks.terms.pipettes, 0
    for each in range(first, last):
        walks.users[each] = walks.able[each] = 0
        for pipette in range(pipettes if walks.left[each] else 0):
            walks.able[each] += walks.fits[each] >> nozzle_on(head, pipette) & 1
    for pipette in range(pipettes):
        best, nozzle = NONE, nozzle_on(head, pipette)
        for each in range(first, last):
            is_open = walks.fits[each] >> nozzle & 1 and walks.left[each] > walks.users[each]
            if is_open and (best == NONE or walks.able[each] < walks.able[best]):
                best = each
        walks.serving[pipette] = best
        if best != NONE:
            walks.users[best] += 1
            busy += 1
    walks.terms.steps += 2 + last - first
    return busy


@inlined
def _refit(walks: Walks, head: int, tier: int, clock: int, pipette: int, nozzle: int) -> int:
    """Put a nozzle on a pipette if it fits. With no copy to spare, another pipette gives it up."""
    old, length = nozzle_on(head, pipette), walks.lengths[DONE]
    if old == nozzle or not walks.nozzles[nozzle, PIPETTES] >> pipette & 1:
        return head
    if copies_on(head, nozzle) >= walks.nozzles[nozzle, COPIES]:
        giver = 0
        while nozzle_on(head, giver) != nozzle:
            giver += 1
        head = with_nozzle(head, giver, old if walks.nozzles[old, PIPETTES] >> giver & 1 else BARE)
    if length < walks.refits.shape[1]:
        row = walks.refits[DONE, length]
        row[TIER], row[WHEN], row[PIPETTE], row[NOZZLE] = tier, clock, pipette, nozzle
        walks.lengths[DONE] += 1
    return with_nozzle(head, pipette, nozzle)


@inlined
def _helpful_refit(
    walks: Walks, head: int, carried: int, first: int, last: int, busy: int
) -> tuple[int, int]:
    """Return the idle pipette and the nozzle for it that seem to gain most, or NONE for both.

    There is always one if no pipette is busy.
    """
    terms, best_ms, best = walks.terms, 0.0, (NONE, NONE)
    change_ms = 0.0 if carried == UNFITTED else terms.change_ms
    visit_ms = terms.visit_ms if head == carried and busy else 0.0
    longest = 0.0
    for each in range(first, last):
        if walks.able[each]:
            longest = max(longest, walks.left[each] / walks.able[each])
    for nozzle in range(1, len(walks.nozzles)):
        # The trips that one more such nozzle would save, and whether one is needed in any case.
        saved, is_needed = 0.0, False
        for each in range(first, last):
            left, able = walks.left[each], walks.able[each]
            if walks.fits[each] >> nozzle & 1 and left > walks.users[each]:
                is_needed = is_needed or not able
                saved += left / (able * (able + 1)) if able else min(left, longest) + left / 100
        if not saved or copies_on(head, nozzle) >= walks.nozzles[nozzle, COPIES]:
            continue
        for pipette in range(terms.pipettes):
            if walks.serving[pipette] == NONE and walks.nozzles[nozzle, PIPETTES] >> pipette & 1:
                old = nozzle_on(head, pipette)
                # A nozzle that a later tier needs will have to be put back.
                returns = walks.later[old] > 0 and copies_on(head, old) == 1
                ms = saved * terms.trip_ms - visit_ms - change_ms * (int(not is_needed) + returns)
                ms -= walks.later[old] * 1e-6
                if ms > best_ms or (not busy and best[0] == NONE):
                    best_ms, best = ms, (pipette, nozzle)
    terms.steps += len(walks.nozzles)
    return best
