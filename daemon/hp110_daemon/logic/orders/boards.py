"""Orders about whole boards: serials, approvals and work orders."""

from hp110_base.errors import RunError
from hp110_base.text import counted, listed
from hp110_control.refusals import refusal
from hp110_control.requests import (
    Approve,
    NameBoard,
    Plain,
    Reject,
    StartWorkOrder,
    WorkOrder,
)
from hp110_control.scans import scan_key
from hp110_daemon.logic.building.first_article import record_checks
from hp110_daemon.logic.building.gates import gate
from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.context import Context, Operator
from hp110_daemon.logic.ledger.board import Board
from hp110_daemon.logic.orders.common import Waiter, board_in_machine
from hp110_daemon.logic.orders.day import approve_one_board
from hp110_daemon.logic.orders.motion import release_unfinished
from hp110_daemon.logic.serials.history import other_visits
from hp110_daemon.logic.serials.returning import accept_differences, is_complete, name_board
from hp110_daemon.logic.serials.waiting import happen
from hp110_daemon.logic.shop.claims import awaits_claim, is_asking, waive_claim


def give_serial(cell: Cell, request: NameBoard, by: Operator) -> Waiter:
    """Give a serial to the board in the machine, or keep it for the next board."""
    board, serial = cell.board, request.serial
    if request.which == "this":
        board = board_in_machine(cell)
    old = board.record.serial if board else None
    if old and scan_key(old) == scan_key(serial) and request.which != "next":
        if board and not (cell.synced or board.untouched):
            # The controller may come back with this board under a new id.
            happen(cell.serials, "board_may_be_lost", old)
        # A label scanned twice must not make the next board look built.
        return lambda: f"The board in the machine is already {old}."
    # With no link or no board, the next job may be the other side's.
    judged = board is not None and (cell.reconciled or board.untouched) and not request.again
    if board and judged and is_complete(cell.serials, board, serial):
        raise refusal(
            "built_already",
            f"{serial} is built already, so its label was probably scanned twice.",
            "If it is back for rework, give it with --again.",
        )
    if board is None or not _is_meant(cell, board, request):
        is_ahead = board is not None or request.which is not None
        replaced = happen(
            cell.serials, "scanned_ahead" if is_ahead else "scanned_with_no_board", serial
        )
        instead = f", in place of {replaced}" if replaced not in (None, serial) else ""
        cell.trace("next_serial", serial + instead, by)
        return lambda: f"The next board is {serial}{instead}."
    if not board.untouched:
        _check_that_no_past_is_mixed(cell, board, serial)
    said = serial + (f", in place of {old}" if old else "")
    cell.trace("serial", said, by)
    if board.untouched:
        name_board(cell.serials, board, serial)
    else:
        turns = [visit.turn for visit in other_visits(cell.past, serial, board.record)]
        board.record.serial, board.record.turn = serial, max(turns, default=0) + 1
        board.save(cell.batch)
    happen(cell.serials, "board_renamed", serial)
    # The shop's server may know more of the board, and the status is to show that.
    return lambda: None if is_asking(cell) else f"The board in the machine is {said}."


def _is_meant(cell: Cell, board: Board, request: NameBoard) -> bool:
    """Say whether the serial is for the board in the machine."""
    if request.which or not board.untouched:
        return request.which == "this"
    if is_asking(cell) and not (cell.stops.paused or cell.stops.holds):
        return False
    if board.record.serial is None or board.record.differences or board.unknown:
        return True
    # A named board that is about to start keeps its name; one that waits is being corrected.
    waits = cell.stops.paused or cell.stops.holds or not cell.reconciled or gate(cell, board)
    return bool(waits) and not request.in_a_run


def _check_that_no_past_is_mixed(context: Context, board: Board, serial: str) -> None:
    """Refuse to rename a started board if either serial has been here before."""
    record = board.record
    for each in filter(None, (serial, record.serial)):
        if any(
            visit.started or visit.came_with for visit in other_visits(context.past, each, record)
        ):
            raise RunError(
                f"The board is started and {each} has been here before, so the wrong parts may "
                "be on it. Abort it and inspect it."
            )


def approve(cell: Cell, request: Approve, by: Operator) -> Waiter:
    """Open the gate at which the board waits for a person's approval."""
    board = board_in_machine(cell)
    record = board.record
    if gate(cell, board) == "not_due" and request.alarm in (None, "not_due"):
        return approve_one_board(cell, board, by)
    if awaits_claim(cell, board) and request.alarm in (None, "shop"):
        said = waive_claim(cell, board, by)
        return lambda: said
    waits_for = "approval" if record.differences else gate(cell, board)
    if waits_for not in ("approval", "first_article") or request.alarm not in (None, waits_for):
        raise RunError("Nothing is waiting for that approval.")
    if waits_for == "approval":
        what = listed([difference.text for difference in record.differences], 20)
        accept_differences(cell.serials, board)
    else:
        if request.checked:
            record_checks(cell, board, request.checked, by, passed=True)
        what, record.turned_down = "first article", None
        cell.production.approve(record.job_hash)
        board.save(cell.batch)
    cell.trace("approve", f"{what}; approved by {request.by}", by)
    taken = [p.ref for p in board.lacking() if p.ref in board.occupied]
    left_off = f" Left off, as other parts are in the way: {listed(taken)}." if taken else ""
    return lambda: f"Approved.{left_off}"


def reject(cell: Cell, request: Reject, by: Operator) -> Waiter:
    """Turn down a first article, and release it as aborted."""
    board = board_in_machine(cell)
    if gate(cell, board) != "first_article":
        raise RunError("No first article is waiting.")
    if request.checked:
        record_checks(cell, board, request.checked, by, passed=False)
    board.record.turned_down = request.reason
    cell.trace("reject", f"first article turned down by {request.by}: {request.reason}", by)
    return release_unfinished(cell)


def start_work_order(cell: Cell, request: StartWorkOrder, by: Operator) -> Waiter:
    cell.production.begin(WorkOrder(name=request.name, boards=request.boards, began=cell.now))
    cell.stops.lift("lot_done")
    said = f"{request.name}, {counted(request.boards, 'board')}"
    cell.trace("lot_start", said, by)
    waits = " The planned day waits until it is over." if cell.day.due else ""
    return lambda: f"Work order {said}, begins with the next board that is started.{waits}"


def end_work_order(cell: Cell, request: Plain, by: Operator) -> Waiter:
    work_order = cell.production.lot
    if work_order is None:
        planned = "`hp110 ctl day skip` puts off a planned one." if cell.day.due else ""
        begun = " that was begun by hand" if planned else ""
        raise refusal("refused", f"No work order{begun} is running.", planned)
    cell.production.end_work_order()
    cell.trace("lot_end", work_order.name, by)
    return lambda: (
        f"Work order {work_order.name} is ended after {counted(work_order.whole, 'board')}."
    )
