"""What the daemon publishes on MQTT. On the wire each payload also has the `Stamp`'s keys."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from hp110_protocol.fields import MAX_PIPETTES, BoardOutcome, BoardSide
from hp110_protocol.schedule import Unplaced

MachineState = Literal["disconnected", "idle", "planning", "running", "paused", "waiting"]
# `state` and `counters` are sent again this often, so that silence means stale data.
REFRESH_S = 5.0
RECENT_BOARDS = 20
# The id of the alarm that two daemons raise while they publish under one name.
NAME_TAKEN = "name_taken"


class Payload(BaseModel):
    """The base of all payloads. Readers ignore unknown keys, since later releases may add some."""

    model_config = ConfigDict(
        frozen=True, allow_inf_nan=False, use_attribute_docstrings=True, extra="ignore"
    )


class Stamp(Payload):
    """The keys that every JSON payload has."""

    time: datetime
    """When it was published, in UTC."""
    boot: str
    """An id that differs for each start of the daemon."""
    seq: int
    """A number that rises with each message of one boot, over all topics."""


class State(Payload):
    """What the machine is doing."""

    state: MachineState
    reason: str = ""
    action: str = ""
    """What the operator should do next; empty if nothing."""
    advice: str = ""
    """The same as `action`, for someone with no terminal. It names no command."""
    alarm_id: str | None = None
    """The alarm that `reason`, `action` and `advice` repeat; null if they are the state's own."""


class BoardStatus(Payload):
    """The board in the machine or, between boards, the last one."""

    id: str | None
    """The board's id. It is null before the first board."""
    job: str | None
    placed: int
    total: int
    eta_s: float | None
    """The machine time that the rest needs. It is estimated for parts that are not yet planned."""
    serial: str | None = None
    outcome: BoardOutcome | None = None
    """How the board ended. It is set once the board is released."""
    planned_ms: int | None = None
    """The cycle time that was planned at its start, as if no reel were short."""
    planned_cph: int | None = None
    forecast_ms: int | None = None
    """The cycle time that it is on course for."""
    stops_in_s: float | None = None
    """The machine time until it stops at a shortage, or null if it has no shortage."""


class Layout(Payload):
    """Where the current job's parts go. The lists are parallel, in the job's order."""

    job_hash: str
    side: BoardSide | None = None
    refs: list[str]
    x_mm: list[float]
    y_mm: list[float]
    rotation_deg: list[float]
    parts: list[int] = []
    """The part of each placement, as an index into `part_names`."""
    part_names: list[str] = []
    """The names of the parts. Each stands once, so this list is not parallel to the others."""
    circuits: list[int | None] = []
    """The circuit of a panel that each placement is in. It is empty if the board is no panel."""


class Progress(Payload):
    """Which parts of the layout are on the board.

    Each set is base64 of a bitmap: part `i` is bit `i % 8` of byte `i // 8`, lowest bit first.
    """

    board: str
    job_hash: str
    """The job's hash. The sets are valid only with the layout that has the same hash."""
    placed: str
    unknown: str
    skipped: str


class Source(Payload):
    """A reel from which parts on the board came."""

    part: str
    feeder: str | None
    lots: list[str]
    """The reel's lot, or more than one near a splice."""
    placements: list[int] | None
    """The placements that came from it, as indices into the layout. Null stands for every placed
    one of this part that no other source lists."""


class Sources(Payload):
    """Where the parts that `progress` has as placed came from."""

    board: str
    job_hash: str
    sources: list[Source]


class Counters(Payload):
    """The totals over the life of the journal. Only `cph` is not a total."""

    boards: int
    placed: int
    mispicks: int
    rejects: int
    nozzle_changes: int
    cph: int
    """Parts an hour of machine time, as this board is on course for or the last one achieved."""
    outcomes: dict[BoardOutcome, int] = {}
    came_back: int = 0
    """Boards that vanished and then ended after all. Each was taken out of `aborted`."""
    state_s: dict[MachineState, float] = {}
    """Wall time in each state while the daemon ran."""
    planned_ms: int = 0
    """The sum of the first plans' cycle times, over complete boards."""
    actual_ms: int = 0
    """The sum of the measured cycle times of the same boards."""


class Loss(Payload):
    """Time in which no part was placed."""

    cause: str
    """The cause as `hp110 report` names it, or `slow` for running time beyond the plan's."""
    text: str
    """The cause, for people."""
    seconds: int


class Shift(Payload):
    """Totals of the running shift or, where no shifts are set, of today."""

    since: datetime
    boards: int
    outcomes: dict[BoardOutcome, int]
    placed: int
    cph: int | None
    """Parts an hour of wall time, lost time included."""
    planned_ms: int
    actual_ms: int
    """The measured cycle times of this shift's complete boards, summed.

    `planned_ms` sums their plans.
    """
    oee: float | None
    """Overall equipment effectiveness, as a share."""
    productive_s: int
    """The time that was not lost. With the losses, it adds up to the shift's time so far."""
    losses: list[Loss]
    """The lost time by its cause, the largest first."""


class DayProgress(Payload):
    """The planned day that the machine follows. The topic is emptied while it follows none."""

    order: str
    """The work order that is due or, once the day is done, the last one."""
    job: str = ""
    """The name of its job's file, in the day's folder."""
    built: int
    boards: int
    """The boards ordered. This and `built` include those built before the plan was made."""
    finish: datetime | None = None
    """When its last board is expected to leave this machine."""
    due: datetime | None = None
    late_s: int = 0
    """How long after `due` it is expected to finish.

    It is 0 if it is in time, or has no due time.
    """
    next: str | None = None
    """The work order of the run after it."""
    next_job: str | None = None
    next_boards: int | None = None
    day_finish: datetime | None = None
    """When the last run is expected to end."""
    late: list[str] = []
    """The work orders that lack boards, and are expected to end after their due time."""
    done: bool = False
    """Whether nothing is left to build."""


