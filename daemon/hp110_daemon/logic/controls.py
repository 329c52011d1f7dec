"""The operator's controls over whether the machine moves."""

from collections.abc import Callable

from hp110_daemon.control.requests import Approve, Lot, Pause, StartLot
from hp110_daemon.logic.board import Board
from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.dispatch import gate
from hp110_daemon.logic.ending import turn_away
from hp110_daemon.logic.loading import fetch
from hp110_daemon.logic.situation import situation
from hp110_protocol.errors import RunError
from hp110_protocol.text import counted, listed

# Asked after every event; gives the answer once the status shows the command's effect.
Waiter = Callable[[], str | None]
ONCE_CONNECTED = "It takes effect when the controller answers again."


def board_in_machine(cell: Cell) -> Board:
    if cell.board is None:
        raise RunError("There is no board in the machine.")
    return cell.board


def _moving(cell: Cell) -> bool:
    return cell.board is not None and bool(cell.board.in_flight)


def pause(cell: Cell, request: Pause, by: str) -> Waiter:
    if request.after_board and cell.board and not cell.control.paused:
        cell.control.pause_after_board = True
        cell.note("pause", "after this board", by)
        return lambda: "The machine will pause after this board."
    cell.control.paused, cell.stepping = True, False
    cell.note("pause", by=by)

    def stopped() -> str | None:
        if not cell.control.paused:
            raise RunError("Someone resumed before the head had stopped.")
        if not cell.synced:
            return "Paused, but the link is down: the head may still be ending a sub-tour."
        return None if _moving(cell) else "Paused."

    return stopped


def resume(cell: Cell, by: str) -> Waiter:
    control, board = cell.control, cell.board
    if board and board.unknown:
        raise RunError(
            f"Nobody knows whether these are on the board: {listed(list(board.unknown))}. "
            "Look, and run `hp110 ctl resolve REF placed|missing` for each."
        )
    if control.holds and not cell.reconciled and "bad_job" not in cell.notices:
        raise RunError("The daemon has yet to reconcile with the controller; resume after that.")
    waited = bool(control.holds or control.paused)
    if cell.load and "bad_job" in cell.notices:
        waited = True
        fetch(cell, cell.load)
    short = board is not None and gate(cell, board) == "shortage"
    if short and not waited and cell.policy.on_shortage == "release":
        waited, control.short_boards = True, 0
        cell.drop_plan()
    said = "Resumed." if waited else "There is nothing to resume."
    if control.pause_after_board and waited:
        said += " The machine will still pause after this board."
    elif control.pause_after_board and _moving(cell):
        waited, control.pause_after_board = True, False
        said = "The machine will not pause after this board."
    if waited:
        cell.note("resume", by=by)
    control.holds.clear()
    control.paused = cell.stepping = False

    def answer() -> str:
        now = situation(cell)
        return f"{said} Waiting: {now.reason}. {now.action}" if now.state == "waiting" else said

    return answer


def step(cell: Cell, by: str) -> Waiter:
    board, now = board_in_machine(cell), situation(cell)
    if now.state != "paused":
        raise RunError(f"The machine is {now.state}; it steps only while it is paused.")
    cell.stepping = True
    cell.note("step", by=by)
    last_id = cell.control.last_id

    def stepped() -> str | None:
        if not cell.synced:
            raise RunError("The link went down; see `hp110 ctl status` for what was placed.")
        if cell.stepping or _moving(cell):
            return None
        if board.record.outcome:
            return "The board had nothing left to place, and is released."
        if cell.control.last_id == last_id:
            raise RunError("Nothing can be placed; `hp110 ctl status` says why.")
        return f"Stepped: {len(board.on_board):,} of {board.record.total:,} placed."

    return stepped


def abort(cell: Cell, by: str) -> Waiter:
    cell.release_ordered = True
    unreadable = cell.load if "bad_job" in cell.notices else None
    if unreadable:
        del cell.notices["bad_job"]
        cell.load_owed, cell.load = False, None
        if cell.board is None:
            turn_away(cell, unreadable)
            return lambda: f"Board {unreadable.board} is aborted."
    board = board_in_machine(cell)
    board.record.aborting = True
    cell.save(board)
    cell.note("abort", by=by)

    def aborted() -> str | None:
        if board.record.outcome:
            return f"Board {board.id} is aborted."
        return None if cell.synced else f"The abort is stored. {ONCE_CONNECTED}"

    return aborted


def approve(cell: Cell, request: Approve, by: str) -> Waiter:
    board = board_in_machine(cell)
    if board.record.needs_approval:
        what, board.record.needs_approval = board.record.needs_approval, None
        cell.save(board)
    elif gate(cell, board) == "first_article":
        what, cell.control.approved_job = "first article", board.record.job_hash
    else:
        raise RunError("Nothing is waiting for approval.")
    cell.note("approve", f"{what}; approved by {request.by}", by)
    return lambda: "Approved."


def start_lot(cell: Cell, request: StartLot, by: str) -> Waiter:
    cell.control.lot = Lot(name=request.name, boards=request.boards)
    cell.control.holds.pop("lot_done", None)
    said = f"{request.name}, {counted(request.boards, 'board')}"
    cell.note("lot_start", said, by)
    return lambda: f"Lot {said}, begins with the next board that is started."


def end_lot(cell: Cell, by: str) -> Waiter:
    lot, cell.control.lot = cell.control.lot, None
    if lot is None:
        raise RunError("No lot is running.")
    cell.note("lot_end", lot.name, by)
    return lambda: f"Lot {lot.name} is ended after {counted(lot.built, 'board')}."
