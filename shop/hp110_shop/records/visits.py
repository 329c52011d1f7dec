"""Storing the machines' reports of their visits, and reading them back."""

import zlib
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, Row, bindparam, insert, select, update

from hp110_control.scans import scan_key
from hp110_daemon.journal.reader import to_ms
from hp110_daemon.logic.serials.wholeness import had_its_pass, lack_of_visit
from hp110_daemon.logic.stored.memory import BoardRecord
from hp110_daemon.shop.messages import VisitReport
from hp110_shop.records.conflicts import raise_conflict
from hp110_shop.records.machines import Sender, machine_names
from hp110_shop.store.tables import boards, key_of, machines, visits

_HOUR_MS = 3_600_000
_ROWS_OF = select(visits).where(visits.c.key == bindparam("key")).order_by(visits.c.id)
_UPDATE = update(visits).where(visits.c.id == bindparam("row"))
_NOTE_FIRST = (
    update(machines)
    .where(machines.c.id == bindparam("which"))
    .where(machines.c.first_ms.is_(None) | (machines.c.first_ms > bindparam("loaded")))
    .values(first_ms=bindparam("loaded"))
)
_BOARD_WITH = select(boards.c.id).where(boards.c.key == bindparam("key"))
_HOLDERS = select(visits.c.id, visits.c.machine, visits.c.key, visits.c.record).where(
    visits.c.board == bindparam("board"), visits.c.holds
)


def serial_key(serial: str) -> bytes:
    return key_of("serial", scan_key(serial))


def order_key(work_order: str) -> bytes:
    return key_of(scan_key(work_order))


def visit_key(machine: int, visit_id: str) -> bytes:
    return key_of("visit", machine, visit_id)


def report_in(row: Row[Any]) -> VisitReport:
    return VisitReport.model_validate_json(zlib.decompress(row.details))


def rows_of_visit(db: Connection, machine: int, visit_id: str) -> Sequence[Row[Any]]:
    """Return a visit's rows. The last is the one that its machine's journal has today."""
    return db.execute(_ROWS_OF, {"key": visit_key(machine, visit_id)}).all()


def store_visit(db: Connection, sender: Sender, report: VisitReport, now: datetime) -> set[int]:
    """Store a report, unless a newer one is stored. Return the boards that it has changed."""
    *_, old = None, *rows_of_visit(db, sender.id, report.record.id)
    was_lost = old is not None and sender.has_lost(db, old.life, old.number)
    if old and not was_lost and report.number <= old.number:
        return set()
    stamp: dict[str, Any] = {"life": sender.life, "number": report.number}
    if old and (
        (report.archived and not old.archived) or (was_lost and _says_the_same(old, report))
    ):
        db.execute(_UPDATE, {"row": old.id} | stamp)
        return set()
    values = visit_values(db, sender.id, sender.name, report) | stamp
    if old is None or (
        was_lost and (old.unreported or BoardRecord.model_validate_json(old.record).started)
    ):
        # A restored journal tells this visit anew. What it had told before stays in the record.
        db.execute(insert(visits), values)
    else:
        db.execute(_UPDATE, {"row": old.id} | values)
    if old is None:
        db.execute(_NOTE_FIRST, {"which": sender.id, "loaded": values["loaded_ms"]})
    else:
        _show_one_row(db, rows_of_visit(db, sender.id, report.record.id))
    if report.record.serial:
        _meet_other_holders(db, sender, report.record, values["board"], now)
    return {values["board"], old.board} if old else {values["board"]}


