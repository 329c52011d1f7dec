"""The shop's state folder, and telling whether its record was put back from a copy.

The folder always has a SQLite file, which says who may come in. The record is in that file too,
unless the server was given another database. A journal's `Witness` stands beside the file.
"""

import contextlib
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import cast

from sqlalchemy import BigInteger, Connection, Text, insert, select, update

from hp110_base.errors import InputError, RunError
from hp110_base.files import write_atomically
from hp110_base.host import host
from hp110_daemon.journal.witness import Witness
from hp110_shop.store.database import Database, database_url, sqlite_url
from hp110_shop.store.tables import memory

SHOP_FILE = "shop.sqlite3"
# It holds the URL that the server was last given, for the commands that work beside the server.
URL_FILE = "database-url"
_COMMITS = memory.c.kind == "commits"
_COUNT_COMMIT = (
    update(memory)
    .where(_COMMITS)
    .values(value=(memory.c.value.cast(BigInteger) + 1).cast(Text))
    .returning(memory.c.value)
)


class ShopFolder:
    """The shop's folder and its databases. Raises `InputError` for a bad folder or URL."""

    def __init__(self, state: Path, url: str | None = None, *, create: bool = True) -> None:
        self.state, self._url = state, url
        path = state / SHOP_FILE
        if not (create or path.exists()):
            raise InputError(f"{state}: has no {SHOP_FILE}; is this the shop's --state folder?")
        try:
            host.make_folder(state, 0o700)
            if not path.exists():
                path.touch(0o600)
        except OSError as error:
            raise InputError(f"{state}: cannot be the shop's folder: {error.strerror}") from error
        self.access = Database(sqlite_url(path))
        self.access.migrate()
        self._records: Database | None = None
        self._witness = Witness(path)
        self._is_sealed = False

    @property
    def records(self) -> Database:
        """The database of the boards and reels. It is opened only by those who need it."""
        if self._records is None:
            url = self._url or self._remembered_url()
            records = Database(database_url(url)) if url else self.access
            records.migrate()
            self._records = records
        return self._records

    def close(self) -> None:
        if self._is_sealed:
            with contextlib.suppress(RunError), self._own_file() as db:
                self._witness.seal(db, is_last=True)
        for database in filter(None, (self._records, self.access)):
            database.close()

    @contextlib.contextmanager
    def writing(self) -> Iterator[Connection]:
        """Yield a transaction on the record. No other writer runs meanwhile, in any process."""
        with self.records.writing() as db:
            # In PostgreSQL, this row's lock is what keeps the other writers out.
            if (commits := db.scalar(_COUNT_COMMIT)) is None:
                db.execute(insert(memory).values(kind="commits", name="", value=(commits := "1")))
            yield db
        if self._is_sealed:
            with _file_failures(self.state):
                self._witness.write(int(commits))

    def is_restored(self) -> bool:
        """Whether the record may lack something that a machine has been told is stored."""
        with self.records.reading() as db:
            commits = int(db.scalar(select(memory.c.value).where(_COMMITS)) or 0)
        with self._own_file() as own:
            witnessed = self._witness.read()
            # A record that has commits, in a folder that has never seen it, was brought here.
            is_short = (
                commits > 0 and self._is_moved() if witnessed is None else commits < witnessed
            )
            return is_short or self._witness.provenance(own) == "copy"

    def seal(self) -> None:
        """Seal the folder, so that an earlier copy can be told from it. Only the server may."""
        with self._own_file() as db:
            self._witness.seal(db)
        self._is_sealed = True
        with self.writing():
            pass
        if self._url and self._url != self._remembered_url():
            remember_url(self.state, self._url)

    def _is_moved(self) -> bool:
        return self.records is not self.access

    def _remembered_url(self) -> str | None:
        with _file_failures(self.state):
            file = self.state / URL_FILE
            return file.read_text("utf-8").strip() if file.exists() else None

    @contextlib.contextmanager
    def _own_file(self) -> Iterator[sqlite3.Connection]:
        with (
            _file_failures(self.state),
            contextlib.closing(self.access.engine.raw_connection()) as raw,
        ):
            yield cast(sqlite3.Connection, raw.driver_connection)


def remember_url(state: Path, url: str) -> None:
    write_atomically(state / URL_FILE, url)
    host.restrict(state / URL_FILE, 0o600)


@contextlib.contextmanager
def _file_failures(state: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        raise RunError(f"{state}: cannot be used: {error}") from error
