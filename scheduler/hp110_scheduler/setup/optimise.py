"""From jobs to the quickest set-up that the budget allows."""

import os
import time
from collections.abc import Callable, Sequence
from functools import cache
from threading import Event

import numpy as np

from hp110_protocol.job import Job
from hp110_scheduler import planning
from hp110_scheduler.generate import generate
from hp110_scheduler.limits import Limit
from hp110_scheduler.optimiser.compiled import Ints
from hp110_scheduler.setup.annealer import Annealer
from hp110_scheduler.setup.family import Family, families_of
from hp110_scheduler.setup.judge import Judge
from hp110_scheduler.setup.options import Options
from hp110_scheduler.setup.packing import as_listed
from hp110_scheduler.setup.result import SetUp
from hp110_scheduler.setup.search import Watch, search

Progress = Callable[[float], None]
"""Gets the share of the cycle time that the best set-up so far saves."""

_MAX_THREADS = 4
# The most of the budget that one round of planning the jobs may take.
_PLANNING_SHARE = 0.15


@cache
def warm_up() -> None:
    """Compile or load the search and the schedule optimiser."""
    planning.warm_up()
    options = Options(iterations=0)
    (family,) = families_of([generate("small")], options)
    _annealer(family, family.start, options, 0).take_a_turn(0.0, whole=False)


def optimise_setup(
    jobs: Sequence[Job],
    options: Options | None = None,
    stop: Event | None = None,
    progress: Progress = lambda saving: None,
) -> list[SetUp]:
    """One set-up for all the jobs or, if they cannot fit together, one for each group that can.

    Setting `stop` ends the search with the best so far. The first use calls `warm_up`, outside the
    budget. Raises `InputError` for bad options, and for a job that does not fit by itself.
    """
    options = options or Options()
    options.check(len(jobs))
    started_s = time.perf_counter()
    families = families_of(jobs, options)
    left_s = options.budget_s - (time.perf_counter() - started_s)
    warm_up()
    limit, waiting = Limit(time.perf_counter() + left_s), len(jobs)
    setups = []
    for family in families:
        share = limit.share(len(family.jobs) / waiting)
        setups.append(_set_up(family, options, share, stop or Event(), progress))
        waiting -= len(family.jobs)
    return setups


def _set_up(family: Family, options: Options, limit: Limit, stop: Event, tell: Progress) -> SetUp:
    started_s = time.perf_counter()
    judge = Judge(family, (limit.deadline_s - started_s) * _PLANNING_SHARE, options.iterations)
    # Judging the result takes as long again.
    limit = Limit(limit.deadline_s - (time.perf_counter() - started_s))
    start = min(_starts(family, options), key=lambda each: judge(each).after_ms)
    given = judge(start)
    may_change = options.max_moves != 0 or options.spare_reels or given.put_on
    if not (may_change and given.after_ms and len(family.sites.movable())):
        return given

    threads = min(os.cpu_count() or 1, _MAX_THREADS)
    if options.iterations is not None:
        limit, threads = Limit(iterations=options.iterations), 1
    annealers = [_annealer(family, start, options, n) for n in range(threads)]
    before_ms = given.before_ms / sum(family.boards)
    watch = Watch(stop, lambda best_ms: tell(1 - best_ms / before_ms))
    found = judge(search(annealers, limit, options.seed, watch))
    return found if found.after_ms < given.after_ms else given


def _starts(family: Family, options: Options) -> list[Ints]:
    """The reels as they are loaded and, if that is allowed too, as the jobs have them."""
    listed = as_listed(family.sites)
    most = np.inf if options.max_moves is None else options.max_moves
    if listed is None or family.sites.moves(listed) > most:
        return [family.start]
    return [family.start, listed]


def _annealer(family: Family, start: Ints, options: Options, thread: int) -> Annealer:
    seed = options.seed * _MAX_THREADS + thread
    return Annealer(family.jobs, family.weights, family.sites, start, options, seed)
