"""When each run of the day will end, going by the plan and by the pace so far."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from statistics import median

from hp110_daemon.logic.stored.day import DayMemory, FollowedRun
from hp110_protocol.day import PlannedRun
from hp110_protocol.working_time import WorkingTime

# With fewer, one stop would decide the median.
_MIN_PACES = 3


def work_between(start: datetime, end: datetime, breaks: Sequence[str]) -> float:
    """Return the milliseconds outside the breaks. It is negative if `end` comes first."""
    return WorkingTime(start, breaks).until(end)


def lengths_of(
    runs: Sequence[PlannedRun], start: datetime, breaks: Sequence[str]
) -> Iterator[tuple[float, float]]:
    """Yield each run's `lead_ms` and `span_ms`.

    They come from the plan's times, which also count filling a line and waiting for a reel.
    """
    for run in runs:
        if run.first_board and run.finish:
            lead_ms = work_between(start, run.first_board, breaks)
            # A single machine's plan counts each board as the first, though later ones take longer.
            least_ms = run.cycle_time_ms + (run.boards - 1) * run.takt_ms
            yield max(lead_ms, 0), max(work_between(run.first_board, run.finish, breaks), least_ms)
            start = run.finish
        else:
            yield run.changeover_ms, run.boards * run.takt_ms


def finishes(
    memory: DayMemory, now: datetime, board_left_ms: float | None
) -> Iterator[datetime | None]:
    """Yield when each run ended or will end. A skipped one, or one years away, has None.

    `board_left_ms` is what the board in the machine still needs, if it is of the run that is due.
    """
    clock, work_ms = WorkingTime(now, memory.breaks), None
    pace = median(memory.paces) if len(memory.paces) >= _MIN_PACES else 1.0
    for run in memory.runs:
        if not run.left:
            yield None if run.skipped else run.last_ended
            continue
        if work_ms is None:
            work_ms = _rest_of_due(memory, run, now, board_left_ms, pace)
        else:
            work_ms += run.lead_ms + _boards_ms(run) * pace
        finish = clock.after(work_ms)
        yield finish and (finish + timedelta(seconds=0.5)).replace(microsecond=0)


def _rest_of_due(
    memory: DayMemory, run: FollowedRun, now: datetime, board_left_ms: float | None, pace: float
) -> float:
    takt_ms, own_ms = run.plan.takt_ms * pace, run.plan.cycle_time_ms * pace
    next_board_ms = own_ms if board_left_ms is None else board_left_ms * pace
    if run.last_ended:
        since_ms = work_between(run.last_ended, now, memory.breaks)
        return max(takt_ms - max(since_ms, 0), next_board_ms) + (run.left - 1) * takt_ms
    if board_left_ms is not None:
        return max(_boards_ms(run) * pace - own_ms, 0) + next_board_ms
    waited_ms = work_between(memory.free_since or now, now, memory.breaks)
    return max(run.lead_ms - waited_ms, 0) + _boards_ms(run) * pace


def _boards_ms(run: FollowedRun) -> float:
    return max(run.span_ms - run.built * run.plan.takt_ms, 0)
