"""The journal's tables, and the steps that bring an older journal up to date.

| Table | A row is |
|---|---|
| `memory` | The latest value of something, such as `Control` or a `Slot` as JSON |
| `reels`, `origins` | A physical reel; what many marks say of their reel |
| `untimed` | A visit at which the clock was behind, with the bounds of its true time |
| `jobs`, `boards`, `serials` | A job; a visit's `BoardRecord`; the `scan_key` of its serial |
| `marks`, `skips`, `other_lots`, `other_parts` | Part of a visit's ledger |
| `intents`, `subtours`, `runs` | A sub-tour in flight; a settled one; a recent one's message |
| `actions`, `periods`, `losses` | An entry of the trace; time spent; parts wasted |
| `outbox` | A `board_done` event that no broker has confirmed |
| `changes`, `lives` | A record's last change; a start of the daemon. See `changes.py`. |
| `shop_visits` | What the shop's server knew of one side of a board |
| `terms`, `index_state` | Part of the index in `index.py` |

A column `lot` is a reel's lot. `$.lot` in a board's record is its work order.
"""

import sqlite3

from hp110_control.scans import scan_key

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
    """
    ALTER TABLE marks ADD reel INTEGER;
    ALTER TABLE actions ADD person TEXT;
    CREATE TABLE other_lots (
        board INTEGER NOT NULL, ref TEXT NOT NULL, lot TEXT NOT NULL, PRIMARY KEY (board, ref, lot)
    ) WITHOUT ROWID;
    CREATE TABLE runs (id INTEGER PRIMARY KEY, run TEXT NOT NULL);
    CREATE TABLE other_parts (board INTEGER PRIMARY KEY, occupants TEXT NOT NULL);
    CREATE TABLE serials (board INTEGER PRIMARY KEY, key TEXT NOT NULL);
    INSERT INTO serials SELECT number, scan_key(serial) FROM boards WHERE serial IS NOT NULL;
    CREATE INDEX serials_by_key ON serials (key);
    DROP INDEX boards_by_serial;

    CREATE TABLE periods (
        start_ms INTEGER PRIMARY KEY, end_ms INTEGER NOT NULL, activity TEXT NOT NULL
    );
    CREATE TABLE losses (
        time_ms INTEGER NOT NULL, kind TEXT NOT NULL, part TEXT NOT NULL, feeder TEXT, lot TEXT,
        parts INTEGER NOT NULL
    );
    CREATE INDEX losses_by_time ON losses (time_ms);

    -- index.py explains these.
    CREATE TABLE terms (
        kind TEXT NOT NULL, text TEXT NOT NULL, block INTEGER NOT NULL,
        PRIMARY KEY (kind, text, block)
    ) WITHOUT ROWID;
    CREATE TABLE index_state (unindexed_up_to INTEGER NOT NULL, archived INTEGER NOT NULL);
    INSERT INTO index_state SELECT coalesce(max(number), 0), 0 FROM boards;
    CREATE VIEW new_terms (kind, text, board) AS SELECT NULL, NULL, NULL WHERE 0;
    CREATE TRIGGER add_term INSTEAD OF INSERT ON new_terms
    WHEN new.text IS NOT NULL AND NOT EXISTS (
        SELECT 1 FROM terms WHERE kind = new.kind AND text = new.text AND block = new.board / 64
    ) BEGIN
        INSERT INTO terms VALUES (new.kind, new.text, new.board / 64);
    END;
    CREATE TRIGGER index_mark AFTER INSERT ON marks BEGIN
        INSERT INTO new_terms VALUES ('part', new.part, new.board), ('lot', new.lot, new.board),
            ('day', date(new.time_ms / 1000, 'unixepoch'), new.board);
    END;
    CREATE TRIGGER index_other_lot AFTER INSERT ON other_lots BEGIN
        INSERT INTO new_terms VALUES ('lot', new.lot, new.board);
    END;
    CREATE TRIGGER index_new_board AFTER INSERT ON boards BEGIN
        INSERT INTO new_terms VALUES ('lot', json_extract(new.record, '$.lot'), new.number),
            ('day', substr(json_extract(new.record, '$.loaded'), 1, 10), new.number),
            ('day', substr(json_extract(new.record, '$.ended'), 1, 10), new.number);
    END;
    CREATE TRIGGER index_changed_board AFTER UPDATE OF record ON boards BEGIN
        INSERT INTO new_terms VALUES ('lot', json_extract(new.record, '$.lot'), new.number),
            ('day', substr(json_extract(new.record, '$.loaded'), 1, 10), new.number),
            ('day', substr(json_extract(new.record, '$.ended'), 1, 10), new.number);
    END;
    """,
    """
    -- format2.py moves the reels here from `memory`, since that needs the last job read.
    CREATE TABLE reels (
        id TEXT PRIMARY KEY, tag TEXT, used_up INTEGER NOT NULL, record TEXT NOT NULL
    );
    CREATE INDEX reels_by_tag ON reels (tag) WHERE tag IS NOT NULL;
    CREATE INDEX reels_in_use ON reels (used_up) WHERE used_up = 0;
    CREATE TABLE origins (number INTEGER PRIMARY KEY, origin TEXT NOT NULL UNIQUE);
    -- The older column `reel` numbered a part at a place, and is no longer written.
    ALTER TABLE marks ADD origin INTEGER;
    CREATE TABLE untimed (board INTEGER PRIMARY KEY, after_ms INTEGER NOT NULL, by_ms INTEGER);
    -- Older keys kept a scanner's AIM identifier, such as ]C0.
    UPDATE serials SET key = scan_key(key) WHERE key GLOB ']*';
    """,
    """
    CREATE TABLE changes (
        number INTEGER PRIMARY KEY AUTOINCREMENT, kind TEXT NOT NULL, name TEXT NOT NULL,
        UNIQUE (kind, name)
    );
    INSERT INTO changes (kind, name) SELECT 'job', hash FROM jobs;
    INSERT INTO changes (kind, name) SELECT 'reel', id FROM reels;
    INSERT INTO changes (kind, name) SELECT 'visit', id FROM boards ORDER BY number;
    CREATE TABLE lives (number INTEGER PRIMARY KEY, id TEXT NOT NULL, after INTEGER NOT NULL);
    CREATE TABLE shop_visits (
        id TEXT NOT NULL UNIQUE, key TEXT NOT NULL, record TEXT NOT NULL, occupants TEXT NOT NULL
    );
    CREATE INDEX shop_visits_by_key ON shop_visits (key);
    """,
)

