"""The journal's tables, and the steps that bring an older journal up to date."""

import sqlite3

# "H110", which tells a journal from any other SQLite file.
APPLICATION_ID = 0x48313130

# Step n makes format n + 1 of format n. A step that has been released is never edited.
MIGRATIONS: tuple[str, ...] = (
    """
    CREATE TABLE memory (
        kind TEXT NOT NULL, name TEXT NOT NULL, value TEXT NOT NULL, PRIMARY KEY (kind, name)
    ) WITHOUT ROWID;
    CREATE TABLE jobs (hash TEXT PRIMARY KEY, deflated BLOB NOT NULL);
    CREATE TABLE boards (
        number INTEGER PRIMARY KEY,
        id TEXT NOT NULL UNIQUE,
        serial TEXT,
        outcome TEXT,
        record TEXT NOT NULL,
        archived INTEGER NOT NULL DEFAULT 0
    );
    CREATE INDEX boards_by_serial ON boards (serial) WHERE serial IS NOT NULL;
    CREATE TABLE marks (
        board INTEGER NOT NULL,
        ref TEXT NOT NULL,
        state TEXT NOT NULL,
        part TEXT NOT NULL,
        feeder TEXT,
        lot TEXT,
        position INTEGER NOT NULL,
        time_ms INTEGER NOT NULL,
        PRIMARY KEY (board, ref)
    ) WITHOUT ROWID;
    CREATE TABLE skips (
        board INTEGER NOT NULL, ref TEXT NOT NULL, PRIMARY KEY (board, ref)
    ) WITHOUT ROWID;
    CREATE TABLE intents (id INTEGER PRIMARY KEY, board INTEGER NOT NULL, intent TEXT NOT NULL);
    CREATE TABLE subtours (
        id INTEGER PRIMARY KEY,
        board INTEGER NOT NULL,
        kind TEXT NOT NULL,
        nozzle_changes INTEGER NOT NULL,
        planned_ms INTEGER NOT NULL,
        status TEXT NOT NULL,
        time_ms INTEGER NOT NULL,
        clean INTEGER NOT NULL
    );
    CREATE TABLE actions (
        number INTEGER PRIMARY KEY,
        board INTEGER,
        time_ms INTEGER NOT NULL,
        action TEXT NOT NULL,
        detail TEXT NOT NULL,
        by TEXT
    );
    CREATE INDEX actions_by_board ON actions (board);
    CREATE TABLE outbox (number INTEGER PRIMARY KEY AUTOINCREMENT, event TEXT NOT NULL);
    """,
)


def format_of(db: sqlite3.Connection) -> int:
    return int(db.execute("PRAGMA user_version").fetchone()[0])


def migrate(db: sqlite3.Connection) -> None:
    """Each step is one transaction, so a crash leaves the format before it or after it."""
    for done in range(format_of(db), len(MIGRATIONS)):
        db.executescript(
            f"BEGIN IMMEDIATE; {MIGRATIONS[done]}; PRAGMA application_id = {APPLICATION_ID};"
            f"PRAGMA user_version = {done + 1}; COMMIT;"
        )
