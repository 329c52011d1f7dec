"""What an operator can ask, and what the daemon answers. Each is one line of JSON."""

import re
from datetime import datetime
from typing import Annotated, Literal

from pydantic import AwareDatetime, BaseModel, BeforeValidator, Field, TypeAdapter

from hp110_control.day import DayStatus
from hp110_control.scans import tidy
from hp110_protocol import payloads
from hp110_protocol.day import PlannedRun
from hp110_protocol.fields import BoardOutcome, Count, Model, Name, Positive, Text
from hp110_protocol.schedule import Unplaced
from hp110_protocol.working_time import MAX_BREAKS, Break


def _readable(value: object) -> object:
    if not isinstance(value, str):
        return value
    if "\ufffd" in value or value.encode(errors="replace").decode() != value:
        raise ValueError("cannot be read as text; scan or type it again")
    return tidy(value)


def _bad_bytes_marked(value: object) -> object:
    """Replace each byte that was no UTF-8 on the command line, since JSON cannot carry it."""
    return re.sub("[\ud800-\udfff]", "\ufffd", value) if isinstance(value, str) else value


Scanned = Annotated[Name, BeforeValidator(_readable)]


class AskStatus(Model):
    command: Literal["status"] = "status"


class AskTopics(Model):
    """A request for the status, with what MQTT's retained topics hold at the same moment."""

    command: Literal["topics"] = "topics"
    known_layout: str | None = None
    """The hash of a layout that need not be sent again."""


class Signed(Model):
    """The fields that every order may have."""

    by: Scanned | None = None
    """The person, for the trace."""
    board: Text | None = None
    """The id of the board that it is meant for, or "" for none. With another, it is refused."""
    job_hash: Text | None = None
    """The job whose feeder or nozzle it names. Another job may give that id to another one."""


class Plain(Signed):
    """An order with no arguments.

    `lot_end` ends the work order, and `day_end` the planned day. `clock` says that the PC's clock
    is right. `reels` asks for a list of all reels.
    """

    command: Literal["step", "lot_end", "day_end", "clock", "reels"]


class Resume(Signed):
    command: Literal["resume"] = "resume"
    seen: tuple[Name, ...] | None = None
    """The alarms that the person saw. It is refused if it would end any other wait."""


class Pause(Signed):
    command: Literal["pause"] = "pause"
    after_board: bool = False


class Abort(Signed):
    command: Literal["abort"] = "abort"
    reason: Scanned | None = None


class Skip(Signed):
    command: Literal["skip", "unskip"] = "skip"
    refs: tuple[Name, ...] = ()
    part: Name | None = None
    circuit: Positive | None = None


class Resolve(Signed):
    command: Literal["resolve"] = "resolve"
    refs: tuple[Name, ...]
    """The placements that were looked at. If none is named, all unknown ones are meant."""
    found: Literal["placed", "missing"]


class Remove(Signed):
    """An order that says that these parts have been taken off the board."""

    command: Literal["remove"] = "remove"
    refs: Annotated[tuple[Name, ...], Field(min_length=1)]


class NameBoard(Signed):
    command: Literal["board"] = "board"
    serial: Scanned
    which: Literal["this", "next"] | None = None
    """Which board is meant. By default it is the one in the machine, unless that is started."""
    again: bool = False
    """The board is known to be built, and is back for rework."""
    in_a_run: bool = False
    """One of a run of scans, so a second serial is the next board's and no correction."""


class StartWorkOrder(Signed):
    """The order of `hp110 ctl order start`."""

    command: Literal["lot_start"] = "lot_start"
    name: Scanned
    boards: Positive


class StartDay(Signed):
    """An order to follow these runs. `day_folder.py` makes it from a plan's folder."""

    command: Literal["day_start"] = "day_start"
    folder: Text
    made: AwareDatetime
    start: AwareDatetime
    breaks: Annotated[tuple[Break, ...], Field(max_length=MAX_BREAKS)] = ()
    runs: Annotated[tuple[PlannedRun, ...], Field(min_length=1)]


class SkipRun(Signed):
    """Put off the rest of the day's run that is due."""

    command: Literal["day_skip"] = "day_skip"
    order: Text | None = None
    """The work order that is meant. It is refused if another is due."""


class AcceptJob(Signed):
    """Accept the job of a board that waits because another job is due, and make it due."""

    command: Literal["day_accept"] = "day_accept"
    by: Scanned
    order: Text | None = None
    """The work order that a job from outside the day is meant for."""


class Checked(Model):
    """What a person found at each ref of a first article's checklist."""

    right: tuple[Name, ...] = ()
    wrong: tuple[Name, ...] = ()


class Approve(Signed):
    command: Literal["approve"] = "approve"
    by: Scanned
    alarm: Literal["approval", "first_article", "shop", "not_due"] | None = None
    """What is being approved. It is refused if the board waits for the other."""
    checked: Checked | None = None


