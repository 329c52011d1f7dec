"""Taking in a board: its job from the journal or a download, and what is already on it."""

from hp110_base.errors import InputError
from hp110_base.text import listed
from hp110_control.requests import Difference
from hp110_daemon.logic.building.ending import lose_board, release_of
from hp110_daemon.logic.building.faults import take_head
from hp110_daemon.logic.building.results import give_up_on
from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.ledger.board import Board
from hp110_daemon.logic.ledger.spots import Spots, identical, occupants_of
from hp110_daemon.logic.serials.differences import described, differences_of
from hp110_daemon.logic.serials.history import History
from hp110_daemon.logic.serials.restoring import (
    doubt_earlier_parts,
    doubt_if_outdated,
    doubt_lacking,
)
from hp110_daemon.logic.serials.returning import (
    catch_up,
    inherit,
    name_board,
    take_parts_it_came_with,
)
from hp110_daemon.logic.serials.state import Serials
from hp110_daemon.logic.serials.waiting import happen
from hp110_daemon.logic.states import Downloading
from hp110_daemon.logic.stock import counts
from hp110_daemon.logic.stock.changeover import change_over, note_refused_job, was_disturbed
from hp110_daemon.logic.stored.memory import BoardRecord
from hp110_daemon.logic.stored.records import StoredBoard
from hp110_protocol.job import Job
from hp110_protocol.link.download import unpack_job
from hp110_protocol.link.messages import Chunk, Load


def take_load(cell: Cell, load: Load) -> None:
    """Take in the board that the controller has loaded, and fetch its job if that is new."""
    if board := cell.board:
        # A controller loads only at rest, so nothing that is still in flight will be answered.
        for subtour_id in list(board.in_flight):
            give_up_on(cell, board, subtour_id)
        if board.id != load.board:
            lose_board(cell, board)
    else:
        cell.clear_table()

    latest = cell.latest
    job = latest.job if latest and latest.record.job_hash == load.job_hash else None
    if job is None:
        counts.send_again(cell.stock)
    known = _look_up(cell, load.board)
    record = known.record if known else None
    if record and (problem := _reused_id(record, load)):
        _refuse(cell, load, job or cell.past.job(load.job_hash), problem)
    elif record and record.outcome and not record.vanished:
        cell.become_ready(knows_feeders=job is not None)
        cell.await_release(release_of(record, record.outcome))
        if job:
            _take_feeders(cell, load, job, job_changed=False)
    elif job := job or cell.past.job(load.job_hash):
        _open_board(cell, load, job, known)
    else:
        cell.fetch(load)


def take_chunk(cell: Cell, chunk: Chunk) -> None:
    """Take in a piece of the job's download, and open the board once the job is whole."""
    link = cell.link
    if not isinstance(link, Downloading) or chunk.job_hash != link.load.job_hash:
        return
    try:
        if (packed := link.download.add(chunk)) is None:
            return
        job = unpack_job(packed)
    except InputError as error:
        cell.refuse_job(link.load, listed(error.problems, 3))
        return
    cell.batch.jobs.append(packed)
    known = _look_up(cell, link.load.board)
    if known and (problem := _reused_id(known.record, link.load)):
        _refuse(cell, link.load, job, problem)
    else:
        _open_board(cell, link.load, job, known)


def _refuse(cell: Cell, load: Load, job: Job | None, problem: str) -> None:
    if job:
        note_refused_job(cell.stock, job, load.hardware_ids)
    cell.refuse_job(load, problem)


def _reused_id(record: BoardRecord, load: Load) -> str | None:
    """Say why the board that is loaded cannot be the finished one whose id it has."""
    if load.started or record.outcome is None or record.vanished:
        return None
    if record.placed or (record.job_hash != load.job_hash and record.outcome != "aborted"):
        return f"it is not started, yet a board with its id has left as {record.outcome}"
    return None


def _look_up(cell: Cell, board_id: str) -> Board | StoredBoard | None:
    """Return the board with this id from memory or from the journal, or None if it is new."""
    if cell.latest and cell.latest.id == board_id:
        return cell.latest
    return cell.past.board(board_id)


def _board_as_last_seen(
    serials: Serials, load: Load, job: Job, known: Board | StoredBoard | None
) -> Board:
    if isinstance(known, Board):
        return known
    if known is None:
        record = BoardRecord(
            id=load.board,
            job=job.name,
            job_hash=load.job_hash,
            loaded=serials.context.now,
            era=serials.memory.era,
        )
        return Board(StoredBoard(record), job)
    same_job = known.record.job_hash == load.job_hash
    return Board(known, job if same_job else serials.context.past.job(known.record.job_hash) or job)


