"""The running shift's figures, for those who show them live."""

from datetime import datetime
from pathlib import Path

from hp110_daemon.journal.index import unindexed_up_to
from hp110_daemon.journal.trace import reading
from hp110_daemon.report.figures import Production
from hp110_daemon.report.production import production
from hp110_daemon.shifts import latest_shift


def this_shift(state: Path, now: datetime) -> Production | None:
    """Return the latest shift's figures, or None until the journal is indexed.

    The call blocks while it reads, on a connection of its own. It raises `RunError` if the journal
    cannot be read.
    """
    with reading(state) as journal, journal.at_one_moment():
        if unindexed_up_to(journal.db):
            return None
        shifts = journal.shifts()
        return production(journal.db, shifts, latest_shift(shifts, now)[0], None, now)
