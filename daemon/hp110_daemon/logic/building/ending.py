"""Ending a board: its outcome, what it lacks, and what that means for the next."""

from hp110_daemon.logic.building.supply import job_as_it_stands
from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.context import Context
from hp110_daemon.logic.ledger.board import Board
from hp110_daemon.logic.serials.differences import described
from hp110_daemon.logic.serials.waiting import happen
from hp110_daemon.logic.serials.wholeness import BAD_CIRCUIT, HELD, lack_of_visit
from hp110_daemon.logic.serials.work_orders import count_visit
from hp110_daemon.logic.stored.control import Production
from hp110_daemon.logic.stored.memory import BoardRecord, Pass
from hp110_protocol.fields import BoardOutcome
from hp110_protocol.link.channel import MAX_MESSAGE_BYTES
from hp110_protocol.link.messages import MAX_LISTED_REFS, Load, Release
from hp110_protocol.payloads import RECENT_BOARDS, BoardDone
from hp110_protocol.schedule import Unplaced
from hp110_scheduler.inputs.supply import supply_of


def end_board(cell: Cell, board: Board) -> None:
    """Give the board its outcome, count it, and have it released."""
    record = board.record
    wanted = [p for p in board.lacking() if p.circuit not in record.bad_circuits]
    short = supply_of(job_as_it_stands(cell, board.job, wanted)).unplaced
    record.unplaced, record.on_board = _unplaced(board, short), len(board.on_board)
    built: BoardOutcome = "partial" if record.unplaced else "complete"
    outcome: BoardOutcome = "aborted" if record.aborting else built
    held = [
        row for row in board.job.held if _circuit_of(row.model_extra) not in record.bad_circuits
    ]
    record.otherwise_complete = outcome == "partial" and not wanted and not held
    if not board.job.placements:
        # No sub-tour has started it, as on a line's station that has no share of this board.
        cell.enrol(board)
    _close(cell, record, outcome)
    cell.await_release(release_of(record, outcome))
    if not record.aborting:
        cell.production.count_shortage(short=bool(short))
    _count_in_work_order(cell, cell.production, record)
    cell.day.count(record)
    if record.outcome == "complete" and record.planned_ms is not None:
        cell.totals.planned_ms += record.planned_ms
        cell.totals.actual_ms += record.cycle_time_ms
    cell.stops.board_ended()


def release_of(record: BoardRecord, outcome: BoardOutcome) -> Release:
    """Return the message that releases a board.

    If the unplaced refs do not all fit in it, it lists none, since half a list would mislead.
    """
    refs = tuple(entry.ref for entry in record.unplaced) if outcome == "partial" else ()
    size = sum(len(ref.encode()) for ref in refs)
    fits = len(refs) <= MAX_LISTED_REFS and size <= MAX_MESSAGE_BYTES // 2
    return Release(board=record.id, outcome=outcome, unplaced=refs if fits else ())


def lose_board(cell: Cell, board: Board) -> None:
    """End a board that the controller no longer has, although it was never released."""
    record = board.record
    if record.started:
        cause = f"board {board.id} left the machine unfinished"
        if record.serial:
            cause += f"; if it is back under a new id, it must be named {record.serial} again"
        cell.hold("board_lost", cause)
    elif record.era == cell.serials.memory.era and not record.aborting:
        happen(cell.serials, "board_may_be_lost", record.serial)
    era = cell.serials.memory.era
    record.outdated = record.era < era and (era, record.job_hash) not in record.looked_at
    record.vanished, record.unplaced = True, _unplaced(board, ())
    record.on_board = len(board.on_board)
    if record.started or record.removed or record.edition or record.aborting:
        _close(cell, record, "aborted")
    else:
        # This is how a job is changed. Nothing is lost, so nothing is counted or announced.
        cell.trace("left_untouched", f"board {record.id} left the machine with nothing placed")
        record.outcome, record.ended, record.left_untouched = "aborted", cell.now, True
        board.save(cell.batch)
    cell.clear_table()


def turn_away(cell: Cell, load: Load) -> str | None:
    """Release a board whose job could not be used, and drop the serial that was waiting for it."""
    stored = cell.past.board(load.board)
    blank = BoardRecord(id=load.board, job="", job_hash=load.job_hash, loaded=cell.now)
    record = stored.record if stored else blank
    if cell.latest and cell.latest.id == load.board:
        record = cell.latest.record
    # The record of a finished board stays as it is, if another board has come under its id.
    if record.outcome is None or record.vanished:
        record.vanished = record.left_untouched = False
        _close(cell, record, "aborted")
    cell.await_release(Release(board=load.board, outcome="aborted"), ordered=True)
    return happen(cell.serials, "known_board_turned_away" if stored else "new_board_turned_away")


def _close(cell: Cell, record: BoardRecord, outcome: BoardOutcome) -> None:
    """Store a visit's outcome, with the counters and the `board_done` event."""
    outcomes = cell.totals.outcomes
    if record.edition:
        # It had vanished, and was counted as aborted then.
        outcomes -= {"aborted": 1}
        cell.totals.came_back += 1
    outcomes[outcome] += 1
    record.outcome, record.ended, record.edition = outcome, cell.now, record.edition + 1
    if record.started or outcome != "aborted":
        lack = lack_of_visit(record)
        record.passes[record.pass_number] = Pass(
            job_hash=record.job_hash, outcome=outcome, placed_all=lack is None or lack.by_hand
        )
    cell.batch.boards[record.id] = record
    summary = record.summary()
    cell.recent = [summary, *(b for b in cell.recent if b.id != record.id)][:RECENT_BOARDS]
    cell.batch.finished.append(BoardDone(**summary.model_dump(), unplaced=record.unplaced))


def _count_in_work_order(context: Context, production: Production, record: BoardRecord) -> None:
    order = production.lot
    if order is None or record.lot != order.name:
        return
    visits = context.past.visits(record.serial) if record.serial else []
    if cause := count_visit(order, record, [visit for visit in visits if visit.id != record.id]):
        context.hold("lot_done", cause)
    if order.whole >= order.boards:
        production.end_work_order()


def _circuit_of(keys: dict[str, object] | None) -> object:
    return (keys or {}).get("circuit")


def _unplaced(board: Board, short: tuple[Unplaced, ...]) -> list[Unplaced]:
    """Return all that the board lacks, each with its reason."""
    reasons = {entry.ref: entry.reason for entry in short}
    reasons |= {ref: f"its spot is taken: {described(o)}" for ref, o in board.occupied.items()}
    reasons |= dict.fromkeys(board.skips, "skipped by the operator")
    lacking, bad = board.lacking(), board.record.bad_circuits
    reasons |= {
        p.ref: f"{BAD_CIRCUIT}{p.circuit} is skipped as bad" for p in lacking if p.circuit in bad
    }
    return [
        *(Unplaced(ref=ref, reason="nobody knows whether it was placed") for ref in board.unknown),
        *(Unplaced(ref=p.ref, reason=reasons.get(p.ref, "the board was aborted")) for p in lacking),
        *(Unplaced(ref=row.ref, reason=f"{HELD}{row.reason}") for row in board.job.held),
    ]
