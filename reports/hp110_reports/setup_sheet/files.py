"""A set-up's files: what they are called, and what goes in them."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from hp110_base.errors import InputError
from hp110_protocol.job_file import format_job
from hp110_protocol.loaded import record_path
from hp110_reports.folder import check_writable, write_together
from hp110_reports.setup_sheet import changeover_csv, changeover_page, setup_csv, setup_page
from hp110_scheduler.setup.output.loading import loading_after
from hp110_scheduler.setup.output.result import Setup

CHANGEOVER_PAGE = "changeover.html"
_ENDINGS = ("setup.html", "setup.csv", CHANGEOVER_PAGE, "changeover.csv")


def sheet_paths(job: Path) -> list[Path]:
    """Return the paths of a job's sheets, which lie beside the job and are named after it."""
    return [job.with_name(f"{job.stem}-{ending}") for ending in _ENDINGS]


def sheets(setup: Setup, job: Path, title: str = "") -> dict[Path, str]:
    texts = (
        setup_page(setup, title),
        setup_csv(setup),
        changeover_page(setup, title),
        changeover_csv(setup),
    )
    return dict(zip(sheet_paths(job), texts, strict=True))


def files_of(
    setup: Setup, paths: Sequence[Path] | Mapping[int, Path], title: str = ""
) -> dict[Path, str]:
    """Return the text of each sheet and job, by path. `paths` has all jobs, by their numbers."""
    jobs = {paths[m.number]: format_job(m.job, as_given=True) for m in setup.members}
    # The sheets go first: if a job replaces its input, they hold where its reels stood.
    return sheets(setup, next(iter(jobs)), title) | _records(setup, paths) | jobs


def _records(setup: Setup, paths: Sequence[Path] | Mapping[int, Path]) -> dict[Path, str]:
    """Beside each job that does not list every reel on the machine, write down all of them.

    A record from before is replaced in any case, as it would tell of reels that are gone.
    """
    wanted = [
        record_path(paths[member.number])
        for member in setup.members
        if len(member.job.feeders) < len(setup.changeover.after)
        or record_path(paths[member.number]).exists()
    ]
    return dict.fromkeys(wanted, format_job(loading_after(setup, "a set-up"))) if wanted else {}


def write_beside(setups: Sequence[Setup], jobs: Sequence[Path], changeover: bool) -> list[Path]:
    """Write each set-up's sheets beside its job, if that is a file, and return their paths.

    The sheets of the changeover are written only if `changeover` is set.
    """
    files = {
        path: text
        for setup, job in zip(setups, jobs, strict=True)
        if job.is_file()
        for path, text in list(sheets(setup, job).items())[: None if changeover else 2]
    }
    if files:
        write_together(files)
    return list(files)


def targets(jobs: Sequence[Path], folder: Path, loaded: Sequence[Path]) -> list[Path]:
    """Return where each job will be written, or raise `InputError` if it could not be."""
    paths = [folder / job.name for job in jobs]
    first: dict[str, int] = {}
    for number, path in enumerate(paths):
        # Sheets are named by the stem, and many file systems ignore case.
        if (other := first.setdefault(path.stem.casefold(), number)) != number:
            raise InputError(
                f"{jobs[other]} and {jobs[number]} would be written under one name; rename one"
            )
    for job, path in zip(jobs, paths, strict=True):
        others = {each: "which --loaded reads" for each in loaded if not each.samefile(job)}
        check_writable([path, record_path(path), *sheet_paths(path)], others)
    return paths
