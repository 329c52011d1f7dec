"""The slow work on a large journal, which the daemon does beside the machine's."""

import contextlib
import threading
from collections.abc import Callable
from pathlib import Path

import structlog

from hp110_base.errors import InputError
from hp110_daemon.journal.files import JournalError, check_pages, failures, open_for_reading
from hp110_daemon.journal.index import Backfill, next_backfill, unindexed_up_to

log = structlog.get_logger(__name__)


class Upkeep:
    """Indexes older boards and then, with `check`, reads every page for damage.

    It only reads. `store` has the writer store a block's index, and says whether it could.
    """

    def __init__(self, state: Path, store: Callable[[Backfill], bool], *, check: bool) -> None:
        self.failure: JournalError | None = None
        self._stopped = threading.Event()
        # SQLite cannot always be interrupted, and the process must not wait for it to exit.
        self._thread = threading.Thread(target=self._run, args=(state, store, check), daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._stopped.set()

    def _run(self, state: Path, store: Callable[[Backfill], bool], check: bool) -> None:
        try:
            with contextlib.closing(open_for_reading(state)) as db, failures():
                db.set_progress_handler(self._stopped.is_set, 1_000_000)
                if boards := unindexed_up_to(db):
                    log.info("indexing the journal", boards=boards)
                    while backfill := next_backfill(db):
                        if self._stopped.is_set() or not store(backfill):
                            return
                    log.info("the journal is indexed")
                if check:
                    log.info("checking the journal for damage")
                    check_pages(db)
                    log.info("the journal is sound")
        except (JournalError, InputError) as error:
            if not self._stopped.is_set():
                self.failure = error if isinstance(error, JournalError) else JournalError(error)
