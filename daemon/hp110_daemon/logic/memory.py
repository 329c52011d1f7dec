"""What the daemon remembers across a restart. The journal stores these models as JSON.

A new field needs a default; any other change needs a migration in `journal/schema.py`.
"""

from collections import Counter
from datetime import datetime
from typing import Literal

from pydantic import BaseModel

from hp110_daemon.control.requests import Lot
from hp110_protocol.fields import BoardOutcome, BoardSide
from hp110_protocol.job import Head
from hp110_protocol.link.messages import Run
from hp110_protocol.payloads import BoardSummary, MachineState
from hp110_protocol.schedule import Unplaced

# Why the machine waits for `resume`.
Hold = Literal[
    "outage", "power_loss", "estop", "refused", "board_lost", "mismatch", "journal", "lot_done"
]


class PendingRefill(BaseModel):
    """A refill that the controller has not yet confirmed."""

    number: int
    feeder: str
    part: str
    count: int | None
    lot: str | None


class Control(BaseModel):
    """Where the daemon stands with the controller and with the operator."""

    boot: str | None = None
    board: str | None = None
    """The board in the machine, or the last one."""
    head: Head | None = None
    last_id: int = 0
    epoch: int = 0
    last_refill: int = 0
    refills: list[PendingRefill] = []
    holds: dict[Hold, str] = {}
    paused: bool = False
    pause_after_board: bool = False
    next_serial: str | None = None
    lot: Lot | None = None
    short_boards: int = 0
    approved_job: str | None = None


class Tally(BaseModel):
    picks: int = 0
    mispicks: int = 0
    rejects: int = 0


class FeederMemory(Tally):
    part: str
    stock: int | None = None
    lot: str | None = None
    failures_in_a_row: int = 0
    taken_out: bool = False


class Totals(Tally):
    placed: int = 0
    nozzle_changes: int = 0
    planned_ms: int = 0
    actual_ms: int = 0
    outcomes: Counter[BoardOutcome] = Counter()
    state_s: dict[MachineState, float] = {}


class BoardRecord(BaseModel):
    """One visit of a board to the machine."""

    id: str
    job: str
    job_hash: str
    side: BoardSide = "top"
    pass_number: int = 1
    total: int = 0
    serial: str | None = None
    lot: str | None = None
    loaded: datetime
    started: datetime | None = None
    ended: datetime | None = None
    outcome: BoardOutcome | None = None
    vanished: bool = False
    """It left without a release, so it goes on if it comes back."""
    aborting: bool = False
    needs_approval: str | None = None
    placed: int = 0
    """Parts placed on this visit."""
    cycle_time_ms: int = 0
    planned_ms: int | None = None
    planned_cph: int | None = None
    unplaced: list[Unplaced] = []

    def summary(self) -> BoardSummary:
        """For a board that has ended."""
        return BoardSummary.model_validate(self, from_attributes=True)


class Mark(BaseModel):
    """What is known of one ref on one board. A ref with no mark is not on it."""

    ref: str
    state: Literal["placed", "earlier", "unknown"]
    """`earlier`: placed on an earlier visit of the same serial."""
    part: str
    feeder: str | None = None
    lot: str | None = None
    position: int = 0
    """Rises in the order in which the machine placed the parts."""
    time: datetime


class Intent(BaseModel):
    """A sub-tour that may have been sent, and has no result yet."""

    run: Run
    kind: str
    nozzle_changes: int
    planned_ms: int
