"""Turns a board's rows and the user's settings files into jobs."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from hp110_base.collector import collection_paused
from hp110_base.text import counted, listed, quoted
from hp110_importer.board.jobs.writer import make_jobs
from hp110_importer.board.side import Layout, Settings, Side, settle_side
from hp110_importer.rows import Row
from hp110_importer.settings.library import load_library
from hp110_importer.settings.machine import load_machine
from hp110_importer.settings.overrides import load_overrides
from hp110_importer.settings.parts_list import load_parts_list
from hp110_protocol.job import Job
from hp110_protocol.loaded import load_loaded


@dataclass(frozen=True)
class SettingsFiles:
    overrides: Path | None = None
    libraries: Sequence[Path] = ()
    machine: Path | None = None
    loaded: Path | None = None
    """A job whose reels are on the machine now."""
    parts: Sequence[Path] = ()


@collection_paused()
def import_side(
    rows: Sequence[Row], name: str, layout: Layout, files: SettingsFiles
) -> tuple[Side, list[Job]]:
    """Return the side with every row decided, and a job for each pass. Raises `InputError`."""
    loaded = load_loaded(files.loaded) if files.loaded else None
    machine, library = load_machine(files.machine, loaded), load_library(files.libraries)
    warnings: list[str] = []
    parts = load_parts_list(files.parts, library.packages, warnings)
    numbers = {part.id: part.numbers for part in loaded.parts} if loaded else {}
    settings = Settings(library, machine, load_overrides(files.overrides, rows), parts, numbers)
    side = settle_side(rows, layout, settings)
    side.warnings += warnings
    jobs = make_jobs(side, name, machine, loaded)
    if jobs and (motion := jobs[0].machine.motion):
        side.notes.append(
            f"the board's zero lies at {motion.board.x_mm:g}, {motion.board.y_mm:g} on the machine"
        )
    if loaded and jobs:
        _report_changeover(side, loaded, jobs[0])
    return side, jobs


def _report_changeover(side: Side, loaded: Job, job: Job) -> None:
    """Note which loaded reels stay and which must come off. Warn of near matches that go unused."""
    before, after = ({feeder.id for feeder in each.feeders} for each in (loaded, job))
    side.notes.append(
        f"{counted(len(before & after), 'reel')} kept in place, {len(after - before):,} to load"
    )
    used = {placement.part for placement in job.placements}
    spare = {feeder.part: feeder.id for feeder in loaded.feeders if feeder.part not in used}
    # A part's id may end with a rating or a number in brackets, which the loaded job's id lacks.
    to_load = [feeder.part for feeder in job.feeders if feeder.id not in before]
    bare_names = {part: part.rpartition(" (")[0] for part in to_load}
    if twins := [
        f"{spare[name]} for {quoted(part)}" for part, name in bare_names.items() if name in spare
    ]:
        side.warnings.append(
            f"--loaded: these reels are not used, as their job gives no such rating or number: "
            f"{listed(twins)}; if one is that part, give its old name under Part in the parts list"
        )
    if removed := [f"{f.id} ({f.part})" for f in loaded.feeders if f.id not in after]:
        side.warnings.append(f"take these reels off to make room: {listed(removed, len(removed))}")
