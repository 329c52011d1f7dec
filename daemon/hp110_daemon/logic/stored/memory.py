"""What the daemon remembers across a restart. The journal stores these models as JSON.

A new field needs a default; any other change needs a migration in `journal/schema.py`.
"""

from collections import Counter
from datetime import datetime
from typing import Literal

from pydantic import BaseModel

from hp110_control.requests import Difference
from hp110_protocol.fields import BoardOutcome, BoardSide, Name
from hp110_protocol.link.messages import Run
from hp110_protocol.payloads import BoardSummary, MachineState
from hp110_protocol.schedule import Unplaced

# Why the machine waits for `resume`.
Hold = Literal[
    "outage",
    "power_loss",
    "estop",
    "fault",
    "refused",
    "board_lost",
    "mismatch",
    "journal",
    "lot_done",  # A work order is done.
    "rework",
    "block_lifted",  # The shop lets a lot be used again.
]


class ClockMemory(BaseModel):
    """What the daemon has seen of the PC's clock."""

    seen: datetime | None = None
    """The time of the last event."""
    latest: datetime | None = None
    """The time from which the clock stepped back, until it is there again."""
    behind_s: float = 0.0
    """How far it has stepped back, and not yet been set forward again."""
    gaps: list[tuple[datetime, float]] = []
    """The start and the seconds of the latest long times without any event. Each was counted as
    time that had passed, although the clock may only have jumped."""


class Block(BaseModel):
    """A lot that the shop has blocked."""

    id: Name
    lot: Name


class Tally(BaseModel):
    """A record of picks, and of those that failed."""

    picks: int = 0
    mispicks: int = 0
    rejects: int = 0


class Failures(BaseModel):
    """The failed picks of a nozzle, or of one of its copies."""

    failed_on: list[int] = []
    """The slot of each failure since it last placed a part."""
    others_succeed: bool = False
    """Another nozzle has since placed a part from one of those slots."""
    taken_out: Literal["failures", "operator"] | None = None


class NozzleMemory(Failures, Tally):
    """What is known of a nozzle, with all of its copies."""

    on_pipette: dict[int, Failures] = {}
    """If it has several copies, each is known by the pipette that carries it."""

    @property
    def pipettes_out(self) -> list[int]:
        return sorted(number for number, copy in self.on_pipette.items() if copy.taken_out)


class Totals(Tally):
    """The machine's counters over its whole life."""

    placed: int = 0
    nozzle_changes: int = 0
    planned_ms: int = 0
    actual_ms: int = 0
    outcomes: Counter[BoardOutcome] = Counter()
    came_back: int = 0
    """Boards that vanished, came back and ended again."""
    state_s: dict[MachineState, float] = {}


class Pass(BaseModel):
    """The job that a board last went through a pass with."""

    job_hash: str
    outcome: BoardOutcome
    placed_all: bool = False
    """The pass lacks nothing that a machine could place: at most held rows and bad circuits."""


class BoardRecord(BaseModel):
    """One visit of a board to the machine."""

    id: str
    job: str
    job_hash: str
    revision: str | None = None
    side: BoardSide = "top"
    pass_number: int = 1
    needs: dict[BoardSide, int] = {}
    """How many passes each side takes, if the job says."""
    total: int = 0
    serial: str | None = None
    lot: str | None = None
    """The name of its work order."""
    planned_as: str | None = None
    """The name of the job in the planned day for which it was started. Its own may differ."""
    approved_off_plan: str | None = None
    """The hash of the job with which a person let it be built, although that was not due."""
    loaded: datetime
    started: datetime | None = None
    ended: datetime | None = None
    outcome: BoardOutcome | None = None
    edition: int = 0
    """How often it has ended."""
    vanished: bool = False
    """It left without a release, so it goes on if it comes back."""
    left_untouched: bool = False
    """It vanished before anything was done to it, so it counts as no visit."""
    outdated: bool = False
    """It had vanished when the journal was restored, so it may have parts that are in no record."""
    from_shop: bool = False
    """It is no visit of this machine's, but what the shop's server knew of this side."""
    claim: Literal["wanted", "granted", "waived", "looked_over"] | None = None
    """Whether the shop's server has let this machine have the serial.

    `wanted`: it is started, but has been away. `waived`: a person went on without the server's
    leave. `looked_over`: so did this one, after looking at each part that the board lacked.
    """
    removed: dict[int, list[str]] = {}
    """The refs that were taken off on this visit, by the pass that had placed them."""
    found_started: bool = False
    """It was started by another journal, and this one has yet to send it anything."""
    came_with: list[str] = []
    """The refs that the machine said were on it when it came in."""
    aborting: bool = False
    differences: list[Difference] = []
    """The differences from its past that wait for approval."""
    placed: int = 0
    """Parts placed on this visit."""
    on_board: int | None = None
    """Parts that it left with, those of earlier visits included."""
    cycle_time_ms: int = 0
    planned_ms: int | None = None
    planned_cph: int | None = None
    unplaced: list[Unplaced] = []
    otherwise_complete: bool = False
    """It is `partial` only for its bad circuits."""
    era: int = 0
    """`SerialMemory.era` when it came in."""

    # The rest is handed on to the serial's next visit with this side up.
    turn: int = 0
    """Its rank among those visits. 0: it has no serial, or is of journal format 1."""
    passes: dict[int, Pass] = {}
    bad_circuits: list[int] = []
    turned_down: str | None = None
    """Why it was not approved as a first article."""
    looked_at: list[tuple[int, str]] = []
    """The era and job for which a person was asked to look at all that it lacked."""

    def summary(self) -> BoardSummary:
        """Return the short form of a visit that has ended."""
        told = {name: getattr(self, name) for name in BoardSummary.model_fields}
        return BoardSummary.model_validate(told | {"edition": max(self.edition, 1)})


class Origin(BaseModel, frozen=True):
    """What is known of a part's reel, besides its lots. Many marks share one."""

    reel: str | None = None
    """The reel's id, if it is certain."""
    other_reels: tuple[str, ...] = ()
    """The reels that it may be from instead."""
    date_code: str | None = None
    number: str | None = None
    """The part number that was really fitted, if a label gave one."""
    accepted_by: str | None = None
    """Who accepted that number as a substitute for the job's part."""


class Mark(BaseModel):
    """What is known of one placement on one board. A placement with no mark is not on it."""

    ref: str
    state: Literal["placed", "earlier", "unknown"]
    """`earlier`: placed on an earlier visit of the same serial."""
    part: str
    feeder: str | None = None
    origin: Origin = Origin()
    lot: str | None = None
    other_lots: tuple[str, ...] = ()
    """Lots that it may be of instead, as near a splice."""
    position: int = 0
    """A number that rises in the order in which the machine placed the parts."""
    time: datetime


class Occupant(BaseModel):
    """A part on a spot of the board, with what its own job said of it."""

    mark: Mark
    spot: tuple[float, float] | None
    """Its position in the CAD file's frame. None if journal format 1 has lost it."""
    rotation_deg: float = 0.0
    height_mm: float | None = None
    pass_number: int
    revision: str | None = None


class Intent(BaseModel):
    """A sub-tour that may have been sent, and has no result yet."""

    run: Run
    kind: str
    nozzle_changes: int
    planned_ms: int
