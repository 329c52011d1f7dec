"""Refuses a side that is too large for a job early, from a sample of its rows."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from hp110_base.errors import InputError
from hp110_base.files import read_limited
from hp110_importer.board.side import Layout
from hp110_importer.board_files.recognise import is_board_file
from hp110_importer.importing import SettingsFiles, import_side
from hp110_importer.reading import read_board
from hp110_importer.rows import ReadOptions
from hp110_importer.sheets.sheet import HEAD_LINES, MAX_FILE_BYTES
from hp110_protocol.job_rules import MAX_PLACEMENTS

# The sample takes this share of the lines.
_SHARE = 1 / 25
# The estimate must exceed the limit by this factor. At the limit, that is over four standard
# deviations of the sample's count.
_MARGIN = 1.1
# A part that is this rare in the sample is not counted, because it may fall to another pass.
_RARE = 2


def refuse_vast_side(
    paths: Sequence[Path],
    bom: Path | None,
    options: ReadOptions,
    layout: Layout,
    files: SettingsFiles,
) -> None:
    """Raise `InputError` if a sample shows that the side has far too many placements.

    It refuses only a side that the whole import would refuse too, but much later.
    """
    if any(map(is_board_file, paths)):
        return  # a board file's lines are not rows, so they cannot be sampled
    placements = 0.0
    inputs = [
        *paths,
        bom,
        files.overrides,
        files.machine,
        files.loaded,
        *files.libraries,
        *files.parts,
    ]
    # Any other fault is for the whole import to report, with its true line.
    with suppress(InputError):
        lines = sum(read_limited(p, MAX_FILE_BYTES).count(b"\n") for p in paths if p.is_file())
        if _MARGIN * MAX_PLACEMENTS < lines <= options.max_rows and not any(map(_is_pipe, inputs)):
            _, jobs = import_side(read_board(paths, bom, options, _SHARE).rows, "", layout, files)
            counts = Counter(p.part for job in jobs if len(jobs) == 1 for p in job.placements)
            # A file's first lines are always in the sample, so they must not be scaled up.
            titles = HEAD_LINES * len(paths) * (layout.panel.count if layout.panel else 1)
            placements = (sum(n for n in counts.values() if n > _RARE) - titles) / _SHARE
    if placements > _MARGIN * MAX_PLACEMENTS:
        raise InputError(
            f"the job cannot be made: the {layout.side} side has about {round(placements, -3):,.0f}"
            f" placements, and the limit is {MAX_PLACEMENTS:,}"
        )


def _is_pipe(path: Path | None) -> bool:
    """Say whether the path is a pipe, which a sample would use up."""
    return path is not None and path.exists() and not path.is_file()
