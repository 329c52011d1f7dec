"""The best plan so far, which the annealing and the branching share."""

from typing import NamedTuple

import numpy as np

from hp110_scheduler.arrays import Floats, Ints
from hp110_scheduler.jit.kernels import NEVER, copy_rows, entry, ints, kernel
from hp110_scheduler.optimiser.construction.first_walk import first_walk
from hp110_scheduler.optimiser.lp.tableau import height_for
from hp110_scheduler.optimiser.model.matching import (
    Matching,
    clear,
    complete,
    copy_batches,
    new_matching,
)
from hp110_scheduler.optimiser.model.problem import Problem
from hp110_scheduler.optimiser.model.walk import (
    Access,
    find_access,
    find_reach,
    new_access,
    new_walk,
    walk_ms,
)


class Incumbent(NamedTuple):
    walk: Ints
    stops: Ints
    """One number: how many rows of `walk` are in use."""
    matching: Matching
    time_ms: Floats
    """One number: the plan's time, with its nozzle changes."""


def new_incumbent(problem: Problem) -> Incumbent:
    """Make an incumbent that has no plan yet."""
    matching = new_matching(problem, height_for(problem))
    return Incumbent(new_walk(problem), ints(1), matching, np.array([NEVER]))


def first_incumbent(problem: Problem) -> Incumbent:
    """Make a first valid plan. For most jobs that takes well under a millisecond."""
    best = new_incumbent(problem)
    _match_greedily(problem, new_access(problem), first_walk(problem), best)
    return best


@entry
def _match_greedily(problem: Problem, access: Access, walk: Ints, best: Incumbent) -> None:
    find_reach(walk, access.reach)
    find_access(problem, access)
    clear(problem, best.matching)
    offer(problem, best, walk, best.matching, complete(problem, access, best.matching))


@kernel
def offer(
    problem: Problem, best: Incumbent, walk: Ints, matching: Matching, matching_ms: float
) -> None:
    """Keep the plan if it is the best so far."""
    time_ms = matching_ms + walk_ms(problem, walk)
    if len(walk) and time_ms < best.time_ms[0]:
        copy_rows(walk, best.walk)
        copy_batches(matching, best.matching)
        best.stops[0], best.time_ms[0] = len(walk), time_ms
