"""Reading the journal back."""

import contextlib
import json
import sqlite3
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from functools import cache, lru_cache
from itertools import takewhile

from pydantic import TypeAdapter

from hp110_base.errors import InputError
from hp110_control.scans import scan_key
from hp110_daemon.journal import format1, format2
from hp110_daemon.journal.changes import last_change
from hp110_daemon.journal.files import JournalError, failures
from hp110_daemon.logic.stored.control import Control
from hp110_daemon.logic.stored.day import DayMemory
from hp110_daemon.logic.stored.memory import (
    BoardRecord,
    ClockMemory,
    Intent,
    Mark,
    NozzleMemory,
    Occupant,
    Origin,
    Totals,
)
from hp110_daemon.logic.stored.records import Remembered, StoredBoard
from hp110_daemon.logic.stored.reels import LateLot, Reel, Slot, StockMemory
from hp110_daemon.shifts import WHOLE_DAYS
from hp110_protocol.job import Job
from hp110_protocol.link.download import PackedJob, unpack_job
from hp110_protocol.payloads import RECENT_BOARDS, BoardDone

OCCUPANTS = TypeAdapter(list[Occupant])
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_BOARDS_TO_LOOK_BACK = 5000
_USED_UP_REELS = 200
_LATE_LOTS = TypeAdapter(list[LateLot])
# Searching the text is several times quicker than parsing each reel's record.
HAS_LATE_LOTS = """instr(record, '"late_lots":[{')"""
_MARK_COLUMNS = ("ref", "state", "part", "feeder", "lot", "position")
_MILLISECOND = timedelta(milliseconds=1)


def to_ms(time: datetime) -> int:
    return (time - _EPOCH) // _MILLISECOND


def from_ms(time_ms: int) -> datetime:
    return _EPOCH + time_ms * _MILLISECOND


def record_from(text: str) -> BoardRecord:
    # Only format 1 has this key, and a migration leaves the records as they are.
    is_old = '"needs_approval":' in text
    return format1.record_from(text) if is_old else BoardRecord.model_validate_json(text)


_origin_from = lru_cache(maxsize=4096)(Origin.model_validate_json)
# Each report to the shop, and each visit of a serial, needs its job again.
_unpacked = lru_cache(maxsize=4)(unpack_job)