class HeadStatus(Payload):
    """The nozzle on each pipette; null is bare or not yet known."""

    left: str | None
    """The nozzle on pipette 1."""
    right: str | None
    """The nozzle on pipette 2."""
    unknown: bool = False
    """Whether the controller has said that it cannot tell what the head carries."""
    nozzles: Annotated[tuple[str | None, ...], Field(max_length=MAX_PIPETTES)] = ()
    """An entry for each pipette of the machine, from pipette 1 on."""


class PickRecord(Payload):
    """How picks have gone."""

    id: str
    picks: int = 0
    mispicks: int = 0
    rejects: int = 0
    error_rate: float = 0.0
    """The share of the picks that were mispicks or rejects."""
    mispick_rate: float = 0.0


class NozzleStatus(PickRecord):
    """One nozzle of the current job."""

    taken_out: bool = False


class FeederStatus(PickRecord):
    """One feeder of the current job. Its pick record is that of the reel in it."""

    part: str = ""
    bank: str = ""
    place: str = ""
    """Where it stands, as an operator says it: `front 2`."""
    x_mm: float = 0.0
    y_mm: float = 0.0
    stock: int | None = None
    """How many parts are left, or null if the controller has no count."""
    lot: str | None = None
    per_board: int = 0
    """How many of its part one board takes."""
    boards_left: float | None = None
    """For how many boards its own stock lasts."""
    minutes_left: float | None = None
    """The machine time until the plan draws its last part.

    For a spare reel, it is the time until the last of that part is drawn. It is rounded to whole
    minutes from 10, and to tens from 120.
    """
    low: bool = False
    """Its part runs out soon, counting the spare reels."""
    taken_out: bool = False
    """It failed too often in a row, or its reel may not be used."""
    lots: list[str] = []
    """Every lot that may be on it: more than one after a splice."""
    numbers: list[str] = []
    """The part numbers that its label may carry."""
    verified: bool = False
    needs_scan: bool = False
    """The board in the machine waits until it is verified."""
    floor_life_s: int | None = None
    """The floor life left, to a whole minute; null if the part is not sensitive to moisture."""
    dry: bool = False
    """It is in dry storage, and is not used."""
    reel: str | None = None
    """The id of the reel in it; null if it is empty or in doubt."""
    in_doubt: bool = False
    """Nobody has scanned it since its reel may have been changed."""
    disabled: bool = False
    """It is switched off at the machine, and keeps its count."""
    substitute: str | None = None
    """The number of the other part that it holds, if someone has accepted one."""
    sensitive: bool = False
    """Its part is sensitive to moisture."""
    can_unsplice: bool = False
    """Its last splice can still be taken back."""
    unloaded: bool = False
    """Its reel was taken off, and none has been put on since."""
    may_be_used: bool = False
    """Its reel was entered as new, but exactly one used reel has the same label."""

    def lasts(self) -> str:
        """Say in words how long a counted feeder's stock lasts."""
        if not self.stock:
            return "no reel" if self.unloaded else "empty"
        boards = f"{self.boards_left or 0:.1f} boards"
        if self.minutes_left is None:
            return boards
        return f"{boards}, {'under 1' if self.minutes_left < 1 else round(self.minutes_left)} min"


class Alarm(Payload):
    """Something that needs a person."""

    id: str
    severity: Literal["stop", "warning"] = "stop"
    """How urgent it is. With `stop`, the machine stands, or soon will, until someone acts."""
    cause: str
    action: str
    advice: str = ""
    """The same as `action`, for someone with no terminal. It names no command."""
    remedies: list[str] = []
    """The `hp110 ctl` commands that mend it, such as `resume`, the usual one first."""
    feeders: list[str] = []
    """The ids of the feeders that it is about."""


class BoardSummary(Payload):
    """A board that has ended."""

    id: str
    """The board's id, which is never used again."""
    job: str
    outcome: BoardOutcome
    placed: int
    cycle_time_ms: int
    """The sum of the sub-tour times that the controller measured."""
    total: int = 0
    on_board: int | None = None
    """How many parts it left with. `placed` counts only those of this visit."""
    serial: str | None = None
    planned_ms: int | None = None
    ended: datetime | None = None
    edition: int = 1
    """A number that rises if a board that vanished comes back under its id and ends again."""
    bad_circuits: list[int] = []
    """The circuits of a panel that were skipped as bad."""
    otherwise_complete: bool = False
    """Whether it is `partial` only because of its bad circuits."""


class BoardDone(BoardSummary):
    """The event that a board has ended.

    It is sent at least once for each board. For each `id`, keep the highest `edition`.
    """

    unplaced: list[Unplaced]
    """Every ref that the board lacks, held rows included."""


class Recent(Payload):
    """The last boards, newest first."""

    boards: list[BoardSummary]


# These are the JSON topics below the machine's prefix, in which `+` stands for an id. All but the
# events are retained.
TOPICS: dict[str, type[Payload]] = {
    "state": State,
    "board": BoardStatus,
    "layout": Layout,
    "progress": Progress,
    "sources": Sources,
    "counters": Counters,
    "shift": Shift,
    "day": DayProgress,
    "head": HeadStatus,
    "recent": Recent,
    "feeders/+": FeederStatus,
    "nozzles/+": NozzleStatus,
    "alarms/+": Alarm,
    "events/board_done": BoardDone,
}