def visit_values(db: Connection, machine: int, name: str, report: VisitReport) -> dict[str, Any]:
    """Return a visit's row, but for its life and number."""
    record, key = report.record, visit_key(machine, report.record.id)
    own_pace_ms = max(record.cycle_time_ms, 0)
    return {
        "machine": machine,
        "key": key,
        "board": _board_for(db, record, key, name),
        **dict.fromkeys(("unreported", "holds"), _holds(record)),
        "shown": not record.left_untouched,
        "archived": report.archived,
        "order_key": order_key(record.lot) if record.lot else None,
        "work_order": record.lot,
        "loaded_ms": to_ms(record.loaded),
        "ended_ms": to_ms(record.ended or record.loaded) if record.outcome else None,
        "placed": record.placed,
        "wasted": report.wasted,
        "running_ms": report.running_ms,
        "ideal_ms": (
            record.placed * _HOUR_MS // record.planned_cph if record.planned_cph else own_pace_ms
        ),
        "worked": record.outcome is not None and had_its_pass(record),
        "complete": (lack := lack_of_visit(record)) is None or lack.by_hand,
        "record": record.model_dump_json(exclude_defaults=True),
        "details": zlib.compress(report.model_dump_json().encode(), 1),
    }


def _holds(record: BoardRecord) -> bool:
    """Whether the board may get, or have got, parts of which this record does not tell."""
    if record.outcome:
        return record.outdated and bool(record.serial or record.started)
    return record.claim != "wanted" and (record.claim is not None or record.started is not None)


def holders_of(db: Connection, board: int) -> Sequence[Any]:
    return db.execute(_HOLDERS, {"board": board}).all()


def set_holds(db: Connection, row: int, holds: bool) -> None:
    db.execute(_UPDATE, {"row": row, "holds": holds, "unreported": holds})


def board_with(db: Connection, key: bytes) -> int | None:
    board: int | None = db.scalar(_BOARD_WITH, {"key": key})
    return board


def _board_for(db: Connection, record: BoardRecord, own_key: bytes, machine: str) -> int:
    key = serial_key(record.serial) if record.serial else own_key
    new = {"key": key, "serial": record.serial, "name": record.serial or f"{machine}: {record.id}"}
    return board_with(db, key) or int(db.scalars(insert(boards).returning(boards.c.id), new).one())


def _says_the_same(old: Row[Any], report: VisitReport) -> bool:
    stored = report_in(old)
    return (stored.record, stored.parts) == (report.record, report.parts)


def _show_one_row(db: Connection, rows: Sequence[Row[Any]]) -> None:
    """Of a visit that was told twice, show the newest telling that saw the board released."""
    if len(rows) == 1:
        return
    records = [BoardRecord.model_validate_json(row.record) for row in rows]

    def worth(n: int) -> tuple[bool, bool, int]:
        record = records[n]
        return bool(record.outcome and not record.vanished), not record.left_untouched, n

    best = max(range(len(rows)), key=worth)
    for n, row in enumerate(rows):
        db.execute(_UPDATE, {"row": row.id, "shown": n == best})
    *earlier, newest = rows
    for row, record in zip(earlier, records, strict=False):
        if row.board == newest.board:
            # The journal knows of the visit again, so only the newest telling may hold it.
            # It stays unreported: no look at the board can show which lots it got then.
            db.execute(_UPDATE, {"row": row.id, "holds": False})
            if record.outcome and not record.outdated and records[-1].outdated:
                set_holds(db, newest.id, False)


def _meet_other_holders(
    db: Connection, sender: Sender, record: BoardRecord, board: int, now: datetime
) -> None:
    """Raise a conflict if this visit has built on a board whose serial another visit holds."""
    own = visit_key(sender.id, record.id)
    others = [holder for holder in holders_of(db, board) if holder.key != own]
    if not others or (record.outcome and record.claim not in ("waived", "looked_over")):
        return
    if record.started is None and record.claim != "looked_over":
        return
    names = machine_names(db)
    for holder in others:
        text = (
            f"{record.serial} was built on at {sender.name} while {names[holder.machine]} had "
            "it, or had not reported. Inspect it, and check that no two boards share the serial."
        )
        raise_conflict(db, "two_machines", sorted((own, holder.key)), text, now, board)
        same_work = _work_of(BoardRecord.model_validate_json(holder.record)) == _work_of(record)
        if record.claim == "looked_over" and record.outcome and same_work:
            # A person has looked at every spot that the other visit could have filled.
            db.execute(_UPDATE, {"row": holder.id, "holds": False})


def _work_of(record: BoardRecord) -> tuple[str, int, str]:
    return record.side, record.pass_number, record.revision or record.job_hash
