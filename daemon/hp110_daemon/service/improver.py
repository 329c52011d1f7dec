"""While the machine builds a board, a thread of low priority improves the plan for the next.

The next board is taken to be an equal one, which finds the head and the stock that this one leaves.
"""

import threading
from typing import NamedTuple

import structlog

from hp110_base.host import host
from hp110_protocol.job import Job
from hp110_protocol.schedule import Schedule
from hp110_scheduler.inputs.supply import supply_of
from hp110_scheduler.limits import ITERATION_S
from hp110_scheduler.planning import improve
from hp110_scheduler.serving.reuse import PlanCache, job_after, plans_alike
from hp110_scheduler.serving.runs import may_pay_to_refit, refit_for_a_run

# The first sub-tours go out before anything else is done.
_HEAD_START_S = 0.2
# Each round is longer than the last, so that a short board gains too.
_FIRST_ROUND_S, _ROUND_GROWTH = 0.6, 3
# A shorter round may gain nothing by mere bad luck, and so does not end the search.
_TELLING_ROUND_S = 3
# After this many seconds of search, a second search of that length looks for a better order of the
# nozzles. It comes early, so that more boards gain from that order.
_REFIT_S = 1.5
log = structlog.get_logger(__name__)


class Running(NamedTuple):
    """What the machine has just been given."""

    key: str
    board: Job
    """The board's job, as it stood when it was first planned."""
    rest: Job
    """The job that `schedule` is for: the whole board, or what is left of it."""
    schedule: Schedule


class _OvertakenError(Exception):
    """The next board will be another, or there will be none."""


class Improver:
    """Improves the next board's plan on its own thread, and leaves it in the cache."""

    def __init__(self, cache: PlanCache, effort_s: float, seed: int) -> None:
        """`effort_s` is about the most processor time that one plan gets."""
        self._cache, self._effort_s, self._seed = cache, effort_s, seed
        self._changed = threading.Condition()
        self._running: Running | None = None
        self._suspended, self._is_closed = 0, False
        self._goal: tuple[str, Job] | None = None
        # A search is only ever dropped, so the process need not wait for it.
        threading.Thread(target=self._work, name="improver", daemon=True).start()

    def suspend(self) -> None:
        """Stand still until `proceed`, as the machine is waiting for a plan."""
        with self._changed:
            self._suspended += 1

    def proceed(self, running: Running | None) -> None:
        with self._changed:
            self._suspended -= 1
            self._running = running or self._running
            self._changed.notify()

    def close(self) -> None:
        with self._changed:
            self._is_closed = True
            self._changed.notify()

    def _work(self) -> None:
        host.lower_thread_priority()
        while not self._is_closed:
            try:
                if self._goal:
                    self._improve(*self._goal)
                    self._goal = None
                with self._changed:
                    self._changed.wait_for(lambda: self._running or self._is_closed)
                self._give_way()
            except _OvertakenError:
                continue
            except Exception:
                self._goal = None
                log.exception("the next board's plan could not be improved")

    def _give_way(self) -> None:
        """Wait while the machine needs a plan, and raise if this search is no longer of use."""
        with self._changed:
            while (self._suspended or self._running) and not self._is_closed:
                self._changed.wait_for(lambda: not self._suspended or self._is_closed)
                if not self._changed.wait(_HEAD_START_S) and not self._suspended:
                    break
            running, self._running = self._running, None
        if self._is_closed:
            raise _OvertakenError
        if running:
            key, job, goal = running.key, _next_board(running), self._goal
            if not (job and goal and goal[0] == key and plans_alike(goal[1], job)):
                self._goal = (key, job) if job else None
                raise _OvertakenError

    def _improve(self, key: str, job: Job) -> None:
        """Search in rounds that grow, and store the best plan after each."""
        best, spent_s = self._cache.get(key, job), self._cache.effort_s(key, job)
        while spent_s < self._effort_s:
            round_s = max(_FIRST_ROUND_S, (_ROUND_GROWTH - 1) * spent_s)
            is_last = spent_s + round_s + _FIRST_ROUND_S > self._effort_s
            round_s = self._effort_s - spent_s if is_last else round_s
            found = self._search(job, best, round_s, self._seed + round(spent_s))
            if spent_s < _REFIT_S <= spent_s + round_s and (refit := self._refit(job, found)):
                self._cache.insist(key, job, refit)
                log.info("the next board changes nozzles for the sake of the boards after it")
                return
            gained = best is None or found.cycle_time_ms < best.cycle_time_ms
            is_spent = not gained and round_s >= _TELLING_ROUND_S
            is_final = is_last or is_spent or found.cycle_time_ms == found.lower_bound_ms
            best, spent_s = found, self._effort_s if is_final else spent_s + round_s
            self._cache.put(key, job, best, spent_s)
            log.debug(
                "improved",
                placements=len(job.placements),
                cycle_time_ms=best.cycle_time_ms,
                lower_bound_ms=best.lower_bound_ms,
                final=spent_s >= self._effort_s,
            )

    def _refit(self, job: Job, own: Schedule) -> Schedule | None:
        """Return a plan that begins with other nozzles, if a run of boards gains by it."""
        if not may_pay_to_refit(job):
            return None
        free = self._search(job.with_head(None), None, _REFIT_S, self._seed)
        return refit_for_a_run(job, own, free)

    def _search(self, job: Job, known: Schedule | None, effort_s: float, seed: int) -> Schedule:
        # The effort is counted in steps, so that time spent standing still does not use it up.
        steps = round(effort_s / ITERATION_S)
        return improve(job, known, iterations=steps, seed=seed, interlude=self._give_way)


def _next_board(running: Running) -> Job | None:
    """Return the job that the next board will be, or None if that board will run short."""
    if not running.schedule.subtours or running.rest.nozzles != running.board.nozzles:
        return None
    left = job_after(running.rest, running.schedule)
    job = running.board.model_copy(update={"head": left.head, "feeders": left.feeders})
    return None if supply_of(job).unplaced else job
