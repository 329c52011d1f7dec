"""The states of the link and of the board. Each holds only what is true in it.

`Cell` makes every transition between them.
"""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from hp110_daemon.logic.context import PlanRequest
from hp110_daemon.logic.ledger.board import Board
from hp110_daemon.logic.ledger.timeline import Timeline, draws_in
from hp110_protocol.link.download import Download
from hp110_protocol.link.messages import Load, Release
from hp110_protocol.schedule import AnySubtour, Unplaced

# The reasons for which the link is down in every normal start and stop.
LOADING = "loading the optimiser"
NOT_ANSWERED_YET = "the controller has not answered yet"
STOPPED = "the daemon has stopped"


@dataclass(frozen=True, eq=False)
class Down:
    """There is no session, or it has not been reconciled."""

    reason: str
    violation: str | None = None
    """How the controller broke the protocol. It stands until a good `sync`."""
    starting: bool = False
    """The daemon has yet to open the link."""


@dataclass(frozen=True, eq=False)
class AwaitingLoad:
    """The controller has a board, whose `load` is still to come."""


@dataclass(frozen=True, eq=False)
class Downloading:
    load: Load
    download: Download


@dataclass(frozen=True, eq=False)
class BadJob:
    """The job is not valid, or contradicts what is on the board."""

    load: Load
    problem: str


@dataclass(frozen=True, eq=False)
class Ready:
    knows_feeders: bool = True
    """False if the controller's job is not the daemon's last, so that ids may mean other reels."""


LinkState = Down | AwaitingLoad | Downloading | BadJob | Ready


class Plan:
    """The sub-tours not yet sent."""

    def __init__(self, subtours: Iterable[AnySubtour], beyond: int) -> None:
        self.subtours = deque(subtours)
        self.beyond = beyond
        """How many placements wait behind a shortage."""
        self.time_ms = sum(subtour.time_ms for subtour in self.subtours)
        self.taken = 0

    def take(self) -> AnySubtour:
        self.taken += 1
        self.time_ms -= self.subtours[0].time_ms
        return self.subtours.popleft()


@dataclass(frozen=True)
class Standard:
    """The plan for a whole board of a job when no reel is short."""

    job_hash: str
    board: Board
    """The board for which it was made."""
    subtours: tuple[AnySubtour, ...]

    @cached_property
    def timeline(self) -> Timeline:
        """The plan's timeline. It is made late, so that no first sub-tour waits for it."""
        draws = (draw for tour in self.subtours for draw in draws_in(tour.picks, tour.time_ms))
        return Timeline(draws, self.board.part_of)


@dataclass
class Outlook:
    """What has been worked out about the rest of a board. It lasts as long as its premises."""

    premises: object = None
    plan: PlanRequest | Plan | None = None
    opening: Plan | None = None
    """The first sub-tours of the plan that is asked for. They may go before it is whole."""
    short: tuple[Unplaced, ...] | None = None
    """What the feeders cannot supply."""
    needed: frozenset[str] | None = None
    """The parts that were still to be placed."""


@dataclass
class Building:
    board: Board
    outlook: Outlook
    stepping: bool = False
    """One sub-tour may go, although the machine is paused."""
    abort_overrides_holds: bool = False
    """An operator has aborted, knowing of every wait that there is now."""


@dataclass(frozen=True)
class AwaitingRelease:
    """The outcome is stored, and the conveyor may move once nobody can be reaching in."""

    last: Board | None
    release: Release
    overrides_holds: bool = False


@dataclass(frozen=True)
class Gone:
    """The board's state while no board is being built."""

    last: Board | None
    leaving: bool = False
    """It is released, and the controller has yet to say that it is out."""


# What is on the machine's table, where a board is clamped.
Table = Building | AwaitingRelease | Gone
