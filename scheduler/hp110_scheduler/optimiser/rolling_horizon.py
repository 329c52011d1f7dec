"""Tiers that are too many for one problem, solved a stretch at a time: a rolling horizon.

Each stretch is a `Problem` of its own, which starts from the head and the stock that the last one
left, and gets an equal share of the time that remains.
"""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hp110_scheduler.jit.kernels import ints
from hp110_scheduler.limits import Limit, Pace
from hp110_scheduler.optimiser.model.problem import MAX_SOURCES, Needs, problem_of, stretches_of
from hp110_scheduler.optimiser.model.tables import Tables
from hp110_scheduler.optimiser.output.layout import Layout, lay_out
from hp110_scheduler.optimiser.search import solve

# A short stretch's steps are far cheaper, which outweighs the changes lost between stretches.
_SHORT_SOURCES = 40
# With this much time or this many steps for each source, long stretches do better.
_AMPLE_S, _AMPLE_ITERATIONS = 0.005, 1000
# Each stretch takes time even without a search, so beyond about this many they are made longer.
_MANY_STRETCHES = 100
# The first few stretches are searched even past the deadline, if they are short or there are no
# more. A short one that is not searched may leave a pipette bare for all the rest.
_SURE_STRETCHES = 4
# A stretch's first plan and its layout take at most about this many times as long as its problem.
_PLAN_TO_PROBLEM = 3


class _Pass(NamedTuple):
    layouts: list[Layout]
    time_ms: int
    bound_ms: int
    is_settled: bool
    """Whether each stretch, taken by itself, is proven optimal."""


def stretch_sources(sources: int, limit: Limit) -> int:
    """Return how many of a job's sources to take into one problem."""
    is_ample = (
        limit.seconds_left() > _AMPLE_S * sources and limit.iterations > _AMPLE_ITERATIONS * sources
    )
    if sources <= MAX_SOURCES or is_ample:
        return MAX_SOURCES
    return min(max(sources // _MANY_STRETCHES, _SHORT_SOURCES), MAX_SOURCES)


def solve_stretches(
    tables: Tables,
    stretches: Sequence[Sequence[Needs]],
    head: tuple[int, int],
    limit: Limit,
    seed: int,
) -> tuple[list[Layout], int]:
    """Solve the stretches in turn, and return their layouts and a lower bound.

    The bound holds only if the stock that one stretch draws narrows no other's choice of feeder.

    If short stretches are settled with time to spare, long ones may still save changes.
    """
    started_s = time.perf_counter()
    passes = [_solve_each(tables, stretches, head, limit, seed)]
    if passes[0].is_settled and limit.seconds_left() > 2 * (time.perf_counter() - started_s):
        long = list(stretches_of(tables, [tier for tiers in stretches for tier in tiers]))
        if len(long) < len(stretches):
            passes.append(_solve_each(tables, long, head, limit, seed))
    best = min(passes, key=lambda each: each.time_ms)
    return best.layouts, max(each.bound_ms for each in passes)


def _solve_each(
    tables: Tables,
    stretches: Sequence[Sequence[Needs]],
    head: tuple[int, int],
    limit: Limit,
    seed: int,
) -> _Pass:
    """Solve each stretch from the head and the stock that the one before it left."""
    layouts: list[Layout] = []
    drawn = ints(len(tables.feeders) + 1)
    needs = time_ms = bound_ms = 0
    is_settled, refit_ms = True, 2 * tables.change_ms + tables.visit_ms
    iterations = limit.iterations / len(stretches)
    for number, tiers in enumerate(stretches):
        share = replace(limit.share(1 / (len(stretches) - number)), iterations=iterations)
        pace = Pace()
        problem = problem_of(tables, tiers, head, drawn)
        plan_s = pace.wall_s_for(_PLAN_TO_PROBLEM * pace.processor_s())
        is_short = len(problem.tier) <= 2 * _SHORT_SOURCES
        is_sure = number < _SURE_STRETCHES and (is_short or len(stretches) <= _SURE_STRETCHES)
        is_hurried = not is_sure and share.seconds_left() < plan_s
        solution = solve(problem, Limit(iterations=0) if is_hurried else share, seed)
        layout = lay_out(problem, solution, needs)
        layouts.append(layout)
        time_ms += solution.time_ms
        is_settled &= solution.bound_ms >= solution.time_ms
        # Another head at the start could have saved two changes at most.
        bound_ms += max(solution.bound_ms - (refit_ms if number else 0), 0)
        needs += len(problem.need_fits)
        np.add.at(drawn, layout.feeders, layout.counts[:, None])
        head = int(layout.nozzles[-1, 0]), int(layout.nozzles[-1, 1])
    return _Pass(layouts, time_ms, bound_ms, is_settled)
