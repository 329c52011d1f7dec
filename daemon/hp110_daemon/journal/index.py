"""An inverted index: which blocks of boards have a lot, a part or a day (in UTC).

The terms of kind `lot` are both reels' lots and work orders' names, as `trace --lot` finds both.
Those of kind `origin` find the parts whose lot was given only after they were placed.

Triggers keep it, and it is never pruned, so it may name a block too many but none too few. Boards
from before the index are added later, newest first; until then they count as having everything.
"""

import sqlite3
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime

from hp110_control.scans import scan_key
from hp110_daemon.journal.files import failures
from hp110_daemon.journal.reader import from_ms

# The schema's triggers have this number too.
BLOCK_BOARDS = 64
_DAY_MS = 86_400_000
# Days are compared as text, and these sort before and after every date.
_BEFORE_ANY_DAY, _AFTER_ANY_DAY = "", "A"


@dataclass(frozen=True)
class Backfill:
    """What one block of older boards adds to the index."""

    first_board: int
    last_board: int
    terms: list[tuple[str, str]]
    archived: int


@failures()
def unindexed_up_to(db: sqlite3.Connection) -> int:
    """Return the last board that is not in the index, or 0 once all are."""
    return int(db.execute("SELECT unindexed_up_to FROM index_state").fetchone()[0])


@failures()
def next_backfill(db: sqlite3.Connection) -> Backfill | None:
    """Work out the next block's terms. This only reads, so it can run beside the writer."""
    if not (last := unindexed_up_to(db)):
        return None
    first = last - last % BLOCK_BOARDS

    def rows(query: str) -> sqlite3.Cursor:
        return db.execute(f"{query} BETWEEN ? AND ?", (first, last))

    terms = {("lot", lot) for (lot,) in rows("SELECT lot FROM other_lots WHERE board")}
    for part, lot, days in rows(
        f"SELECT DISTINCT part, lot, time_ms / {_DAY_MS} FROM marks WHERE board"
    ):
        terms |= {("part", part), ("lot", lot), ("day", _day(from_ms(days * _DAY_MS)))}
    archived = 0
    for work_order, loaded, ended, is_archived in rows(
        "SELECT json_extract(record, '$.lot'), substr(json_extract(record, '$.loaded'), 1, 10), "
        "substr(json_extract(record, '$.ended'), 1, 10), archived FROM boards WHERE number"
    ):
        terms |= {("lot", work_order), ("day", loaded), ("day", ended)}
        archived += is_archived
    return Backfill(
        first, last, [(kind, text) for kind, text in terms if text is not None], archived
    )


@failures()
def store_backfill(db: sqlite3.Connection, backfill: Backfill) -> None:
    with db:
        db.execute("BEGIN IMMEDIATE")
        block = backfill.first_board // BLOCK_BOARDS
        rows = [(kind, text, block) for kind, text in backfill.terms]
        db.executemany("INSERT OR IGNORE INTO terms VALUES (?, ?, ?)", rows)
        db.execute(
            "UPDATE index_state SET unindexed_up_to = ?, archived = archived + ? "
            "WHERE unindexed_up_to = ?",
            (max(backfill.first_board - 1, 0), backfill.archived, backfill.last_board),
        )


@failures()
def archived_boards(*journals: sqlite3.Connection) -> int:
    """Count the boards that were moved to an archive which is not among these journals."""
    if len(journals) > 1:
        ids = "SELECT id FROM boards WHERE archived = ?"
        moved = {row for db in journals for row in db.execute(ids, (1,))}
        for db in journals if moved else ():
            moved.difference_update(db.execute(ids, (0,)))
        return len(moved)
    query = (
        "SELECT archived + (SELECT count(*) FROM boards b "
        "WHERE number <= unindexed_up_to AND b.archived) FROM index_state"
    )
    return int(journals[0].execute(query).fetchone()[0])


def board_ranges(
    db: sqlite3.Connection,
    *,
    lot: str | None = None,
    origins: Iterable[int] = (),
    part: str | None = None,
    since: datetime | None = None,
    until: datetime | None = None,
) -> Iterator[tuple[int, int]]:
    """Return the first and last number of each block that may have all of these, oldest first."""

    def having(kind: str, first: str, last: str) -> set[int]:
        query = "SELECT DISTINCT block FROM terms WHERE kind = ? AND text BETWEEN ? AND ?"
        return {block for (block,) in db.execute(query, (kind, first, last))}

    # Read first, since the daemon may move blocks from here into the index meanwhile.
    unindexed = unindexed_up_to(db)
    (newest,) = db.execute("SELECT coalesce(max(number), 0) FROM boards").fetchone()
    blocks = set(range(newest // BLOCK_BOARDS + 1))
    if lot is not None:
        terms = [("lot", each) for each in _spellings(db, lot)]
        terms += [("origin", str(number)) for number in origins]
        blocks &= {block for kind, text in terms for block in having(kind, text, text)}
    if part is not None:
        blocks &= having("part", part, part)
    if since or until:
        first_day = _day(since) if since else _BEFORE_ANY_DAY
        blocks &= having("day", first_day, _day(until) if until else _AFTER_ANY_DAY)
    if unindexed:
        blocks.update(range(unindexed // BLOCK_BOARDS + 1))
    return (block_of(block * BLOCK_BOARDS) for block in sorted(blocks))


def block_of(board: int) -> tuple[int, int]:
    """Return the first and last number of the block that has this board."""
    first = board - board % BLOCK_BOARDS
    return first, first + BLOCK_BOARDS - 1


def _spellings(db: sqlite3.Connection, lot: str) -> list[str]:
    key, lots = scan_key(lot), db.execute("SELECT DISTINCT text FROM terms WHERE kind = 'lot'")
    return [text for (text,) in lots if scan_key(text) == key]


def _day(time: datetime) -> str:
    return time.astimezone(UTC).date().isoformat()
