"""The measured sub-tours in a journal."""

from pathlib import Path
from typing import NamedTuple

from hp110_base.errors import InputError, RunError
from hp110_base.text import quoted
from hp110_commissioning.calibrate.model import Shape
from hp110_commissioning.calibrate.paths import Paths, Timed
from hp110_daemon.journal.files import failures
from hp110_daemon.journal.trace import reading
from hp110_protocol.job import Job
from hp110_protocol.link.messages import Run
from hp110_scheduler.kinds import KINDS
from hp110_scheduler.trips import Load, Trip

Samples = dict[Shape, list[int]]
# With fewer, ten unknowns could explain anything.
_FEWEST_PATHS = 20


class _Row(NamedTuple):
    board: int
    job_hash: str
    shape: Shape
    time_ms: int
    clean: bool
    run: str | None
    """As JSON. The journal keeps only the newest."""


class Measured:
    """The newest sub-tours that began, oldest first, with their jobs."""

    def __init__(self, state: Path, last: int) -> None:
        self._state = state
        with reading(state) as journal, failures():
            rows = journal.db.execute(
                "SELECT board, json_extract(record, '$.job_hash'), kind, nozzle_changes, "
                "time_ms, clean, run FROM subtours LEFT JOIN runs USING (id) "
                "JOIN boards ON boards.number = board "
                "WHERE status IN ('done', 'unknown') ORDER BY subtours.id DESC LIMIT ?",
                (last,),
            ).fetchall()
            jobs = {job_hash: journal.job(job_hash) for job_hash in {row[1] for row in rows}}
        self._rows = [
            _Row(board, job_hash, Shape(kind, changes), time_ms, bool(clean and time_ms), run)
            for board, job_hash, kind, changes, time_ms, clean, run in reversed(rows)
        ]
        if not any(row.clean for row in self._rows):
            raise InputError(f"{state}: the journal has no timed sub-tour yet; build a board first")
        self._jobs = {job_hash: job for job_hash, job in jobs.items() if job}
        if len(self._jobs) < len(jobs):
            raise RunError(f"{state}: the journal is damaged: it lacks a board's job")
        for kind in {row.shape.kind for row in self._rows} - KINDS.keys():
            raise RunError(f"{state}: the journal has an unknown kind of sub-tour, {quoted(kind)}")
        self.newest_job = self._jobs[self._rows[-1].job_hash]

    def samples(self) -> Samples:
        """Those that placed all their parts; a failed pick cuts motions out."""
        samples: Samples = {}
        for row in self._rows:
            if row.clean:
                samples.setdefault(row.shape, []).append(row.time_ms)
        return dict(sorted(samples.items()))

    def paths(self, wanted: Job) -> Paths:
        """Those whose way is known. `wanted` lends its `motion` to the same board without one."""
        jobs = []
        for job_hash, job in self._jobs.items():
            if job.machine.motion is None and job.placements == wanted.placements:
                job = job.model_copy(update={"machine": wanted.machine})
            if job.machine.motion and (timed := self._timed(job_hash, job)):
                jobs.append((job, timed))
        paths = Paths(jobs)
        if len(paths.samples) < _FEWEST_PATHS:
            raise InputError(
                f"{self._state}: the journal has the path of {len(paths.samples)} sub-tours, and "
                f"fitting `motion` takes {_FEWEST_PATHS}; build more boards of a job that has it"
            )
        return paths

    def _timed(self, job_hash: str, job: Job) -> list[Timed]:
        refs, feeders = {p.ref for p in job.placements}, {feeder.id for feeder in job.feeders}
        timed: list[Timed] = []
        for row in self._rows:
            if row.job_hash != job_hash:
                continue
            run = Run.model_validate_json(row.run) if row.run else None
            picks = run.by_pipette.values() if run else ()
            if run and all(pick.ref in refs and pick.feeder in feeders for pick in picks):
                timed.append(Timed(row.board, _trip(run), row.shape, row.time_ms, row.clean))
            elif timed:
                # The next one starts from a place that is not known.
                timed[-1] = timed[-1]._replace(clean=False)
        return timed


def _trip(run: Run) -> Trip:
    left, right = (Load(p.ref, p.feeder, p.alignment) if p else None for p in (run.left, run.right))
    return Trip(run.nozzles, left, right, run.pick_first, run.place_first)
