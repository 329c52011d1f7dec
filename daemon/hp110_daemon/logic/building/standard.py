"""The standard: the plan for a whole board when no reel is short.

A board's speed is held against it, so that what a shortage costs shows as a loss. It also stands
for what is not planned yet: the rest of a board that is short, and the boards to come.
"""

from hp110_daemon.logic.building.supply import job_as_it_stands
from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.context import Context, PlanRequest
from hp110_daemon.logic.ledger.board import Board
from hp110_daemon.logic.ledger.timeline import Timeline
from hp110_daemon.logic.states import Standard
from hp110_protocol.schedule import Schedule, parts_per_hour


def standard_for(cell: Cell, board: Board | None) -> Timeline | None:
    known = _known(cell, board) if board else None
    return known.timeline if known else None


def _known(cell: Cell, board: Board) -> Standard | None:
    known = cell.standard
    return known if known and known.job_hash == board.record.job_hash else None


def keep_standard(cell: Cell, board: Board) -> None:
    """Ask for the job's standard if need be. A board that begins short is timed by it."""
    known = _known(cell, board)
    needs_time = board.record.planned_ms is None and cell.plan is not None
    # Such a board gets its own, since the nozzles that it begins with count.
    if known is None or (needs_time and known.board.id != board.id):
        _ask(cell, board)
    elif needs_time:
        earlier = {ref for ref, mark in board.marks.items() if mark.state == "earlier"}
        if times_ms := [draw.time_ms for draw in known.timeline.draws if draw.ref not in earlier]:
            set_planned(cell, board, len(times_ms), round(sum(times_ms)))


def _ask(cell: Cell, board: Board) -> None:
    """Ask the planner for a standard, but never ahead of a plan that the machine will need."""
    needs_plan = cell.outlook.plan is not None or board.in_flight or cell.stock.unsettled
    if cell.standard_request or cell.effects.plan or (cell.plan is None and needs_plan):
        return
    job = job_as_it_stands(cell, board.job, board.job.placements)
    ample = tuple(feeder.model_copy(update={"quantity": None}) for feeder in job.feeders)
    job = job.model_copy(update={"feeders": ample})
    cell.effects.plan = PlanRequest(job, 0, cell.reuse_key(board), first=True, for_machine=False)
    cell.standard_request = cell.effects.plan, board


def take_standard(cell: Cell, board: Board, schedule: Schedule) -> None:
    cell.standard = Standard(board.record.job_hash, board, schedule.subtours)


def set_planned(context: Context, board: Board, parts: int, time_ms: int) -> None:
    board.record.planned_ms = time_ms
    board.record.planned_cph = parts_per_hour(parts, time_ms) or None
    board.save(context.batch)
