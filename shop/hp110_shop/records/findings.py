"""Inspection and rework: what is said of a board after it has left the machines."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any, Literal, NamedTuple

from sqlalchemy import Connection, Row, insert, select

from hp110_base.errors import InputError
from hp110_base.text import listed, quoted
from hp110_control.scans import scan_key
from hp110_daemon.logic.ledger.spots import occupants_of
from hp110_daemon.logic.serials.accounts import Account
from hp110_daemon.logic.stock.recognition import names_in
from hp110_daemon.logic.stored.memory import BoardRecord, Mark, Occupant, Origin
from hp110_daemon.logic.stored.reels import Reel, Tape
from hp110_protocol.fields import BoardSide, Flag, Model, Name, Text
from hp110_protocol.job import Job, Placement
from hp110_protocol.labels import Label, match, read_label
from hp110_protocol.link.download import PackedJob, unpack_job
from hp110_shop.records.blocks import blocks_in_force
from hp110_shop.records.boards import refresh_board
from hp110_shop.records.reels import reel_in, reels_with, take_one_by_hand
from hp110_shop.records.story import BY_HAND, Finding, Story, story_of
from hp110_shop.records.terms import scan_name, term
from hp110_shop.records.visits import board_with, serial_key
from hp110_shop.store.tables import findings, jobs

MAX_FINDINGS = 2000


class Entry(Model):
    """A finding as a person or a program gives it."""

    serial: Name
    kind: Literal["pass", "fail", "fitted", "scrap", "unscrap"]
    id: Name | None = None
    side: BoardSide | None = None
    """It is needed only if both sides have the ref."""
    ref: Name | None = None
    cause: Text = ""
    reel: Text | None = None
    """For `fitted`: the reel's id, or any of its labels."""
    lot: Name | None = None
    """For `fitted`, if the reel is not known and its label gives no lot."""
    substitute: Flag = False
    """For `fitted`: the reel has another part than the job's, and the person accepts that."""


class _Position(NamedTuple):
    """A ref of one of the board's jobs."""

    record: BoardRecord
    job: Job
    placement: Placement | None
    """None for a held row."""


def enter_finding(db: Connection, entry: Entry, by: str, now: datetime) -> None:
    """Store a finding. If it raises `InputError`, it has changed nothing."""
    if (board := board_with(db, serial_key(entry.serial))) is None:
        raise InputError(f"No machine has reported a board {quoted(entry.serial)}.")
    story = story_of(db, board)
    if entry.id and any((known.id, known.by) == (entry.id, by) for known in story.findings):
        return
    if len(story.findings) >= MAX_FINDINGS:
        raise InputError(f"A board may have at most {MAX_FINDINGS:,} findings.")
    if entry.kind in ("fail", "scrap") and not entry.cause.strip():
        raise InputError("Give the cause.")
    finding = Finding(kind=entry.kind, time=now, by=by, id=entry.id, cause=entry.cause.strip())
    if entry.kind == "fitted" or (entry.kind == "fail" and entry.ref):
        ref, position = _position(db, story, entry)
        finding.side, finding.ref = position.record.side, ref
        if entry.kind == "fitted":
            finding.work = _fitting(db, story, entry, finding, position)
    db.execute(insert(findings), {"board": board, "record": finding.model_dump_json()})
    refresh_board(db, board, now)


def _position(db: Connection, story: Story, entry: Entry) -> tuple[str, _Position]:
    if entry.ref is None:
        raise InputError("Give the ref of the part.")
    found = {
        (position.record.side, ref): position
        for ref, position in _positions(db, story)
        if scan_key(ref) == scan_key(entry.ref) and entry.side in (None, position.record.side)
    }
    found = {key: each for key, each in found.items() if key[1] == entry.ref} or found
    if not found:
        raise InputError(f"No job of {quoted(entry.serial)} has a part {quoted(entry.ref)}.")
    if len(found) > 1:
        where = listed([f"{ref} on the {side}" for side, ref in found])
        raise InputError(f"The board has {where}; say which.")
    (((_, ref), position),) = found.items()
    return ref, position


def _positions(db: Connection, story: Story) -> Iterator[tuple[str, _Position]]:
    """Yield the refs of the job with which the board last had each pass, the newest last."""
    latest = {(v.record.side, v.record.pass_number): v.record for v in story.worked}
    for record in sorted(latest.values(), key=lambda record: record.turn):
        if deflated := db.scalar(select(jobs.c.deflated).where(jobs.c.hash == record.job_hash)):
            job = unpack_job(PackedJob(record.job_hash, deflated))
            yield from ((row.ref, _Position(record, job, None)) for row in job.held)
            yield from ((p.ref, _Position(record, job, p)) for p in job.placements)


