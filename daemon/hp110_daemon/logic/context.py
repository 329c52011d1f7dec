"""What every part of the logic may use: the settings, the time, the past, and its effects."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from datetime import datetime

from hp110_control.requests import Reply
from hp110_daemon.logic.policy import Policy
from hp110_daemon.logic.stored.memory import Hold
from hp110_daemon.logic.stored.records import Action, Batch, Past
from hp110_protocol.job import Job
from hp110_protocol.link.messages import Message


@dataclass(frozen=True, eq=False)
class PlanRequest:
    job: Job
    """The job of what is left to place, with the present head and stock."""
    beyond: int
    """How many more placements wait behind a shortage."""
    reuse_key: str | None
    """A key that is equal for requests which can share a plan, whatever their head and stock."""
    first: bool
    """The board is not started yet."""
    for_machine: bool = True
    """False if the plan is only to be compared with."""


@dataclass
class Effects:
    """What one event wants done. Nothing else here may happen before `batch` is committed."""

    batch: Batch = field(default_factory=Batch)
    messages: list[Message] = field(default_factory=list)
    plan: PlanRequest | None = None
    replies: list[tuple[int, Reply]] = field(default_factory=list)
    hang_up: str | None = None


@dataclass(frozen=True)
class Operator:
    login: str
    person: str | None = None


class Context(ABC):
    """The event that is being handled. It holds no state of the machine's."""

    def __init__(self, policy: Policy, past: Past, now: datetime) -> None:
        self.policy, self.past, self.now = policy, past, now
        self.effects = Effects()

    @property
    @abstractmethod
    def board_id(self) -> str | None:
        """The board in the machine, to whose trace an action is added."""

    @abstractmethod
    def hold(self, kind: Hold, cause: str) -> None:
        """Stop the machine until an operator resumes."""

    @property
    def batch(self) -> Batch:
        return self.effects.batch

    def send(self, message: Message) -> None:
        self.effects.messages.append(message)

    def trace(self, action: str, detail: str = "", by: Operator | None = None) -> None:
        """Add to the actions that `hp110 trace` shows for the board."""
        login, person = (by.login, by.person) if by else (None, None)
        self.batch.actions.append(Action(self.board_id, self.now, action, detail, login, person))
