"""Orders about the planned day."""

from hp110_base.errors import InputError, RunError
from hp110_base.text import counted
from hp110_control.requests import AcceptJob, Signed, SkipRun, StartDay
from hp110_daemon.logic.building.gates import gate
from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.context import Operator
from hp110_daemon.logic.day.following import Day
from hp110_daemon.logic.ledger.board import Board
from hp110_daemon.logic.orders.common import Waiter, board_in_machine
from hp110_daemon.logic.stored.day import FollowedRun
from hp110_protocol.working_time import WorkingTime


def start_day(cell: Cell, request: StartDay, by: Operator) -> Waiter:
    try:
        WorkingTime(request.start, request.breaks)
    except ValueError as error:
        raise InputError(f"The day cannot be followed: {error}.") from None
    said = f"The machine follows the day in {request.folder}."
    if by_hand := cell.production.lot:
        cell.production.end_work_order()
        cell.trace("lot_end", by_hand.name, by)
        said += f" Work order {by_hand.name} is ended."
    cell.day.start(request)
    cell.stops.lift("lot_done")
    cell.trace("day_start", request.folder, by)
    if built := sum(run.built for run in cell.day.memory.runs):
        said += f" It counts {counted(built, 'board')} built since the plan was made."
    return _with_what_is_due(cell.day, said)


def end_day(cell: Cell, request: Signed, by: Operator) -> Waiter:
    _check_followed(cell.day)
    left = sum(run.left for run in cell.day.open_runs)
    cell.trace("day_end", cell.day.memory.folder, by)
    cell.day.end()
    short = f", with {counted(left, 'board')} not built" if left else ""
    return lambda: f"The day is ended{short}. The machine builds any board that it gets."


def skip_run(cell: Cell, request: SkipRun, by: Operator) -> Waiter:
    run = _due(cell.day, request.order)
    said = f"{run.plan.order} is put off, with {counted(run.left, 'board')} not built"
    cell.trace("day_skip", said, by)
    cell.day.skip(run)
    return _with_what_is_due(cell.day, f"Work order {said}.")


def accept_job(cell: Cell, request: AcceptJob, by: Operator) -> Waiter:
    """Make the waiting board's job the one that is due."""
    board = board_in_machine(cell)
    if gate(cell, board) != "not_due":
        raise RunError("No board waits because its job is not due.")
    record = board.record
    if (run := cell.day.run_for(record.job_hash)) is None:
        run = _due(cell.day, request.order)
        if (record.side, record.pass_number) != (run.plan.side, run.plan.pass_number):
            due = f"{run.plan.side} pass {run.plan.pass_number}"
            raise RunError(f"The job that is due is {due}, and this one is not.")
        cell.day.accept_job(run, record.job_hash)
        said = f"{record.job} takes the place of {run.plan.job} in work order {run.plan.order}"
    elif run.built < run.plan.boards:
        cell.day.bring_forward(run)
        said = f"{run.plan.order} is brought forward, so the changeover sheets may no longer fit"
    else:
        raise RunError(f"Work order {run.plan.order} has all its boards. Approve each further one.")
    cell.trace("day_accept", said, by)
    return _with_what_is_due(cell.day, f"{said}.")


def approve_one_board(cell: Cell, board: Board, by: Operator) -> Waiter:
    """Let the waiting board be built, although its job is not due."""
    record = board.record
    record.approved_off_plan = record.job_hash
    board.save(cell.batch)
    cell.trace("approve", f"a board that is not due; approved by {by.person}", by)
    order = cell.day.order_for(record)
    belongs = f"work order {order}" if order else "no work order"
    return lambda: f"Approved, for this board only. It belongs to {belongs}."


def _check_followed(day: Day) -> None:
    if not day.is_followed:
        raise RunError("The machine follows no day.")


def _due(day: Day, meant: str | None) -> FollowedRun:
    _check_followed(day)
    if (run := day.due) is None:
        raise RunError("The day has nothing left to build.")
    if meant not in (None, run.plan.order):
        raise RunError(f"Work order {run.plan.order} is due now, so nothing was done.")
    return run


def _with_what_is_due(day: Day, said: str) -> Waiter:
    if (run := day.due) is None:
        return lambda: f"{said} Nothing is left to build."
    due = f"{run.plan.order}, {counted(run.left, 'board')} of {run.plan.job}"
    return lambda: f"{said} Due now: {due}."
