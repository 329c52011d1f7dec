"""Writing an import's files, without touching any that the user wrote."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from hp110_importer.board.items import Fate
from hp110_importer.board.side import Side
from hp110_importer.outputs.listing import account
from hp110_importer.outputs.picture import picture
from hp110_importer.outputs.starter import is_untouched, starter
from hp110_importer.sheets.sheet import MAX_FILE_BYTES
from hp110_protocol.collector import collection_paused
from hp110_protocol.errors import InputError
from hp110_protocol.files import read_limited, write_atomically
from hp110_protocol.job import Job
from hp110_protocol.job_file import save_job


@dataclass
class Written:
    jobs: list[Path] = field(default_factory=list)
    picture: Path | None = None
    rows: Path | None = None
    starter: Path | None = None
    stale: list[Path] = field(default_factory=list)
    """Jobs of an earlier import under these names, which this one did not replace."""


def pass_path(output: Path, number: int) -> Path:
    return output if number == 1 else output.with_name(f"{output.stem}-pass{number}{output.suffix}")


@collection_paused()
def write_import(
    output: Path, name: str, side: Side, jobs: Sequence[Job], inputs: Sequence[Path]
) -> Written:
    """The jobs, and beside them the picture, the account and, if it has a use, the starter."""
    written = Written([pass_path(output, job.pass_number) for job in jobs])
    if output.is_dir():
        raise InputError(f"-o: {output} is a folder; give the name of the job file")
    if output.exists() and not output.is_file():
        if len(jobs) > 1:
            raise InputError(f"-o: the board needs {len(jobs)} passes, so give a file's name")
    elif side.items:
        written.picture = output.with_name(f"{output.stem}.svg")
        written.rows = output.with_name(f"{output.stem}-rows.csv")
        if side.having(Fate.HELD) or side.look_alikes:
            written.starter = _starter_path(output)
    targets = [*written.jobs, *filter(None, [written.picture, written.rows])]
    if len(set(targets)) < len(targets):
        raise InputError(f"-o: {output} is the picture's name; end the job's in .json")
    for target in targets:
        if _is_among(target, inputs):
            raise InputError(f"-o: would overwrite {target}, which this import reads")
    for path, job in zip(written.jobs, jobs, strict=True):
        save_job(job, path)
    if written.picture and written.rows:
        write_atomically(written.picture, picture(side, name))
        # The byte-order mark makes Excel read it as UTF-8.
        write_atomically(written.rows, "\ufeff" + account(side, jobs))
    if written.starter:
        write_atomically(written.starter, starter(side))
    later = (pass_path(output, number) for number in itertools.count(len(jobs) + 1))
    written.stale = list(itertools.takewhile(Path.is_file, later))
    return written


def _is_among(path: Path, inputs: Sequence[Path]) -> bool:
    return path.is_file() and any(path.samefile(each) for each in inputs)


def _starter_path(output: Path) -> Path:
    """The first name that is free, or holds a starter that was never edited."""
    names = (f"{output.stem}-overrides{f'-{n}' if n > 1 else ''}.toml" for n in itertools.count(1))
    paths = map(output.with_name, names)
    return next(path for path in paths if _is_unused(path))


def _is_unused(path: Path) -> bool:
    if not path.is_file():
        return not path.exists()
    try:
        return is_untouched(read_limited(path, MAX_FILE_BYTES).decode(errors="replace"))
    except InputError:
        return False