def _open_board(cell: Cell, load: Load, job: Job, known: Board | StoredBoard | None) -> None:
    """Begin or continue the loaded board, unless it cannot be built with this job."""
    previous, old = cell.latest, _board_as_last_seen(cell.serials, load, job, known)
    arrives = cell.board is None
    record, revised = old.record, old.record.job_hash != load.job_hash
    if (pipettes := job.machine.pipette_count) > cell.declared_pipettes:
        declared = f"the controller has declared only {cell.declared_pipettes}"
        _refuse(cell, load, job, f"it is for a head of {pipettes} pipettes, and {declared}")
        return
    if revised and record.started and (problem := _contradiction(old, job)):
        _refuse(cell, load, job, problem)
        return
    board = old
    if revised:
        kept = StoredBoard(record, list(old.marks.values()), list(old.skips), others=old.others)
        board = Board(kept, job)
    record.job, record.job_hash, record.revision = job.name, load.job_hash, job.revision
    record.side, record.pass_number = job.side or "top", job.pass_number
    record.total = len(job.placements)
    record.needs = job.passes.by_side() if job.passes else {}
    if record.outcome:
        # The board has been away, and another machine may have had it.
        record.claim = "wanted" if cell.policy.shop and record.started else None
        record.left_untouched = record.outdated = False
    record.outcome, record.ended, record.vanished, record.unplaced = None, None, False, []
    cell.become_ready()
    cell.begin(board)
    take_head(cell, cell.session, load)
    board.save(cell.batch)

    job_changed = previous is None or previous.job is not board.job
    if previous and previous.id != board.id:
        cell.stock.changeover = []
    _take_feeders(cell, load, board.job, job_changed=job_changed)
    if revised:
        _revise(cell.serials, old, board)
    take_parts_it_came_with(cell.serials, board, load.placed)
    _bring_up_to_date(cell.serials, board, started=load.started)
    _take_read_serial(cell.serials, board, load.serial)
    _take_waiting_serial(cell.serials, board, previous, arrives=arrives)


def _take_feeders(cell: Cell, load: Load, job: Job, *, job_changed: bool) -> None:
    """Carry out a changeover if there was one, and take in the controller's counts."""
    stock = cell.stock
    if job_changed := job_changed or was_disturbed(stock, load.hardware_ids):
        stock.work_order = cell.work_order
        change_over(stock, job, load.hardware_ids)
    counts.take_load(stock, load, cell.session.boot or "", job_changed=job_changed)


def _contradiction(board: Board, job: Job) -> str | None:
    """Return why a started board cannot go on with this job in place of its own, if so."""
    old = board.job
    began = f"it was started with another job, {old.name}"
    if (old.side or "top", old.pass_number) != (job.side or "top", job.pass_number):
        return f"{began}, for another side or pass"
    _, rest = Spots(job, job.placements).match(occupants_of(old, board.marks.values()), identical)
    return f"{began}, and unlike here {listed([described(o) for o in rest], 3)}" if rest else None


def _revise(serials: Serials, old: Board, board: Board) -> None:
    """Bring a board's ledger in line with the other job with which it is now loaded."""
    record = board.record
    if record.started is None:
        for ref in list(board.marks):
            board.clear(serials.context.batch, ref)
        record.came_with = []
        board.skip(serials.context.batch, board.skips, skipped=False)
        if record.serial and (old.job.side or "top") == record.side:
            inherit(serials, board, History.of(record, old.occupants()))
        elif record.serial:
            name_board(serials, board, record.serial)
    elif board.marks and (old.job.placements != board.job.placements or old.job.name != record.job):
        changed = [p.ref for p in {*old.job.placements} ^ {*board.job.placements}]
        text = f"it was started with another job, {old.job.name}"
        text += f", which differs at {listed(sorted(set(changed)))}" if changed else ""
        swap = Difference(kind="job_changed", text=text, was=old.job.name, now=board.job.name)
        record.differences = [swap, *differences_of(serials, board)]
        serials.context.trace("job_changed", text)


def _bring_up_to_date(serials: Serials, board: Board, *, started: bool) -> None:
    """Bring in all that is known of the board from elsewhere."""
    record = board.record
    catch_up(serials, board)
    if started and record.started is None:
        record.started, record.found_started = serials.context.now, True
        doubt_lacking(serials, board, board.lacking())
        doubt_earlier_parts(serials, board)
        serials.context.hold("mismatch", f"board {board.id} was started, but not by this journal")
    doubt_if_outdated(serials, board, started=started)


def _take_read_serial(serials: Serials, board: Board, serial: str | None) -> None:
    """Name the board as the machine has read it. That is surer than a scan made ahead of it."""
    serial = (serial or "").strip()
    if not serial or board.record.serial or not board.untouched:
        return
    ahead = happen(serials, "read_by_machine")
    instead = f", in place of {ahead}" if ahead not in (None, serial) else ""
    serials.context.trace("serial", f"{serial}, read by the machine{instead}")
    name_board(serials, board, serial)


def _take_waiting_serial(
    serials: Serials, board: Board, last: Board | None, *, arrives: bool
) -> None:
    """Give the board a serial that was scanned ahead, or that a lost board left behind."""
    record, stranded = board.record, serials.memory.stranded_serial
    if record.serial or not board.untouched or not arrives:
        happen(serials, "known_board_loaded")
        return
    serial = happen(serials, "new_board_loaded")
    same_work = last is not None and _work_of(last.record) == _work_of(record)
    if stranded and not same_work and serials.context.policy.require_serial:
        serials.context.trace(
            "serial_dropped", f"{stranded} was given under another job; scan the board again"
        )
    elif stranded:
        name_board(serials, board, stranded)
        if (board.marks or not same_work) and not record.differences:
            serials.context.hold(
                "board_lost", f"{stranded} was loaded again, and is taken to be this board"
            )
    elif serial:
        name_board(serials, board, serial)


def _work_of(record: BoardRecord) -> tuple[str, str, int]:
    return record.job, record.side, record.pass_number
