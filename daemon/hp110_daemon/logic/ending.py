"""Ending a board: its outcome, what it lacks, and what that means for the next."""

from hp110_daemon.logic.board import Board
from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.memory import BoardRecord
from hp110_daemon.logic.stock import job_as_it_stands
from hp110_protocol.fields import BoardOutcome
from hp110_protocol.link.messages import Load, Release
from hp110_protocol.payloads import RECENT_BOARDS, BoardDone
from hp110_protocol.schedule import Unplaced
from hp110_protocol.text import counted
from hp110_scheduler.supply import supply_of


def end_board(cell: Cell, board: Board) -> None:
    control, record = cell.control, board.record
    short = supply_of(job_as_it_stands(cell, board.job, board.lacking())).unplaced
    record.unplaced = _unplaced(board, short)
    built: BoardOutcome = "partial" if record.unplaced else "complete"
    outcome: BoardOutcome = "aborted" if record.aborting else built
    _close(cell, record, outcome)
    cell.leaving = Release(board=board.id, outcome=outcome)
    if not record.aborting:
        control.short_boards = control.short_boards + 1 if short else 0
    if record.outcome == "complete" and record.planned_ms is not None:
        cell.totals.planned_ms += record.planned_ms
        cell.totals.actual_ms += record.cycle_time_ms
    if control.pause_after_board:
        control.pause_after_board, control.paused = False, True
    if (lot := control.lot) and record.lot == lot.name and not record.aborting:
        lot.built += 1
        if lot.built >= lot.boards:
            cell.hold("lot_done", f"lot {lot.name} is done: {counted(lot.built, 'board')}")
            control.lot = None


def lose_board(cell: Cell, board: Board) -> None:
    """The controller no longer has a board that was never released."""
    if board.record.started:
        cell.hold("board_lost", f"board {board.id} left the machine unfinished")
    board.record.vanished, board.record.unplaced = True, _unplaced(board, ())
    _close(cell, board.record, "aborted")


def turn_away(cell: Cell, load: Load) -> None:
    """Release a board whose job could not be read."""
    stored = cell.past.board(load.board)
    blank = BoardRecord(id=load.board, job="", job_hash=load.job_hash, loaded=cell.now)
    record = stored.record if stored else blank
    record.vanished = False
    _close(cell, record, "aborted")
    cell.leaving = Release(board=load.board, outcome="aborted")


def _close(cell: Cell, record: BoardRecord, outcome: BoardOutcome) -> None:
    record.outcome, record.ended = outcome, cell.now
    cell.batch.boards[record.id] = record
    cell.totals.outcomes[outcome] += 1
    summary = record.summary()
    cell.recent = [summary, *(b for b in cell.recent if b.id != record.id)][:RECENT_BOARDS]
    cell.batch.finished.append(BoardDone(**summary.model_dump(), unplaced=record.unplaced))
    cell.stepping = False
    cell.drop_plan()


def _unplaced(board: Board, short: tuple[Unplaced, ...]) -> list[Unplaced]:
    reasons = {entry.ref: entry.reason for entry in short}
    reasons |= dict.fromkeys(board.skips, "skipped by the operator")
    return [
        *(Unplaced(ref=ref, reason="nobody knows whether it was placed") for ref in board.unknown),
        *(
            Unplaced(ref=p.ref, reason=reasons.get(p.ref, "the board was aborted"))
            for p in board.lacking()
        ),
        *(Unplaced(ref=row.ref, reason=f"held: {row.reason}") for row in board.job.held),
    ]