class Reader:
    """Reads the journal, and so serves as the logic's `Past`. Raises `JournalError`."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self.db = db

    @contextlib.contextmanager
    def at_one_moment(self) -> Iterator[None]:
        """Hold a consistent view. The writer's log grows meanwhile, so keep it short."""
        with failures():
            self.db.execute("BEGIN")
        try:
            yield
        finally:
            self.db.rollback()

    @failures()
    def shifts(self) -> tuple[str, ...]:
        """Return the shifts with which the daemon was last started."""
        row = self.db.execute("SELECT value FROM memory WHERE kind = 'shifts'").fetchone()
        return tuple(row[0].split(",")) if row else WHOLE_DAYS

    @failures()
    def remembered(self) -> Remembered:
        def of(kind: str) -> dict[str, str]:
            return dict(self.db.execute("SELECT name, value FROM memory WHERE kind = ?", (kind,)))

        recent = self.db.execute(
            "SELECT record FROM boards WHERE outcome IS NOT NULL "
            "AND json_extract(record, '$.left_untouched') IS NOT 1 ORDER BY number DESC LIMIT ?",
            (RECENT_BOARDS,),
        )
        control = of("control").get("", "{}")
        clock = ClockMemory.model_validate_json(of("clock").get("", "{}"))
        clock.seen = clock.seen or self._last_seen()
        if feeders := of("feeder"):
            old = format1.reels_from(feeders, json.loads(control), self._jobs_last_used())
        else:
            old = [*map(json.loads, of("reel").values())], json.loads(control)
        if old[0]:
            job = next(self._jobs_last_used(), None)
            reels, slots, stock = format2.converted(*old, job, clock.seen)
        else:
            stock = StockMemory.model_validate_json(of("stock").get("", "{}"))
            slots = [Slot.model_validate_json(slot) for slot in of("slot").values()]
            named = [*(slot.reels for slot in slots), *(change.reels for change in stock.changes)]
            reels = self._reels([reel_id for ids in named for reel_id in ids])
        return Remembered(
            control=Control.model_validate_json(control),
            totals=Totals.model_validate_json(of("totals").get("", "{}")),
            clock=clock,
            day=DayMemory.model_validate_json(of("day").get("", "{}")),
            stock=stock,
            reels=reels,
            slots=sorted(slots, key=lambda slot: slot.number),
            nozzles={k: NozzleMemory.model_validate_json(v) for k, v in of("nozzle").items()},
            recent=[record_from(row[0]).summary() for row in recent],
        )

    def _last_seen(self) -> datetime | None:
        """Return the end of the last period, for a journal that has not stored the clock."""
        row = self.db.execute("SELECT end_ms FROM periods ORDER BY start_ms DESC").fetchone()
        return from_ms(row[0]) if row else None

    def _reels(self, named: list[str]) -> list[Reel]:
        """Return the reels that may still have parts, and those with these ids, oldest first."""
        rows = self.db.execute(
            "SELECT rowid, record FROM reels WHERE used_up = 0 UNION SELECT rowid, record "
            "FROM reels WHERE id IN (SELECT value FROM json_each(?)) ORDER BY 1",
            (json.dumps(named),),
        )
        return [Reel.model_validate_json(record) for _, record in rows]

    @failures()
    def reel(self, name: str) -> Reel | None:
        row = self.db.execute(
            "SELECT record FROM reels WHERE id = :name OR tag = :name ORDER BY rowid DESC",
            {"name": name},
        ).fetchone()
        return Reel.model_validate_json(row[0]) if row else None

    @failures()
    def used_up_reels(self, facts: Sequence[str]) -> list[Reel]:
        rows = self.db.execute(
            "SELECT record FROM reels WHERE used_up AND EXISTS (SELECT 1 FROM json_each(?) "
            "WHERE instr(record, json_quote(value))) ORDER BY rowid DESC LIMIT ?",
            (json.dumps(facts), _USED_UP_REELS),
        )
        return [Reel.model_validate_json(record) for (record,) in rows]

    @failures()
    def late_lots(self) -> list[LateLot]:
        """Return the lots that were given to reels which may have been in use before."""
        rows = self.db.execute(
            f"SELECT json_extract(record, '$.late_lots') FROM reels WHERE {HAS_LATE_LOTS}"
        )
        return [late for (text,) in rows for late in _LATE_LOTS.validate_json(text)]

    @failures()
    def origin(self, number: int | None) -> Origin:
        """Return what a mark's column `origin` stands for."""
        query = "SELECT origin FROM origins WHERE number = ?"
        return _origin_from(
            "{}" if number is None else self.db.execute(query, (number,)).fetchone()[0]
        )

    @failures()
    def untimed(self, since: datetime | None, until: datetime | None) -> set[int]:
        """Return the boards whose times are wrong, and may in truth lie between these two."""
        rows = self.db.execute(
            "SELECT board FROM untimed WHERE coalesce(by_ms >= ?, 1) AND coalesce(after_ms < ?, 1)",
            (since and to_ms(since), until and to_ms(until)),
        )
        return {number for (number,) in rows}

    def _jobs_last_used(self) -> Iterator[Job]:
        """Yield the job of the latest board, and then the jobs before it."""
        rows = self.db.execute(
            "SELECT json_extract(record, '$.job_hash') FROM boards WHERE id = "
            "(SELECT json_extract(value, '$.board') FROM memory WHERE kind = 'control') UNION ALL "
            "SELECT * FROM (SELECT json_extract(record, '$.job_hash') FROM boards "
            "ORDER BY number DESC LIMIT ?)",
            (_BOARDS_TO_LOOK_BACK,),
        )
        return filter(None, map(self.job, dict.fromkeys(job_hash for (job_hash,) in rows)))

    @failures()
    def packed_job(self, job_hash: str) -> PackedJob | None:
        row = self.db.execute("SELECT deflated FROM jobs WHERE hash = ?", (job_hash,)).fetchone()
        return PackedJob(job_hash, row[0]) if row else None

    def job(self, job_hash: str) -> Job | None:
        try:
            return _unpacked(packed) if (packed := self.packed_job(job_hash)) else None
        except InputError as error:
            raise JournalError(f"it is damaged: job {job_hash[:12]} cannot be read") from error

    @failures()
    def board(self, board_id: str, *, with_marks: bool = True) -> StoredBoard | None:
        row = self.db.execute("SELECT number FROM boards WHERE id = ?", (board_id,)).fetchone()
        if row:
            return self.board_numbered(row[0], with_marks=with_marks)
        query = "SELECT record, occupants FROM shop_visits WHERE id = ?"
        row = self.db.execute(query, (board_id,)).fetchone()
        return row and StoredBoard(record_from(row[0]), others=OCCUPANTS.validate_json(row[1]))

    @failures()
    def visits(self, serial: str) -> list[BoardRecord]:
        own = (
            "SELECT record FROM serials JOIN boards ON number = board WHERE key = ? ORDER BY board"
        )
        told = "SELECT record FROM shop_visits WHERE key = ? ORDER BY rowid"
        key = (scan_key(serial),)
        return [record_from(row[0]) for query in (own, told) for row in self.db.execute(query, key)]

    @failures()
    def ended_since(self, moment: datetime) -> list[BoardRecord]:
        query = "SELECT record FROM boards WHERE outcome IS NOT NULL ORDER BY number DESC"
        with contextlib.closing(self.db.execute(query)) as rows:
            records = (record_from(row[0]) for row in rows)
            return [*takewhile(lambda r: (r.ended or r.loaded) > moment, records)][::-1]

    def last_change(self, board_id: str) -> int:
        with failures():
            return last_change(self.db, "visit", board_id)

    @failures()
    def control(self) -> Control:
        row = self.db.execute("SELECT value FROM memory WHERE kind = 'control'").fetchone()
        return Control.model_validate_json(row[0] if row else "{}")

    @failures()
    def record(self, board_id: str) -> BoardRecord | None:
        row = self.db.execute("SELECT record FROM boards WHERE id = ?", (board_id,)).fetchone()
        return record_from(row[0]) if row else None

    @failures()
    def other_lots(self, number: int) -> defaultdict[str, list[str]]:
        """Return, by ref, the lots that a board's parts may be of instead."""
        lots = defaultdict(list)
        for ref, lot in self.db.execute(
            "SELECT ref, lot FROM other_lots WHERE board = ?", (number,)
        ):
            lots[ref].append(lot)
        return lots

    def _marks(self, number: int) -> list[Mark]:
        """Return a board's marks, in the order of placing."""
        others, origin_of = self.other_lots(number), cache(self.origin)
        rows = self.db.execute(
            f"SELECT time_ms, origin, {', '.join(_MARK_COLUMNS)} FROM marks WHERE board = ? "
            "ORDER BY position, ref",
            (number,),
        )
        return [
            Mark(
                **dict(zip(_MARK_COLUMNS, row, strict=True)),
                time=from_ms(time_ms),
                origin=origin_of(origin),
                other_lots=others[row[0]],
            )
            for time_ms, origin, *row in rows
        ]

    @failures()
    def board_numbered(self, number: int, *, with_marks: bool = True) -> StoredBoard:
        def rows(query: str) -> sqlite3.Cursor:
            return self.db.execute(query, (number,))

        record, archived = rows("SELECT record, archived FROM boards WHERE number = ?").fetchone()
        intents = rows("SELECT intent FROM intents WHERE board = ? ORDER BY id")
        others = rows("SELECT occupants FROM other_parts WHERE board = ?").fetchone()
        return StoredBoard(
            record=record_from(record),
            marks=self._marks(number) if with_marks else [],
            skips=[ref for (ref,) in rows("SELECT ref FROM skips WHERE board = ?")],
            intents=[Intent.model_validate_json(intent) for (intent,) in intents],
            others=OCCUPANTS.validate_json(others[0]) if others else [],
            archived=bool(archived),
        )

    @failures()
    def outbox(self, limit: int, after: int = 0) -> dict[int, BoardDone]:
        """Return the oldest events that no broker has confirmed, by number."""
        rows = self.db.execute(
            "SELECT number, event FROM outbox WHERE number > ? ORDER BY 1 LIMIT ?", (after, limit)
        )
        return {number: BoardDone.model_validate_json(event) for number, event in rows}
