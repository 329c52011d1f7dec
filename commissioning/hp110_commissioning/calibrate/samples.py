"""The measured sub-tours in a journal."""

from pathlib import Path
from typing import NamedTuple

from hp110_commissioning.calibrate.model import Shape
from hp110_daemon.journal.files import failures
from hp110_daemon.journal.trace import reading
from hp110_protocol.errors import InputError, RunError
from hp110_protocol.machine import Timing
from hp110_protocol.text import quoted
from hp110_scheduler.kinds import KINDS

Samples = dict[Shape, list[int]]


class Measured(NamedTuple):
    samples: Samples
    planned: Timing
    """The times in the job of the newest sub-tour."""


def read_measured(state: Path, last: int) -> Measured:
    """The newest sub-tours that placed all their parts; a failed pick cuts motions out."""
    with reading(state) as journal, failures():
        rows = journal.db.execute(
            "SELECT kind, nozzle_changes, time_ms, board FROM subtours "
            "WHERE clean AND time_ms > 0 ORDER BY id DESC LIMIT ?",
            (last,),
        ).fetchall()
        if not rows:
            raise InputError(f"{state}: the journal has no timed sub-tour yet; build a board first")
        job = journal.job(journal.board_numbered(rows[0][3]).record.job_hash)
    if job is None:
        raise RunError(f"{state}: the journal is damaged: it lacks the last board's job")
    samples: Samples = {}
    for kind, changes, time_ms, _ in rows:
        if kind not in KINDS:
            raise RunError(f"{state}: the journal has an unknown kind of sub-tour, {quoted(kind)}")
        samples.setdefault(Shape(kind, changes), []).append(time_ms)
    return Measured(dict(sorted(samples.items())), job.machine.timing_ms)
