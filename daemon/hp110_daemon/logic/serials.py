"""A board that comes back under its serial gets only what it lacks."""

from hp110_daemon.logic.board import Board
from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.memory import Mark
from hp110_daemon.logic.records import StoredBoard
from hp110_protocol.job import Job, Placement
from hp110_protocol.payloads import Alarm
from hp110_protocol.text import listed


def name_board(cell: Cell, board: Board, serial: str) -> None:
    record = board.record
    visits = cell.past.visits(serial, record.side, record.pass_number)
    record.serial = serial
    cell.save(board)
    cell.drop_plan()
    cell.notices.pop("already_built", None)
    # A visit on which nothing was sent says nothing about what the board is.
    worked = [visit.record for visit in visits if visit.record.started]
    if not worked:
        return
    for mark in _inherited(cell, board, visits):
        cell.mark(board, mark)
    cell.note("returned", f"{serial} has {len(board.on_board)} of {record.total} parts already")
    lacking = [p for p in board.job.placements if p.ref not in board.on_board]
    marks = (mark for mark in board.marks.values() if mark.ref in board.index)
    if other := [mark.ref for mark in marks if mark.part != board.placement(mark.ref).part]:
        record.needs_approval = f"{serial} has other parts than this job's at {listed(other)}"
    elif worked[-1].job != record.job:
        record.needs_approval = f"{serial} was here before with another job, {worked[-1].job}"
    elif not lacking:
        cell.notices["already_built"] = Alarm(
            id="already_built",
            severity="warning",
            cause=f"{serial} was built before, so it got nothing",
            action="If the board is bare, its label repeats another's: give it a new serial.",
        )
    elif worked[-1].outcome == "complete":
        record.needs_approval = f"{serial} was complete, but the job has gained parts since"
    elif _taller_on_board(board, lacking):
        record.needs_approval = f"{serial} already has taller parts than those that it lacks"


def _inherited(cell: Cell, board: Board, visits: list[StoredBoard]) -> list[Mark]:
    # Each visit inherits from the one before, so the last has the newest word on the unknown.
    marks = {mark.ref: mark for mark in visits[-1].marks if mark.state == "unknown"}
    for visit in visits:
        for mark in visit.marks:
            if mark.state != "unknown":
                marks[mark.ref] = mark.model_copy(update={"state": "earlier"})
        # Only a complete board's marks are ever archived, so its job says what is on it.
        if visit.archived and (job := cell.past.job(visit.record.job_hash)):
            for p in job.placements:
                marks[p.ref] = Mark(ref=p.ref, state="earlier", part=p.part, time=cell.now)
    return list(marks.values())


def _taller_on_board(board: Board, lacking: list[Placement]) -> bool:
    """By height where the job gives it, and by priority, which stands for height."""
    heights = _heights(board.job)
    present = [board.placement(ref) for ref in board.marks if ref in board.index]
    if not present:
        return False
    tallest = max(heights.get(p.part, 0.0) for p in present)
    latest = max(p.priority for p in present)
    return any(p.priority < latest or heights.get(p.part, tallest) < tallest for p in lacking)


def _heights(job: Job) -> dict[str, float]:
    packages = {package.id: package.height_mm for package in job.packages}
    return {f.part: height for f in job.feeders if (height := packages[f.package]) is not None}
