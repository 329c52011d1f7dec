"""The state folder: its lock, and opening the journal without harming a damaged one."""

import contextlib
import os
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from pydantic import ValidationError

from hp110_base.errors import InputError
from hp110_base.files import MIB, sync_closed
from hp110_base.host import host
from hp110_base.host.interface import Locked
from hp110_daemon.journal.schema import APPLICATION_ID, MIGRATIONS, format_of, migrate
from hp110_daemon.journal.witness import Witness, commits_in

JOURNAL_FILE = "journal.sqlite3"
# `hp110 move out` leaves this, with the date and the name of the file that it wrote.
MOVED_FILE = "moved-out.txt"
LARGE_BYTES = 32 * MIB
_DAMAGE_FILE = f"{JOURNAL_FILE}-damaged"
_LOG_BYTES = 8 * MIB

# For code outside the journal, which only hands a connection on to the queries here.
Database = sqlite3.Connection


class JournalError(Exception):
    """The journal cannot be read or written."""


class Damaged(JournalError):
    """The journal is damaged, so trying again will not help."""

    def __init__(self, how: str) -> None:
        super().__init__(f"it is damaged: {how}")
        self.how = how


@contextlib.contextmanager
def failures() -> Iterator[None]:
    """Turn any failure of SQLite or of the disk into a `JournalError`."""
    try:
        yield
    except (sqlite3.Error, OSError) as error:
        if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_CORRUPT:
            raise Damaged(str(error)) from error
        raise JournalError(getattr(error, "strerror", None) or str(error)) from error
    except (ValidationError, UnicodeError) as error:
        raise Damaged("a stored record cannot be read") from error


@contextlib.contextmanager
def locked(state: Path) -> Iterator[None]:
    """Allow one writer for each folder. The lock ends with the process, however that ends."""
    with contextlib.ExitStack() as stack:
        try:
            host.make_folder(state, 0o750)
            stack.enter_context(host.locked(state))
        except Locked:
            raise InputError(f"{state}: a daemon is already running on this state folder") from None
        except OSError as error:
            raise InputError(f"{state}: cannot be the state folder: {error.strerror}") from error
        if (state / MOVED_FILE).exists():
            raise InputError(
                f"{state}: was moved out, and the journal has gone on elsewhere. Give another "
                "--state. If the move failed, see docs/journal.md."
            )
        yield


def open_for_reading(state: Path) -> sqlite3.Connection:
    """Open the journal read-only. Raises `InputError` if there is none, or a newer release's."""
    path = state / JOURNAL_FILE
    with failures():
        if not path.exists():
            raise InputError(f"{state}: has no journal; is this the daemon's --state folder?")
        # SQLite takes an empty file for a new database, and deletes the log beside it.
        if path.stat().st_size == 0:
            raise Damaged("the file is empty")
        # With no log there is no writer, and a reader that may not write cannot make one.
        immutable = not _log_of(path).exists() and not os.access(state, os.W_OK)
        uri = f"{_uri(path)}?mode=ro&immutable={int(immutable)}"
        # The count is read first, since a running daemon may raise both in the meantime.
        witnessed = Witness(path).read() or 0
        db = sqlite3.connect(uri, uri=True, isolation_level=None)
        try:
            _check_format(db, path)
            if (lost := witnessed - commits_in(db)) > 0:
                raise JournalError(
                    f"it is damaged or an old copy: it lacks its last {lost} commits"
                )
        except BaseException:
            db.close()
            raise
        return db


def check_integrity(state: Path) -> None:
    """Check the journal read-only. Closing a writer would fold the log into a damaged file."""
    with contextlib.closing(open_for_reading(state)) as db:
        check_pages(db)


@failures()
def check_pages(db: sqlite3.Connection) -> None:
    """Read the whole file, and raise `Damaged` if it is."""
    if (verdict := db.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
        raise Damaged(verdict.splitlines()[-1])


def is_large(state: Path) -> bool:
    """Whether the journal is too large to be checked before it is used."""
    return (state / JOURNAL_FILE).stat().st_size > LARGE_BYTES


def note_damage(state: Path, damage: Damaged) -> None:
    """Note a large journal's damage, so that it stays refused without being read again."""
    with contextlib.suppress(OSError):
        if is_large(state):
            (state / _DAMAGE_FILE).write_text(f"{_version(state)}\n{damage.how}", "utf-8")


def _check_for_noted_damage(state: Path) -> None:
    if (note := state / _DAMAGE_FILE).exists():
        version, _, how = note.read_text("utf-8", "replace").partition("\n")
        if version == _version(state):
            raise Damaged(how)
        host.remove(note)


def _version(state: Path) -> str:
    file = (state / JOURNAL_FILE).stat()
    return f"{file.st_ino}:{file.st_size}:{file.st_mtime_ns}"


def open_for_writing(state: Path) -> sqlite3.Connection:
    """Open, create or migrate the journal. The caller holds the lock, and checks a large one."""
    path = state / JOURNAL_FILE
    with failures():
        if not path.exists():
            _create(path)
        _check_for_noted_damage(state)
        with contextlib.closing(open_for_reading(state)) as reader:
            if not is_large(state):
                check_pages(reader)
        db = sqlite3.connect(path, isolation_level=None)
        db.execute("PRAGMA journal_mode = WAL")
        db.execute("PRAGMA synchronous = FULL")
        # On macOS an ordinary sync stops at the drive's cache. Other systems ignore this.
        db.execute("PRAGMA fullfsync = ON")
        # The log grows while anyone reads, and would otherwise keep that size.
        db.execute(f"PRAGMA journal_size_limit = {_LOG_BYTES}")
        migrate(db)
        return db


def identity(state: Path) -> tuple[int, ...]:
    """Return a value that changes if the journal or its log is deleted or replaced."""
    path = state / JOURNAL_FILE
    return tuple(file.stat().st_ino if file.exists() else 0 for file in (path, _log_of(path)))


def _check_format(db: sqlite3.Connection, path: Path) -> None:
    if db.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise JournalError("it is damaged, or not an hp110 journal")
    if (found := format_of(db)) > len(MIGRATIONS):
        raise InputError(
            f"{path}: has format {found}, and this release knows up to {len(MIGRATIONS)}; "
            "upgrade hp110"
        )


def _uri(path: Path) -> str:
    uri = path.resolve().as_uri()
    # SQLite takes a network share's name only as the start of the path.
    return uri if uri.startswith("file:///") else uri.replace("file://", "file:////", 1)


def _log_of(path: Path) -> Path:
    return path.with_name(f"{path.name}-wal")


def _create(path: Path) -> None:
    """Create the journal under another name first, so that no half-made one can exist."""
    if _log_of(path).exists() and _log_of(path).stat().st_size:
        raise Damaged(f"{path.name} is gone but its log is still there")
    draft = path.with_suffix(".new")
    host.remove(draft)
    with contextlib.closing(sqlite3.connect(draft, isolation_level=None)) as db:
        migrate(db)
    draft.chmod(0o640)
    Witness(path).write(0)
    sync_closed(draft)
    host.replace(draft, path)
