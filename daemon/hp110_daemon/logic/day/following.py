"""Following a planned day: which run is due, and for which run a board counts."""

from datetime import datetime

from hp110_base.text import counted
from hp110_control.requests import StartDay
from hp110_daemon.logic.context import Context
from hp110_daemon.logic.day.timetable import lengths_of, work_between
from hp110_daemon.logic.stored.day import DayMemory, FollowedRun
from hp110_daemon.logic.stored.memory import BoardRecord
from hp110_protocol.day import PlannedRun

# The pace is the median of this many boards, so that one stop does not change it.
_PACES_KEPT = 9


class Day:
    """The machine's part of a planned day. Each method that changes it also has it stored."""

    def __init__(self, context: Context, memory: DayMemory) -> None:
        self._context, self.memory = context, memory

    @property
    def is_followed(self) -> bool:
        return bool(self.memory.runs)

    @property
    def open_runs(self) -> list[FollowedRun]:
        """The runs that still lack boards, in the order in which they are to be built."""
        return [run for run in self.memory.runs if run.left]

    @property
    def due(self) -> FollowedRun | None:
        return next((run for run in self.memory.runs if run.left), None)

    def is_due(self, job_hash: str) -> bool:
        return self.due is not None and self.due.takes(job_hash)

    def run_for(self, job_hash: str) -> FollowedRun | None:
        """Return the run to which a board of this job belongs, whether or not it is due."""
        return _first_open([run for run in self.memory.runs if run.takes(job_hash)])

    def order_for(self, record: BoardRecord | None) -> str | None:
        """Return the work order of this board or, with no board, the one that is due."""
        run = self.run_for(record.job_hash) if record else self.due
        return run.plan.order if run else None

    def start(self, request: StartDay) -> None:
        """Follow this day, and count what has been built for it since it was planned."""
        context = self._context
        lengths = lengths_of(request.runs, request.start, request.breaks)
        runs = [
            FollowedRun(plan=run, lead_ms=lead_ms, span_ms=span_ms)
            for run, (lead_ms, span_ms) in zip(request.runs, lengths, strict=True)
        ]
        self.memory = DayMemory(folder=request.folder, breaks=request.breaks, runs=runs)
        for record in context.past.ended_since(request.made):
            self._count(record)
        self.memory.free_since = max(context.now, request.start)
        self._save()

    def end(self) -> None:
        self.memory = DayMemory()
        self._save()

    def skip(self, run: FollowedRun) -> None:
        run.skipped, self.memory.free_since = True, self._context.now
        self._save()

    def bring_forward(self, run: FollowedRun) -> None:
        """Make this run the one that is due. The others keep their sequence."""
        others = [each for each in self.memory.runs if each is not run]
        place = next((n for n, each in enumerate(others) if each.left), len(others))
        self.memory.runs, run.skipped = [*others[:place], run, *others[place:]], False
        self._save()

    def accept_job(self, run: FollowedRun, job_hash: str) -> None:
        run.accepted_jobs.append(job_hash)
        self._save()

    def enrol(self, record: BoardRecord) -> None:
        """Give a board that is being started its work order, if its job is in the day."""
        if run := self.run_for(record.job_hash):
            record.lot, record.planned_as = run.plan.order, run.plan.job_name

    def count(self, record: BoardRecord) -> None:
        """Count a board that has just ended, and stop if nothing else would after the last."""
        was_due = self.due
        if (run := self._count(record)) is None:
            return
        self._save()
        if run is was_due and not run.left:
            self.memory.free_since = self._context.now
            boards = counted(run.plan.built + run.built, "board")
            cause = f"work order {run.plan.order} has had its {boards} of {run.plan.job_name}"
            self._context.trace("run_done", cause)
            # A board of any other job waits by itself, as it is not due.
            if self.due and self.due.takes(record.job_hash):
                self._context.hold("lot_done", f"{cause}; {self.due.plan.order} is next")

    def _count(self, record: BoardRecord) -> FollowedRun | None:
        # A board that was begun under an earlier plan has another job's hash, but the same work.
        work = record.lot, _work_done(record)
        same = [run for run in self.memory.runs if (run.plan.order, _work_of(run.plan)) == work]
        run = _first_open([each for each in same if each.takes(record.job_hash)] or same)
        if run is None or record.ended is None or not self._is_new_board(record):
            return None
        if run.last_ended and run.plan.takt_ms and record.ended > run.last_ended:
            took_ms = work_between(run.last_ended, record.ended, self.memory.breaks)
            # A board that was built during a break says nothing of the pace.
            paces = [took_ms / run.plan.takt_ms] if took_ms else []
            self.memory.paces = [*self.memory.paces, *paces][-_PACES_KEPT:]
        run.built, run.last_ended = run.built + 1, record.ended
        return run

    def _is_new_board(self, record: BoardRecord) -> bool:
        """Say whether a visit counts as one more board.

        It does not if it was aborted, or if its serial has already had the same work under the same
        work order.
        """
        visits = self._context.past.visits(record.serial) if record.serial else []
        return record.outcome != "aborted" and not any(
            visit.id != record.id
            and visit.outcome in ("complete", "partial")
            and (visit.lot, _work_done(visit)) == (record.lot, _work_done(record))
            and _turn_of(visit) < _turn_of(record)
            for visit in visits
        )

    def _save(self) -> None:
        self._context.batch.day = self.memory


def _first_open(runs: list[FollowedRun]) -> FollowedRun | None:
    """Return the first run that lacks boards. A board that is one too many gets the last run."""
    return next((run for run in runs if run.left), runs[-1] if runs else None)


def _work_of(run: PlannedRun) -> tuple[str, str, int]:
    return run.job_name, run.side, run.pass_number


def _work_done(record: BoardRecord) -> tuple[str, str, int]:
    return record.planned_as or record.job, record.side, record.pass_number


def _turn_of(record: BoardRecord) -> tuple[int, datetime]:
    return record.turn, record.ended or record.loaded
