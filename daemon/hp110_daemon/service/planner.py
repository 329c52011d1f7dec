"""Planning on a thread of its own, within what is left of the budget."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

import structlog

from hp110_daemon.logic.context import PlanRequest
from hp110_daemon.logic.core import Planned
from hp110_daemon.service.improver import Improver, Running
from hp110_protocol.job import Job
from hp110_protocol.schedule import Schedule
from hp110_scheduler.planning import plan
from hp110_scheduler.serving.opening import Start, plan_rest, plan_start
from hp110_scheduler.serving.reuse import PlanCache

# The machine stands while it is planned again, so a small remainder gets less of the budget.
_SMALL_REMAINDER = 500
_REPLAN_SHARE = 1 / 3
# The rest is planned while the opening runs, in this many budgets or half its time, if less.
_REST_BUDGETS = 5
log = structlog.get_logger(__name__)


class _OvertakenError(Exception):
    """A newer request has come."""


class Planner:
    def __init__(self, budget_s: float, improve_s: float, seed: int) -> None:
        self._budget_s, self._seed = budget_s, seed
        self._thread = ThreadPoolExecutor(1, "planner")
        self._cache = PlanCache()
        self._improver = Improver(self._cache, improve_s, seed)
        self._board: tuple[str, Job] | None = None
        self._wanted: PlanRequest | None = None
        self._to_keep: tuple[str, Job, Schedule] | None = None
        self._unfinished: Start | None = None
        """The opening that was last given out, until the rest is planned."""

    def plan(
        self, request: PlanRequest, since: float, reserve_s: float
    ) -> "asyncio.Future[Planned | None]":
        """The budget began at `since`, and `reserve_s` of it is needed afterwards.

        None if a newer request came first. An opening must be followed by `finish`.
        """
        self._wanted = request
        deadline = since + self._budget_s - reserve_s
        if not request.first and len(request.job.placements) <= _SMALL_REMAINDER:
            deadline = min(deadline, since + self._budget_s * _REPLAN_SHARE)
        return self._submit(lambda: self._plan(request, deadline))

    def finish(self, opening: Planned) -> "asyncio.Future[Planned | None]":
        """The whole plan that begins with this opening; None if a newer request comes first."""
        return self._submit(lambda: self._finish(opening.request))

    def drop_request(self) -> None:
        """Nobody waits for the plan that was last asked for, so a long search can end."""
        self._wanted = None

    def close(self) -> None:
        self.drop_request()
        self._improver.close()
        self._thread.shutdown(cancel_futures=True)

    def _submit(self, work: Callable[[], Planned]) -> "asyncio.Future[Planned | None]":
        def unless_overtaken() -> Planned | None:
            try:
                return work()
            except _OvertakenError:
                return None

        self._improver.suspend()
        planned = self._thread.submit(unless_overtaken)
        planned.add_done_callback(lambda done: self._improver.proceed(self._running(done)))
        return asyncio.wrap_future(planned)

    def _running(self, done: "Future[Planned | None]") -> Running | None:
        planned = None if done.cancelled() or done.exception() else done.result()
        if planned is None or not planned.request.for_machine:
            return None
        request, schedule = planned.request, planned.schedule
        key, job = request.reuse_key, request.job
        if key and request.first:
            self._board = key, job
        if planned.is_opening:
            return None
        # After a restart in mid-board, the rest may be of a board that was never planned here.
        is_ours = self._board and job.packages is self._board[1].packages
        return Running(*self._board, job, schedule) if self._board and is_ours else None

    def _plan(self, request: PlanRequest, deadline: float) -> Planned:
        self._check_wanted(request)
        # Kept only now, so that the plan's own first sub-tour did not wait for it.
        if self._to_keep:
            self._cache.put(*self._to_keep)
        job, key, self._to_keep = request.job, request.reuse_key, None
        if key and (schedule := self._cache.get(key, job)):
            _log(request, schedule, solve_s=None)
            return Planned(request, schedule)
        budget_s = max(deadline - time.monotonic(), 0.001)
        if request.for_machine:
            start = plan_start(job, budget_s=budget_s, seed=self._seed)
        else:
            start = Start(plan(job, budget_s=budget_s, seed=self._seed))
        self._unfinished = start if start.is_opening else None
        if start.is_opening:
            return Planned(request, start.schedule, is_opening=True)
        return self._whole(request, start.schedule, start.schedule.solve_ms / 1000)

    def _finish(self, request: PlanRequest) -> Planned:
        self._check_wanted(request)
        start, self._unfinished = self._unfinished, None
        assert start, "only a request that got an opening is finished"
        started = time.monotonic()
        schedule = plan_rest(
            request.job,
            start,
            budget_s=min(_REST_BUDGETS * self._budget_s, start.schedule.cycle_time_ms / 1000 / 2),
            seed=self._seed,
            interlude=lambda: self._check_wanted(request),
        )
        return self._whole(request, schedule, time.monotonic() - started)

    def _whole(self, request: PlanRequest, schedule: Schedule, solve_s: float) -> Planned:
        if request.reuse_key and request.first:
            self._to_keep = request.reuse_key, request.job, schedule
        _log(request, schedule, solve_s)
        return Planned(request, schedule)

    def _check_wanted(self, request: PlanRequest) -> None:
        if request is not self._wanted:
            raise _OvertakenError


def _log(request: PlanRequest, schedule: Schedule, solve_s: float | None) -> None:
    """A plan that is reused has no `solve_s`."""
    (log.info if request.first else log.debug)(
        "planned",
        placements=len(request.job.placements),
        cycle_time_ms=schedule.cycle_time_ms,
        lower_bound_ms=schedule.lower_bound_ms,
        solve_ms=round(1000 * (solve_s or 0)),
        reused=solve_s is None,
    )