# Temporary tables and views that show a journal as one of the next format, without changing it.
_FORMAT_1_AS_2 = """
    CREATE TEMP VIEW actions AS SELECT *, NULL AS person FROM main.actions;
    CREATE TEMP TABLE runs (id INTEGER PRIMARY KEY, run);
    CREATE TEMP TABLE other_lots (board, ref, lot);
    CREATE TEMP TABLE other_parts (board, occupants);
    CREATE TEMP TABLE serials (board INTEGER PRIMARY KEY, key TEXT NOT NULL);
    INSERT INTO serials SELECT number, scan_key(serial) FROM boards WHERE serial IS NOT NULL;
    CREATE INDEX temp.serials_by_key ON serials (key);
    CREATE TEMP TABLE periods (start_ms, end_ms, activity);
    CREATE TEMP TABLE losses (time_ms, kind, part, feeder, lot, parts);
    CREATE TEMP TABLE terms (kind, text, block);
    CREATE TEMP VIEW index_state (unindexed_up_to, archived) AS
        SELECT coalesce(max(number), 0), 0 FROM boards;
"""
_FORMAT_2_AS_3 = """
    CREATE TEMP VIEW marks AS SELECT *, NULL AS origin FROM main.marks;
    CREATE TEMP TABLE reels (id, tag, used_up, record);
    CREATE TEMP TABLE origins (number INTEGER PRIMARY KEY, origin);
    CREATE TEMP TABLE untimed (board, after_ms, by_ms);
"""
_OLD_KEYS_AS_3 = """
    CREATE TEMP TABLE serials (board INTEGER PRIMARY KEY, key TEXT NOT NULL);
    INSERT INTO serials SELECT board, scan_key(key) FROM main.serials;
    CREATE INDEX temp.serials_by_key ON serials (key);
"""
_FORMAT_3_AS_4 = """
    CREATE TEMP TABLE changes (number, kind, name);
    CREATE TEMP TABLE shop_visits (id, key, record, occupants);
"""


def format_of(db: sqlite3.Connection) -> int:
    return int(db.execute("PRAGMA user_version").fetchone()[0])


def add_functions(db: sqlite3.Connection) -> None:
    db.create_function("scan_key", 1, lambda text: text and scan_key(text), deterministic=True)


def present_as_current(db: sqlite3.Connection) -> None:
    """Show an older journal in today's format, to a connection that may not migrate it."""
    add_functions(db)
    if format_of(db) == 1:
        db.executescript(_FORMAT_1_AS_2)
    if format_of(db) == 2 and db.execute("SELECT 1 FROM serials WHERE key GLOB ']*'").fetchone():
        db.executescript(_OLD_KEYS_AS_3)
    if format_of(db) <= 2:
        db.executescript(_FORMAT_2_AS_3)
    if format_of(db) <= 3:
        db.executescript(_FORMAT_3_AS_4)


def migrate(db: sqlite3.Connection) -> None:
    """Bring the journal up to date. Each step is one transaction, so a crash does no harm."""
    add_functions(db)
    for done in range(format_of(db), len(MIGRATIONS)):
        db.executescript(
            f"BEGIN IMMEDIATE; {MIGRATIONS[done]}; PRAGMA application_id = {APPLICATION_ID};"
            f"PRAGMA user_version = {done + 1}; COMMIT;"
        )
