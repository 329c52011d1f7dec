"""The optimiser's public face for a search that changes what sub-tours cost, as a set-up does.

An `Estimate` is a job's cycle time for one nozzle walk, by the linear relaxation. Its caller puts
new costs or another walk *on trial*, has the trial priced from the last basis, and then keeps it
or goes back: `set_single_ms`, `set_pair_ms` or `try_another_walk`; `begin`; `improve` until that
fails; perhaps `settle`; and `conclude`. Going back does not restore the costs.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hp110_protocol.job import Job
from hp110_protocol.schedule import Schedule
from hp110_scheduler.arrays import Floats, Ints
from hp110_scheduler.inputs.supply import Supply
from hp110_scheduler.jit.kernels import NEVER, copy_rows, floats, inlined, ints, kernel
from hp110_scheduler.jit.rng import Rng, uniform
from hp110_scheduler.optimiser.construction.first_walk import first_walk
from hp110_scheduler.optimiser.local_search.moves import propose
from hp110_scheduler.optimiser.lp.cutting_planes import Rounding, new_rounding, solve_integral
from hp110_scheduler.optimiser.lp.relaxation import (
    MAX_SWEEPS,
    Basis,
    Relaxation,
    copy_basis,
    new_basis,
    new_relaxation,
    reprice,
    sweep,
    value_ms,
)
from hp110_scheduler.optimiser.model.problem import (
    Problem,
    problem_of,
    sources_by_tier,
    stretches_of,
)
from hp110_scheduler.optimiser.model.tables import Tables, tables_of
from hp110_scheduler.optimiser.model.walk import (
    changes_of,
    find_reach,
    new_walk,
    reaches_every_need,
    walk_ms,
)

MAX_IMPROVEMENTS = MAX_SWEEPS
# These index the state on trial, the one that it would replace, and one that the caller has put by.
TRIAL, KEPT, BEST, _DRAFT = range(4)
# A walk with a further change is seldom kept, so this share of them is not even priced.
_SKIP_LONGER = 0.5
# A job with more sources than this is priced as one tier. Pricing it tier by tier would take
# gigabytes, and leave too few steps to find anything.
_MAX_TIERED_SOURCES = 2000


class Estimate(NamedTuple):
    """The estimated cycle time of a job or, if it has very many priorities, of a stretch."""

    feeder: Ints
    """By source: its place in the supply's `feeders`."""
    parts: Ints
    """By source: how many placements could come from it."""
    time_ms: Floats
    """By TRIAL or KEPT: the estimated time. The fields below are the optimiser's own."""
    problem: Problem
    lp: Relaxation
    basis: Basis
    """The basis of the kept state, from which each trial is solved."""
    rounding: Rounding
    stops: Ints
    """By TRIAL, KEPT or BEST: the walk, of which the first `length` stops are in use."""
    length: Ints
    relaxed_ms: Floats


def estimates_of(
    job: Job, supply: Supply, schedule: Schedule, longest_ms: int, visit_ms: int
) -> Iterator[Estimate]:
    """Yield an estimate for each stretch of the job, starting from the schedule's walk.

    An estimate has no costs until the caller has set them all.

    No sub-tour may cost more than `longest_ms`. `visit_ms` is the way round by the tool bank.
    """
    tables = tables_of(job, supply.feeders)
    longest = np.full_like(tables.pair_ms, longest_ms)
    tables = replace(tables, single_ms=longest[0], pair_ms=longest, visit_ms=visit_ms)
    tiers = [Counter(placement.part for placement in tier) for tier in supply.tiers]
    if sum(sources_by_tier(tables, tiers)) > _MAX_TIERED_SOURCES:
        tiers = [Counter(placement.part for tier in supply.tiers for placement in tier)]
    for later, stretch in enumerate(stretches_of(tables, tiers)):
        problem = problem_of(tables, stretch, tables.numbered(None if later else job.fitted))
        stops = np.stack([new_walk(problem)] * (_DRAFT + 1))
        walk = _walk_of(job, supply, tables, schedule) if len(stretch) == len(supply.tiers) else []
        if not 0 < len(walk) < stops.shape[1]:
            walk = first_walk(problem).tolist()
        stops[:, : len(walk)] = walk
        yield Estimate(
            feeder=problem.feeder,
            parts=problem.amounts[problem.need_row],
            time_ms=floats(KEPT + 1),
            problem=problem,
            lp=new_relaxation(problem),
            basis=new_basis(problem),
            rounding=new_rounding(problem),
            stops=stops,
            length=ints(len(stops)) + len(walk),
            relaxed_ms=floats(KEPT + 1),
        )


