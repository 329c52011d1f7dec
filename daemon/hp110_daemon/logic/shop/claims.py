"""Claiming a board's serial from the shop's server, and taking in the history that comes with it.

The history is journaled like a visit of this machine's own, so all later decisions stay local.
"""

from hp110_base.errors import RunError
from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.context import Operator
from hp110_daemon.logic.ledger.board import Board
from hp110_daemon.logic.serials.history import History, bad_circuits_of
from hp110_daemon.logic.serials.restoring import doubt_all_lacking
from hp110_daemon.logic.serials.returning import take_history
from hp110_daemon.logic.shop.news import Answer, SideHistory, wants_claim
from hp110_daemon.logic.stored.memory import BoardRecord
from hp110_daemon.logic.stored.records import StoredBoard


def awaits_claim(cell: Cell, board: Board) -> bool:
    return bool(cell.policy.shop) and wants_claim(board.record)


def is_asking(cell: Cell) -> bool:
    """Whether the board in the machine only waits for an answer that is on its way."""
    board = cell.board
    return board is not None and awaits_claim(cell, board) and obstacle(cell, board) is None


def obstacle(cell: Cell, board: Board) -> str | None:
    """Return why the claim is not granted. None means that the answer is on its way."""
    refused = _refusal_for(cell, board)
    return refused.refusal.text if refused and refused.refusal else cell.shop.trouble


def take_answer(cell: Cell, answer: Answer) -> None:
    board = cell.board
    if board is None or not awaits_claim(cell, board) or not _is_current(cell, board, answer):
        return
    if answer.refusal:
        cell.shop.refused = answer
    else:
        _settle(cell, board, answer, granted=True)


def waive_claim(cell: Cell, board: Board, by: Operator) -> str:
    """Go on without the server's leave, on a person's word. Return what to tell that person."""
    cause, refused = obstacle(cell, board), _refusal_for(cell, board)
    is_void = refused is not None and not _is_current(cell, board, refused)
    if cause is None or (is_void and not cell.shop.trouble):
        raise RunError("The shop's server is being asked about this board; try again in a moment.")
    cell.trace("shop_override", f"{cause}; {by.person} goes on regardless", by)
    # The history in a void answer may have a part that has since been taken off here.
    _settle(cell, board, None if is_void else refused, granted=False)
    is_held = refused and refused.refusal and refused.refusal.kind == "held"
    if is_held or (refused and is_void and refused.sides):
        board.record.claim = "looked_over"
        doubt_all_lacking(cell.serials, board, "another machine may have built on the board")
    if board.unknown:
        return "Noted. Another machine may have built on it, so look at each part that it lacks."
    return "The board goes on without the shop's server. Any conflict will show on its pages."


def _refusal_for(cell: Cell, board: Board) -> Answer | None:
    refused = cell.shop.refused
    is_ours = refused and (refused.board, refused.serial) == (board.id, board.record.serial)
    return refused if is_ours else None


def _is_current(cell: Cell, board: Board, answer: Answer) -> bool:
    return answer.board == board.id and answer.number == cell.past.last_change(board.id)


def _settle(cell: Cell, board: Board, answer: Answer | None, *, granted: bool) -> None:
    record, cell.shop.refused = board.record, None
    record.claim = "granted" if granted else "waived"
    board.save(cell.batch)
    if not (answer and answer.sides and record.serial):
        return
    # A circuit that someone has marked as bad on this visit is news to the server's other records.
    marked = set(record.bad_circuits).difference(bad_circuits_of(cell.past, record.serial, record))
    bad_circuits = sorted(marked.union(answer.bad_circuits))
    turn = max(visit.turn for visit in cell.past.visits(record.serial))
    for side in answer.sides:
        told = _as_visit(cell, record, answer, side)
        told.turn, told.bad_circuits = max(turn, side.turn) + 1, bad_circuits
        cell.batch.from_shop.append(StoredBoard(told, others=side.parts))
        if side.side == record.side:
            take_history(cell.serials, board, History.of(told, side.parts))
    present = len(board.on_board)
    cell.trace("shop_history", f"{record.serial} has {present} of {record.total} parts already")


def _as_visit(cell: Cell, record: BoardRecord, answer: Answer, side: SideHistory) -> BoardRecord:
    complete = any(done.outcome == "complete" for done in side.passes.values())
    return BoardRecord(
        id=f"shop:{record.id}:{answer.number}:{side.side}",
        from_shop=True,
        # It has no marks, so any job will do that the journal has.
        job=record.job,
        job_hash=record.job_hash,
        serial=record.serial,
        side=side.side,
        needs=side.needs,
        loaded=cell.now,
        started=cell.now if side.parts or side.passes else None,
        ended=cell.now,
        outcome="complete" if complete else "aborted",
        era=cell.serials.memory.era,
        passes=side.passes,
        turned_down=side.turned_down,
        looked_at=record.looked_at if side.side == record.side else [],
    )