class Reject(Signed):
    """An order that turns a first article down, and releases it as aborted."""

    command: Literal["reject"] = "reject"
    by: Scanned
    reason: Scanned
    checked: Checked | None = None


class Refill(Signed):
    """An order about the reel in one slot.

    `refill` says that a new reel was put on. `verify` says which reel stands there, which may be a
    known one. `recognise` changes nothing, and answers which reel `verify` would take it for.
    """

    command: Literal["refill", "verify", "recognise"] = "refill"
    feeder: Scanned | None = None
    """`F2`, `front 2` or a slot's barcode. Only `recognise` may leave it out."""
    quantity: Count | None = None
    """The parts on the reel. For a known reel, this is a recount."""
    lot: Scanned | None = None
    """The reel's lot. It outranks the one on the label."""
    date_code: Scanned | None = None
    part: Name | None = None
    label: Annotated[str, BeforeValidator(_bad_bytes_marked)] | None = None
    """The reel's label, as the scanner typed it."""
    tag: Scanned | None = None
    """The shop's own label, when `label` is the maker's."""
    reel: Scanned | None = None
    """The id of the reel that is meant."""
    same: bool = False
    """With no label: the slot holds the reel that it did, and its jam is cleared."""
    not_new: bool = False
    """With `verify`: the slot's reel was entered as new, but is a used one with the same label."""
    confirm: bool = False
    """The person in `by` vouches for a part that has no number, or for a near miss."""
    substitute: bool = False
    """The person in `by` accepts another part for the running work order."""
    reason: Scanned | None = None
    splice: bool = False
    again: bool = False
    """The splice is meant, although the last one had the same label."""
    exposed_hours: Annotated[float, Field(ge=0, le=1e6)] | None = None
    """The floor life that it has used; 0 for a reel from a sealed bag."""
    old_used_up: bool = False
    """The reel that came off is empty, whatever its count says."""


class Unload(Signed):
    """An order that takes a reel off (`unload`), or takes back a splice (`unsplice`)."""

    command: Literal["unload", "unsplice"] = "unload"
    feeder: Scanned
    used_up: bool = False


class Recount(Signed):
    """An order that says that a reel was counted or thrown away, wherever it is."""

    command: Literal["reel"] = "reel"
    reel: Scanned
    """The reel's id, or the shop's own label on it."""
    quantity: Count | None = None
    used_up: bool = False


class Moisture(Signed):
    command: Literal["moisture"] = "moisture"
    feeder: Scanned
    """A place, or a reel's id or own label."""
    event: Literal["opened", "dry", "baked"]


class SetNozzle(Signed):
    command: Literal["nozzle"] = "nozzle"
    nozzle: Name
    state: Literal["out", "in"]


class LeaveNote(Signed):
    command: Literal["note"] = "note"
    text: Scanned


class TakeNoteDown(Signed):
    command: Literal["note_done"] = "note_done"
    number: Positive


Order = (
    Plain
    | Resume
    | Pause
    | Abort
    | Skip
    | Resolve
    | Remove
    | NameBoard
    | StartWorkOrder
    | StartDay
    | SkipRun
    | AcceptJob
    | Approve
    | Reject
    | Refill
    | Unload
    | Recount
    | Moisture
    | SetNozzle
    | LeaveNote
    | TakeNoteDown
)
Request = AskStatus | AskTopics | Order
REQUEST: TypeAdapter[Request] = TypeAdapter(Annotated[Request, Field(discriminator="command")])


class WorkOrder(BaseModel):
    """A set number of boards under one name, begun by hand and not by a planned day."""

    name: str
    boards: int
    built: int = 0
    """The sides and passes that were built. A board that came back for one counts once."""
    whole: int = Field(default_factory=lambda given: given.get("built", 0))
    """The boards on which the machines have nothing left to place."""
    passes: dict[str, int] = {}
    """How many boards have had each side and pass, such as `top 1`."""
    unnamed: dict[str, int] = {}
    """How many boards without a serial got all the parts of each side and pass."""
    began: datetime | None = None


class Difference(BaseModel):
    """Something about a board's past that today's job does not explain."""

    kind: Literal[
        "renumbered",
        "rotated",
        "occupied",
        "stray",
        "other_job",
        "other_revision",
        "pass_missing",
        "job_changed",
        "gained",
        "built",
        "taller",
        "removed",
    ]
    text: str
    ref: str | None = None
    """The placement of today's job; for a stray, the ref under which it was placed."""
    was: str | None = None
    now: str | None = None


class Move(BaseModel):
    """A reel that this job needs where the last job did not have it."""

    feeder: str
    part: str
    place: str
    from_place: str | None
    """Where the reel stood before, or None if it was not on the machine."""
    done: bool = False
    """It has since been refilled or verified."""


