"""A board that comes back gets only what it lacks, and nothing on a spot that is taken."""

from collections.abc import Iterable

from hp110_daemon.logic.ledger.board import Board
from hp110_daemon.logic.ledger.spots import Spots, identical, in_frame_of
from hp110_daemon.logic.serials.accounts import identity
from hp110_daemon.logic.serials.differences import differences_of, stand_ins
from hp110_daemon.logic.serials.history import History, bad_circuits_of, history_of, other_visits
from hp110_daemon.logic.serials.passes import remember_pair
from hp110_daemon.logic.serials.restoring import (
    doubt_earlier_parts,
    doubt_if_outdated,
    doubt_lacking,
)
from hp110_daemon.logic.serials.state import Serials
from hp110_daemon.logic.stored.memory import Mark, Occupant
from hp110_daemon.logic.stored.records import Batch, Past, StoredBoard


def name_board(serials: Serials, board: Board, serial: str) -> None:
    """Give an untouched board its serial, in place of any that it had."""
    record = board.record
    history = history_of(serials.context.past, other_visits(serials.context.past, serial, record))
    came_with = [ref for ref in record.came_with if ref in board.on_board]
    # What was marked on this visit is about the board, whatever it was called.
    misnamed = bad_circuits_of(serials.context.past, record.serial, record) if record.serial else ()
    marked = set(record.bad_circuits).difference(misnamed)
    history.bad_circuits = sorted(
        marked.union(bad_circuits_of(serials.context.past, serial, record))
    )
    board.skip(serials.context.batch, _in_bad_circuits(board), skipped=False)
    for ref in [ref for ref, mark in board.marks.items() if mark.state != "placed"]:
        # On a board that was found started, what was unknown has nothing to do with the serial.
        if not record.found_started or board.marks[ref].state == "earlier":
            board.clear(serials.context.batch, ref)
            if record.found_started:
                doubt_lacking(serials, board, [board.placement(ref)])
    record.serial, record.claim = serial, None
    inherit(serials, board, history, came_with)
    if history.passes:
        serials.context.trace(
            "returned", f"{serial} has {len(board.on_board)} of {record.total} parts already"
        )


def inherit(
    serials: Serials, board: Board, history: History, came_with: Iterable[str] = ()
) -> None:
    _enter(serials.context.past, serials.context.batch, board, history)
    _mark_as_found(serials, board, came_with)
    doubt_earlier_parts(serials, board)
    doubt_if_outdated(serials, board, started=False)
    board.record.differences = differences_of(serials, board)
    if not board.record.differences:
        _pair_passes(serials, board)


def take_parts_it_came_with(serials: Serials, board: Board, refs: Iterable[str]) -> None:
    """Mark the parts that the machine says were on the board when it arrived.

    Each ref is believed only once, so that a part that is then taken off stays off.
    """
    record, said = board.record, [ref for ref in refs if ref in board.index]
    for ref in set(record.came_with).difference(said) if board.untouched else ():
        # The machine has taken its word back, and the journal has none of its own.
        if ref in board.on_board and board.marks[ref].feeder is None:
            board.clear(serials.context.batch, ref)
    known = set(record.came_with)
    if new := [ref for ref in said if ref not in known]:
        serials.context.trace("came_with", ", ".join(new))
        _mark_as_found(serials, board, new)
    record.came_with = said


def _mark_as_found(serials: Serials, board: Board, refs: Iterable[str]) -> None:
    for ref in refs:
        if ref not in board.marks and ref not in board.occupied:
            part = board.placement(ref).part
            board.mark(
                serials.context.batch,
                Mark(ref=ref, state="earlier", part=part, time=serials.context.now),
            )


