"""Simulated annealing over the arrangement and the jobs' nozzle walks together.

A step changes either the arrangement (`neighbourhood.py`) or one job's walk. The jobs that it
touches are put *on trial*, and priced by the optimiser's linear relaxation (`repricing.py`). The
trial is then *kept* or undone, by the Metropolis rule. That rule's random limit is drawn first, so
that pricing can give up early.
"""

import math
from typing import NamedTuple

from hp110_scheduler.arrays import NONE, Flags, Floats, Ints
from hp110_scheduler.jit.kernels import NEVER, copy, entry, kernel
from hp110_scheduler.jit.rng import Rng, between, uniform
from hp110_scheduler.optimiser.repricing import (
    BEST,
    KEPT,
    MAX_IMPROVEMENTS,
    TRIAL,
    begin,
    conclude,
    copy_walk,
    improve,
    settle,
    try_another_walk,
)
from hp110_scheduler.setup.search.by_pairs import tuple_list
from hp110_scheduler.setup.search.by_pairs.pricing import PricedJob, has_moved, put_on_trial
from hp110_scheduler.setup.search.costs import Costs, stay_chance, total_ms
from hp110_scheduler.setup.search.neighbourhood import Permutation, propose
from hp110_scheduler.setup.search.rack import Rack, arrange, count_work

# The share of the steps that change a walk and not the arrangement.
_WALK_SHARE, _WALK_SHARE_WITH_STAGES = 0.3, 0.12
# A change to more stages than this is slow to price and seldom kept, so it is often skipped.
_FEW_STAGES = 4
# All further sweeps seldom gain more than this share of what the last one gained.
_FURTHER_GAIN = 0.15


class Annealing(NamedTuple):
    rack: Rack
    permutation: Permutation
    costs: Costs
    max_gain_ms: Floats
    """By stand: about the most that another site could gain."""
    jobs: Ints
    """A `tuple_list` of `PricedJob`, stage by stage."""
    on_trial: Flags
    """By job: whether it is on trial. If it is, its time in `costs` is the trial's."""
    rng: Rng
    kept: Ints
    """The arrangement that the rack goes back to."""
    best: Ints
    """The best arrangement so far."""
    cost_ms: Floats
    """By KEPT and BEST: the cost of that arrangement."""


@entry
def store_job(row: Ints, job: PricedJob) -> None:
    tuple_list.put(row, job)


@entry
def anneal(
    state: Annealing, prototype: PricedJob, temperature_ms: float, integral: bool, steps: int
) -> None:
    """Take some steps. Unless `integral`, counts of sub-tours may be fractions, which is quicker.

    With no steps, restart from `state.best` and the jobs' best walks, and price them anew.
    `prototype` is any of the jobs, which `tuple_list` needs for its type.
    """
    rack, jobs, rng = state.rack, state.jobs, state.rng
    walk_share = _WALK_SHARE if len(rack.occupant) <= 2 else _WALK_SHARE_WITH_STAGES
    for _ in range(max(steps, 1)):
        limit_ms = state.cost_ms[KEPT] - temperature_ms * math.log(1 - uniform(rng))
        with_new_walk = NONE
        if not steps:
            arrange(rack, state.best)
            count_work(rack)
            # This limit is above any price, even NEVER, so that the restart is always kept.
            limit_ms = state.cost_ms[BEST] = NEVER * NEVER
        elif uniform(rng) < walk_share:
            with_new_walk = between(rng, 0, len(jobs))
            if not try_another_walk(tuple_list.get(jobs[with_new_walk], prototype).estimate, rng):
                continue
            count_work(rack)
        elif not (
            propose(rack, state.permutation, rng, stay_chance(state.costs, temperature_ms))
            and _is_worth_pricing(state, limit_ms)
        ):
            arrange(rack, state.kept)
            continue

        for n in range(len(jobs)):
            job = tuple_list.get(jobs[n], prototype)
            state.on_trial[n] = n == with_new_walk or not steps or has_moved(job, rack.site)
            if not steps:
                copy_walk(job.estimate, BEST, TRIAL)
            if state.on_trial[n]:
                put_on_trial(job, rack.site)
        cost_ms = _price(state, prototype, limit_ms, integral)
        _conclude(state, prototype, cost_ms, cost_ms <= limit_ms)


@kernel
def _is_worth_pricing(state: Annealing, limit_ms: float) -> bool:
    """Whether to price a trial.

    It is not priced if its moved reels could never gain what its changeovers lose. A trial that
    changes many stages is often skipped too.
    """
    max_gain_ms, stages, stage = 0.0, 0, NONE
    for stand in range(len(state.kept)):
        if state.rack.site[stand] != state.kept[stand]:
            max_gain_ms += state.max_gain_ms[stand]
            stages += int(state.rack.stage[stand] != stage)
            stage = state.rack.stage[stand]
    is_chosen = uniform(state.rng) * stages**2 <= _FEW_STAGES**2
    return (
        stages > 0
        and is_chosen
        and total_ms(state.costs, state.rack.work) - max_gain_ms <= limit_ms
    )


@kernel
def _price(state: Annealing, prototype: PricedJob, limit_ms: float, integral: bool) -> float:
    """Return the trial's cost, or NEVER as soon as it looks unlikely to come under the limit."""
    cost_ms, improved = NEVER, True
    for sweep in range(MAX_IMPROVEMENTS):
        improved = sweep == 0
        for n in range(len(state.jobs)):
            if state.on_trial[n]:
                job = tuple_list.get(state.jobs[n], prototype)
                if sweep == 0:
                    begin(job.estimate)
                else:
                    improved |= improve(job.estimate)
                state.costs.time_ms[n] = job.weight * job.estimate.time_ms[TRIAL]
        before_ms, cost_ms = cost_ms, total_ms(state.costs, state.rack.work)
        if not improved or cost_ms - _FURTHER_GAIN * (before_ms - cost_ms) > limit_ms:
            break
    if improved:
        return NEVER
    for n in range(len(state.jobs)):
        if integral and state.on_trial[n] and cost_ms <= limit_ms:
            job = tuple_list.get(state.jobs[n], prototype)
            slack_ms = (limit_ms - cost_ms) / job.weight
            state.costs.time_ms[n] += job.weight * settle(job.estimate, slack_ms)
            cost_ms = total_ms(state.costs, state.rack.work)
    return cost_ms


@kernel
def _conclude(state: Annealing, prototype: PricedJob, cost_ms: float, keep: bool) -> None:
    """Keep the trial, or go back to the kept state."""
    is_best = keep and cost_ms < state.cost_ms[BEST]
    for n in range(len(state.jobs)):
        job = tuple_list.get(state.jobs[n], prototype)
        if state.on_trial[n]:
            conclude(job.estimate, keep)
            state.costs.time_ms[n] = job.weight * job.estimate.time_ms[KEPT]
            if keep:
                copy(job.sites[TRIAL], job.sites[KEPT])
        if is_best:
            copy_walk(job.estimate, KEPT, BEST)
    if keep:
        copy(state.rack.site, state.kept)
        state.cost_ms[KEPT] = cost_ms
    arrange(state.rack, state.kept)
    if is_best:
        copy(state.kept, state.best)
        state.cost_ms[BEST] = cost_ms
