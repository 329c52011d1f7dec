"""The planned day as people are told it: its progress, what will be late, and what is not due."""

from collections.abc import Iterator
from datetime import datetime

from hp110_base.text import counted, listed
from hp110_control.day import Changeover, DayStatus, RunStatus
from hp110_daemon.logic.building.gates import gate
from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.day.timetable import finishes
from hp110_daemon.logic.status.alarms import alarm
from hp110_daemon.logic.stored.day import FollowedRun
from hp110_protocol.payloads import Alarm


def day_status(cell: Cell, board_left_ms: float | None) -> DayStatus | None:
    """Return the progress of the planned day, or None if the machine follows none.

    `board_left_ms` is the machine time that the board in the machine still needs.
    """
    day, board = cell.day, cell.board
    if not day.is_followed:
        return None
    memory, ahead = day.memory, day.open_runs
    # A board may wait in the machine while the reels are changed, so only a started one counts.
    started = board if board and not (board.untouched or cell.production.lot) else None
    left_ms = None
    if started and day.due and day.is_due(started.record.job_hash):
        left_ms = day.due.plan.cycle_time_ms if board_left_ms is None else board_left_ms
    expected = finishes(memory, cell.now, left_ms)
    runs = [_row(run, finish) for run, finish in zip(memory.runs, expected, strict=True)]
    rows = [row for row, run in zip(runs, memory.runs, strict=True) if run.left]
    shown, following = (rows or runs[-1:])[0], next(iter(rows[1:]), None)
    # The changeover to a run is over once one of its boards is being built.
    is_begun = left_ms is not None or bool(ahead and ahead[0].built)
    unprepared = ahead[1:] if is_begun else ahead
    return DayStatus(
        **shown.model_dump(exclude={"skipped"}),
        done=not rows,
        next=following and following.order,
        next_job=following and following.job,
        next_boards=following and following.boards - following.built,
        day_finish=rows[-1].finish if rows else None,
        folder=memory.folder,
        runs=runs,
        late=list(dict.fromkeys(row.order for row in rows if row.late_s)),
        changeover=_changeover(unprepared[0], unprepared is ahead) if unprepared else None,
        would_accept=_would_accept(cell),
    )


def _row(run: FollowedRun, finish: datetime | None) -> RunStatus:
    plan = run.plan
    return RunStatus(
        order=plan.order,
        job=plan.job,
        built=plan.built + run.built,
        boards=plan.built + plan.boards,
        finish=finish,
        due=plan.due,
        late_s=max(round((finish - plan.due).total_seconds()), 0) if finish and plan.due else 0,
        skipped=run.skipped,
    )


def _changeover(run: FollowedRun, is_now: bool) -> Changeover:
    told = {"order", "job", "changes", "tool_bank", "changeover_ms"}
    return Changeover(**{name: getattr(run.plan, name) for name in told}, now=is_now)


def _would_accept(cell: Cell) -> str | None:
    if not (cell.board and gate(cell, cell.board) == "not_due"):
        return None
    run = cell.day.run_for(cell.board.record.job_hash) or cell.day.due
    return run.plan.order if run and run.built < run.plan.boards else None


def late_alarms(day: DayStatus | None) -> Iterator[Alarm]:
    if day and day.late:
        late_s: dict[str, int] = {}
        for run in day.runs:
            if run.order in day.late:
                late_s[run.order] = max(late_s.get(run.order, 0), run.late_s)
        names = [f"{order} by {-(-seconds // 60):,} min" for order, seconds in late_s.items()]
        cause = f"{counted(len(names), 'work order')} will be late: {listed(names, 5)}"
        advice = "Tell whoever plans the day"
        action = "Tell whoever plans the day, or run `hp110 ctl day replan`."
        yield alarm("late", cause, advice, severity="warning").model_copy(update={"action": action})
