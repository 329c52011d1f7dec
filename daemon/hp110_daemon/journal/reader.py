"""Reading the journal back."""

import sqlite3
from datetime import UTC, datetime, timedelta

from hp110_daemon.journal.files import JournalError, failures
from hp110_daemon.logic.memory import (
    BoardRecord,
    Control,
    FeederMemory,
    Intent,
    Mark,
    Tally,
    Totals,
)
from hp110_daemon.logic.records import Remembered, StoredBoard
from hp110_protocol.errors import InputError
from hp110_protocol.job import Job
from hp110_protocol.link.download import PackedJob, unpack_job
from hp110_protocol.payloads import RECENT_BOARDS, BoardDone

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND = timedelta(milliseconds=1)


def to_ms(time: datetime) -> int:
    return (time - _EPOCH) // _MILLISECOND


def from_ms(time_ms: int) -> datetime:
    return _EPOCH + time_ms * _MILLISECOND


class Reader:
    """The logic's `Past`. Raises `JournalError`."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self.db = db

    @failures()
    def remembered(self) -> Remembered:
        def of(kind: str) -> dict[str, str]:
            return dict(self.db.execute("SELECT name, value FROM memory WHERE kind = ?", (kind,)))

        recent = self.db.execute(
            "SELECT record FROM boards WHERE outcome IS NOT NULL ORDER BY number DESC LIMIT ?",
            (RECENT_BOARDS,),
        )
        return Remembered(
            control=Control.model_validate_json(of("control").get("", "{}")),
            totals=Totals.model_validate_json(of("totals").get("", "{}")),
            feeders={k: FeederMemory.model_validate_json(v) for k, v in of("feeder").items()},
            nozzles={k: Tally.model_validate_json(v) for k, v in of("nozzle").items()},
            recent=[BoardRecord.model_validate_json(row[0]).summary() for row in recent],
        )

    @failures()
    def job(self, job_hash: str) -> Job | None:
        row = self.db.execute("SELECT deflated FROM jobs WHERE hash = ?", (job_hash,)).fetchone()
        try:
            return unpack_job(PackedJob(job_hash, row[0])) if row else None
        except InputError as error:
            raise JournalError(f"it is damaged: job {job_hash[:12]} cannot be read") from error

    @failures()
    def board(self, board_id: str) -> StoredBoard | None:
        row = self.db.execute("SELECT number FROM boards WHERE id = ?", (board_id,)).fetchone()
        return self.board_numbered(row[0]) if row else None

    @failures()
    def visits(self, serial: str, side: str, pass_number: int) -> list[StoredBoard]:
        rows = self.db.execute("SELECT number FROM boards WHERE serial = ? ORDER BY 1", (serial,))
        boards = [self.board_numbered(number) for (number,) in rows]
        return [b for b in boards if (b.record.side, b.record.pass_number) == (side, pass_number)]

    @failures()
    def board_numbered(self, number: int) -> StoredBoard:
        def rows(query: str) -> sqlite3.Cursor:
            return self.db.execute(query, (number,))

        record, archived = rows("SELECT record, archived FROM boards WHERE number = ?").fetchone()
        marks = rows(
            "SELECT ref, state, part, feeder, lot, position, time_ms FROM marks "
            "WHERE board = ? ORDER BY position, ref"
        )
        intents = rows("SELECT intent FROM intents WHERE board = ? ORDER BY id")
        return StoredBoard(
            record=BoardRecord.model_validate_json(record),
            marks=[
                Mark(ref=r, state=s, part=p, feeder=f, lot=lot, position=n, time=from_ms(t))
                for r, s, p, f, lot, n, t in marks
            ],
            skips=[ref for (ref,) in rows("SELECT ref FROM skips WHERE board = ?")],
            intents=[Intent.model_validate_json(intent) for (intent,) in intents],
            archived=bool(archived),
        )

    @failures()
    def outbox(self, limit: int) -> dict[int, BoardDone]:
        """The oldest events that no broker has confirmed, by number."""
        rows = self.db.execute("SELECT number, event FROM outbox ORDER BY 1 LIMIT ?", (limit,))
        return {number: BoardDone.model_validate_json(event) for number, event in rows}
