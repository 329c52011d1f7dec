"""Writes an import's files, without touching any that the user wrote."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from hp110_base.collector import collection_paused
from hp110_base.csv_text import BYTE_ORDER_MARK
from hp110_base.errors import InputError
from hp110_base.files import read_limited, write_atomically
from hp110_base.host import host
from hp110_importer.board.items import Fate
from hp110_importer.board.side import Side
from hp110_importer.outputs.listing import account, additions_table
from hp110_importer.outputs.seal import is_untouched, sealed
from hp110_importer.outputs.starter import starter
from hp110_importer.picture.drawing import Drawing
from hp110_importer.picture.page import page
from hp110_importer.sheets.sheet import MAX_FILE_BYTES
from hp110_protocol.job import Job
from hp110_protocol.job_file import save_job

# `--optimise` and `hp110 setup` write these beside a job. They hold only for that job's feeders.
_SETUP_SHEETS = ("setup.html", "setup.csv", "changeover.html", "changeover.csv")


@dataclass
class Written:
    jobs: list[Path] = field(default_factory=list)
    picture: Path | None = None
    page: Path | None = None
    later_pictures: list[tuple[Path, Path]] = field(default_factory=list)
    """The picture and the page of each pass after the first."""
    rows: Path | None = None
    starter: Path | None = None
    additions: Path | None = None
    stale: list[Path] = field(default_factory=list)
    """Jobs of an earlier import under these names, which this one did not replace."""
    removed: list[Path] = field(default_factory=list)
    """The set-up sheets of an earlier import, which this one has deleted."""


def pass_path(output: Path, number: int) -> Path:
    return output if number == 1 else output.with_name(f"{output.stem}-pass{number}{output.suffix}")


@collection_paused()
def write_import(
    output: Path,
    name: str,
    side: Side,
    jobs: Sequence[Job],
    inputs: Sequence[Path],
    warnings: Sequence[str] = (),
) -> Written:
    """Write the jobs, the picture, the table of rows, and the files that the user may fill in."""
    written = _choose_names(output, side, jobs, inputs)
    later = (pass_path(output, number) for number in itertools.count(len(jobs) + 1))
    written.stale = list(itertools.takewhile(Path.is_file, later))
    # The sheets go first, so that none outlives its job if the import is cut short.
    written.removed = _remove_setup_sheets([*written.jobs, *written.stale], inputs)
    for path, job in zip(written.jobs, jobs, strict=True):
        save_job(job, path)
    if written.picture and written.page and written.rows:
        pictures = [(written.picture, written.page), *written.later_pictures]
        revision = jobs[0].revision if jobs else None
        drawing = Drawing(side, name, jobs)
        for number, (picture_path, page_path) in enumerate(pictures, 1):
            if number > 1:
                drawing.show_pass(number)
            write_atomically(picture_path, drawing.at_true_size())
            write_atomically(page_path, page(drawing, revision, warnings, output.stem))
        write_atomically(written.rows, BYTE_ORDER_MARK + account(side, jobs))
    if written.starter:
        write_atomically(written.starter, starter(side))
    if written.additions:
        write_atomically(
            written.additions, sealed(BYTE_ORDER_MARK + additions_table(side.additions))
        )
    return written


def _choose_names(output: Path, side: Side, jobs: Sequence[Job], inputs: Sequence[Path]) -> Written:
    written = Written([pass_path(output, job.pass_number) for job in jobs])
    if output.is_dir():
        raise InputError(f"-o: {output} is a folder; give the name of the job file")
    if output.exists() and not output.is_file():
        if len(jobs) > 1:
            raise InputError(f"-o: the board needs {len(jobs)} passes, so give a file's name")
    elif side.items:
        written.picture, written.page = _picture_paths(output)
        written.later_pictures = list(map(_picture_paths, written.jobs[1:]))
        written.rows = output.with_name(f"{output.stem}-rows.csv")
        if side.having(Fate.HELD) or side.look_alikes:
            written.starter = _unused_path(output, "overrides", ".toml", inputs)
        if side.additions:
            written.additions = _unused_path(output, "new-parts", ".csv", inputs)
    targets = [*written.jobs, *filter(None, [written.picture, written.page, written.rows])]
    targets += itertools.chain.from_iterable(written.later_pictures)
    if len(set(targets)) < len(targets):
        raise InputError(f"-o: {output} is the picture's name; end the job's in .json")
    for target in targets:
        if _is_among(target, inputs):
            raise InputError(f"-o: would overwrite {target}, which this import reads")
    return written


def _picture_paths(job: Path) -> tuple[Path, Path]:
    return job.with_name(f"{job.stem}.svg"), job.with_name(f"{job.stem}-picture.html")


def _remove_setup_sheets(jobs: Sequence[Path], inputs: Sequence[Path]) -> list[Path]:
    sheets = (job.with_name(f"{job.stem}-{end}") for job in jobs for end in _SETUP_SHEETS)
    stale = [sheet for sheet in sheets if sheet.is_file() and not _is_among(sheet, inputs)]
    for sheet in stale:
        try:
            host.remove(sheet)
        except OSError as error:
            raise InputError(
                f"{sheet}: is stale, but cannot be removed: {error.strerror}"
            ) from None
    return stale


def _is_among(path: Path, inputs: Sequence[Path]) -> bool:
    return path.is_file() and any(each.exists() and path.samefile(each) for each in inputs)


def _unused_path(output: Path, kind: str, suffix: str, inputs: Sequence[Path]) -> Path:
    """Return the first name that is free, or holds a file of ours that may be replaced.

    A file may be replaced if the user has not edited it and this import does not read it.
    """
    names = (f"{output.stem}-{kind}{f'-{n}' if n > 1 else ''}{suffix}" for n in itertools.count(1))
    paths = map(output.with_name, names)
    return next(path for path in paths if _is_unused(path) and not _is_among(path, inputs))


def _is_unused(path: Path) -> bool:
    if not path.is_file():
        return not path.exists()
    try:
        return is_untouched(read_limited(path, MAX_FILE_BYTES).decode(errors="replace"))
    except InputError:
        return False
