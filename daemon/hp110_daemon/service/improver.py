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

# The first sub-tours go out before anything else is done.
_HEAD_START_S = 0.2
# Each round is longer than the last, so that a short board gains too.
_FIRST_ROUND_S, _ROUND_GROWTH = 0.6, 3
# A shorter round may gain nothing by mere bad luck, and so does not end the search.
_TELLING_ROUND_S = 3
log = structlog.get_logger(__name__)


class Running(NamedTuple):
    """What the machine has just been given."""

    key: str
    board: Job
    """As it stood when it was first planned."""
    rest: Job
    """What `schedule` is for: the same, or what is left of it."""
    schedule: Schedule


class _OvertakenError(Exception):
    """The next board will be another, or there will be none."""


class Improver:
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
        """Waits while it must, and raises if the search in hand is no longer of use."""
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
        best, spent_s = self._cache.get(key, job), self._cache.effort_s(key, job)
        while spent_s < self._effort_s:
            round_s = max(_FIRST_ROUND_S, (_ROUND_GROWTH - 1) * spent_s)
            is_last = spent_s + round_s + _FIRST_ROUND_S > self._effort_s
            round_s = self._effort_s - spent_s if is_last else round_s
            # Counted in steps, which go on where they were after `suspend`.
            steps, seed = round(round_s / ITERATION_S), self._seed + round(spent_s)
            found = improve(job, best, iterations=steps, seed=seed, interlude=self._give_way)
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


def _next_board(running: Running) -> Job | None:
    """None if it will run short, and so need another plan than this board's."""
    if not running.schedule.subtours or running.rest.nozzles != running.board.nozzles:
        return None
    left = job_after(running.rest, running.schedule)
    job = running.board.model_copy(update={"head": left.head, "feeders": left.feeders})
    return None if supply_of(job).unplaced else job