def is_complete(serials: Serials, like: Board, serial: str) -> bool:
    """Whether this serial left complete, and would get nothing from the job of `like`."""
    visits = other_visits(serials.context.past, serial, like.record)
    if not any(visit.outcome == "complete" for visit in visits):
        return False
    record = like.record.model_copy(update={"serial": serial})
    trial = Board(StoredBoard(record), like.job)
    _enter(serials.context.past, Batch(), trial, history_of(serials.context.past, visits))
    kinds = [difference.kind for difference in differences_of(serials, trial)]
    return kinds == ["built"] and record.passes[record.pass_number].outcome == "complete"


def catch_up(serials: Serials, board: Board) -> None:
    """Bring a board that is loaded again up to date with its serial's other visits.

    It may have been here under another board id in between.
    """
    record = board.record
    if record.serial is None:
        return
    visits = other_visits(serials.context.past, record.serial, record)
    if any(visit.turn > record.turn for visit in visits):
        take_history(serials, board, history_of(serials.context.past, visits))
    elif record.turn == 0:
        waiting = record.differences
        _enter(
            serials.context.past,
            serials.context.batch,
            board,
            history_of(serials.context.past, [*visits, record]),
        )
        record.differences = waiting if record.started else differences_of(serials, board)


def take_history(serials: Serials, board: Board, history: History) -> None:
    """Put a newer history, which includes this visit so far, in place of the board's ledger."""
    kept, _ = Spots(board.job, board.job.placements).match(history.occupants, identical)
    for ref, mark in list(board.marks.items()):
        # Another part may have taken this one's place. An archived one has no feeder, and has not.
        newer = kept[ref].mark if ref in kept else None
        if newer is None or (newer.feeder and identity(newer) != identity(mark)):
            board.clear(serials.context.batch, ref)
    board.skip(serials.context.batch, _in_bad_circuits(board), skipped=False)
    inherit(serials, board, history)


def accept_differences(serials: Serials, board: Board) -> None:
    """Accept a returning board as it is, although it differs from the job.

    The right part on the right spot counts as placed. A spot with another part stays blocked.
    """
    matched, rest = stand_ins(board)
    _adopt(serials.context.batch, board, matched, rest)
    board.record.differences = []
    board.save(serials.context.batch)
    _pair_passes(serials, board)


def _pair_passes(serials: Serials, board: Board) -> None:
    job = board.job
    for number, earlier in board.record.passes.items() if job.revision is None else ():
        old = serials.context.past.job(earlier.job_hash) if number != job.pass_number else None
        if old and remember_pair(serials.memory, old, job):
            names = f"{old.name} (pass {number}) and {job.name} (pass {job.pass_number})"
            serials.context.trace(
                "passes_paired", f"{names} have no revision, and are taken for one design"
            )


def _enter(past: Past, batch: Batch, board: Board, history: History) -> None:
    record = board.record
    record.turn, record.passes, record.looked_at = (
        history.turn + 1,
        history.passes,
        history.looked_at,
    )
    record.bad_circuits, record.turned_down = history.bad_circuits, history.turned_down
    board.save(batch)
    board.skip(batch, _in_bad_circuits(board))
    occupants, last = history.occupants, history.passes.get(board.job.pass_number)
    if last and last.job_hash != record.job_hash and (old := past.job(last.job_hash)):
        occupants = in_frame_of(board.job, old, occupants)
    spots = Spots(board.job, board.job.placements if occupants else ())
    _adopt(batch, board, *spots.match(occupants, identical))


def _adopt(batch: Batch, board: Board, matched: dict[str, Occupant], rest: list[Occupant]) -> None:
    for ref, occupant in matched.items():
        if ref not in board.on_board:
            board.mark(batch, _as_earlier(occupant.mark, ref))
    others = [o.model_copy(update={"mark": _as_earlier(o.mark, o.mark.ref)}) for o in rest]
    board.set_others(batch, others)


def _as_earlier(mark: Mark, ref: str) -> Mark:
    state = "unknown" if mark.state == "unknown" else "earlier"
    return mark.model_copy(update={"ref": ref, "state": state})


def _in_bad_circuits(board: Board) -> list[str]:
    bad = board.record.bad_circuits
    return [p.ref for p in board.job.placements if p.circuit in bad] if bad else []
