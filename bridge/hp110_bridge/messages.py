"""What the script reports and what it is ordered to do: one JSON object a line.

The script opens with a `Greeting`. It waits for a reply to `Hello`, `Ready` and `Answer`. It also
sends the line `null` between the steps of a sub-tour. The reply to that is `null` if the sub-tour
is no longer wanted, and otherwise the ids of the feeders that the next one picks from.
"""

from typing import Annotated, Literal

from pydantic import Field, TypeAdapter

from hp110_bridge.survey import Fact, Level, Location, Readings, Survey

VERSION = 2
MAX_LINE_BYTES = 64 * 1024 * 1024

StepName = Literal["feed", "pick", "align", "place", "placed", "failed", "switched_off", "ticked"]


class Greeting(Fact):
    token: str
    version: int


class Hello(Fact):
    """Start was pressed, or the script has found the bridge again."""

    type: Literal["hello"]
    process: str
    """New each time that OpenPnP starts."""
    session: str
    """New for each press of Start."""
    survey: Survey
    readings: Readings


class Ready(Fact):
    """The head is at rest, and holds no part."""

    type: Literal["ready"]
    readings: Readings
    trip_s: float | None = None
    """How long the sub-tour that has just ended took, by OpenPnP's clock."""


class Feed(Fact):
    """How long the head was kept from a pick while the part was fed."""

    seconds: float
    moved: Location | None = None
    """How far the nozzle moved and turned meanwhile. None if only the tape was timed."""


class PartStep(Fact):
    """A part is about to be fed, picked, aligned or placed, or has met its fate."""

    type: Literal["step"]
    key: str
    step: StepName
    feeder: str | None = None
    cause: str = ""
    feed: Feed | None = None


class Error(Fact):
    """The job has paused, and OpenPnP shows why."""

    type: Literal["error"]
    cause: str
    doing: str = ""
    """OpenPnP's status line."""
    by_hand: bool = False
    """It asks for a tip to be changed."""
    asking: bool = False
    """The script asks a question in the banner."""
    lost: tuple[str, ...] = ()
    """The Photon feeders of the sub-tour that OpenPnP can no longer find."""


class Unfit(Fact):
    """The job failed OpenPnP's own checks at Start."""

    type: Literal["unfit"]
    cause: str


class Paused(Fact):
    type: Literal["paused"]


class Bye(Fact):
    """The job has finished as ordered, or Stop was pressed."""

    type: Literal["bye"]
    readings: Readings


AnswerKind = Literal[
    "resume",
    "same_board",
    "new_board",
    "placed",
    "missing",
    "approve",
    "skip",
    "refill",
    "same_reel",
]


class Answer(Fact):
    """What a button in the banner stands for. The script sends it back when that is clicked."""

    type: Literal["answer"] = "answer"
    kind: AnswerKind
    board: str | None
    """The board that the question was about. The answer does not count for another."""
    subject: str = ""
    """The ref, part, feeder or alarm that it concerns."""
    seen: tuple[str, ...] = ()
    """The alarms that the banner showed."""


Report = Hello | Ready | PartStep | Error | Unfit | Paused | Bye | Answer
REPORT: TypeAdapter[Report] = TypeAdapter(Annotated[Report, Field(discriminator="type")])


class Choice(Fact):
    label: str
    answer: Answer


class Row(Fact):
    text: str = ""
    choices: tuple[Choice, ...]


class Notice(Fact):
    """The banner in OpenPnP's window: why the machine waits, and the answers that it offers."""

    text: str
    rows: tuple[Row, ...] = ()


class Adjust(Fact):
    """Corrects what OpenPnP believes. Nothing moves."""

    type: Literal["adjust"] = "adjust"
    feeders: dict[str, Level]
    tips: dict[str, str | None]
    reloaded: tuple[str, ...] = ()
    """The feeders that have a new tape, so that a part which was waiting may have gone."""


class Welcome(Fact):
    type: Literal["welcome"] = "welcome"
    corrections: Adjust
    notes: tuple[str, ...]
    """For OpenPnP's log."""
    feed_ahead: tuple[str, ...]
    """The feeders that the script is to feed ahead."""
    power_cut: bool = False
    """OpenPnP and the bridge have both started afresh, so the feeders may have lost power too."""


class Halt(Fact):
    """The job may not start."""

    type: Literal["halt"] = "halt"
    message: str
    notice: Notice | None = None


class PickOrder(Fact):
    key: str
    part: str
    feeder: str
    nozzle: str
    tip: str


class SubtourOrder(Fact):
    type: Literal["trip"] = "trip"
    picks: tuple[PickOrder, ...]
    """In the order of picking."""
    place_order: tuple[str, ...]
    """The keys, in the order of placing."""
    tips: dict[str, str | None]
    placed: list[str] | None = None
    """What OpenPnP is to show as placed, if that needs correcting."""


class Finish(Fact):
    type: Literal["finish"] = "finish"
    placed: list[str] | None
    """What OpenPnP is to show as placed. None leaves its marks as they are."""
    notice: Notice | None = None


class Wait(Fact):
    """Ask again. In between, the script looks at OpenPnP's Pause and Stop."""

    type: Literal["wait"] = "wait"
    notice: Notice | None = None


Order = Welcome | Halt | SubtourOrder | Adjust | Finish | Wait
