"""Plans the shortest day for a list of orders that it can find within the budget."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from threading import Event

import numpy as np

from hp110_protocol.job import Job
from hp110_scheduler.day import switching
from hp110_scheduler.day.orders import MAX_ORDERS, Order, precedences
from hp110_scheduler.day.rivals import Rivals, rivals_of
from hp110_scheduler.day.runs import Day, Post, Run, later_board_ms
from hp110_scheduler.day.sequencing import Sequencer
from hp110_scheduler.jit.compiling import WarmUp, prepare
from hp110_scheduler.limits import Limit
from hp110_scheduler.setup import Options, Setup
from hp110_scheduler.setup.engine import MAX_THREADS, Engine, Progress
from hp110_scheduler.setup.model.packing import first_arrangement, fitting_workload
from hp110_scheduler.setup.model.stages import Stages, workload_of
from hp110_scheduler.setup.optimise import steps_for
from hp110_scheduler.setup.output.loading import loading_after
from hp110_scheduler.synthetic.generate import generate

# Sequencing gets the changeovers' share of the day as its share of the time, within these limits.
_SEQUENCING_SHARE = 0.1, 0.7
# A step of the sequencing is cheap, so it gets this many for each step of the set-up's search.
_SEQUENCING_STEPS = 100
# With due times, the sequence is chosen again once the true cycle times are known.
_FIRST_ROUND_SHARE = 0.3
# The jobs are planned as given, for the two rivals, and for the day.
_ROUNDS = 4


def warm_up(*jobs: Job) -> None:
    """Compile or load all that a day's plan needs; with `jobs`, only what they need."""
    prepare([*steps_for(jobs), WarmUp(_warm_sequencing, (switching,))])


def _warm_sequencing() -> None:
    workload = workload_of([generate("small")], Options())
    Sequencer(workload, [], 0).best([0], [0], Limit(), [0], Event())


def plan_day(
    orders: Sequence[Order],
    options: Options,
    keep_order: bool = False,
    stop: Event | None = None,
    progress: Progress = lambda saving: None,
) -> Day:
    """Plan one machine's day: the sequence of the orders, and the slots for each.

    Without `options.loaded` the machine starts empty. The rest is as for `optimise_setup`.
    """
    options = replace(options, boards=[o.boards for o in orders], loaded=options.loaded or ())
    options.check(len(orders), MAX_ORDERS)
    started_s = time.perf_counter()
    pairs = precedences(orders, keep_order)
    workload = fitting_workload([_without_idle_feeders(order.job) for order in orders], options)
    left_s = options.budget_s - (time.perf_counter() - started_s)
    warm_up(*workload.jobs)
    limit, due_ms = Limit(time.perf_counter() + left_s), [order.due_ms for order in orders]
    engine = Engine(workload, options, limit, stop or Event(), progress, due_ms, _ROUNDS)

    as_listed = Stages(workload, [[number] for number in range(len(orders))])
    as_given = engine.judge(as_listed, as_listed.listed)
    sequencer = Sequencer(workload, pairs, 1000 * options.reel_seconds)
    found: list[list[Setup]] = []
    for share in (_FIRST_ROUND_SHARE, 1) if min(due_ms) < math.inf else (1,):
        limit = engine.share(share)
        sequence = _sequence(engine, sequencer, found[-1] if found else as_given, limit)
        stages = Stages(workload, [[number] for number in sequence])
        rivals = rivals_of(engine, stages) if share == 1 else Rivals([], [])
        best = engine.arrange(stages, first_arrangement(stages), limit, rivals.starts)
        found += [engine.judge(stages, each) for each in (*rivals.arrangements, best)]
    if all(first < second for first, second in pairs) and engine.can_stand_as_listed(as_listed):
        found.append(as_given)
    shortest = min(found, key=engine.rank)
    loadings = {Post(): loading_after(shortest[-1], "the day")}
    return Day(_runs(orders, shortest), loadings, _runs(orders, as_given))


def _sequence(
    engine: Engine, sequencer: Sequencer, known: Sequence[Setup], limit: Limit
) -> list[int]:
    """Choose the sequence of the orders, by the cycle times of the `known` set-ups."""
    build_ms = [s.building_ms for s in sorted(known, key=lambda s: s.members[0].number)]
    changing_ms = 1000 * engine.options.reel_seconds * sequencer.fewest
    share = float(np.clip(2 * changing_ms / (changing_ms + sum(build_ms) + 1), *_SEQUENCING_SHARE))
    seeds = [engine.options.seed * MAX_THREADS + thread for thread in range(engine.threads)]
    its_limit = replace(limit.share(share), iterations=limit.iterations * _SEQUENCING_STEPS)
    return sequencer.best(build_ms, engine.due_ms, its_limit, seeds, engine.stop)


def _without_idle_feeders(job: Job) -> Job:
    """Drop the reels that the job lists only because they were on when it was imported."""
    parts = {placement.part for placement in job.placements}
    feeders = tuple(feeder for feeder in job.feeders if feeder.part in parts or feeder.fixed)
    return job if feeders == job.feeders else job.model_copy(update={"feeders": feeders})


def _runs(orders: Sequence[Order], setups: Sequence[Setup]) -> list[Run]:
    runs: list[Run] = []
    for setup in setups:
        (member,), start_ms = setup.members, runs[-1].end_ms if runs else 0
        times_ms = start_ms, start_ms + setup.changeover_ms, start_ms + setup.total_ms
        takt_ms = later_board_ms(setup)
        runs.append(Run(member.number, orders[member.number], setup, *times_ms, takt_ms))
    return runs