class Check(BaseModel):
    """A row of a first article's checklist."""

    ref: str
    part: str
    feeder: str | None
    lot: str | None
    rotation_deg: float

    def __str__(self) -> str:
        reel = f"from {self.feeder or 'an unknown feeder'}, lot {self.lot or 'unknown'}"
        return f"{self.ref}, {self.part} {reel}, at {self.rotation_deg:g}°"


class Note(BaseModel):
    """A note for the next shift."""

    number: int
    text: str
    by: str
    time: datetime


class Status(BaseModel):
    """What `hp110 ctl status` shows."""

    state: payloads.MachineState
    reason: str = ""
    action: str = ""
    advice: str = ""
    alarm_id: str | None = None
    """The alarm from which `reason`, `action` and `advice` are taken."""
    starting: bool = False
    """The daemon has yet to open the link."""
    paused: bool = False
    pause_after_board: bool = False
    board: str | None = None
    unusable_board: str | None = None
    """The board in the machine, if its job cannot be used. `board` may then be the one before."""
    job: str | None = None
    serial: str | None = None
    outcome: BoardOutcome | None = None
    placed: int = 0
    total: int = 0
    eta_s: float | None = None
    stops_in_s: float | None = None
    unknown: list[str] = []
    skipped: list[str] = []
    short: list[Unplaced] = []
    head: payloads.HeadStatus | None = None
    feeders: list[payloads.FeederStatus] = []
    pending_refills: list[str] = []
    alarms: list[payloads.Alarm] = []
    next_serial: str | None = None
    lot: WorkOrder | None = None
    """The work order that was begun by hand."""
    day: DayStatus | None = None
    require_serial: bool = False
    verify_reels: bool = False
    differences: list[Difference] = []
    """What waits for `approve`."""
    occupied: list[str] = []
    """Placements whose spot holds another part, until `remove`."""
    bad_circuits: list[int] = []
    changeover: list[Move] = []
    checklist: list[Check] = []
    """What to inspect, while a first article waits."""
    notes: list[Note] = []
    nozzles: list[payloads.NozzleStatus] = []


class ReelStatus(BaseModel):
    """One physical reel, as `hp110 ctl reels` lists it."""

    id: str
    part: str
    place: str | None
    """Where it stands. None if it is off the machine, or in doubt."""
    may_be_at: list[str]
    count: int | None
    exact: bool
    """False if it may have more than `count`, or has no count."""
    lot: str | None
    """The lot of its next part."""
    lots: list[str]
    date_code: str | None
    numbers: list[str]
    tag: str | None
    """What the shop's own label on it says."""
    floor_life_s: int | None
    dry: bool
    picks: int
    mispicks: int
    rejects: int
    possible_lots: list[str] = []
    """Those of `lots` that no label or person has given for this reel."""
    assumed: bool = False
    """Nobody has told of it. It stands for whatever reel a slot holds unannounced."""
    borrowed: bool = False
    """Another machine of the shop has had it since, so its figures here may be out of date."""


# What came of an order, for programs such as the touch screen.
Code = Literal[
    # It was done.
    "done",
    "stored",
    "known_reel",
    "new_reel",
    "reel_in_doubt",
    # A reel was refused.
    "wrong_reel",
    "numbers_contradict",
    "near_miss",
    "needs_confirmation",
    "needs_label",
    "needs_name",
    "needs_reason",
    "no_work_order",
    "expired",
    "used_up",
    "lot_blocked",
    "spliced_already",
    "bad_label",
    "no_such_feeder",
    "no_such_reel",
    # Anything else was refused.
    "built_already",
    "unknown_placements",
    "outdated",
    "no_board",
    "no_job",
    "bad_input",
    "refused",
]
_GENERAL_CODES: tuple[Code, ...] = ("done", "refused", "bad_input")
# What a label does not say of its reel. `sealed`: whether it comes from a sealed bag.
Missing = Literal["quantity", "lot", "sealed"]


class Reply(BaseModel):
    """The daemon's answer to any request."""

    exit_status: Literal[0, 1, 2] = 0
    message: str = ""
    code: Code = Field(default_factory=lambda given: _GENERAL_CODES[given.get("exit_status", 0)])
    text: str = Field(default_factory=lambda given: given.get("message", ""))
    """`message` for someone with no terminal: it names no command and no flag."""
    reels: list[ReelStatus] = []
    unique: bool = False
    """The label that was recognised is one that no other reel can have."""
    feeders: list[str] = []
    """The ids of the feeders in which the label's part belongs."""
    asks: list[Missing] = []
    status: Status | None = None
    name: str = ""
    """The machine's name, which comes with the topics."""
    topics: dict[str, str] = {}
    """Each payload as JSON, by topic below the machine's prefix."""
