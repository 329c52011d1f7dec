"""Writing the journal: one batch, one transaction."""

import sqlite3

from pydantic import BaseModel

from hp110_daemon.journal.changes import begin_life, note_changes
from hp110_daemon.journal.files import failures
from hp110_daemon.journal.reader import OCCUPANTS, Reader, to_ms
from hp110_daemon.journal.schema import add_functions
from hp110_daemon.journal.witness import Provenance, Witness, commits_in
from hp110_daemon.logic.stored.memory import Origin
from hp110_daemon.logic.stored.records import Batch

# `calibrate` needs the paths of recent sub-tours. Keeping all would triple the journal.
_RUNS_KEPT = 10_000
_OLD_REELS = "kind IN ('feeder', 'reel')"
_BOARD = "(SELECT number FROM boards WHERE id = ?)"
# A period is cut to fit between its neighbours, so no time counts twice if the clock is set back.
_STORE_PERIOD = """
    WITH given (start, finish, activity) AS (VALUES (?, ?, ?)),
    moved AS (SELECT max(start, coalesce((
        SELECT end_ms FROM periods WHERE start_ms < start ORDER BY start_ms DESC LIMIT 1
    ), start)) AS start, finish, activity FROM given),
    cut AS (SELECT start, min(finish, coalesce((
        SELECT min(start_ms) FROM periods WHERE start_ms > start
    ), finish)) AS finish, activity FROM moved)
    INSERT INTO periods SELECT * FROM cut WHERE start < finish
    ON CONFLICT (start_ms) DO UPDATE SET end_ms = max(end_ms, excluded.end_ms)
"""