def _fitting(
    db: Connection, story: Story, entry: Entry, finding: Finding, at: _Position
) -> Account:
    if any(visit.row.holds for visit in story.visits):
        raise InputError(f"{quoted(entry.serial)} is still in a machine, as last reported.")
    tape, reel = _source(db, entry)
    number = _checked_number(entry, at, tape, reel)
    mark = Mark(
        ref=finding.ref or "",
        state="placed",
        part=at.placement.part if at.placement else reel.part if reel else number or "unknown",
        feeder=BY_HAND,
        origin=Origin(
            reel=tape.reel or None,
            date_code=tape.date_code,
            number=number,
            accepted_by=finding.by if entry.substitute else None,
        ),
        lot=tape.lot,
        other_lots=tuple(lot for lot in (reel.lots if reel else ()) if lot != tape.lot),
        # It only has to tell this part from any other that is fitted at the same moment.
        position=len(story.findings) + 1,
        time=finding.time,
    )
    (part,) = occupants_of(at.job, [mark])
    if at.placement is None:
        # A held row belongs to no pass, so a machine does not take it for a stray.
        part.pass_number = 0
    side = at.record.side
    turn = max(each.record.turn for each in story.accounts if each.record.side == side)
    record = at.record.model_copy(update={"turn": turn + 1, "loaded": finding.time, "unplaced": []})
    gone = [old for old in story.sides[side].parts if _is_replaced(old, part)]
    return Account(record=record, parts=[part], gone=gone)


def _is_replaced(old: Occupant, new: Occupant) -> bool:
    if old.mark.ref != new.mark.ref:
        return False
    same_pass = old.pass_number in (0, new.pass_number)
    return same_pass or old.spot == new.spot


def _source(db: Connection, entry: Entry) -> tuple[Tape, Reel | None]:
    """Return the tape that the part is from, and its reel if that is known. The reel loses one."""
    if not (entry.reel or entry.lot):
        raise InputError("Scan the reel that the part is from, or give its lot.")
    named = reels_with(db, [term("reel", entry.reel)], used_up=True) if entry.reel else []
    # A record that was made by mistake is found by the real reel's names too.
    rows: Sequence[Row[Any]] = [row for row in named if not reel_in(row).really_was][-1:]
    label = read_label(entry.reel) if entry.reel and not rows else Label("plain", ())
    if label.format == "own":
        raise InputError(f"The label {quoted(label.tag or '')} is on no reel that the shop knows.")
    rows = rows or reels_with(db, map(scan_name, names_in(label)))
    reel = reel_in(rows[0]) if len(rows) == 1 else None
    said = Tape(reel="", lot=label.lot, date_code=label.date_code, numbers=label.numbers)
    tape = reel.running if reel else said
    tape.lot = tape.lot or entry.lot
    lots = {scan_key(lot) for lot in (tape.lot, entry.lot, *(reel.lots if reel else ())) if lot}
    if entry.lot and tape.lot and scan_key(entry.lot) != scan_key(tape.lot):
        raise InputError(f"That reel is of lot {quoted(tape.lot)}, not {quoted(entry.lot)}.")
    for block in blocks_in_force(db):
        if scan_key(block.lot) in lots:
            raise InputError(f"Lot {quoted(block.lot)} is blocked, so its parts may not be fitted.")
    if reel:
        take_one_by_hand(db, rows[0])
    return tape, reel


def _checked_number(entry: Entry, at: _Position, tape: Tape, reel: Reel | None) -> str | None:
    """Return the number of the part that was fitted. A wrong part is refused."""
    has = (*tape.numbers, *(reel.part_numbers if reel else ()))
    part = at.placement.part if at.placement else None
    wanted = next((each.numbers for each in at.job.parts if each.id == part), ())
    if wanted and has:
        verdict = match(Label("plain", has), wanted)
        if verdict.verdict == "same":
            return verdict.number
        is_wrong = True
    else:
        # A name is evidence only if a job gave it, and a job has named the reel once it is opened.
        is_wrong = bool(part and reel and reel.told and reel.part != part)
    if is_wrong and not entry.substitute:
        found = listed(has) or (reel.part if reel else "")
        raise InputError(
            f"{entry.ref} is {part}, and this reel has {found}. If that part was really fitted, "
            "enter it as a substitute."
        )
    if entry.substitute and not entry.cause.strip():
        raise InputError("Give the reason for the substitute.")
    return next(iter(has), None)
