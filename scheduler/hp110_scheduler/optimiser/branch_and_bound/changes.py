"""Lower bounds on a walk's nozzle changes, from what a branch has ruled in.

One comes from the nozzles that must be mounted: a set cover, tabulated for every set of nozzles.
The other is the shortest path through the stops that are ruled in, by the Held-Karp algorithm.
"""

import numpy as np

from hp110_scheduler.arrays import NONE, Flags, Ints
from hp110_scheduler.jit.kernels import ints, kernel
from hp110_scheduler.optimiser.model.problem import Problem
from hp110_scheduler.optimiser.model.walk import LEFT, RIGHT, TIER, changes_between, put_stop

# Ordering stops exactly takes time and memory that double with each one.
MAX_ORDERED = 11
_TIERS_COUNTED = 24
_TOO_MANY = 1 << 20


def lacking_nozzles(problem: Problem) -> Ints:
    """Tabulate how many more nozzles each set of nozzles takes to reach every need.

    The table's index is the set, as bits.
    """
    lacking = np.where(_enough(problem, problem.need_fits), 0, _TOO_MANY).astype(np.int64)
    for nozzle in range(problem.nozzles):
        # A set without this nozzle lacks at most one more than the same set with it.
        halves = lacking.reshape(-1, 2, 1 << nozzle)
        np.minimum(halves[:, 0], halves[:, 1] + 1, out=halves[:, 0])
    return lacking


def changes_within_tiers(problem: Problem) -> int:
    """Return a lower bound on the nozzle changes that are made within the tiers.

    A tier starts with two nozzles, and pays for each other one that it cannot do without.
    """
    tiers = np.split(problem.need_fits, problem.need_row[problem.tier_start[1:-1]])
    sizes = np.bitwise_count(np.arange(1 << problem.nozzles))
    widest = sorted(tiers, key=len)[-_TIERS_COUNTED:]
    return sum(max(int(sizes[_enough(problem, fits)].min()) - 2, 0) for fits in widest)


def _enough(problem: Problem, need_fits: Ints) -> Flags:
    """Tabulate whether each set of nozzles, as bits, reaches all these needs."""
    sets = np.arange(1 << problem.nozzles, dtype=np.int16)
    fits = np.array(list(set(need_fits.tolist())), np.int16)
    return np.asarray((fits[:, None] & sets).all(axis=0))


def new_ordering() -> Ints:
    return ints(1 << MAX_ORDERED, MAX_ORDERED)


@kernel
def changes_to_mount(lacking: Ints, lefts: int, rights: int) -> int:
    """Return a lower bound on the changes of any walk that reaches every need.

    The walk has each of `lefts` and `rights` on that pipette at some time.
    """
    on_left, on_right = _count_bits(lefts), _count_bits(rights)
    return (
        max(on_left + on_right + int(lacking[lefts | rights]), max(on_left, 1) + max(on_right, 1))
        - 2
    )


@kernel
def order_stops(problem: Problem, stops: Ints, fewest: Ints, walk: Ints) -> int:
    """Write the best order of `stops` to `walk`, and return its changes (Held and Karp).

    `fewest` is room for the fewest changes, by set of visited stops (as bits) and by the last of
    them. A fitted head is stop 0.
    """
    count, everything = len(stops), (1 << len(stops)) - 1
    fewest[: everything + 1, :count] = _TOO_MANY
    for visited in range(everything):
        # A walk begins at the fitted head, if there is one, and takes the tiers in order.
        if visited and problem.head_left != NONE and not visited & 1:
            continue
        tier = _TOO_MANY
        for stop in range(count):
            if not visited >> stop & 1:
                tier = min(tier, stops[stop, TIER])
        for stop in range(count):
            if not visited >> stop & 1 and stops[stop, TIER] == tier:
                changes = _best_last(stops, fewest[visited], stop)[1] if visited else 0
                fewest[visited | 1 << stop, stop] = changes

    visited = everything
    stop, changes = _best_last(stops, fewest[visited], NONE)
    for place in range(count - 1, -1, -1):
        tier = stops[stop, TIER] if place else 0
        put_stop(walk, place, tier, stops[stop, LEFT], stops[stop, RIGHT])
        visited ^= 1 << stop
        stop = _best_last(stops, fewest[visited], stop)[0]
    return changes


@kernel
def _best_last(stops: Ints, fewest: Ints, following: int) -> tuple[int, int]:
    """Return the best stop to come from, and the changes up to the `following` stop.

    If `following` is NONE, the changes are those up to the returned stop.
    """
    best, lowest = 0, _TOO_MANY
    for last in range(len(stops)):
        if fewest[last] < lowest:
            step = 0 if following == NONE else changes_between(stops, last, following)
            if fewest[last] + step < lowest:
                best, lowest = last, fewest[last] + step
    return best, lowest


@kernel
def _count_bits(bits: int) -> int:
    count = 0
    while bits:
        # Clears the lowest bit that is set.
        bits &= bits - 1
        count += 1
    return count
