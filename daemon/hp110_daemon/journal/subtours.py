"""The sub-tours that the machine has run, with their measured times, for `hp110 calibrate`."""

from typing import NamedTuple

from hp110_daemon.journal.files import failures
from hp110_daemon.journal.reader import Reader


class StoredSubtour(NamedTuple):
    board: int
    job_hash: str
    kind: str
    nozzle_changes: int
    time_ms: int
    clean: bool
    """It placed all its parts and was timed, so its time is a whole sub-tour's."""
    run: str | None
    """Its `run` message as JSON. The journal keeps only the newest."""


@failures()
def newest_subtours(journal: Reader, count: int) -> list[StoredSubtour]:
    """Of those that began or may have, oldest first."""
    rows = journal.db.execute(
        "SELECT board, json_extract(record, '$.job_hash'), kind, nozzle_changes, "
        "time_ms, clean, run FROM subtours LEFT JOIN runs USING (id) "
        "JOIN boards ON boards.number = board "
        "WHERE status IN ('done', 'unknown') ORDER BY subtours.id DESC LIMIT ?",
        (count,),
    ).fetchall()
    return [
        StoredSubtour(board, job_hash, kind, changes, time_ms, bool(clean and time_ms), run)
        for board, job_hash, kind, changes, time_ms, clean, run in reversed(rows)
    ]
