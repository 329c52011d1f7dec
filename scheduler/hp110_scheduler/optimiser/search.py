"""Runs the branching and the annealing by turns, and looks at the clock between them."""

import math
from typing import NamedTuple

import numpy as np

from hp110_scheduler.limits import Limit
from hp110_scheduler.optimiser.annealing import anneal, new_annealing
from hp110_scheduler.optimiser.branching import branch, new_branching
from hp110_scheduler.optimiser.compiled import Ints
from hp110_scheduler.optimiser.incumbent import Incumbent, first_incumbent
from hp110_scheduler.optimiser.problem import Problem
from hp110_scheduler.optimiser.rounding import new_rounding
from hp110_scheduler.optimiser.tree import lowest_bound_ms

# A turn grows to about a millisecond. The first are shorter, as most small jobs need no more.
_FIRST_TURN_WORK, _TURN_WORK = 100_000, 1_000_000
# A job that has no proof after these turns is large, and gains more from the annealing.
_EVEN_TURNS = 32
# These take a few milliseconds and gain up to a seventh of the cycle, so no clock stops them.
_SURE_TURNS = 4
_ANY_STEPS = 1 << 40


class Solution(NamedTuple):
    walk: Ints
    batches: Ints
    time_ms: int
    bound_ms: int
    """No plan for the problem is quicker."""


def solve(problem: Problem, limit: Limit, seed: int = 0) -> Solution:
    """The best plan found within the limit; at once, if it is proven optimal."""
    best = first_incumbent(problem)
    bound_ms = _plain_bound_ms(problem)
    if bound_ms < best.time_ms[0] and limit.iterations:
        bound_ms = max(bound_ms, _improve(problem, best, limit, seed))
    return Solution(
        walk=best.walk[: best.stops[0]],
        batches=best.matching.batches[: best.matching.size[0]],
        time_ms=round(best.time_ms[0]),
        bound_ms=math.ceil(bound_ms),
    )


def _improve(problem: Problem, best: Incumbent, limit: Limit, seed: int) -> float:
    """Returns the lower bound that was reached."""
    rounding = new_rounding(problem)
    annealing, branching = new_annealing(problem, seed), new_branching(problem)
    tree, steps, turn = branching.tree, 0, 0
    while lowest_bound_ms(tree) < best.time_ms[0] and steps < limit.iterations:
        if turn >= _SURE_TURNS and limit.seconds_left() <= 0:
            break
        allowed = math.ceil(min(limit.iterations - steps, _ANY_STEPS))
        work = min(_FIRST_TURN_WORK * (turn + 1), _TURN_WORK)
        if turn % (2 if turn < _EVEN_TURNS else 4) == 0 and tree.open[0]:
            steps += branch(problem, branching, rounding, best, allowed, work)
        else:
            floor_ms = float(tree.matching_ms[0])
            steps += anneal(problem, annealing, rounding, best, floor_ms, allowed, work)
        turn += 1
    return min(lowest_bound_ms(tree), float(best.time_ms[0]))


def _plain_bound_ms(problem: Problem) -> float:
    """Every placement at its quickest: alone or, if its tier has another, as half of any pair."""
    needs = problem.amounts[: len(problem.need_fits)]
    first = np.searchsorted(problem.need_row, np.arange(len(needs)))
    alone_ms, tier = problem.single_ms[first], problem.tier[first]
    can_pair = np.bincount(tier, needs)[tier] > 1
    each_ms = np.where(can_pair, np.minimum(alone_ms, problem.pair_ms.min() / 2), alone_ms)
    return float((each_ms * needs).sum())
