"""From a solved relaxation to the cheapest whole matching, by cutting planes."""

import math
from typing import NamedTuple

from hp110_scheduler.optimiser.compiled import NONE, kernel
from hp110_scheduler.optimiser.matching import (
    FIRST,
    SECOND,
    Matching,
    add_batch,
    clear,
    complete,
    copy_batches,
    new_matching,
)
from hp110_scheduler.optimiser.problem import Problem
from hp110_scheduler.optimiser.relaxation import Relaxation
from hp110_scheduler.optimiser.tableau import (
    WHOLE,
    Tableau,
    add_cut,
    load_basis,
    load_others,
    mend,
    new_tableau,
)

_MAX_WORK = 3_000_000
_ROUNDING_ERROR_MS = 0.2


class Rounding(NamedTuple):
    table: Tableau
    trial: Matching
    found: Matching


def new_rounding(problem: Problem) -> Rounding:
    table = new_tableau(problem)
    batches = len(table.uses)
    return Rounding(table, new_matching(problem, batches), new_matching(problem, batches))


@kernel
def whole_ms(bound_ms: float) -> float:
    """A bound raised to the next whole millisecond, as every true time is one."""
    return float(math.ceil(bound_ms - _ROUNDING_ERROR_MS))


@kernel
def make_roughly_whole(
    problem: Problem, lp: Relaxation, rounding: Rounding, cutoff_ms: float
) -> float:
    """`make_whole` without cuts: far quicker, and seldom more than a few sub-tours' savings off."""
    load_basis(problem, lp, rounding.table)
    return _round_down(problem, lp, rounding, len(problem.amounts), cutoff_ms)


@kernel
def make_whole(
    problem: Problem, lp: Relaxation, rounding: Rounding, relaxed_ms: float, cutoff_ms: float
) -> tuple[float, float]:
    """Look for the best matching under `cutoff_ms`, right after `relax` gave `relaxed_ms`.

    Returns the time of `rounding.found`, or the cutoff if there is none, and a time that no
    matching can beat. The two are equal unless the work allowed ran out.
    """
    table, height = rounding.table, len(problem.amounts)
    best_ms = make_roughly_whole(problem, lp, rounding, cutoff_ms)
    if best_ms <= whole_ms(relaxed_ms):
        return best_ms, best_ms

    width, outside_ms = load_others(problem, lp, table, best_ms - relaxed_ms)
    bound_ms, work_limit = relaxed_ms, lp.work[0] + _MAX_WORK
    while bound_ms < best_ms - 0.5 and lp.work[0] < work_limit:
        added_ms = mend(table, height, width, lp.work)
        if added_ms != NONE:
            bound_ms += added_ms
            continue
        best_ms = _round_down(problem, lp, rounding, height, best_ms)
        if height == len(table.uses) or not add_cut(table, height, width):
            break
        height += 1
    return best_ms, min(best_ms, whole_ms(min(bound_ms, relaxed_ms + outside_ms)))


@kernel
def _round_down(
    problem: Problem, lp: Relaxation, rounding: Rounding, height: int, best_ms: float
) -> float:
    """Keep the whole part of each count, finish greedily, and return the better time."""
    table, trial = rounding.table, rounding.trial
    clear(problem, trial)
    for i in range(height):
        count = int(table.uses[i] + WHOLE)
        if count > 0 and table.basic[i, FIRST] != NONE:
            add_batch(problem, trial, table.basic[i, FIRST], table.basic[i, SECOND], count)
    time_ms = complete(problem, lp.access, trial)
    lp.work[0] += 40 * height
    if time_ms >= best_ms:
        return best_ms
    copy_batches(trial, rounding.found)
    return time_ms