class Journal(Reader):
    """Writes the journal. After a `JournalError`, a batch is stored entirely or not at all."""

    @failures()
    def __init__(self, db: sqlite3.Connection, witness: Witness | None = None) -> None:
        super().__init__(db)
        add_functions(db)
        self._witness, self._commits = witness, commits_in(db)
        self.provenance: Provenance = witness.provenance(db) if witness else "own"
        if db.execute(f"SELECT 1 FROM memory WHERE {_OLD_REELS}").fetchone():
            self._convert_old_reels()

    def _convert_old_reels(self) -> None:
        """Do the part of the steps from formats 1 and 2 that needs the jobs read."""
        old = self.remembered()
        batch = Batch(control=old.control, stock=old.stock)
        batch.reels = {reel.id: reel for reel in old.reels}
        batch.slots = {slot.number: slot for slot in old.slots}
        with self.db:
            self.db.execute("BEGIN IMMEDIATE")
            self._remember(batch)
            note_changes(self.db, batch)
            self.db.execute(f"DELETE FROM memory WHERE {_OLD_REELS}")

    @failures()
    def seal(self, *, is_last: bool = False) -> None:
        """Seal the folder, so that any earlier copy can be told from it."""
        if self._witness:
            self._witness.seal(self.db, is_last=is_last)
        self.provenance = "own"

    @failures()
    def begin_life(self) -> None:
        """Begin a new life of the journal. Call this at each start, before the first commit."""
        begin_life(self.db)

    @failures()
    def commit(self, batch: Batch, *, announce: bool) -> None:
        """Store a batch. With `announce`, finished boards also go in the broker's outbox."""
        with self.db:
            self.db.execute("BEGIN IMMEDIATE")
            self.db.execute(
                "INSERT OR REPLACE INTO memory VALUES ('commits', '', ?)", (self._commits + 1,)
            )
            self._remember(batch)
            self._boards(batch)
            self._untimed(batch)
            self._subtours(batch)
            self._production(batch)
            note_changes(self.db, batch)
            for event in batch.finished if announce else ():
                self.db.execute("INSERT INTO outbox (event) VALUES (?)", (event.model_dump_json(),))
        self._commits += 1
        if self._witness:
            self._witness.write(self._commits)

    @failures()
    def announced(self, *numbers: int) -> None:
        self.db.execute(
            f"DELETE FROM outbox WHERE number IN ({', '.join('?' * len(numbers))})", numbers
        )

    @failures()
    def set_shifts(self, shifts: tuple[str, ...]) -> None:
        if shifts != self.shifts():
            self.db.execute(
                "INSERT OR REPLACE INTO memory VALUES ('shifts', '', ?)", (",".join(shifts),)
            )

    def _remember(self, batch: Batch) -> None:
        rows: list[tuple[str, str, BaseModel | None]] = [
            ("control", "", batch.control),
            ("totals", "", batch.totals),
            ("clock", "", batch.clock),
            ("day", "", batch.day),
            ("stock", "", batch.stock),
            *(("slot", str(number), slot) for number, slot in batch.slots.items()),
            *(("nozzle", name, tally) for name, tally in batch.nozzles.items()),
        ]
        self.db.executemany(
            "INSERT OR REPLACE INTO memory VALUES (?, ?, ?)",
            [(kind, name, model.model_dump_json()) for kind, name, model in rows if model],
        )
        forgotten = [(str(number),) for number, slot in batch.slots.items() if slot is None]
        self.db.executemany("DELETE FROM memory WHERE kind = 'slot' AND name = ?", forgotten)
        self.db.executemany(
            "INSERT INTO reels VALUES (?, ?, ?, ?) ON CONFLICT (id) DO UPDATE SET "
            "tag = excluded.tag, used_up = excluded.used_up, record = excluded.record",
            [(r.id, r.tapes[-1].tag, r.is_gone, r.model_dump_json()) for r in batch.reels.values()],
        )

    def _untimed(self, batch: Batch) -> None:
        if batch.untimed and batch.clock:
            after_ms = to_ms(batch.clock.latest) if batch.clock.latest else 0
            self.db.executemany(
                f"INSERT INTO untimed VALUES ({_BOARD}, ?, NULL) "
                "ON CONFLICT (board) DO UPDATE SET by_ms = NULL",
                [(board_id, after_ms) for board_id in batch.boards],
            )
        if batch.timed_by:
            by_ms = to_ms(batch.timed_by)
            self.db.execute("UPDATE untimed SET by_ms = ? WHERE by_ms IS NULL", (by_ms,))

    def _origin(self, origin: Origin) -> int | None:
        """Return the number under which an origin is stored, storing it if it is new."""
        if (text := origin.model_dump_json(exclude_defaults=True)) == "{}":
            return None
        row = self.db.execute("SELECT number FROM origins WHERE origin = ?", (text,)).fetchone()
        return (
            int(row[0])
            if row
            else self.db.execute("INSERT INTO origins VALUES (NULL, ?)", (text,)).lastrowid
        )

    def _boards(self, batch: Batch) -> None:
        execute = self.db.execute
        for job in batch.jobs:
            execute("INSERT OR REPLACE INTO jobs VALUES (?, ?)", (job.hash, job.deflated))
        for record in batch.boards.values():
            execute(
                "INSERT INTO boards (id, serial, outcome, record) VALUES (?, ?, ?, ?) "
                "ON CONFLICT (id) DO UPDATE SET "
                "serial = excluded.serial, outcome = excluded.outcome, record = excluded.record",
                (record.id, record.serial, record.outcome, record.model_dump_json()),
            )
            if record.serial:
                execute(
                    f"INSERT INTO serials VALUES ({_BOARD}, scan_key(?)) ON CONFLICT (board) "
                    "DO UPDATE SET key = excluded.key WHERE key != excluded.key",
                    (record.id, record.serial),
                )
        self._ledgers(batch)
        for told in batch.from_shop:
            record, parts = told.record, OCCUPANTS.dump_json(told.others, exclude_defaults=True)
            execute(
                "INSERT OR REPLACE INTO shop_visits VALUES (?, scan_key(?), ?, ?)",
                (record.id, record.serial, record.model_dump_json(), parts.decode()),
            )
        for a in batch.actions:
            execute(
                f"INSERT INTO actions VALUES (NULL, {_BOARD}, ?, ?, ?, ?, ?)",
                (a.board, to_ms(a.time), a.action, a.detail, a.by, a.person),
            )
        for record in batch.boards.values():
            if record.left_untouched:
                # The trace leaves this visit out, so what people did meanwhile goes to the next.
                execute(f"UPDATE actions SET board = NULL WHERE board = {_BOARD}", (record.id,))
        for record in batch.boards.values():
            if record.outcome is None:
                execute(f"UPDATE actions SET board = {_BOARD} WHERE board IS NULL", (record.id,))

    def _ledgers(self, batch: Batch) -> None:
        execute, row = self.db.execute, f"board = {_BOARD} AND ref = ?"
        for key, m in batch.marks.items():
            execute(f"DELETE FROM other_lots WHERE {row}", key)
            if m is None:
                execute(f"DELETE FROM marks WHERE {row}", key)
                continue
            execute(
                f"INSERT OR REPLACE INTO marks VALUES ({_BOARD}, ?, ?, ?, ?, ?, ?, ?, NULL, ?)",
                (
                    *key,
                    m.state,
                    m.part,
                    m.feeder,
                    m.lot,
                    m.position,
                    to_ms(m.time),
                    origin := self._origin(m.origin),
                ),
            )
            if origin and (m.lot is None or m.origin.other_reels):
                # Its lot may be given later, and a recall must then find it by its origin.
                execute(
                    f"INSERT INTO new_terms VALUES ('origin', ?, {_BOARD})", (str(origin), key[0])
                )
            if m.origin.number:
                term = f"INSERT INTO new_terms VALUES ('part', ?, {_BOARD})"
                execute(term, (m.origin.number, key[0]))
            for lot in m.other_lots:
                execute(f"INSERT INTO other_lots VALUES ({_BOARD}, ?, ?)", (*key, lot))
        for key, skipped in batch.skips.items():
            add, drop = (
                f"INSERT OR IGNORE INTO skips VALUES ({_BOARD}, ?)",
                f"DELETE FROM skips WHERE {row}",
            )
            execute(add if skipped else drop, key)
        for board, others in batch.others.items():
            text = OCCUPANTS.dump_json(others, exclude_defaults=True).decode()
            execute(f"INSERT OR REPLACE INTO other_parts VALUES ({_BOARD}, ?)", (board, text))

    def _production(self, batch: Batch) -> None:
        self.db.executemany(
            "INSERT INTO losses VALUES (?, ?, ?, ?, ?, ?)",
            [(to_ms(x.time), x.kind, x.part, x.feeder, x.lot, x.parts) for x in batch.losses],
        )
        self.db.executemany(
            _STORE_PERIOD, [(to_ms(p.start), to_ms(p.end), p.activity) for p in batch.periods]
        )

    def _subtours(self, batch: Batch) -> None:
        for intent in batch.intents:
            self.db.execute(
                f"INSERT INTO intents VALUES (?, {_BOARD}, ?)",
                (intent.run.id, intent.run.board, intent.model_dump_json()),
            )
        for s in batch.settled:
            self.db.execute(
                "INSERT INTO subtours SELECT id, board, json_extract(intent, '$.kind'), "
                "json_extract(intent, '$.nozzle_changes'), json_extract(intent, '$.planned_ms'), "
                "?, ?, ? FROM intents WHERE id = ?",
                (s.status, s.time_ms, s.clean, s.id),
            )
            self.db.execute(
                "INSERT INTO runs SELECT id, json_extract(intent, '$.run') FROM intents "
                "WHERE id = ?",
                (s.id,),
            )
            self.db.execute("DELETE FROM runs WHERE id <= ?", (s.id - _RUNS_KEPT,))
            self.db.execute("DELETE FROM intents WHERE id = ?", (s.id,))
