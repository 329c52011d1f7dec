"""What is kept beside the journal to tell that it is whole, and no copy.

SQLite silently drops its log from the first damaged byte on, and an old backup looks sound too.
Either would make placed parts look pending; only a count from outside can tell.

A copy of the whole folder brings its count along. So the journal also records the inode and the
change time of an empty file, the seal, which no copy can be given.
"""

import os
import sqlite3
import struct
import zlib
from pathlib import Path
from typing import Literal

_RECORD = struct.Struct(">QI")
# `unsealed`: it has no count, and is of a release that made no seal.
Provenance = Literal["own", "copy", "unsealed"]


def commits_in(db: sqlite3.Connection) -> int:
    row = db.execute("SELECT value FROM memory WHERE kind = 'commits'").fetchone()
    return int(row[0]) if row else 0


class Witness:
    """Written after each commit and never synced, so it may be behind but is never ahead."""

    def __init__(self, journal: Path) -> None:
        self.path = journal.with_name(f"{journal.name}-count")
        # Two take turns, so that a crash while sealing leaves the recorded one as it is.
        self._seals = [journal.with_name(f"{journal.name}-seal{n}") for n in (0, 1)]

    def provenance(self, db: sqlite3.Connection) -> Provenance:
        if (recorded := _recorded_seal(db)) is None:
            return "unsealed" if self.read() is None else "own"
        intact = recorded in map(_imprint, self._seals) and self.read() is not None
        return "own" if intact else "copy"

    def seal(self, db: sqlite3.Connection) -> None:
        if self.read() is None:
            self.write(commits_in(db))
        old, new = self._seals
        if _imprint(old) != _recorded_seal(db):
            old, new = new, old
        new.unlink(missing_ok=True)
        new.touch(0o640)
        for path in (self.path, new, new.parent):
            _flush(path)
        db.execute("INSERT OR REPLACE INTO memory VALUES ('seal', '', ?)", (_imprint(new),))
        old.unlink(missing_ok=True)

    def read(self) -> int | None:
        try:
            count, check = _RECORD.unpack(self.path.read_bytes())
        except (FileNotFoundError, struct.error):
            return None
        return count if check == _check(count) else None

    def write(self, count: int) -> None:
        file = os.open(self.path, os.O_WRONLY | os.O_CREAT, 0o640)
        try:
            os.write(file, _RECORD.pack(count, _check(count)))
            os.ftruncate(file, _RECORD.size)
        finally:
            os.close(file)


def _recorded_seal(db: sqlite3.Connection) -> str | None:
    row = db.execute("SELECT value FROM memory WHERE kind = 'seal'").fetchone()
    return str(row[0]) if row else None


def _imprint(seal: Path) -> str:
    return f"{seal.stat().st_ino}:{seal.stat().st_ctime_ns}" if seal.exists() else ""


def _flush(path: Path) -> None:
    file = os.open(path, os.O_RDONLY)
    try:
        os.fsync(file)
    finally:
        os.close(file)


def _check(count: int) -> int:
    return zlib.crc32(count.to_bytes(8))
