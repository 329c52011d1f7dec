"""The set-up step of `hp110 import --optimise`."""

import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from hp110_cli.setup_files import write_sheets
from hp110_cli.setup_search import interruption, search
from hp110_cli.setup_view import saving
from hp110_protocol.job import Job
from hp110_protocol.job_file import load_job
from hp110_protocol.text import printable
from hp110_scheduler.setup import Options, SetUp


class ImportSetUp:
    """A set-up for each pass. Loaded reels stay where they are, as they do without this step."""

    def __init__(self, passes: Sequence[Job], loaded: Path | None, budget_s: float) -> None:
        options = Options(budget_s=budget_s)
        options.check(1)
        options = replace(options, budget_s=budget_s / max(len(passes), 1))
        self._loaded = load_job(loaded) if loaded else None
        self._setups: list[SetUp] = []
        with interruption() as stop:
            for job in passes:
                self._setups += search([job], self._for(job, options), stop, time.perf_counter())
        self.jobs = [setup.members[0].job for setup in self._setups]

    def _for(self, job: Job, options: Options) -> Options:
        if self._loaded is None:
            return options
        # The import keeps the loaded feeders' ids, but may have given them other packages.
        ids = {feeder.id for feeder in self._loaded.feeders}
        kept = job.model_copy(update={"feeders": tuple(f for f in job.feeders if f.id in ids)})
        return replace(options, loaded=[kept, self._loaded], max_moves=0)

    def write_sheets(self, paths: Sequence[Path]) -> str:
        """Beside the jobs, if they are files. Returns a summary."""
        ends = ["setup.html", "setup.csv"]
        ends += ["changeover.html", "changeover.csv"] if self._loaded else []
        lines = []
        for setup, path in zip(self._setups, paths, strict=True):
            saved = saving(setup.before_ms, setup.after_ms)
            lines += ["", f"The set-up of {path.name} saves {saved} a board."]
            sheets = write_sheets(setup, path, ends) if path.is_file() else {}
            lines += [f"  {sheet}" for sheet in sheets.values()]
        return "\n".join(map(printable, lines))
