"""Orders on whether the machine moves."""

from hp110_base.errors import RunError
from hp110_base.text import listed
from hp110_control.refusals import answer, refusal
from hp110_control.requests import Abort, Pause, Plain, Reply, Resume
from hp110_daemon.logic.building.ending import turn_away
from hp110_daemon.logic.building.gates import gate, needs_inspection
from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.context import Operator
from hp110_daemon.logic.ledger.board import Board
from hp110_daemon.logic.orders.common import Waiter, board_in_machine, is_moving, stored_for_later
from hp110_daemon.logic.states import BadJob
from hp110_daemon.logic.status.situation import situation


def pause(cell: Cell, request: Pause, by: Operator) -> Waiter:
    """Stop after the sub-tour in progress, or after this board."""
    if request.after_board and cell.board and not cell.stops.paused:
        cell.stops.pause_later()
        cell.trace("pause", "after this board", by)
        return lambda: "The machine will pause after this board."
    cell.stops.pause()
    if cell.building:
        cell.building.stepping = False
    cell.trace("pause", by=by)

    def stopped() -> str | None:
        if not cell.stops.paused:
            raise RunError("Someone resumed before the head had stopped.")
        if not cell.synced:
            return "Paused, but the link is down: the head may still be ending a sub-tour."
        if cell.stalled:
            return (
                "Paused, but the head will end its sub-tour once the machine's fault has cleared."
            )
        return None if is_moving(cell) else "Paused."

    return stopped


def resume(cell: Cell, request: Resume, by: Operator) -> Waiter:
    """End the pause and every hold, unless something must be seen to first."""
    board, link = cell.board, cell.link
    if board and board.unknown:
        raise refusal(
            "unknown_placements",
            f"Nobody knows whether these are on the board: {listed(list(board.unknown))}.",
            "Look, and run `hp110 ctl resolve REF placed|missing` for each.",
        )
    if cell.stops.holds and not (cell.reconciled or isinstance(link, BadJob)):
        raise RunError("The daemon has yet to reconcile with the controller; resume after that.")
    seen = cell.stops.holds if request.seen is None else request.seen
    if unseen := [cause for kind, cause in cell.stops.holds.items() if kind not in seen]:
        raise RunError(f"Something else has happened since: {listed(unseen)}.")

    waited = bool(cell.stops.holds or cell.stops.paused)
    if isinstance(link, BadJob):
        waited = True
        cell.fetch(link.load)
    short = board is not None and gate(cell, board) == "shortage"
    if short and not waited and cell.policy.on_shortage == "release":
        waited = True
        cell.production.count_shortage(short=False)
    said = "Resumed." if waited else "There is nothing to resume."
    if cell.stops.pause_after_board and waited:
        said += " The machine will still pause after this board."
    elif cell.stops.pause_after_board and is_moving(cell):
        waited = True
        cell.stops.pause_later(wanted=False)
        said = "The machine will not pause after this board."
    if waited:
        cell.trace("resume", by=by)
    cell.stops.resume()
    if cell.building:
        cell.building.stepping = False

    def resumed() -> Reply:
        now = situation(cell)
        if now.state != "waiting":
            return answer(said)
        return answer(f"{said} Waiting: {now.reason}.", now.action)

    return resumed


def step(cell: Cell, request: Plain, by: Operator) -> Waiter:
    """Let a paused machine run one sub-tour."""
    board, building, now = board_in_machine(cell), cell.building, situation(cell)
    if building is None or now.state != "paused":
        raise RunError(f"The machine is {now.state}; it steps only while it is paused.")
    if cell.faults or gate(cell, board):
        raise refusal("refused", "Nothing can be placed.", "`hp110 ctl status` says why.")
    building.stepping = True
    cell.trace("step", by=by)
    last_id = cell.session.last_id

    def stepped() -> str | None:
        if not cell.synced:
            raise refusal(
                "refused", "The link went down.", "See `hp110 ctl status` for what was placed."
            )
        if board.record.outcome and cell.session.last_id == last_id:
            return "The board had nothing left to place, and is released."
        if (cell.building is building and building.stepping) or is_moving(cell):
            return None
        if cell.session.last_id == last_id:
            raise refusal("refused", "Nothing can be placed.", "`hp110 ctl status` says why.")
        return f"Stepped: {len(board.on_board):,} of {board.record.total:,} placed."

    return stepped


def abort(cell: Cell, request: Abort, by: Operator) -> Waiter:
    """End the board in the machine unfinished, or turn away one whose job cannot be used."""
    link = cell.link
    if isinstance(link, BadJob):
        cell.become_ready(knows_feeders=False)
        if cell.board is None:
            cell.trace("abort", f"board {link.load.board}: {request.reason or link.problem}", by)
            serial = turn_away(cell, link.load)
            dropped = f" Serial {serial} was waiting for it, and is dropped." if serial else ""
            return lambda: f"Board {link.load.board} is aborted.{dropped}"
    board = board_in_machine(cell)
    if _is_built_first_article(cell, board):
        board.record.turned_down = (
            request.reason or board.record.turned_down or "no reason was given"
        )
    cell.trace("abort", request.reason or "", by)
    return release_unfinished(cell)


def _is_built_first_article(cell: Cell, board: Board) -> bool:
    """Say whether the board is a first article that has all the parts that it can get.

    This asks the ledger, since there is no plan while the link is down or the machine stands.
    """
    short = {entry.ref for entry in cell.outlook.short or () if not cell.waits_at_shortage}
    done = all(placement.ref in short for placement in board.pending())
    return done and not board.record.differences and needs_inspection(cell, board)


def release_unfinished(cell: Cell) -> Waiter:
    """Have the board end as aborted, once nothing is in flight."""
    building = cell.building
    assert building
    board = building.board
    board.record.aborting = building.abort_overrides_holds = True
    board.save(cell.batch)

    def aborted() -> Reply | str | None:
        if board.record.outcome:
            return f"Board {board.id} is aborted."
        return stored_for_later(cell, "abort")

    return aborted
