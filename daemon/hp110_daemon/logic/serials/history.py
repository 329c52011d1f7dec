"""What a serial's earlier visits left on one side of the board.

Each visit stores all that is on its side, so the last one has the whole story. Visits of journal
format 1 stored only their own pass, by ref, and have to be put together.
"""

from collections import defaultdict
from dataclasses import dataclass, field

from hp110_daemon.logic.ledger.board import Board
from hp110_daemon.logic.ledger.spots import occupants_of
from hp110_daemon.logic.stored.memory import BoardRecord, Mark, Occupant, Pass
from hp110_daemon.logic.stored.records import Past, StoredBoard
from hp110_protocol.job import Job
from hp110_protocol.spots import Spot


@dataclass
class History:
    """The fields after `occupants` are `BoardRecord`'s."""

    occupants: list[Occupant] = field(default_factory=list)
    turn: int = 0
    passes: dict[int, Pass] = field(default_factory=dict)
    bad_circuits: list[int] = field(default_factory=list)
    turned_down: str | None = None
    looked_at: list[tuple[int, str]] = field(default_factory=list)

    @classmethod
    def of(cls, record: BoardRecord, occupants: list[Occupant]) -> "History":
        return cls(
            occupants,
            record.turn,
            dict(record.passes),
            list(record.bad_circuits),
            record.turned_down,
            list(record.looked_at),
        )


def other_visits(past: Past, serial: str, record: BoardRecord) -> list[BoardRecord]:
    """Return the serial's other visits with the same side up as `record`, oldest first."""
    return [v for v in past.visits(serial) if v.side == record.side and v.id != record.id]


def history_of(past: Past, visits: list[BoardRecord]) -> History:
    last = max(visits, key=lambda visit: visit.turn, default=None)
    if last is None:
        return History()
    if last.turn:
        return History.of(last, left_by(past, last))
    spellings: dict[str | None, list[BoardRecord]] = defaultdict(list)
    for visit in visits:
        if visit.started:
            spellings[visit.serial].append(visit)
    return _merged([_pieced_together(past, each) for each in spellings.values()])


def left_by(past: Past, visit: BoardRecord) -> list[Occupant]:
    """Return all that was, or may have been, on the visit's side when it left."""
    if past.job(visit.job_hash) is None:
        # The job could not be used, so nothing says where a part would be.
        told = past.board(visit.id)
        marks = told.marks if told else []
        return [Occupant(mark=mark, spot=None, pass_number=visit.pass_number) for mark in marks]
    stored, job = _read(past, visit)
    return [*occupants_of(job, stored.marks), *stored.others]


def bad_circuits_of(past: Past, serial: str, record: BoardRecord) -> list[int]:
    """Return the circuits that were bad at the serial's last other visit.

    That visit may be of either side, since an import numbers both sides' circuits alike.
    """
    visits = [visit for visit in past.visits(serial) if visit.id != record.id]
    last = max(reversed(visits), key=lambda visit: visit.ended or visit.loaded, default=None)
    if last is None:
        return []
    return last.bad_circuits if last.turn else _skipped_circuits(Board(*_read(past, last)))


def _read(past: Past, visit: BoardRecord) -> tuple[StoredBoard, Job]:
    stored, job = past.board(visit.id), past.job(visit.job_hash)
    assert stored, "the journal has just listed this visit"
    assert job, "a job is stored with its first board"
    if stored.archived:
        # Only a complete board's marks are ever archived, so its job says what is on it.
        stored.marks = [
            Mark(ref=p.ref, state="earlier", part=p.part, time=visit.loaded) for p in job.placements
        ]
    return stored, job


def _pieced_together(past: Past, visits: list[BoardRecord]) -> History:
    history = History()
    for visit in visits:
        stored, job = _read(past, visit)
        # Each visit inherited what was unknown in its pass, so it has the newest word on that.
        history.occupants = [
            o
            for o in history.occupants
            if o.mark.state != "unknown" or o.pass_number != visit.pass_number
        ]
        known = {o.mark.ref for o in history.occupants if o.pass_number == visit.pass_number}
        new = (m for m in stored.marks if m.state != "earlier" or m.ref not in known)
        history.occupants += occupants_of(job, new)
        outcome = visit.outcome or "aborted"
        history.passes[visit.pass_number] = Pass(job_hash=visit.job_hash, outcome=outcome)
    return history


def _skipped_circuits(board: Board) -> list[int]:
    placements = board.job.placements
    wanted = {p.circuit for p in placements if p.ref not in board.skips}
    return sorted({p.circuit for p in placements if p.circuit and p.circuit not in wanted})


def _merged(histories: list[History]) -> History:
    """Merge the histories of serials that differ only in their spelling.

    Journal format 1 kept such serials apart, so they may be one board or several. A part is
    therefore unknown unless every history is sure of it.
    """
    if len(histories) <= 1:
        return histories[0] if histories else History()
    alike: dict[tuple[Spot | None, str, str], list[Occupant]] = defaultdict(list)
    merged = History()
    for history in histories:
        merged.passes |= history.passes
        for key, o in {(o.spot, o.mark.ref, o.mark.part): o for o in history.occupants}.items():
            alike[key].append(o)
    for same in alike.values():
        occupant = same[-1]
        if len(same) < len(histories) or any(o.mark.state == "unknown" for o in same):
            occupant.mark = occupant.mark.model_copy(update={"state": "unknown"})
        merged.occupants.append(occupant)
    return merged
