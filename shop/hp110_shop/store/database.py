"""Opening a SQLite file or a PostgreSQL database, and bringing its tables up to date."""

import contextlib
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, inspect, make_url, text
from sqlalchemy.exc import ArgumentError, DBAPIError
from sqlalchemy.exc import TimeoutError as PoolTimeout

from hp110_base.errors import InputError, RunError

# The newest step in `migrations/versions/`. Alembic is slow to load, and is not needed at it.
LATEST = "0001"
_BUSY_S = 30
_LOG_BYTES = 32 * 1024 * 1024
# A commit folds the log into the file itself only if `fold_log` has not kept it below this.
_LOG_PAGES = 8000


class Database:
    """A SQLite file or a PostgreSQL database. Its methods raise `RunError` if that fails."""

    def __init__(self, url: URL) -> None:
        self.is_sqlite = url.get_backend_name() == "sqlite"
        self.name = url.database if self.is_sqlite else url.render_as_string(hide_password=True)
        self.engine = _sqlite_engine(url) if self.is_sqlite else _postgresql_engine(url)

    def close(self) -> None:
        self.engine.dispose()

    @contextlib.contextmanager
    def reading(self) -> Iterator[Connection]:
        """Yield a view of one moment."""
        with self._failures(), self.engine.connect() as db:
            if not self.is_sqlite:
                db.execution_options(isolation_level="REPEATABLE READ")
            yield db

    @contextlib.contextmanager
    def writing(self) -> Iterator[Connection]:
        """Yield a transaction, which is on the disk when the block ends."""
        with self._failures(), self.engine.connect() as db:
            db.execution_options(writing=True)
            with db.begin():
                yield db

    def fold_log(self) -> None:
        """Move SQLite's log into its file. This holds up no writer, as it would after a commit."""
        if self.is_sqlite:
            try:
                with self._failures(), contextlib.closing(self.engine.raw_connection()) as raw:
                    raw.cursor().execute("PRAGMA wal_checkpoint(PASSIVE)")
            except sqlite3.Error as error:
                raise RunError(f"the database {self.name} cannot be used: {error}") from error

    def migrate(self) -> None:
        """Bring the tables up to date. Raises `InputError` for a newer or a foreign database."""
        with self.reading() as db:
            if _version(db) == LATEST:
                return
        from alembic import command
        from alembic.config import Config
        from alembic.util import CommandError

        config = Config()
        folder = str(Path(__file__).with_name("migrations"))
        config.set_main_option("script_location", folder.replace("%", "%%"))
        with self.writing() as db:
            if _version(db) is None and inspect(db).get_table_names():
                raise InputError(f"{self.name}: holds another program's tables; name an empty one")
            config.attributes["connection"] = db
            try:
                command.upgrade(config, "head")
            except CommandError:
                raise InputError(
                    f"{self.name}: has a format that this release does not know; upgrade hp110"
                ) from None

    @contextlib.contextmanager
    def _failures(self) -> Iterator[None]:
        try:
            yield
        except (DBAPIError, PoolTimeout) as error:
            cause = " ".join(str(getattr(error, "orig", error)).split())[:300]
            raise RunError(f"the database {self.name} cannot be used: {cause}") from error


def sqlite_url(path: Path) -> URL:
    return URL.create("sqlite", database=str(path.absolute()))


def database_url(given: str) -> URL:
    """Read the URL of `--database`. Raises `InputError`, which never repeats a password."""
    refusal = InputError("--database: give a URL such as postgresql://USER@HOST/NAME")
    try:
        url = make_url(given)
    except (ArgumentError, ValueError):
        raise refusal from None
    if url.get_backend_name() in ("postgresql", "postgres"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return sqlite_url(Path(url.database or ""))
    raise refusal


def _version(db: Connection) -> str | None:
    if not inspect(db).has_table("alembic_version"):
        return None
    version: str | None = db.scalar(text("SELECT version_num FROM alembic_version"))
    return version


def _sqlite_engine(url: URL) -> Engine:
    engine = create_engine(url, connect_args={"timeout": _BUSY_S})

    @event.listens_for(engine, "connect")
    def prepare(connection: Any, _: object) -> None:
        # Python's driver would begin no transaction for a query, and only a deferred one else.
        connection.isolation_level = None
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA fullfsync = ON")
        connection.execute(f"PRAGMA journal_size_limit = {_LOG_BYTES}")
        connection.execute(f"PRAGMA wal_autocheckpoint = {_LOG_PAGES}")

    @event.listens_for(engine, "begin")
    def begin(db: Connection) -> None:
        is_writing = db.get_execution_options().get("writing")
        db.exec_driver_sql("BEGIN IMMEDIATE" if is_writing else "BEGIN")

    return engine


def _postgresql_engine(url: URL) -> Engine:
    try:
        return create_engine(url, pool_pre_ping=True, connect_args={"connect_timeout": 10})
    except ImportError:
        raise InputError(
            "--database: PostgreSQL needs its driver. In hp110's checkout, run: "
            "pip install -c constraints.txt '.[postgresql]'"
        ) from None
