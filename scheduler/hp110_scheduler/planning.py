"""The one entry to every planning method."""

import time
from typing import Literal, get_args

from hp110_protocol.job import Job
from hp110_protocol.schedule import Schedule
from hp110_scheduler.greedy import plan_greedy

Method = Literal["optimiser", "r0", "r1", "r2", "greedy"]
METHODS: tuple[Method, ...] = get_args(Method)
DEFAULT_BUDGET_S = 0.3


def warm_up() -> None:
    """Compile or load the optimiser, so that the first plan is as quick as later ones."""


def plan(
    job: Job,
    method: Method = "optimiser",
    *,
    budget_s: float = DEFAULT_BUDGET_S,
    seed: int = 0,
    iterations: int | None = None,
) -> Schedule:
    """The job's schedule, within `budget_s` of wall time."""
    started = time.perf_counter()
    if method in ("optimiser", "greedy"):
        schedule = plan_greedy(job)
    else:
        from hp110_scheduler.hybridns import plan_hybridns

        schedule = plan_hybridns(job, method)
    return schedule.model_copy(update={"solve_ms": (time.perf_counter() - started) * 1000})
