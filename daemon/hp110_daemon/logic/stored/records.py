"""What the logic asks the journal to store, and what it may read back."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, Protocol

from hp110_daemon.logic.stored.control import Control
from hp110_daemon.logic.stored.day import DayMemory
from hp110_daemon.logic.stored.memory import (
    BoardRecord,
    ClockMemory,
    Intent,
    Mark,
    NozzleMemory,
    Occupant,
    Totals,
)
from hp110_daemon.logic.stored.reels import Reel, Slot, StockMemory
from hp110_protocol.job import Job
from hp110_protocol.link.download import PackedJob
from hp110_protocol.payloads import BoardDone, BoardSummary

# `dropped`: it was on a nozzle at a stop. `missing`: nobody knows whether it was ever picked.
LossKind = Literal["mispick", "rejected", "dropped", "missing"]


@dataclass(frozen=True)
class Settled:
    """The end of a sub-tour. It is `clean` if every part was placed, so its time is whole."""

    id: int
    status: str
    time_ms: int = 0
    clean: bool = False


@dataclass(frozen=True)
class Action:
    """What an operator did or what befell the machine. With no board, it goes to the next."""

    board: str | None
    time: datetime
    action: str
    detail: str
    by: str | None
    """The login of whoever gave the order."""
    person: str | None = None


@dataclass(frozen=True)
class Loss:
    """Parts that left their reel and are not on a board."""

    time: datetime
    kind: LossKind
    part: str
    feeder: str | None
    lot: str | None
    parts: int = 1


@dataclass(frozen=True)
class Period:
    """A stretch of time that the machine spent on one activity."""

    start: datetime
    end: datetime
    activity: str
    """The machine's state or, while it is `waiting`, the id of the alarm that it waits on."""


@dataclass
class Batch:
    """All that one event changes. The journal stores it in one transaction."""

    control: Control | None = None
    totals: Totals | None = None
    clock: ClockMemory | None = None
    untimed: bool = False
    """The clock is behind, so the times of this batch's boards are wrong."""
    timed_by: datetime | None = None
    """The clock is no longer behind, and all boards with wrong times had ended by this time."""
    day: DayMemory | None = None
    stock: StockMemory | None = None
    reels: dict[str, Reel] = field(default_factory=dict)
    slots: dict[int, Slot | None] = field(default_factory=dict)
    """The changed slots by their numbers. None forgets a slot."""
    nozzles: dict[str, NozzleMemory] = field(default_factory=dict)
    jobs: list[PackedJob] = field(default_factory=list)
    boards: dict[str, BoardRecord] = field(default_factory=dict)
    marks: dict[tuple[str, str], Mark | None] = field(default_factory=dict)
    """The changed marks by board and ref. None removes a mark."""
    skips: dict[tuple[str, str], bool] = field(default_factory=dict)
    """The changed skips by board and ref. False takes a skip back."""
    others: dict[str, list[Occupant]] = field(default_factory=dict)
    from_shop: list["StoredBoard"] = field(default_factory=list)
    """What the shop's server knew of a board, as a visit for each side."""
    intents: list[Intent] = field(default_factory=list)
    settled: list[Settled] = field(default_factory=list)
    actions: list[Action] = field(default_factory=list)
    losses: list[Loss] = field(default_factory=list)
    periods: list[Period] = field(default_factory=list)
    finished: list[BoardDone] = field(default_factory=list)

    def __bool__(self) -> bool:
        return any(vars(self).values())


@dataclass
class Remembered:
    """All that the daemon reads from the journal at its start, besides the board."""

    control: Control
    totals: Totals
    clock: ClockMemory
    day: DayMemory
    stock: StockMemory
    reels: list[Reel]
    """The reels that are not used up, and those that a slot or a waiting change names."""
    slots: list[Slot]
    nozzles: dict[str, NozzleMemory]
    recent: list[BoardSummary]


@dataclass
class StoredBoard:
    """One visit of a board with its ledger, as the journal has it."""

    record: BoardRecord
    marks: list[Mark] = field(default_factory=list)
    skips: list[str] = field(default_factory=list)
    intents: list[Intent] = field(default_factory=list)
    others: list[Occupant] = field(default_factory=list)
    archived: bool = False
    """Its marks are in an archive."""


class Past(Protocol):
    """The journal as the logic may read it."""

    def remembered(self) -> Remembered: ...

    def reel(self, name: str) -> Reel | None:
        """Return the reel with this id or tag, even if it is used up."""

    def used_up_reels(self, facts: Sequence[str]) -> list[Reel]:
        """Return the latest used-up reels whose records have any of these texts, newest first."""

    def job(self, job_hash: str) -> Job | None: ...

    def board(self, board_id: str) -> StoredBoard | None: ...

    def visits(self, serial: str) -> list[BoardRecord]:
        """Return a serial's visits under any spelling, oldest first. The shop's come last."""

    def ended_since(self, moment: datetime) -> list[BoardRecord]:
        """Return the visits that have ended after this moment, oldest first."""

    def last_change(self, board_id: str) -> int:
        """Return a number that rises whenever anything is stored of this visit."""
