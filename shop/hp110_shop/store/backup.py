"""Copying the shop's record while the server runs, and making a new folder from such a copy."""

import contextlib
import os
import sqlite3
from collections.abc import Iterable, Iterator
from pathlib import Path

from sqlalchemy import Connection, Table, delete, func, insert, select

from hp110_base.errors import InputError, RunError
from hp110_base.files import sync_closed
from hp110_base.host import host
from hp110_shop.store import tables
from hp110_shop.store.database import Database, database_url, sqlite_url
from hp110_shop.store.folder import SHOP_FILE, URL_FILE, ShopFolder, remember_url

_ROWS_AT_ONCE, _PAGES_A_STEP = 500, 4096
_ACCESS = (tables.tokens, tables.people)
# Nobody stays signed in over a restore.
_LEFT_OUT = (tables.sessions, tables.memory)
_RECORDS = [table for table in tables.metadata.sorted_tables if table not in (*_ACCESS, *_LEFT_OUT)]


def back_up(folder: ShopFolder, target: Path) -> None:
    """Write the record as it is at one moment to a new folder.

    The copy is a SQLite file, whichever database the record is in.
    """
    with _new_file(target) as draft:
        if folder.records is folder.access:
            _copy_file(folder.state / SHOP_FILE, draft)
        with _as_copy(draft) as new:
            if folder.records is not folder.access:
                with folder.records.reading() as records, folder.access.reading() as access:
                    _copy_tables(records, new, _RECORDS)
                    _copy_tables(access, new, _ACCESS)


def restore(backup: Path, state: Path, url: str | None) -> None:
    """Make a new folder from a backup. With a URL, the record goes into that empty database."""
    if not (backup / SHOP_FILE).exists() or (backup / URL_FILE).exists():
        raise InputError(f"{backup}: is not a folder that `hp110 shop backup` wrote")
    with _new_file(state) as draft:
        _copy_file(backup / SHOP_FILE, draft)
        with _as_copy(draft) as own:
            if url:
                _move_records(own, url)
                remember_url(state, url)


def _move_records(own: Connection, url: str) -> None:
    with contextlib.closing(Database(database_url(url))) as database:
        database.migrate()
        with database.writing() as new:
            if any(new.execute(select(table).limit(1)).first() for table in _RECORDS):
                raise InputError(f"{database.name}: already holds a record; name an empty database")
            _copy_tables(own, new, _RECORDS)
            if not database.is_sqlite:
                _continue_numbering(new)
    for table in _RECORDS:
        own.execute(delete(table))


def _continue_numbering(db: Connection) -> None:
    """Make PostgreSQL number new rows after those that were copied in with their ids."""
    for table in _RECORDS:
        if (column := table.autoincrement_column) is not None:
            sequence = func.pg_get_serial_sequence(table.name, column.name)
            db.execute(select(func.setval(sequence, func.max(column))))


@contextlib.contextmanager
def _new_file(folder: Path) -> Iterator[Path]:
    """Yield an empty draft, which becomes the folder's SQLite file if nothing fails."""
    if os.path.lexists(folder / SHOP_FILE):
        raise InputError(f"{folder}: already holds a shop's record; name a new folder")
    draft = folder / "backup.new"
    try:
        host.make_folder(folder, 0o700)
        _remove(draft)
        draft.touch(0o600)
    except OSError as error:
        raise InputError(f"{folder}: cannot take the copy: {error.strerror}") from error
    try:
        yield draft
        sync_closed(draft)
        host.replace(draft, folder / SHOP_FILE)
    finally:
        _remove(draft)


@contextlib.contextmanager
def _as_copy(draft: Path) -> Iterator[Connection]:
    """Yield a transaction on the draft, and mark that so that a server knows it for a copy."""
    with contextlib.closing(Database(sqlite_url(draft))) as copy:
        copy.migrate()
        with copy.writing() as db:
            yield db
            for table in _LEFT_OUT:
                db.execute(delete(table))
            # No file has this seal.
            db.execute(insert(tables.memory).values(kind="seal", name="", value="a backup"))


def _copy_file(source: Path, draft: Path) -> None:
    """Copy a SQLite file as it is at one moment, and check the copy for damage."""
    try:
        with (
            contextlib.closing(sqlite3.connect(source, isolation_level=None)) as old,
            contextlib.closing(sqlite3.connect(draft, isolation_level=None)) as new,
        ):
            # Outside a transaction that has read, SQLite would begin again after each write.
            old.execute("BEGIN")
            old.execute("SELECT count(*) FROM sqlite_master").fetchone()
            new.execute("PRAGMA journal_mode = OFF")
            # Python can take a Ctrl-C only between the steps, and only if it is called there.
            old.backup(new, pages=_PAGES_A_STEP, progress=lambda *_: None)
            old.rollback()
            (verdict,) = new.execute("PRAGMA quick_check(1)").fetchone()
    except sqlite3.Error as error:
        raise RunError(f"{source}: cannot be copied to {draft.parent}: {error}") from error
    if verdict != "ok":
        raise RunError(f"{source}: is damaged: {verdict.splitlines()[-1]}")


def _copy_tables(old: Connection, new: Connection, wanted: Iterable[Table]) -> None:
    for table in wanted:
        rows = old.execute(select(table).execution_options(yield_per=_ROWS_AT_ONCE))
        for some in rows.mappings().partitions():
            new.execute(insert(table), [dict(row) for row in some])


def _remove(draft: Path) -> None:
    for ending in ("", "-wal", "-shm"):
        host.remove(draft.with_name(draft.name + ending))
