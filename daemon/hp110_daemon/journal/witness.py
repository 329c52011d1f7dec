"""What is kept beside the journal to tell that it is whole, and no copy.

SQLite silently drops its log from the first damaged byte on, and an old backup looks sound too.
Either would make placed parts look pending. Only a count from outside the journal can tell.

A copy of the whole folder brings its count along. So the journal also records the identity of an
empty file, the seal, which no copy of that file has. The daemon makes a new seal when it starts and
when it stops. A copy that was made while it ran has a seal of the same name, and may be written
over it after a crash. So for that seal the journal also records a mark, which overwriting changes.
"""

import os
import secrets
import sqlite3
import struct
import zlib
from pathlib import Path
from typing import Literal

from hp110_base.files import sync_closed
from hp110_base.host import host

_RECORD = struct.Struct(">QI")
# `unsealed`: it has no count, and is of a release that made no seal.
Provenance = Literal["own", "copy", "unsealed"]


def commits_in(db: sqlite3.Connection) -> int:
    row = db.execute("SELECT value FROM memory WHERE kind = 'commits'").fetchone()
    return int(row[0]) if row else 0


class Witness:
    """Keeps the count and the seal. The count follows each commit, so it is never ahead."""

    def __init__(self, journal: Path) -> None:
        self.path = journal.with_name(f"{journal.name}-count")
        self._seal_prefix = f"{journal.name}-seal"
        self._running_seal: Path | None = None

    def seals(self) -> list[Path]:
        """Return the seal, and any that a crash or a restore has left beside it."""
        return list(self.path.parent.glob(f"{self._seal_prefix}*"))

    def provenance(self, db: sqlite3.Connection) -> Provenance:
        if (recorded := _recorded_seal(db)) is None:
            return "unsealed" if self.read() is None else "own"
        commits = commits_in(db)
        intact = any(recorded in _imprints(seal, commits) for seal in self.seals())
        return "own" if intact and self.read() is not None else "copy"

    def seal(self, db: sqlite3.Connection, *, is_last: bool = False) -> None:
        """Make every earlier copy of the folder tell. With `is_last`, no commit will follow."""
        commits, old = commits_in(db), self.seals()
        if self.read() is None:
            self.write(commits)
        new = self.path.with_name(f"{self._seal_prefix}-{secrets.token_hex(8)}")
        new.touch(0o640)
        for path in (self.path, new):
            sync_closed(path)
        host.sync_folder(new.parent)
        imprint = _resting_imprint(new) if is_last else _running_imprint(new, commits)
        # The old seal goes only afterwards, so that a crash leaves the recorded one as it is.
        db.execute("INSERT OR REPLACE INTO memory VALUES ('seal', '', ?)", (imprint,))
        self._running_seal = None if is_last else new
        _remove(old)

    def break_seal(self) -> None:
        """Make the journal count as a copy from now on."""
        _remove(self.seals())
        host.sync_folder(self.path.parent)

    def read(self) -> int | None:
        try:
            count, check = _RECORD.unpack(host.patiently(self.path.read_bytes))
        except (FileNotFoundError, struct.error):
            return None
        return count if check == _check(count) else None

    def write(self, count: int) -> None:
        # The file is not emptied first, or a crash could leave it with no count.
        with host.patiently(lambda: open(self.path, "wb", opener=_keeping_content)) as file:
            file.write(_RECORD.pack(count, _check(count)))
            file.truncate()
        if self._running_seal:
            host.note_commits(self._running_seal, count)


def _keeping_content(path: str, flags: int) -> int:
    return os.open(path, flags & ~os.O_TRUNC, 0o640)


def _recorded_seal(db: sqlite3.Connection) -> str | None:
    row = db.execute("SELECT value FROM memory WHERE kind = 'seal'").fetchone()
    return str(row[0]) if row else None


def _imprints(seal: Path, commits: int) -> list[str]:
    """Return what the journal would have recorded of this file, if it is the seal."""
    if seal.name.endswith(("-seal0", "-seal1")):
        # Release 1.1.0 made these two, on Unix, and recorded the inode and the change time.
        return [f"{seal.stat().st_ino}:{host.overwrite_mark(seal, commits)}"]
    return [_resting_imprint(seal), _running_imprint(seal, commits)]


def _resting_imprint(seal: Path) -> str:
    return f"{seal.name}|{host.file_identity(seal)}"


def _running_imprint(seal: Path, commits: int) -> str:
    return f"{_resting_imprint(seal)}|{host.overwrite_mark(seal, commits)}"


def _remove(seals: list[Path]) -> None:
    for seal in seals:
        host.remove(seal)
        host.note_commits(seal, None)


def _check(count: int) -> int:
    return zlib.crc32(count.to_bytes(8))
