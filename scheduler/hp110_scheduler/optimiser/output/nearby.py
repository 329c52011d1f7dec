"""Gives each pick a placement, so that the head moves little between the two of a sub-tour.

The paper's model charges the same for every move across the board; a real head does not. Each
need's placements are a pool, sorted by x. Nearest-neighbour pairing draws on the pools, and
pairwise exchanges then improve on it.
"""

import math
from typing import NamedTuple

import numpy as np

from hp110_scheduler.arrays import NONE, Floats, Ints
from hp110_scheduler.jit.kernels import NEVER, entry, inlined, kernel

# These limit how far to look along a need's placements, so that the work grows only in step with
# their number.
_NEIGHBOURS = 64
_SWAP_PARTNERS = 16
_SWAP_ROUNDS = 2


class _Pools(NamedTuple):
    """Placements sorted by need, then by x. Those of a need from `start` to `end` are free."""

    placements: Ints
    start: Ints
    end: Ints
    x_mm: Floats
    """By placement: its x. `y_mm` is by placement too."""
    y_mm: Floats
    gap_mm: float
    """How much further along x the right placement should lie."""


def assign_placements(picks: Ints, need: Ints, x_mm: Floats, y_mm: Floats, gap_mm: float) -> Ints:
    """Return a placement for each pick, in the shape of `picks`.

    `picks` has each sub-tour's left and right need, or NONE.
    """
    counts = np.bincount(need)
    ends = np.cumsum(counts)
    pools = _Pools(np.lexsort((x_mm, need)), ends - counts, ends, x_mm, y_mm, float(gap_mm))
    wanted = picks.ravel()
    chosen = np.full_like(wanted, NONE)
    _choose(pools, wanted, chosen)
    # Picks of one need that are near each other in x are the likeliest to gain by a swap.
    by_place = np.lexsort((x_mm[chosen], wanted))
    _swap(pools, wanted, chosen, by_place[wanted[by_place] != NONE])
    return chosen.reshape(picks.shape)


@entry
def _choose(pools: _Pools, wanted: Ints, chosen: Ints) -> None:
    """Fill `chosen` with a placement for each pick.

    Pairs choose before single picks, and in a pair the scarcer need chooses first. A pick's partner
    is at `pick ^ 1`.
    """
    for pick in range(0, len(wanted), 2):
        a, b = wanted[pick], wanted[pick + 1]
        if a != NONE and b != NONE:
            lead = pick + int(pools.end[b] - pools.start[b] < pools.end[a] - pools.start[a])
            chosen[lead] = _take(pools, wanted[lead], pools.start[wanted[lead]])
            other = wanted[lead ^ 1]
            chosen[lead ^ 1] = _take(pools, other, _nearest(pools, other, lead, chosen[lead]))
    for pick in range(len(wanted)):
        if wanted[pick] != NONE and chosen[pick] == NONE:
            chosen[pick] = _take(pools, wanted[pick], pools.start[wanted[pick]])


@kernel
def _take(pools: _Pools, need: int, place: int) -> int:
    placements = pools.placements
    taken = placements[place]
    for later in range(place, pools.start[need], -1):
        placements[later] = placements[later - 1]
    pools.start[need] += 1
    return int(taken)


@kernel
def _nearest(pools: _Pools, need: int, pick: int, placement: int) -> int:
    """Return the place in the need's pool of the free placement that suits this one best."""
    start, end = pools.start[need], pools.end[need]
    low, high, x_mm = start, end, _partner_x_mm(pools, pick, placement)
    while high - low > 1:
        middle = (low + high) // 2
        if pools.x_mm[pools.placements[middle]] < x_mm:
            low = middle
        else:
            high = middle
    best, shortest_mm = low, NEVER
    for place in range(max(start, low - _NEIGHBOURS), min(end, high + _NEIGHBOURS)):
        apart_mm = _apart_mm(pools, pick, placement, pools.placements[place])
        if apart_mm < shortest_mm:
            best, shortest_mm = place, apart_mm
    return int(best)


@entry
def _swap(pools: _Pools, wanted: Ints, chosen: Ints, picks: Ints) -> None:
    """Let two picks of one need trade placements wherever that shortens the moves."""
    for _ in range(_SWAP_ROUNDS):
        for i, a in enumerate(picks):
            for b in picks[i + 1 : i + 1 + _SWAP_PARTNERS]:
                if wanted[a] != wanted[b]:
                    break
                mine, yours, my_partner, your_partner = (
                    chosen[a],
                    chosen[b],
                    chosen[a ^ 1],
                    chosen[b ^ 1],
                )
                now_mm = _apart_mm(pools, a, mine, my_partner)
                now_mm += _apart_mm(pools, b, yours, your_partner)
                then_mm = _apart_mm(pools, a, yours, my_partner)
                then_mm += _apart_mm(pools, b, mine, your_partner)
                if then_mm < now_mm:
                    chosen[a], chosen[b] = yours, mine


@inlined
def _partner_x_mm(pools: _Pools, pick: int, placement: int) -> float:
    return float(pools.x_mm[placement] + (-pools.gap_mm if pick & 1 else pools.gap_mm))


@inlined
def _apart_mm(pools: _Pools, pick: int, a: int, b: int) -> float:
    """Return the length of the move if `pick` takes placement `a`, and its partner takes `b`."""
    if b == NONE:
        return 0.0
    dx_mm, dy_mm = _partner_x_mm(pools, pick, a) - pools.x_mm[b], pools.y_mm[a] - pools.y_mm[b]
    return math.sqrt(dx_mm * dx_mm + dy_mm * dy_mm)
