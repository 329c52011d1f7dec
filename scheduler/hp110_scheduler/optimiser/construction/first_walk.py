"""A first walk that reaches enough stock for every need, by dynamic programming.

The needs are first lined up as *steps*, each of which names the nozzles that could serve it. The
Viterbi algorithm then finds the fewest changes that serve the steps in that order; its states are
the pairs of nozzles. Where each tier is one placement, no walk has fewer changes.
"""

from typing import NamedTuple

import numpy as np

from hp110_scheduler.arrays import NONE, Floats, Ints
from hp110_scheduler.jit.kernels import NEVER, entry, ints, kernel
from hp110_scheduler.optimiser.model.problem import Problem, can_carry
from hp110_scheduler.optimiser.model.walk import has, new_walk, put_stop

FITS, PLACEMENTS = range(2)
ANY_NOZZLE = -1
# In a tier that takes less than this many changes' time, pairs are not worth forcing.
_LARGE_TIER_CHANGES = 8


class Lineup(NamedTuple):
    """The steps, and the room to work them out."""

    stock: Ints
    """By row: the stock that earlier tiers have left."""
    queue: Ints
    """Room for one tier's needs, with columns FITS and PLACEMENTS."""
    tier: Ints
    """By step: its tier."""
    fits: Ints
    """By step: two sets of nozzles, as bits.

    The head must have a nozzle of each set, on either side.
    """


def first_walk(problem: Problem) -> Ints:
    sources = len(problem.tier)
    lineup = Lineup(problem.amounts.copy(), ints(sources, 2), ints(sources), ints(sources, 2))
    fewest = np.empty((sources + 1, problem.nozzles, problem.nozzles))
    walk = new_walk(problem)
    return walk[_find_walk(problem, lineup, fewest, walk) :]


@entry
def _find_walk(problem: Problem, lineup: Lineup, fewest: Floats, walk: Ints) -> int:
    """Fill `walk` from its end, and return the row at which it starts.

    `fewest` is room for the changes up to each pair of nozzles, before each step and after the
    last.
    """
    steps = _line_up(problem, lineup)
    fitted = problem.head_left != NONE
    fewest[0] = NEVER if fitted else 0.0
    if fitted:
        fewest[0, problem.head_left, problem.head_right] = 0.0
    for step in range(steps):
        _advance(problem, fewest[step], lineup.fits[step], fewest[step + 1])

    # Trace back from the cheapest last pair, with a stop wherever the pair changes.
    start = len(walk)
    left, right = _best_before(fewest[steps], 0, 0, 0.0)
    for step in range(steps - 1, -1, -1):
        before = _best_before(fewest[step], left, right, 1.0)
        if before != (left, right):
            start -= 1
            put_stop(walk, start, lineup.tier[step], left, right)
        left, right = before
    put_stop(walk, start - 1, 0, left, right)
    return start - 1


@kernel
def _advance(problem: Problem, before: Floats, fits: Ints, after: Floats) -> None:
    """Fill `after` with the fewest changes up to each pair of nozzles that serves the next step."""
    lowest = NEVER
    for changes in before.flat:
        lowest = min(lowest, changes)
    after[:] = NEVER
    for kept in range(problem.nozzles):
        if not (has(fits[0], kept) or has(fits[1], kept)):
            continue
        # The best way to have `kept` on a pipette: it was there already, or is changed onto it.
        left_kept = right_kept = lowest + 1
        for other in range(problem.nozzles):
            left_kept = min(left_kept, before[kept, other])
            right_kept = min(right_kept, before[other, kept])
        for other in range(problem.nozzles):
            one_way = has(fits[0], kept) and has(fits[1], other)
            serves = one_way or (has(fits[1], kept) and has(fits[0], other))
            # The head had this pair before, or one more change brings `other` beside `kept`.
            if serves and can_carry(problem, kept, other):
                after[kept, other] = min(after[kept, other], before[kept, other], left_kept + 1)
            if serves and can_carry(problem, other, kept):
                after[other, kept] = min(after[other, kept], before[other, kept], right_kept + 1)


