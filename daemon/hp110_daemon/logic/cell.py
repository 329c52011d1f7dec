"""The daemon's whole state, and what the current event has made it want done."""

from dataclasses import dataclass, field
from datetime import datetime

from hp110_daemon.control.requests import Reply
from hp110_daemon.logic.board import Board
from hp110_daemon.logic.memory import FeederMemory, Hold, Mark, Tally
from hp110_daemon.logic.policy import Policy
from hp110_daemon.logic.records import Action, Batch, Past
from hp110_protocol.job import Job
from hp110_protocol.link.download import Download
from hp110_protocol.link.messages import Load, Message, Release
from hp110_protocol.payloads import Alarm


@dataclass(frozen=True, eq=False)
class PlanRequest:
    job: Job
    """What is left to place, with the present head and stock."""
    beyond: int
    """How many more wait behind a shortage."""
    reuse_key: str | None
    """Set when it is the whole job, so that the plan can serve again."""
    first: bool


@dataclass
class Effects:
    """Nothing else here may happen before `batch` is committed."""

    batch: Batch = field(default_factory=Batch)
    messages: list[Message] = field(default_factory=list)
    plan: PlanRequest | None = None
    replies: list[tuple[int, Reply]] = field(default_factory=list)
    hang_up: str | None = None


class Cell:
    """The machine as the daemon knows it."""

    def __init__(self, policy: Policy, past: Past, now: datetime) -> None:
        self.policy, self.past, self.now = policy, past, now
        remembered = past.remembered()
        self.control, self.totals = remembered.control, remembered.totals
        self.feeders, self.nozzles = remembered.feeders, remembered.nozzles
        self.recent = remembered.recent
        self.latest: Board | None = None
        """The board in the machine, or the last one."""
        stored = past.board(self.control.board) if self.control.board else None
        if stored and (job := past.job(stored.record.job_hash)):
            self.latest = Board(stored, job)
        self.synced = False
        self.link_reason = "the controller has not answered yet"
        self.load_owed = False
        """The controller has a board, whose load message or job is still to come."""
        self.load: Load | None = None
        self.download: Download | None = None
        self.leaving: Release | None = None
        self.release_ordered = False
        """An operator has aborted, knowing of every wait that there is now."""
        self.planning: PlanRequest | None = None
        self.stepping = False
        self.stopping = False
        self.notices: dict[str, Alarm] = {}
        """Alarms that reconnecting brings back by itself, if their cause is still there."""
        self.effects = Effects()

    @property
    def board(self) -> Board | None:
        """The board in the machine."""
        return self.latest if self.latest and self.latest.record.outcome is None else None

    @property
    def reconciled(self) -> bool:
        return self.synced and not self.load_owed

    @property
    def batch(self) -> Batch:
        return self.effects.batch

    def send(self, message: Message) -> None:
        self.effects.messages.append(message)

    def usual_plan_ms(self, board: Board) -> int | None:
        """A board that began short of parts has no whole plan; the last of its job stands in."""
        earlier = (b.planned_ms for b in self.recent if b.job == board.record.job and b.planned_ms)
        return board.record.planned_ms or next(earlier, None)

    def note(self, action: str, detail: str = "", by: str | None = None) -> None:
        board = self.board.id if self.board else None
        self.batch.actions.append(Action(board, self.now, action, detail, by))

    def hold(self, kind: Hold, cause: str) -> None:
        if kind not in self.control.holds:
            self.note(kind, cause)
        self.release_ordered = False
        self.control.holds[kind] = cause

    def drop_plan(self) -> None:
        self.planning = None
        if self.latest:
            self.latest.plan = self.latest.short = None

    def save(self, board: Board) -> None:
        self.batch.boards[board.id] = board.record

    def mark(self, board: Board, mark: Mark) -> None:
        board.apply(mark)
        self.batch.marks[board.id, mark.ref] = mark
        if mark.state == "placed":
            board.record.placed += 1
            self.totals.placed += 1
            self.save(board)

    def edit_feeder(self, feeder_id: str) -> FeederMemory:
        """Its memory, which will be stored as it stands when the event has been handled."""
        self.batch.feeders[feeder_id] = self.feeders[feeder_id]
        return self.feeders[feeder_id]

    def edit_nozzle(self, nozzle_id: str) -> Tally:
        self.batch.nozzles[nozzle_id] = self.nozzles.setdefault(nozzle_id, Tally())
        return self.nozzles[nozzle_id]
