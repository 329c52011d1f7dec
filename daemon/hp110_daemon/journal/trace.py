"""What was built, for `hp110 trace`. Works beside a running daemon, or without one."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from pydantic import BaseModel, Field

from hp110_daemon.journal.files import JournalError, failures, open_for_reading
from hp110_daemon.journal.reader import Reader, from_ms
from hp110_daemon.logic.memory import BoardRecord
from hp110_protocol.errors import RunError
from hp110_protocol.fields import BoardOutcome, BoardSide
from hp110_protocol.schedule import Unplaced


class TracedPart(BaseModel):
    ref: str
    part: str
    feeder: str | None
    """None if an operator found it on a board that the journal did not know."""
    lot: str | None
    time: datetime


class TracedAction(BaseModel):
    time: datetime
    action: str
    detail: str
    by: str | None
    """The operator's login; None for what the machine or the daemon did."""


class TracedBoard(BaseModel):
    id: str
    serial: str | None
    job: str
    job_hash: str
    side: BoardSide
    pass_number: int = Field(serialization_alias="pass")
    lot: str | None
    outcome: BoardOutcome | None
    loaded: datetime
    started: datetime | None
    ended: datetime | None
    total: int
    cycle_time_ms: int
    planned_ms: int | None
    placements: list[TracedPart]
    """Placed on this visit, in order."""
    earlier: list[TracedPart]
    """Already on it from an earlier visit of its serial."""
    unplaced: list[Unplaced]
    actions: list[TracedAction]


@dataclass(frozen=True)
class Query:
    """All that is given must hold."""

    serial: str | None = None
    lot: str | None = None
    """A production lot or a reel's lot."""
    part: str | None = None
    since: datetime | None = None
    until: datetime | None = None
    unfinished: bool = False
    """Also the board in the machine."""
    by_serial: bool = False
    """A serial's visits follow its first, rather than standing in the order of time."""


@contextlib.contextmanager
def reading(state: Path) -> Iterator[Reader]:
    """One consistent view of the journal, however long the caller takes over it."""
    try:
        with contextlib.closing(open_for_reading(state)) as db:
            with failures():
                db.execute("BEGIN")
            yield Reader(db)
    except JournalError as error:
        raise RunError(f"{state}: the journal cannot be read: {error}") from error


def trace(journal: Reader, query: Query) -> Iterator[TracedBoard]:
    """Oldest first. Archived boards are left out."""
    first_visit = "coalesce((SELECT min(number) FROM boards WHERE serial = b.serial), number), "
    with failures():
        rows = journal.db.execute(
            "SELECT number, record FROM boards b WHERE NOT archived "
            "AND (outcome IS NOT NULL OR :unfinished) AND (:serial IS NULL OR serial = :serial) "
            "AND (:part IS NULL AND :lot IS NULL "
            "  OR :part IS NULL AND json_extract(record, '$.lot') = :lot "
            "  OR EXISTS (SELECT 1 FROM marks WHERE board = number "
            "    AND (:part IS NULL OR part = :part) "
            "    AND (:lot IS NULL OR lot = :lot OR json_extract(record, '$.lot') = :lot))) "
            f"ORDER BY {first_visit if query.by_serial else ''}number",
            {name: getattr(query, name) for name in ("unfinished", "serial", "part", "lot")},
        )
        for number, text in rows:
            record = BoardRecord.model_validate_json(text)
            time = record.ended or record.loaded
            if (query.since is None or time >= query.since) and (
                query.until is None or time < query.until
            ):
                yield _traced(journal, number)


@failures()
def archived_boards(journal: Reader) -> int:
    return int(journal.db.execute("SELECT count(*) FROM boards WHERE archived").fetchone()[0])


def _traced(journal: Reader, number: int) -> TracedBoard:
    stored = journal.board_numbered(number)
    actions = journal.db.execute(
        "SELECT time_ms, action, detail, by FROM actions WHERE board = ? ORDER BY number", (number,)
    )

    def parts(state: str) -> list[TracedPart]:
        marks = (mark for mark in stored.marks if mark.state == state)
        return [TracedPart.model_validate(mark, from_attributes=True) for mark in marks]

    return TracedBoard(
        **stored.record.model_dump(),
        placements=parts("placed"),
        earlier=parts("earlier"),
        actions=[
            TracedAction(time=from_ms(t), action=a, detail=d, by=by) for t, a, d, by in actions
        ],
    )