@kernel
def _best_before(cost: Floats, left: int, right: int, change: float) -> tuple[int, int]:
    """Return the cheapest pair from which to come to this one, or this one if none is cheaper."""
    best, lowest = (left, right), cost[left, right]
    for a in range(len(cost)):
        for b in range(len(cost)):
            total = cost[a, b] + change * (int(a != left) + int(b != right))
            if total < lowest:
                best, lowest = (a, b), total
    return best


@kernel
def _line_up(problem: Problem, lineup: Lineup) -> int:
    """Line up the needs of all tiers as steps, and return the number of steps."""
    steps = 0
    for tier in range(len(problem.tier_start) - 1):
        queue = lineup.queue[: _fill_queue(problem, lineup, tier)]
        _group_by_nozzle(queue, problem.nozzles)
        added = _add_steps(problem, queue, lineup.fits[steps:])
        lineup.tier[steps : steps + added] = tier
        steps += added
    return steps


@kernel
def _fill_queue(problem: Problem, lineup: Lineup, tier: int) -> int:
    """Queue a tier's needs, and return the queue's length.

    A need with a source that cannot run out gets one entry. Any other need gets one for each source
    that it draws on.

    `complete` draws stock in the same order, and so always finds what it needs.
    """
    queue, length = lineup.queue, 0
    source, end = problem.tier_start[tier], problem.tier_start[tier + 1]
    while source < end:
        need, first, ample = problem.need_row[source], length, 0
        wanted = problem.amounts[need]
        while source < end and problem.need_row[source] == need:
            row = problem.stock_row[source]
            if row == NONE:
                ample |= problem.fits[source]
            elif wanted and lineup.stock[row]:
                taken = min(wanted, lineup.stock[row])
                lineup.stock[row] -= taken
                wanted -= taken
                queue[length, FITS], queue[length, PLACEMENTS] = problem.fits[source], taken
                length += 1
            source += 1
        if ample:
            queue[first, FITS], queue[first, PLACEMENTS] = ample, problem.amounts[need]
            length = first + 1
    return length


@kernel
def _group_by_nozzle(queue: Ints, nozzles: int) -> None:
    """Bring forward the entries of the nozzle that fits most, then of the next, and so on."""
    done = 0
    while done < len(queue):
        favourite = most = 0
        for nozzle in range(nozzles):
            count = 0
            for i in range(done, len(queue)):
                count += has(queue[i, FITS], nozzle)
            if count > most:
                favourite, most = nozzle, count
        for i in range(done, len(queue)):
            if has(queue[i, FITS], favourite):
                for column in range(2):
                    queue[done, column], queue[i, column] = queue[i, column], queue[done, column]
                done += 1


@kernel
def _add_steps(problem: Problem, queue: Ints, fits: Ints) -> int:
    """Turn a tier's queue into steps, and return their number.

    In a large tier, the two pipettes work through the queue from its two ends.
    """
    placements = 0
    for i in range(len(queue)):
        placements += queue[i, PLACEMENTS]
    is_large = placements * problem.single_ms[0] > _LARGE_TIER_CHANGES * problem.change_ms
    front, back, steps = 0, len(queue) - 1, 0
    while front <= back:
        a, b = queue[front, FITS], queue[back, FITS]
        taken = queue[front, PLACEMENTS]
        if is_large and front < back and _can_pair(problem, a, b):
            taken = min(taken, queue[back, PLACEMENTS])
            queue[back, PLACEMENTS] -= taken
        else:
            b = ANY_NOZZLE
        queue[front, PLACEMENTS] -= taken
        front += int(queue[front, PLACEMENTS] == 0)
        back -= int(queue[back, PLACEMENTS] == 0)
        fits[steps, 0], fits[steps, 1] = a, b
        steps += 1
    return steps


@kernel
def _can_pair(problem: Problem, a: int, b: int) -> bool:
    """Whether the head can carry a nozzle of each set at once."""
    rights = 0
    for left in range(problem.nozzles):
        partners = (b if has(a, left) else 0) | (a if has(b, left) else 0)
        rights |= problem.beside[left] & partners
    return rights != 0