def _walk_of(job: Job, supply: Supply, tables: Tables, schedule: Schedule) -> list[Sequence[int]]:
    tiers = {tier[0].priority: number for number, tier in enumerate(supply.tiers)}
    tier_of = {placement.ref: tiers.get(placement.priority) for placement in job.placements}
    walk: list[Sequence[int]] = [(0, *tables.numbered(job.fitted))] if job.fitted else []
    head = None
    for subtour in schedule.subtours:
        if subtour.head != head:
            head, tier = subtour.head, tier_of[subtour.picks[0].ref]
            if tier is None:
                return []
            if not walk or tables.numbered(head) != walk[-1][1:]:
                walk.append((tier, *tables.numbered(head)))
    return walk


def best_walk(estimate: Estimate) -> Ints:
    walk: Ints = estimate.stops[BEST, : estimate.length[BEST]].copy()
    return walk


def set_best_walk(estimate: Estimate, walk: Ints) -> None:
    estimate.stops[BEST, : len(walk)], estimate.length[BEST] = walk, len(walk)


@inlined
def partners_of(estimate: Estimate, source: int) -> tuple[int, int]:
    """Return the range of the sources that can share a sub-tour with this one."""
    problem = estimate.problem
    return problem.tier_start[problem.tier[source]], problem.tier_start[problem.tier[source] + 1]


@inlined
def set_single_ms(estimate: Estimate, source: int, time_ms: int) -> None:
    estimate.problem.single_ms[source] = time_ms


@inlined
def set_pair_ms(estimate: Estimate, left: int, right: int, time_ms: int) -> None:
    estimate.problem.pair_ms[left, right - partners_of(estimate, left)[0]] = time_ms


@kernel
def try_another_walk(estimate: Estimate, rng: Rng) -> bool:
    """Put a neighbour of the kept walk on trial, if chance gives one that is worth it."""
    problem, stops, length = estimate.problem, estimate.stops, estimate.length
    kept = stops[KEPT, : length[KEPT]]
    walk = stops[TRIAL, : propose(problem, rng, kept, stops[_DRAFT], stops[TRIAL])]
    find_reach(walk, estimate.lp.access.reach)
    is_longer = changes_of(walk) > changes_of(kept)
    if reaches_every_need(problem, estimate.lp.access.reach) and not (
        is_longer and uniform(rng) < _SKIP_LONGER
    ):
        length[TRIAL] = len(walk)
        return True
    copy_walk(estimate, KEPT, TRIAL)
    return False


@kernel
def begin(estimate: Estimate) -> None:
    """Give the trial its time with the kept state's sub-tours, for `improve` to bring down."""
    problem, walk = estimate.problem, estimate.stops[TRIAL, : estimate.length[TRIAL]]
    find_reach(walk, estimate.lp.access.reach)
    reprice(problem, estimate.lp)
    estimate.relaxed_ms[TRIAL] = value_ms(problem, estimate.lp)
    estimate.time_ms[TRIAL] = estimate.relaxed_ms[TRIAL] + walk_ms(problem, walk)


@kernel
def improve(estimate: Estimate) -> bool:
    """Pair the trial's parts better, allowing fractions. Return False if none could be."""
    if not sweep(estimate.problem, estimate.lp):
        return False
    relaxed_ms = value_ms(estimate.problem, estimate.lp)
    estimate.time_ms[TRIAL] += relaxed_ms - estimate.relaxed_ms[TRIAL]
    estimate.relaxed_ms[TRIAL] = relaxed_ms
    return True


@kernel
def settle(estimate: Estimate, slack_ms: float) -> float:
    """Add and return what integral counts cost, or NEVER if that is over `slack_ms`.

    Call it after the last `improve`.
    """
    problem, relaxed_ms = estimate.problem, estimate.relaxed_ms[TRIAL]
    cutoff_ms = relaxed_ms + min(slack_ms, problem.penalty_ms) + 1
    integral_ms, _ = solve_integral(problem, estimate.lp, estimate.rounding, relaxed_ms, cutoff_ms)
    added_ms = integral_ms - relaxed_ms if integral_ms < cutoff_ms else NEVER
    estimate.time_ms[TRIAL] += added_ms
    return float(added_ms)


@kernel
def conclude(estimate: Estimate, keep: bool) -> None:
    """Keep the trial, or go back to the kept state."""
    lp = estimate.lp
    if keep:
        copy_basis(lp.basis, estimate.basis, lp.touched)
        copy_walk(estimate, TRIAL, KEPT)
        estimate.time_ms[KEPT] = estimate.time_ms[TRIAL]
        estimate.relaxed_ms[KEPT] = estimate.relaxed_ms[TRIAL]
    else:
        copy_basis(estimate.basis, lp.basis, lp.touched)
        copy_walk(estimate, KEPT, TRIAL)


@inlined
def copy_walk(estimate: Estimate, source: int, target: int) -> None:
    estimate.length[target] = estimate.length[source]
    copy_rows(estimate.stops[source, : estimate.length[source]], estimate.stops[target])
