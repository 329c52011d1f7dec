"""A first walk, which reaches enough stock for every need.

It lines the needs up, those that share a nozzle together, and finds the fewest changes that serve
them in that order. Where each tier is one placement, no walk has fewer.
"""

from typing import NamedTuple

import numpy as np

from hp110_scheduler.optimiser.compiled import NEVER, NONE, Floats, Ints, entry, ints, kernel
from hp110_scheduler.optimiser.problem import Problem, can_carry
from hp110_scheduler.optimiser.walk import new_walk, put_stop


class _Line(NamedTuple):
    """The steps to serve, in order, and the cheapest way to each pair of nozzles at each step."""

    tier: Ints
    fits: Ints
    stock: Ints
    cost: Floats
    """By step, left nozzle and right nozzle."""


def first_walk(problem: Problem) -> Ints:
    steps, nozzles = len(problem.tier), problem.nozzles
    cost = np.empty((steps + 1, nozzles, nozzles))
    line = _Line(ints(steps), ints(steps), problem.amounts.copy(), cost)
    walk = new_walk(problem)
    return walk[_find_walk(problem, line, walk) :]


@entry
def _find_walk(problem: Problem, line: _Line, walk: Ints) -> int:
    """Fills `walk` from its end, and returns where it starts."""
    steps = 0
    for tier in range(len(problem.tier_start) - 1):
        added = _add_steps(problem, line, tier, steps)
        _group_by_nozzle(line.fits[steps:added], problem.nozzles)
        steps = added

    fitted = problem.head_left != NONE
    line.cost[0] = NEVER if fitted else 0.0
    if fitted:
        line.cost[0, problem.head_left, problem.head_right] = 0.0
    for step in range(steps):
        _advance(problem, line.cost[step], line.fits[step], line.cost[step + 1])

    start = len(walk)
    left, right = _best_before(line.cost[steps], 0, 0, 0.0)
    for step in range(steps - 1, -1, -1):
        before = _best_before(line.cost[step], left, right, 1.0)
        if before != (left, right):
            start -= 1
            put_stop(walk, start, line.tier[step], left, right)
        left, right = before
    put_stop(walk, start - 1, 0, left, right)
    return start - 1


@kernel
def _add_steps(problem: Problem, line: _Line, tier: int, steps: int) -> int:
    """One step for a need with a source that cannot run out, else one for each that it draws on.

    `complete` draws stock in the same order, and so always finds what it needs.
    """
    source, end = problem.tier_start[tier], problem.tier_start[tier + 1]
    while source < end:
        need, first, ample = problem.need_row[source], steps, 0
        wanted = problem.amounts[need]
        while source < end and problem.need_row[source] == need:
            row = problem.stock_row[source]
            if row == NONE:
                ample |= problem.fits[source]
            elif wanted and line.stock[row]:
                taken = min(wanted, line.stock[row])
                line.stock[row] -= taken
                wanted -= taken
                line.tier[steps], line.fits[steps] = tier, problem.fits[source]
                steps += 1
            source += 1
        if ample:
            line.tier[first], line.fits[first] = tier, ample
            steps = first + 1
    return steps


@kernel
def _group_by_nozzle(fits: Ints, nozzles: int) -> None:
    """Bring forward the steps of the nozzle that fits most, then of the next, and so on."""
    done = 0
    while done < len(fits):
        favourite = most = 0
        for nozzle in range(nozzles):
            count = 0
            for step in range(done, len(fits)):
                count += fits[step] >> nozzle & 1
            if count > most:
                favourite, most = nozzle, count
        for step in range(done, len(fits)):
            if fits[step] >> favourite & 1:
                fits[done], fits[step] = fits[step], fits[done]
                done += 1


@kernel
def _advance(problem: Problem, before: Floats, fits: int, after: Floats) -> None:
    """The fewest changes to each pair that serves the next step. One change is always enough."""
    after[:] = NEVER
    for kept in range(problem.nozzles):
        left_kept = right_kept = NEVER
        for other in range(problem.nozzles):
            left_kept = min(left_kept, before[kept, other])
            right_kept = min(right_kept, before[other, kept])
        for other in range(problem.nozzles):
            if (fits >> kept | fits >> other) & 1 and can_carry(problem.twins, kept, other):
                after[kept, other] = min(after[kept, other], before[kept, other], left_kept + 1)
                after[other, kept] = min(after[other, kept], before[other, kept], right_kept + 1)


@kernel
def _best_before(cost: Floats, left: int, right: int, change: float) -> tuple[int, int]:
    """The cheapest pair from which to come to this one; itself if none is cheaper."""
    best, lowest = (left, right), cost[left, right]
    for a in range(len(cost)):
        for b in range(len(cost)):
            total = cost[a, b] + change * (int(a != left) + int(b != right))
            if total < lowest:
                best, lowest = (a, b), total
    return best
