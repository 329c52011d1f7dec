"""The one entry to every planning method."""

import gc
import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Literal, get_args

from hp110_base.collector import collection_paused
from hp110_base.errors import InputError
from hp110_base.text import quoted
from hp110_protocol.job import Job
from hp110_protocol.schedule import Schedule
from hp110_scheduler.greedy import plan_greedy
from hp110_scheduler.hybridns import plan_hybridns
from hp110_scheduler.limits import Limit
from hp110_scheduler.output.assemble import assemble
from hp110_scheduler.timing import model_of
from hp110_scheduler.trips import trips_of

Method = Literal["optimiser", "r0", "r1", "r2", "greedy"]
METHODS: tuple[Method, ...] = get_args(Method)
DEFAULT_BUDGET_S = 0.3

# Kept back from the budget, for the search's last turn and for other work on the machine.
_MARGIN_SHARE = 0.1
_MARGIN_S = 0.005


def warm_up(*jobs: Job) -> None:
    """Compile or load the optimiser, so that the first plan is as quick as later ones.

    With `jobs`, it prepares only what those need.
    """
    from hp110_scheduler.jit.compiling import prepare
    from hp110_scheduler.warm import steps_for

    prepare(steps_for(jobs))


def plan(
    job: Job,
    method: Method = "optimiser",
    *,
    budget_s: float = DEFAULT_BUDGET_S,
    seed: int = 0,
    iterations: int | None = None,
) -> Schedule:
    """Plan the job, and return its schedule.

    The optimiser returns within `budget_s` of wall time, or as soon as it has proven its schedule
    optimal. However small the budget, it searches for a few milliseconds. With `iterations` it
    ignores the clock, and the same seed gives the same schedule. The other methods take none of
    the three.

    The first use of the optimiser calls `warm_up`, outside the budget.
    """
    _check(method, budget_s, iterations)
    if method == "optimiser":
        warm_up(job)
    elif job.machine.motion:
        _load_pricing()
    started = time.perf_counter()
    # A large schedule's many objects would set off collections that take much of the budget.
    with collection_paused():
        if method == "optimiser":
            from hp110_scheduler.optimising import best_schedule

            schedule = best_schedule(job, _limit(started, budget_s, iterations), seed)
        elif method == "greedy":
            schedule = plan_greedy(job)
        else:
            schedule = plan_hybridns(job, method)
        # Before the pause ends, or the next allocation could set off a collection of everything.
        gc.collect(0)
    solve_ms = round((time.perf_counter() - started) * 1000, 3)
    return schedule.model_copy(update={"solve_ms": solve_ms})


def improve(
    job: Job,
    schedule: Schedule | None,
    *,
    budget_s: float = DEFAULT_BUDGET_S,
    seed: int = 0,
    iterations: int | None = None,
    interlude: Callable[[], None] = lambda: None,
) -> Schedule:
    """Search on from `schedule`, and return one that is no slower on `job`.

    `schedule` may be None. Otherwise it must be valid for the job, and place what `plan` would.
    The feeders may have moved since it was made.
    `interlude` is called every few milliseconds, and may hold the search up or end it by raising.
    """
    from hp110_scheduler.optimising import best_schedule

    _check("optimiser", budget_s, iterations)
    warm_up(job)
    limit = replace(_limit(time.perf_counter(), budget_s, iterations), interlude=interlude)
    found = best_schedule(job, limit, seed, schedule)
    trips = trips_of(job, schedule.subtours if schedule else ())
    if not schedule or found.cycle_time_ms <= model_of(job.machine).times_ms(trips).round().sum():
        return found
    return assemble(job, trips, found.unplaced, found.lower_bound_ms)


def _load_pricing() -> None:
    """Compile or load the pricing of sub-tours with motion, which is all that a heuristic needs."""
    from hp110_scheduler.jit.compiling import prepare
    from hp110_scheduler.warm import PRICING

    prepare([PRICING])


def _limit(started: float, budget_s: float, iterations: int | None) -> Limit:
    deadline_s = started + budget_s * (1 - _MARGIN_SHARE) - _MARGIN_S
    return Limit(deadline_s) if iterations is None else Limit(iterations=iterations)


def _check(method: str, budget_s: float, iterations: int | None) -> None:
    if method not in METHODS:
        raise InputError(f"method: {quoted(str(method))} is not one of {', '.join(METHODS)}")
    if not 0 <= budget_s < math.inf:
        raise InputError(f"budget: must be a finite number of seconds, 0 or more, not {budget_s}")
    if iterations is not None and not 0 <= iterations < 2**53:
        raise InputError(f"iterations: must be 0 or more, and fewer than 2^53, not {iterations}")
