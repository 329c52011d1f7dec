"""A count of commits kept beside the journal.

SQLite silently drops its log from the first damaged byte on, and an old backup looks sound too.
Either would make placed parts look pending; only a count from outside can tell.
"""

import os
import sqlite3
import struct
import zlib
from pathlib import Path

_RECORD = struct.Struct(">QI")


def commits_in(db: sqlite3.Connection) -> int:
    row = db.execute("SELECT value FROM memory WHERE kind = 'commits'").fetchone()
    return int(row[0]) if row else 0


class Witness:
    """Written after each commit and never synced, so it may be behind but is never ahead."""

    def __init__(self, journal: Path) -> None:
        self.path = journal.with_name(f"{journal.name}-count")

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


def _check(count: int) -> int:
    return zlib.crc32(count.to_bytes(8))
