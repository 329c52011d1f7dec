"""From a solved relaxation to the cheapest integral matching: Gomory's cutting-plane method.

Each round adds a fractional cut to the tableau, and dual pivots make the tableau feasible again,
which raises the lower bound. Rounding the counts down and completing greedily gives a matching, and
so an upper bound. It ends when the two meet, or when the work allowed is spent.
"""

import math
from typing import NamedTuple

from hp110_scheduler.arrays import NONE
from hp110_scheduler.jit.kernels import kernel
from hp110_scheduler.optimiser.lp.relaxation import Relaxation
from hp110_scheduler.optimiser.lp.tableau import (
    INTEGRALITY,
    Tableau,
    add_gomory_cut,
    dual_pivot,
    load_basis,
    load_nonbasic,
    new_tableau,
)
from hp110_scheduler.optimiser.model.matching import (
    FIRST,
    SECOND,
    Matching,
    add_batch,
    clear,
    complete,
    copy_batches,
    new_matching,
)
from hp110_scheduler.optimiser.model.problem import Problem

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
def ceil_ms(bound_ms: float) -> float:
    """Round a lower bound up. It stays valid, since every true time is an integer."""
    return float(math.ceil(bound_ms - _ROUNDING_ERROR_MS))


@kernel
def round_relaxation(
    problem: Problem, lp: Relaxation, rounding: Rounding, cutoff_ms: float
) -> float:
    """Round the relaxation to a matching, and return its time or the cutoff, whichever is less.

    This is `solve_integral` without cuts. It is far quicker, and seldom much worse.
    """
    load_basis(problem, lp, rounding.table)
    return _round_down(problem, lp, rounding, len(problem.amounts), cutoff_ms)


@kernel
def solve_integral(
    problem: Problem, lp: Relaxation, rounding: Rounding, relaxed_ms: float, cutoff_ms: float
) -> tuple[float, float]:
    """Look for the best matching under `cutoff_ms`, right after `relax` gave `relaxed_ms`.

    Returns the time of `rounding.found`, or the cutoff if there is none, and a time that no
    matching can beat. The two are equal unless the work allowed ran out.
    """
    table, height = rounding.table, len(problem.amounts)
    best_ms = round_relaxation(problem, lp, rounding, cutoff_ms)
    if best_ms <= ceil_ms(relaxed_ms):
        return best_ms, best_ms

    width, outside_ms = load_nonbasic(problem, lp, table, best_ms - relaxed_ms)
    bound_ms, work_limit = relaxed_ms, lp.work[0] + _MAX_WORK
    while bound_ms < best_ms - 0.5 and lp.work[0] < work_limit:
        added_ms = dual_pivot(table, height, width, lp.work)
        if added_ms != NONE:
            bound_ms += added_ms
            continue
        best_ms = _round_down(problem, lp, rounding, height, best_ms)
        if height == len(table.uses) or not add_gomory_cut(table, height, width):
            break
        height += 1
    return best_ms, min(best_ms, ceil_ms(min(bound_ms, relaxed_ms + outside_ms)))


@kernel
def _round_down(
    problem: Problem, lp: Relaxation, rounding: Rounding, height: int, best_ms: float
) -> float:
    """Round each count down, finish greedily, and return the better time."""
    table, trial = rounding.table, rounding.trial
    clear(problem, trial)
    for i in range(height):
        count = int(table.uses[i] + INTEGRALITY)
        if count > 0 and table.basic[i, FIRST] != NONE:
            add_batch(problem, trial, table.basic[i, FIRST], table.basic[i, SECOND], count)
    time_ms = complete(problem, lp.access, trial)
    lp.work[0] += 40 * height
    if time_ms >= best_ms:
        return best_ms
    copy_batches(trial, rounding.found)
    return time_ms
