"""Moving old boards' details out of the journal, without forgetting that they were built.

The journal is split into two new files, and replaced only when both are whole and on the disk. So
the room needed is that of one copy, and a failure at any point leaves the journal as it was.
"""

import contextlib
import os
import shutil
import sqlite3
from collections.abc import Callable, Iterator
from datetime import datetime
from pathlib import Path

from hp110_base.errors import InputError, RunError
from hp110_base.files import MIB, sync_closed
from hp110_base.host import host
from hp110_daemon.journal.files import (
    JOURNAL_FILE,
    JournalError,
    check_pages,
    failures,
    locked,
    open_for_reading,
    open_for_writing,
)
from hp110_daemon.journal.index import next_backfill, store_backfill
from hp110_daemon.journal.reader import HAS_LATE_LOTS, Reader, record_from, to_ms
from hp110_daemon.journal.schema import migrate

_DRAFT = "archive.new"
# The room that both new files need, as a multiple of the journal's size. Each has the index, and a
# short record of every board that moves.
_ROOM = 1.1
_DETAILS = ("marks", "skips", "subtours", "actions", "other_lots")
# Which rows of each table go to the archive, and which stay. A table that is not named here stays
# whole, and is empty in the archive.
_ARCHIVED = dict.fromkeys((*_DETAILS, "serials", "other_parts", "untimed"), "board IN moving") | {
    "boards": "number IN moving",
    "periods": "start_ms < :before",
    "losses": "time_ms < :before",
    "memory": "kind = 'shifts'",
    "reels": HAS_LATE_LOTS,
    **dict.fromkeys(("jobs", "terms", "origins"), "1"),
}
_KEPT = dict.fromkeys(_DETAILS, "board IS NULL OR board NOT IN moving")


def archive(
    state: Path, before: datetime, target: Path, say: Callable[[str], None] = lambda step: None
) -> int:
    """Move the boards that ended before this time to a new folder that `trace` can read."""
    if os.path.lexists(target / JOURNAL_FILE):
        raise InputError(f"{target}: already holds a journal; name a new folder")
    try:
        open_for_reading(state).close()
        with locked(state), contextlib.closing(open_for_writing(state)) as db:
            moving, share = _movable(db, before)
            if moving:
                with _new_folder(target), locked(target), _drafts(state, target), failures():
                    _check_room(state, target, share)
                    _prepare(db, state, say)
                    # Windows cannot replace a file that is open.
                    db.close()
                    say(f"Writing {target}.")
                    _split(state, target, moving, before)
            return len(moving)
    except JournalError as error:
        raise RunError(f"archiving stopped, and no board is lost: {error}") from error


@failures()
def _movable(db: sqlite3.Connection, before: datetime) -> tuple[list[int], float]:
    """Return the boards that may move, and their share of the journal's parts.

    A board that may come back for what it lacks stays, and so does the last one.
    """
    latest = Reader(db).remembered().control.board
    numbers, moving_parts, parts = [], 0, 0
    for number, text in db.execute("SELECT number, record FROM boards WHERE NOT archived"):
        record = record_from(text)
        parts += record.placed
        may_return = record.vanished or (record.serial and record.outcome != "complete")
        if record.ended and record.ended < before and not may_return and record.id != latest:
            numbers.append(number)
            moving_parts += record.placed
    return numbers, moving_parts / max(parts, 1)


def _check_room(state: Path, target: Path, share: float) -> None:
    size = _ROOM * (state / JOURNAL_FILE).stat().st_size
    one_disk = state.stat().st_dev == target.stat().st_dev
    needs = {target: size} if one_disk else {target: size * share, state: size * (1 - share)}
    for folder, needed in needs.items():
        if (free := shutil.disk_usage(folder).free) < needed:
            way = (
                "Give -o a folder on another disk" if folder == target else "Give a later --before"
            )
            raise JournalError(
                f"{folder} needs about {needed / MIB:,.1f} MiB and has {free / MIB:,.1f} MiB free. "
                f"{way}, or free some space."
            )


