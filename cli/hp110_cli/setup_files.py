"""Writing a set-up's jobs and sheets."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

from hp110_protocol.errors import InputError
from hp110_protocol.files import write_atomically
from hp110_protocol.job_file import format_job
from hp110_reports import setup_sheet
from hp110_scheduler.setup import SetUp

_SHEETS = {
    "setup.html": setup_sheet.setup_page,
    "setup.csv": setup_sheet.setup_csv,
    "changeover.html": setup_sheet.changeover_page,
    "changeover.csv": setup_sheet.changeover_csv,
}
Sheets = dict[str, Path]
"""One set-up's, by the ends of their names."""


def targets(jobs: Sequence[Path], folder: Path, loaded: Sequence[Path]) -> list[Path]:
    """Where each job will go. Finds what would stop the writing before any time is spent."""
    paths = [folder / job.name for job in jobs]
    first: dict[str, int] = {}
    for number, path in enumerate(paths):
        # Sheets are named by the stem, and many file systems ignore case.
        if (other := first.setdefault(path.stem.casefold(), number)) != number:
            raise InputError(
                f"{jobs[other]} and {jobs[number]} would be written under one name; rename one"
            )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except FileExistsError:
        raise InputError(f"-o: {folder} is a file; give a folder") from None
    except OSError as error:
        raise InputError(f"-o: {folder} cannot be written: {error.strerror}") from None
    for job, path in zip(jobs, paths, strict=True):
        if path.is_dir():
            raise InputError(f"-o: {path} is a folder, so the job cannot be written there")
        is_loaded = path.exists() and any(map(path.samefile, loaded))
        if is_loaded and not path.samefile(job):
            raise InputError(f"-o: would overwrite {path}, which --loaded reads; give another")
    return paths


def write(setups: Sequence[SetUp], paths: Sequence[Path]) -> list[Sheets]:
    """The sheets go first: if a job replaces its input, they hold where its reels stood."""
    sheets = [write_sheets(setup, paths[setup.members[0].number]) for setup in setups]
    for member in (member for setup in setups for member in setup.members):
        write_atomically(paths[member.number], format_job(member.job, as_given=True))
    return sheets


def write_sheets(setup: SetUp, job: Path, ends: Sequence[str] = tuple(_SHEETS)) -> Sheets:
    """Beside the job, and named after it."""
    sheets = {end: job.with_name(f"{job.stem}-{end}") for end in ends}
    for end, path in sheets.items():
        write_atomically(path, _SHEETS[end](setup))
    return sheets
