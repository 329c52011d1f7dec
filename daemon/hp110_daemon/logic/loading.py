"""Taking in a board: its job from the journal or a download, and what is already on it."""

from hp110_daemon.logic.board import Board
from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.ending import lose_board
from hp110_daemon.logic.memory import BoardRecord
from hp110_daemon.logic.moved_reels import moved_reels
from hp110_daemon.logic.records import StoredBoard
from hp110_daemon.logic.results import doubt_all, give_up_on
from hp110_daemon.logic.serials import name_board
from hp110_daemon.logic.stock import resend_refills, take_stock
from hp110_protocol.errors import InputError
from hp110_protocol.job import Job
from hp110_protocol.link.download import Download, unpack_job
from hp110_protocol.link.messages import Chunk, Fetch, Load, Release
from hp110_protocol.payloads import Alarm
from hp110_protocol.text import listed


def take_load(cell: Cell, load: Load) -> None:
    cell.drop_plan()
    cell.notices.pop("bad_job", None)
    cell.load = cell.download = cell.leaving = None
    if board := cell.board:
        # A controller loads only at rest, so nothing that is still in flight will be answered.
        for subtour_id in list(board.in_flight):
            give_up_on(cell, board, subtour_id)
        if board.id != load.board:
            lose_board(cell, board)

    latest = cell.latest
    if latest and latest.id == load.board:
        record: BoardRecord | None = latest.record
    else:
        record = stored.record if (stored := cell.past.board(load.board)) else None
    if record and record.outcome and not record.vanished:
        cell.load_owed, cell.leaving = False, Release(board=record.id, outcome=record.outcome)
        if latest and latest.record.job_hash == load.job_hash:
            take_stock(cell, latest.job, load.stock)
        else:
            resend_refills(cell)
    elif latest and latest.record.job_hash == load.job_hash:
        _open_board(cell, load, latest.job)
    elif job := cell.past.job(load.job_hash):
        _open_board(cell, load, job)
    else:
        fetch(cell, load)


def fetch(cell: Cell, load: Load) -> None:
    cell.load_owed, cell.load, cell.download = True, load, Download(load.job_hash)
    cell.notices.pop("bad_job", None)
    cell.send(Fetch(job_hash=load.job_hash))


def take_chunk(cell: Cell, chunk: Chunk) -> None:
    load, download = cell.load, cell.download
    if load is None or download is None or chunk.job_hash != download.job_hash:
        return
    try:
        if (packed := download.add(chunk)) is None:
            return
        job = unpack_job(packed)
    except InputError as error:
        cell.download = None
        cell.notices["bad_job"] = Alarm(
            id="bad_job",
            cause=f"the job of board {load.board} cannot be used: {listed(error.problems, 3)}",
            action="Correct the job on the controller and run `hp110 ctl resume`, "
            "or let the board go with `hp110 ctl abort`.",
        )
        return
    cell.batch.jobs.append(packed)
    _open_board(cell, load, job)


def _open_board(cell: Cell, load: Load, job: Job) -> None:
    previous = cell.latest
    if previous is None or previous.job is not job:
        _report_moved_reels(cell, previous, job)
    elif previous.id != load.board:
        cell.notices.pop("reels_moved", None)
    if previous and previous.id == load.board:
        board = previous if previous.job is job else previous.with_job(job)
    else:
        record = BoardRecord(id=load.board, job=job.name, job_hash=load.job_hash, loaded=cell.now)
        board = Board(cell.past.board(load.board) or StoredBoard(record), job)
    record = board.record
    record.job, record.job_hash, record.total = job.name, load.job_hash, len(job.placements)
    record.side, record.pass_number = job.side or "top", job.pass_number
    record.outcome, record.ended, record.vanished, record.unplaced = None, None, False, []

    cell.latest, cell.control.board, cell.control.head = board, board.id, load.head
    cell.load_owed, cell.load, cell.download = False, None, None
    cell.save(board)
    take_stock(cell, job, load.stock)
    if load.started and record.started is None:
        doubt_all(cell, board, f"board {board.id} was started, but not by this journal")
    elif cell.control.next_serial and record.started is None and record.serial is None:
        serial, cell.control.next_serial = cell.control.next_serial, None
        name_board(cell, board, serial)


def _report_moved_reels(cell: Cell, previous: Board | None, job: Job) -> None:
    cell.notices.pop("reels_moved", None)
    if previous and (moves := moved_reels(previous.job, job)):
        cell.note("reels_moved", "; ".join(moves))
        cell.notices["reels_moved"] = Alarm(
            id="reels_moved",
            severity="warning",
            cause=f"reels have moved since the last job: {listed(moves)}",
            action="Check that they stand where this job has them.",
        )
