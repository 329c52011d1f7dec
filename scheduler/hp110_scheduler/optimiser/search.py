"""Solves one `Problem`: branch and bound and simulated annealing take turns on one incumbent.

The annealing finds good plans and the branching raises the lower bound, until the two meet or time
is up. Compiled code never reads the clock, so a turn is measured in counted work.
"""

import math
from typing import NamedTuple

import numpy as np

from hp110_scheduler.arrays import Ints
from hp110_scheduler.limits import Limit
from hp110_scheduler.optimiser.branch_and_bound.branching import branch, new_branching
from hp110_scheduler.optimiser.branch_and_bound.tree import lowest_bound_ms
from hp110_scheduler.optimiser.incumbent import Incumbent, first_incumbent
from hp110_scheduler.optimiser.local_search.annealing import anneal, new_annealing
from hp110_scheduler.optimiser.lp.cutting_planes import new_rounding
from hp110_scheduler.optimiser.model.problem import Problem

# A turn grows to about a millisecond. The first are shorter, as most small jobs need no more.
_FIRST_TURN_WORK, _TURN_WORK = 100_000, 1_000_000
# The branching gets every second turn up to here, then every fourth: a job with no proof yet is
# large, and gains more from the annealing.
_EVEN_TURNS = 32
# The first turns take a few milliseconds and gain up to a seventh of the cycle, so they are run
# even past the deadline.
_SURE_TURNS = 4
_ANY_STEPS = 1 << 40


class Solution(NamedTuple):
    walk: Ints
    batches: Ints
    time_ms: int
    bound_ms: int
    """A lower bound: no plan for the problem is quicker."""


def solve(problem: Problem, limit: Limit, seed: int = 0) -> Solution:
    """Return the best plan found within the limit, or sooner if it is proven optimal."""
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
    """Improve `best` until it is proven or the limit is reached. Return the lower bound."""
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
    """Return a bound from every placement at its quickest.

    A placement counts alone or, if its tier has another, as half of the quickest pair.
    """
    needs = problem.amounts[: len(problem.need_fits)]
    first = np.searchsorted(problem.need_row, np.arange(len(needs)))
    alone_ms, tier = problem.single_ms[first], problem.tier[first]
    can_pair = np.bincount(tier, needs)[tier] > 1
    each_ms = np.where(can_pair, np.minimum(alone_ms, problem.pair_ms.min() / 2), alone_ms)
    return float((each_ms * needs).sum())