def _prepare(db: sqlite3.Connection, state: Path, say: Callable[[str], None]) -> None:
    """Make the journal one sound file, with a complete index and no log."""
    # Tried now, so that a refusal does not come after the long part.
    _drop_log(db, state)
    db.execute("PRAGMA journal_mode = WAL")
    say("Checking the journal.")
    check_pages(db)
    while backfill := next_backfill(db):
        store_backfill(db, backfill)
    _drop_log(db, state)


def _drop_log(db: sqlite3.Connection, state: Path) -> None:
    try:
        db.execute("PRAGMA journal_mode = DELETE")
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            raise
        reader = "another program, such as `trace`,"
        raise InputError(f"{state}: {reader} has the journal open; end it first") from None


def _split(state: Path, target: Path, moving: list[int], before: datetime) -> None:
    journal = state / JOURNAL_FILE
    with _copying(journal, target / _DRAFT, moving) as (db, tables):
        for table in tables & _ARCHIVED.keys():
            query = f"INSERT INTO {table} SELECT * FROM old.{table} WHERE {_ARCHIVED[table]}"
            db.execute(query, {"before": to_ms(before)})
    with _copying(journal, state / _DRAFT, moving) as (db, tables):
        for table in tables:
            db.execute(f"DELETE FROM main.{table}")
            db.execute(f"INSERT INTO {table} SELECT * FROM old.{table} WHERE {_KEPT.get(table, 1)}")
        db.execute("UPDATE boards SET archived = 1 WHERE number IN moving")
        db.execute("UPDATE index_state SET archived = archived + ?", (len(moving),))
    for folder in (target, state):
        sync_closed(folder / _DRAFT)
        host.replace(folder / _DRAFT, folder / JOURNAL_FILE)
        host.sync_folder(folder.absolute().parent)


@contextlib.contextmanager
def _copying(
    journal: Path, draft: Path, moving: list[int]
) -> Iterator[tuple[sqlite3.Connection, set[str]]]:
    """Yield an empty journal, with the old one attached as `old`, and its tables' names."""
    try:
        with contextlib.closing(sqlite3.connect(draft, isolation_level=None)) as db:
            # A draft that fails is thrown away, so it needs no log. Nothing goes to /tmp.
            db.executescript("PRAGMA journal_mode = OFF; PRAGMA temp_store = MEMORY")
            migrate(db)
            db.execute("ATTACH ? AS old", (str(journal.absolute()),))
            db.execute("BEGIN")
            db.execute("CREATE TEMP TABLE moving (number INTEGER PRIMARY KEY)")
            db.executemany("INSERT INTO moving VALUES (?)", [(number,) for number in moving])
            schema = db.execute("SELECT type, name, sql FROM main.sqlite_schema").fetchall()
            # The index is copied whole, which is far quicker than having the triggers make it.
            triggers = {name: sql for kind, name, sql in schema if kind == "trigger"}
            for name in triggers:
                db.execute(f"DROP TRIGGER main.{name}")
            yield db, {name for kind, name, _ in schema if kind == "table"} - {"sqlite_sequence"}
            for sql in triggers.values():
                db.execute(sql)
            db.execute("COMMIT")
            db.execute("DETACH old")
            check_pages(db)
    except sqlite3.OperationalError as error:
        free = shutil.disk_usage(draft.parent).free / MIB
        raise JournalError(
            f"{draft.parent} cannot take its file ({error}). Its disk has {free:,.1f} MiB free; "
            "a quota or a limit on a file's size would do this too."
        ) from error
    draft.chmod(0o640)
    # When root archives, the daemon must still be able to write.
    host.copy_owner(journal, draft)


@contextlib.contextmanager
def _drafts(*folders: Path) -> Iterator[None]:
    def remove() -> None:
        for folder in folders:
            host.remove(folder / _DRAFT)

    remove()
    try:
        yield
    finally:
        remove()


@contextlib.contextmanager
def _new_folder(target: Path) -> Iterator[None]:
    """Make the archive's folder, and take it away again if the archive fails."""
    new = [folder for folder in (target, *target.parents) if not os.path.lexists(folder)]
    try:
        try:
            host.make_folder(target, 0o750)
        except OSError as error:
            raise InputError(f"{target}: cannot be the archive: {error.strerror}") from error
        yield
    finally:
        for folder in new:
            with contextlib.suppress(OSError):
                folder.rmdir()
