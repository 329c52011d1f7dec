"""The job, `hp110-job/1`: what the controller downloads for one board."""

from typing import Annotated, Final, Literal, Self

from pydantic import ConfigDict, Discriminator, Field, JsonValue, Tag, model_validator

from hp110_protocol.fields import (
    Alignment,
    Angle,
    BoardSide,
    Coordinate,
    Count,
    Feeding,
    Fitted,
    Flag,
    Length,
    ListedHead,
    Milliseconds,
    Model,
    MoistureLevel,
    Name,
    Positive,
    Text,
    Whole,
)
from hp110_protocol.job_rules import (
    MAX_FEEDERS,
    MAX_LISTED_NOZZLES,
    MAX_PLACEMENTS,
    broken_rules,
)
from hp110_protocol.machine import Machine, Point
from hp110_protocol.machine import Nozzle as Nozzle

JOB_FORMAT: Final = "hp110-job/1"
MAX_PASSES = 1000


class Head(Model):
    """The nozzles on the left and the right pipette; null is a bare pipette."""

    left: Name | None
    right: Name | None

    @classmethod
    def of(cls, fitted: Fitted) -> "Head":
        """Return the head that has these one or two nozzles."""
        left, right = fitted if len(fitted) > 1 else (*fitted, None)
        return cls(left=left, right=right)

    @property
    def fitted(self) -> Fitted:
        return self.left, self.right


# The tags stand in the places that pydantic's errors name, from which `describe` drops them.
_EitherHead = Annotated[
    Annotated[Head, Tag("<pair>")] | Annotated[ListedHead, Tag("<list>")],
    Discriminator(lambda head: "<list>" if isinstance(head, list | tuple) else "<pair>"),
]


class Package(Model):
    """How a part is held and aligned."""

    id: Name
    nozzles: tuple[Name, ...]
    """The nozzles that can hold it. They need not all be in this tool bank."""
    alignment: Annotated[tuple[Alignment, ...], Field(min_length=1)]
    """The ways in which it can be centred. Any one of them will do."""
    height_mm: Length | None = None
    """How far it stands above the board."""


class Part(Model):
    """What is known of a part beyond its name."""

    id: Name
    """The part's name, as in a feeder's or a placement's `part`."""
    numbers: tuple[Name, ...]
    """The maker's, distributors' and house numbers by which a reel of it may be labelled."""
    msl: MoistureLevel | None = None
    """Its moisture sensitivity level (J-STD-020)."""


class Feeder(Model):
    """A reel, stick or tray on the machine."""

    id: Name
    bank: Name
    x_mm: Coordinate
    """The x of the pickup point."""
    y_mm: Coordinate
    part: Name
    package: Name
    quantity: Count | None = None
    """How many parts are left. Without this key, the feeder never runs out."""
    tape_width_mm: Length | None = None
    """The tape's width, which decides how many slots the feeder covers. The default is 8 mm."""
    tray: Flag = False
    """Whether it is a tray. `tape_width_mm` is then the room that it takes along its bank."""
    tape_angle_deg: Angle = 0.0
    """How the part lies in its tape, anticlockwise from its zero angle on the board."""
    fixed: Flag = False
    """Whether it must stay where it is. The set-up optimiser then never moves it."""
    advance_ms: Milliseconds | None = None
    """The time that it takes to present a part. The default is `timing_ms.feeder_advance`. This key
    needs `machine.pipette_offsets`."""
    feeding: Feeding = "ahead"
    """When it feeds. With `ahead`, a part is waiting. With `on_approach`, it starts to feed as the
    head sets off towards it. With `on_arrival`, it feeds while the head stands there. The last two
    need `machine.pipette_offsets`."""


class Placement(Model):
    """One part at one point of the board."""

    ref: Name
    part: Name
    x_mm: Coordinate
    y_mm: Coordinate
    rotation_deg: Angle
    """The angle on the board, anticlockwise as the machine sees it."""
    priority: Whole = 0
    """Its place in the order of building. Lower numbers are placed first."""
    circuit: Positive | None = None
    """Which circuit of a panel it belongs to."""


class Held(Model):
    """A row that the importer would not vouch for. It may carry further keys."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, JsonValue] = Field(init=False)

    ref: Name
    reason: Text


class Fiducial(Point):
    """A mark by which the machine finds the board."""

    ref: Name


class Passes(Model):
    """How many passes each side of a board takes. A side with no parts takes none."""

    top: Annotated[Count, Field(le=MAX_PASSES)] = 0
    bottom: Annotated[Count, Field(le=MAX_PASSES)] = 0

    def by_side(self) -> dict[BoardSide, int]:
        """Return the counts of the sides that take any pass."""
        counts: dict[BoardSide, int] = {"top": self.top, "bottom": self.bottom}
        return {side: count for side, count in counts.items() if count}


class Job(Model):
    """One side of one board, with the tool bank and the feeders that build it."""

    format: Literal["hp110-job/1"]
    name: Text
    side: BoardSide | None = None
    """The side that faces the head. Without this key, the trace counts the job as the top."""
    pass_number: Positive = Field(default=1, alias="pass")
    """Which trip through the machine this is, for a side that needs several."""
    passes: Passes | None = None
    """All the passes that the board needs to be whole. Without this key, it needs this pass and
    those before it."""
    revision: Name | None = None
    """A name that the jobs of one import share. It differs once the design has changed."""
    origin: Point | None = None
    """The point of the CAD file's frame that is (0, 0) here."""
    flip: Literal["none", "x", "y"] | None = None
    """The coordinate that was negated to turn the CAD file's frame into this one."""
    fiducials: tuple[Fiducial, ...] = ()
    machine: Machine = Machine()
    nozzles: Annotated[tuple[Nozzle, ...], Field(max_length=MAX_LISTED_NOZZLES)]
    head: _EitherHead | None = None
    """The nozzles that the head carries now. With `machine.pipette_offsets` this is a list, and
    otherwise it has `left` and `right`. Without this key, the first nozzles are fitted before the
    clock starts."""
    packages: tuple[Package, ...]
    feeders: Annotated[tuple[Feeder, ...], Field(max_length=MAX_FEEDERS)]
    placements: Annotated[tuple[Placement, ...], Field(max_length=MAX_PLACEMENTS)]
    parts: tuple[Part, ...] = ()
    held: tuple[Held, ...] = ()
    """The rows that the importer held. They are neither placements nor a shortage, but a board
    that has any is `partial`."""

    @property
    def fitted(self) -> Fitted | None:
        """The job's `head` as a list, whichever way the job gives it."""
        if isinstance(self.head, Head):
            return self.head.fitted[: len(self.machine.offsets)]
        return None if self.head is None else tuple(self.head)

    def with_head(self, fitted: Fitted | None) -> "Job":
        """Return the same job, starting with these nozzles on the head."""
        is_pair = fitted is not None and not self.machine.pipette_offsets
        return self.model_copy(update={"head": Head.of(fitted or ()) if is_pair else fitted})

    @model_validator(mode="after")
    def _keeps_the_rules(self) -> Self:
        if problems := broken_rules(self):
            raise ValueError("\n".join(problems))
        side = self.side or "top"
        if self.passes and (count := getattr(self.passes, side)) < self.pass_number:
            raise ValueError(
                f"passes.{side}: is {count}, but this job is pass {self.pass_number} of that side"
            )
        return self
