"""The best plan so far, which the annealing and the branching share."""

from typing import NamedTuple

from hp110_scheduler.optimiser.compiled import Floats, Ints, copy_rows, entry, floats, ints, kernel
from hp110_scheduler.optimiser.first_walk import first_walk
from hp110_scheduler.optimiser.matching import Matching, clear, complete, copy_batches, new_matching
from hp110_scheduler.optimiser.problem import Problem
from hp110_scheduler.optimiser.tableau import height_for
from hp110_scheduler.optimiser.walk import (
    Access,
    changes_of,
    find_access,
    find_reach,
    new_access,
    new_walk,
)


class Incumbent(NamedTuple):
    walk: Ints
    stops: Ints
    """One number: how many rows of `walk` are in use."""
    matching: Matching
    time_ms: Floats
    """One number, nozzle changes included."""


def first_incumbent(problem: Problem) -> Incumbent:
    """A valid plan, in well under a millisecond for most jobs."""
    matching = new_matching(problem, height_for(problem))
    best = Incumbent(new_walk(problem), ints(1), matching, floats(1))
    _match_greedily(problem, new_access(problem), first_walk(problem), best)
    return best


@entry
def _match_greedily(problem: Problem, access: Access, walk: Ints, best: Incumbent) -> None:
    find_reach(walk, access.reach)
    find_access(problem, access)
    clear(problem, best.matching)
    record(problem, best, walk, best.matching, complete(problem, access, best.matching))


@kernel
def record(
    problem: Problem, best: Incumbent, walk: Ints, matching: Matching, matching_ms: float
) -> None:
    copy_rows(walk, best.walk)
    best.stops[0] = len(walk)
    copy_batches(matching, best.matching)
    best.time_ms[0] = matching_ms + problem.change_ms * changes_of(walk)
