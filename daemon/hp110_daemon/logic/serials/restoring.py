"""Doubting what the journal says, when work may have been done that it does not know of."""

from collections.abc import Iterable
from datetime import datetime

from hp110_control.scans import scan_key
from hp110_daemon.logic.ledger.board import Board
from hp110_daemon.logic.ledger.spots import Spots
from hp110_daemon.logic.serials.state import Serials
from hp110_daemon.logic.serials.waiting import happen
from hp110_daemon.logic.stored.control import Restore
from hp110_daemon.logic.stored.memory import Mark
from hp110_protocol.job import Placement


def doubt_if_outdated(serials: Serials, board: Board, *, started: bool) -> None:
    """Have a person check the parts that a board lacks, if it dates from an earlier era.

    Such a board may have been built on without this journal. It is checked once for each era and
    job.
    """
    record, era = board.record, serials.memory.era
    if not era or (era, record.job_hash) in record.looked_at:
        return
    visits = serials.context.past.visits(record.serial) if record.serial else []
    was_due = scan_key(record.serial or "") in serials.memory.dropped_serials
    if (started and record.era < era) or was_due or any(visit.era < era for visit in visits):
        record.looked_at = [*record.looked_at, (era, record.job_hash)]
        board.save(serials.context.batch)
        doubt_all_lacking(
            serials, board, "the board may have been built on since the journal last saw it"
        )


def doubt_earlier_parts(serials: Serials, board: Board) -> None:
    """Have a person check the parts of earlier visits, if the board was found already started.

    This journal then lacks the start of the visit, when someone may have taken parts off.
    """
    record, batch = board.record, serials.context.batch
    if not record.found_started:
        return
    for mark in list(board.marks.values()):
        if mark.state == "earlier" and mark.ref not in record.came_with:
            board.clear(batch, mark.ref)
            board.mark(batch, mark.model_copy(update={"state": "unknown"}))


def doubt_all_lacking(serials: Serials, board: Board, cause: str) -> None:
    """Have a person look at each part that the board lacks, as far as the journal knows."""
    if doubted := _could_be_filled(board):
        doubt_lacking(serials, board, doubted)
        serials.context.hold("mismatch", cause)


def _could_be_filled(board: Board) -> list[Placement]:
    """Return the placements that the board lacks, but for spots that surely hold another part.

    A placement that only a neighbour or a namesake keeps off is included, since that part may be
    taken away.
    """
    blocked = Spots(board.job, map(board.placement, board.occupied))
    # A part that only may be there proves nothing about its spot.
    certain = (other for other in board.others if other.mark.state != "unknown")
    covered = {p.ref for other in certain for p in blocked.covered_by(other)}
    return [p for p in board.lacking() if p.ref not in covered]


def doubt_lacking(serials: Serials, board: Board, placements: Iterable[Placement]) -> None:
    for p in placements:
        board.mark(
            serials.context.batch,
            Mark(ref=p.ref, state="unknown", part=p.part, time=serials.context.now),
        )


def begin_era(serials: Serials, cause: str) -> None:
    """Note that boards may have been built without this journal.

    The waiting serials may have gone to those boards, so they are dropped. The machine is held
    if a serial is dropped, or if it has a board.
    """
    memory = serials.memory
    memory.era += 1
    serials.context.trace("journal_outdated", cause)
    waiting = filter(None, (memory.next_serial, memory.stranded_serial))
    memory.dropped_serials += map(scan_key, waiting)
    if serial := happen(serials, "era_ended"):
        serials.context.hold(
            "mismatch", f"{cause}; serial {serial} may be used already, and is dropped"
        )
    elif serials.context.board_id:
        serials.context.hold("mismatch", cause)


def note_lost_stretch(serials: Serials, since: datetime | None) -> None:
    """Remember for good that the journal lacks what was built between `since` and now."""
    memory = serials.memory
    memory.restores = [*memory.restores, Restore(since=since, until=serials.context.now)]


def note_restored(serials: Serials, *, restored: bool) -> None:
    """Note that the journal is a copy, or that it has now met the controller."""
    serials.memory.restored = restored
