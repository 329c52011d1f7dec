"""Writing the journal: one batch, one transaction."""

import sqlite3

from pydantic import BaseModel

from hp110_daemon.journal.files import failures
from hp110_daemon.journal.reader import Reader, to_ms
from hp110_daemon.journal.witness import Witness, commits_in
from hp110_daemon.logic.records import Batch

_BOARD = "(SELECT number FROM boards WHERE id = ?)"


class Journal(Reader):
    """Raises `JournalError`, and then the batch is stored whole or not at all."""

    @failures()
    def __init__(self, db: sqlite3.Connection, witness: Witness | None = None) -> None:
        super().__init__(db)
        self._witness, self._commits = witness, commits_in(db)
        self.vouched_for = witness is None or witness.read() is not None
        """Without its count, a journal may be missing anything."""

    @failures()
    def commit(self, batch: Batch, *, announce: bool) -> None:
        """With `announce`, finished boards also wait in the outbox for the broker."""
        with self.db:
            self.db.execute("BEGIN IMMEDIATE")
            self.db.execute(
                "INSERT OR REPLACE INTO memory VALUES ('commits', '', ?)", (self._commits + 1,)
            )
            self._remember(batch)
            self._boards(batch)
            self._subtours(batch)
            for event in batch.finished if announce else ():
                self.db.execute("INSERT INTO outbox (event) VALUES (?)", (event.model_dump_json(),))
        self._commits += 1
        if self._witness:
            self._witness.write(self._commits)

    @failures()
    def announced(self, number: int) -> None:
        self.db.execute("DELETE FROM outbox WHERE number <= ?", (number,))

    def _remember(self, batch: Batch) -> None:
        rows: list[tuple[str, str, BaseModel | None]] = [
            ("control", "", batch.control),
            ("totals", "", batch.totals),
            *(("feeder", name, feeder) for name, feeder in batch.feeders.items()),
            *(("nozzle", name, tally) for name, tally in batch.nozzles.items()),
        ]
        self.db.executemany(
            "INSERT OR REPLACE INTO memory VALUES (?, ?, ?)",
            [(kind, name, model.model_dump_json()) for kind, name, model in rows if model],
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
        for (board, ref), m in batch.marks.items():
            if m is None:
                execute(f"DELETE FROM marks WHERE board = {_BOARD} AND ref = ?", (board, ref))
            else:
                execute(
                    f"INSERT OR REPLACE INTO marks VALUES ({_BOARD}, ?, ?, ?, ?, ?, ?, ?)",
                    (board, ref, m.state, m.part, m.feeder, m.lot, m.position, to_ms(m.time)),
                )
        self.db.executemany(f"INSERT OR IGNORE INTO skips VALUES ({_BOARD}, ?)", batch.skips)
        for a in batch.actions:
            execute(
                f"INSERT INTO actions VALUES (NULL, {_BOARD}, ?, ?, ?, ?)",
                (a.board, to_ms(a.time), a.action, a.detail, a.by),
            )
        for record in batch.boards.values():
            if record.outcome is None:
                execute(f"UPDATE actions SET board = {_BOARD} WHERE board IS NULL", (record.id,))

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
            self.db.execute("DELETE FROM intents WHERE id = ?", (s.id,))
