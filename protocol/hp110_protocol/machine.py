"""The machine as a job describes it: timings, motion, the head, and feeder banks with slots.

All arithmetic with slots, pitches and feeders' widths is here, in and below `Bank`.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from statistics import mode
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from hp110_protocol.fields import (
    MAX_PIPETTES,
    PIPETTES,
    Alignment,
    Coordinate,
    Flag,
    Length,
    Milliseconds,
    Model,
    Name,
    Pipette,
    PipetteNumber,
    Positive,
)

DEFAULT_TAPE_WIDTH_MM = 8.0
# A feeder's body is this much wider than its tape.
_FEEDER_MARGIN_MM = 3.0
# Feeders that overlap by less than this only touch.
_TOUCHING_MM = 0.02
MAX_BANKS = 16
_MAX_SLOTS = 256
_STANDARD_PITCH_MM = 15.0


class Timing(Model):
    """The average time of each motion. The defaults are the paper's Table 1."""

    pickup: Milliseconds = 10
    placement: Milliseconds = 10
    axis: Milliseconds = 50
    to_feeder: Milliseconds = 350
    to_next_feeder: Milliseconds = 290
    to_other_bank: Milliseconds = 350
    to_camera: Milliseconds = 350
    next_pipette_to_camera: Milliseconds = 225
    recognition: Milliseconds = 175
    camera_to_board: Milliseconds = 300
    feeder_to_board: Milliseconds = 410
    to_next_placement: Milliseconds = 175
    nozzle_change: Milliseconds = 2000
    feeder_advance: Milliseconds = 500


class Point(Model):
    """A point in millimetres."""

    x_mm: Coordinate
    y_mm: Coordinate


class Axis(Model):
    """How fast the head can move along x, or along y."""

    speed_mm_s: Annotated[float, Field(strict=True, ge=1, le=1e6)]
    acceleration_mm_s2: Annotated[float, Field(strict=True, ge=1, le=1e9)]


class Rotation(Model):
    """How fast a pipette turns its part."""

    speed_deg_s: Annotated[float, Field(strict=True, ge=1, le=1e6)]
    acceleration_deg_s2: Annotated[float, Field(strict=True, ge=1, le=1e9)]
    together: Flag = False
    """Whether all pipettes turn during a phase's first move, and not each during its own move."""


class Motion(Model):
    """What it takes to time each move by its length. Points are in the feeders' frame."""

    x: Axis
    y: Axis
    settle_ms: Annotated[float, Field(strict=True, ge=0, le=3_600_000)]
    """The time that is added to every move that has a length."""
    board: Point
    """Where the placements' zero lies."""
    small_camera: Point
    large_camera: Point
    """Where the large camera is. A machine with one camera gives the same point for both."""
    tool_bank: Point
    bin: Point
    """Where rejected parts are dropped."""
    park: Point
    """The head's position when a board starts."""
    rotation: Rotation | None = None
    """How fast the pipettes turn. It needs `pipette_offsets`. Without it, turning takes no time."""


class BoardTable(Point):
    """The area in which a board can be built, from its corner of least x and y."""

    width_mm: Annotated[Length, Field(gt=0)]
    """The table's size along x."""
    depth_mm: Annotated[Length, Field(gt=0)]
    """The table's size along y."""


class SimultaneousPickup(Model):
    """When two feeders of one bank can be picked from at once."""

    rule: Literal["within", "aligned", "none"] = "within"
    """The rule that decides. Under `within`, the pickup points are at most `gap_mm` apart. Under
    `aligned`, the right point is `gap_mm` further along x. Under `none`, no two picks share."""
    gap_mm: Length = 45.0
    """The distance between the pipettes."""
    tolerance_mm: Length = 0.5
    """How far off the right pipette's point may be under `aligned`."""


class Bank(Model):
    """A row of evenly spaced slots, numbered from 1.

    A feeder's pickup point is that of its first slot; a wide one also covers the next slots.
    """

    id: Name
    x_mm: Coordinate
    """The x of the pickup point of slot 1."""
    y_mm: Coordinate
    along: Literal["x", "y"]
    """The axis along which the slot numbers rise."""
    slots: Annotated[Positive, Field(le=_MAX_SLOTS)]
    pitch_mm: Annotated[Length, Field(ge=1)] = _STANDARD_PITCH_MM
    numbers: tuple[Positive, ...] = ()
    """The number that each slot has on the machine, from slot 1 on. With them, people see and give
    these numbers, as in `slot 37`."""

    @model_validator(mode="after")
    def _numbers_each_slot(self) -> Self:
        if self.numbers and not len(self.numbers) == len(set(self.numbers)) == self.slots:
            raise ValueError(f"numbers: must give each of the {self.slots} slots its own number")
        return self

    def point(self, slot: int) -> tuple[float, float]:
        """Return the pickup point of a feeder whose first slot is `slot`."""
        offset = (slot - 1) * self.pitch_mm
        dx, dy = (offset, 0.0) if self.along == "x" else (0.0, offset)
        return round(self.x_mm + dx, 6), round(self.y_mm + dy, 6)

    def offset_mm(self, x_mm: float, y_mm: float) -> float:
        """Return how far along the bank a point is from slot 1."""
        return x_mm - self.x_mm if self.along == "x" else y_mm - self.y_mm

    def offset_slots(self, x_mm: float, y_mm: float) -> float:
        """Return how many slots a point is from slot 1, with a fraction if it lies between two."""
        return self.offset_mm(x_mm, y_mm) / self.pitch_mm

    def slot_at(self, x_mm: float, y_mm: float) -> int | None:
        """Return the slot with this pickup point, if the bank has one."""
        slot = round(self.offset_slots(x_mm, y_mm)) + 1
        on_grid = math.dist(self.point(slot), (x_mm, y_mm)) < 0.01
        return slot if on_grid and 1 <= slot <= self.slots else None

    def slots_for(self, tape_width_mm: float | None) -> int:
        """Return how many slots a feeder for this tape covers."""
        return max(1, math.ceil(feeder_width_mm(tape_width_mm) / self.pitch_mm - 1e-9))

    def first_slots(self, tape_width_mm: float | None) -> range:
        """Return the slots from which a feeder for this tape lies wholly on the bank."""
        return range(1, self.slots - self.slots_for(tape_width_mm) + 2)

    def extent_mm(
        self, x_mm: float, y_mm: float, tape_width_mm: float | None
    ) -> tuple[float, float]:
        """Return the offsets at which a feeder's room starts and ends.

        The room ends a little early, so that those of two neighbours do not meet.
        """
        start_mm = self.offset_mm(x_mm, y_mm)
        return start_mm, start_mm + self.slots_for(tape_width_mm) * self.pitch_mm - _TOUCHING_MM

    def holds(self, start_mm: float, end_mm: float) -> bool:
        """Say whether this extent lies wholly on the bank."""
        return start_mm > -_TOUCHING_MM and end_mm < self.slots * self.pitch_mm

    def slots_covered(self, x_mm: float, y_mm: float, tape_width_mm: float | None) -> range:
        """Return the slots that a feeder takes. One that stands between slots takes one more."""
        start_mm, end_mm = self.extent_mm(x_mm, y_mm, tape_width_mm)
        first = math.floor((start_mm + _TOUCHING_MM) / self.pitch_mm) + 1
        return range(first, math.ceil(end_mm / self.pitch_mm) + 1)


def feeder_width_mm(tape_width_mm: float | None) -> float:
    """Return the width of the body of a feeder for this tape."""
    return (tape_width_mm or DEFAULT_TAPE_WIDTH_MM) + _FEEDER_MARGIN_MM


def bank_through(name: str, points: Sequence[tuple[float, float]]) -> Bank:
    """Guess a bank that no job lists, as a row from its first pickup point to its last."""
    xs, ys = zip(*points, strict=True)
    along_x = max(xs) - min(xs) >= max(ys) - min(ys)
    offsets = sorted(set(xs if along_x else ys))
    pitch_mm = _pitch_mm(offsets)
    return Bank(
        id=name,
        x_mm=offsets[0] if along_x else mode(xs),
        y_mm=mode(ys) if along_x else offsets[0],
        along="x" if along_x else "y",
        slots=min(math.floor((offsets[-1] - offsets[0]) / pitch_mm + 1e-6) + 1, _MAX_SLOTS),
        pitch_mm=pitch_mm,
    )


def _pitch_mm(offsets: Sequence[float]) -> float:
    """Return the standard pitch, unless only the smallest gap puts every feeder in a slot."""
    gaps = [round(b - a, 6) for a, b in pairwise(offsets)]
    for pitch_mm in (_STANDARD_PITCH_MM, min(gaps, default=0)):
        if 1 <= pitch_mm <= 1000 and all(abs(math.remainder(g, pitch_mm)) < 1e-3 for g in gaps):
            return pitch_mm
    return _STANDARD_PITCH_MM


# The paper says only that a bank stands on each of the four sides; the sizes are assumed.
STANDARD_BANKS = (
    Bank(id="front", x_mm=0, y_mm=0, along="x", slots=44),
    Bank(id="rear", x_mm=0, y_mm=700, along="x", slots=44),
    Bank(id="left", x_mm=-80, y_mm=50, along="y", slots=40),
    Bank(id="right", x_mm=760, y_mm=50, along="y", slots=40),
)


class Nozzle(Model):
    """A kind of nozzle in the tool bank."""

    id: Name
    copies: Positive = 1
    """How many pipettes can carry it at once."""
    pipette: Pipette | None = None
    """The only pipette that it fits, on a head without `pipette_offsets`."""
    pipettes: (
        Annotated[tuple[PipetteNumber, ...], Field(min_length=1, max_length=MAX_PIPETTES)] | None
    ) = None
    """The numbers of the only pipettes that it fits, on a head with `pipette_offsets`."""
    stands_for: tuple[Name, ...] = ()
    """The nozzles of the importer's library whose parts it holds. Only the importer reads it."""
    pickup_ms: Milliseconds | None = None
    """Its dwell at a pick, in place of `timing_ms.pickup`. This key and the next need
    `machine.pipette_offsets`."""
    placement_ms: Milliseconds | None = None
    """Its dwell at a placement, in place of `timing_ms.placement`."""


class Machine(Model):
    """What differs from the paper's machine."""

    simultaneous_pickup: SimultaneousPickup = SimultaneousPickup()
    timing_ms: Timing = Timing()
    banks: Annotated[tuple[Bank, ...], Field(max_length=MAX_BANKS)] = ()
    """Where feeders may stand."""
    motion: Motion | None = None
    """How the head moves. With it, moves are timed by their length, and not by averages."""
    table: BoardTable | None = None
    """Where the importer may put a board, in the feeders' frame."""
    alignment: Annotated[tuple[Alignment, ...], Field(min_length=1)] | None = None
    """The only ways in which it can centre a part. Only the importer reads it."""
    pipettes: Annotated[Positive, Field(le=2)] = 2
    """How many pipettes a head without `pipette_offsets` has. A single one is the left."""
    nozzle_changer: Flag = True
    """Whether it changes nozzles by itself. Otherwise a person changes them, and takes
    `timing_ms.nozzle_change` for each."""
    pipette_offsets: (
        Annotated[tuple[Point, ...], Field(min_length=1, max_length=MAX_PIPETTES)] | None
    ) = None
    """Where each pipette is, from the head's position. With it, the times include feeding and
    rotation, and the machine needs a `motion`."""

    @property
    def pipette_count(self) -> int:
        """How many pipettes can carry a part."""
        return len(self.pipette_offsets) if self.pipette_offsets else self.pipettes

    @property
    def offsets(self) -> tuple[Point, ...]:
        """Where each pipette is, from the head's position.

        A list of the head's nozzles has one entry for each of these. Without `pipette_offsets`
        that is always a left and a right one, even if the right pipette is missing.
        """
        return self.pipette_offsets or (
            Point(x_mm=0, y_mm=0),
            Point(x_mm=self.simultaneous_pickup.gap_mm, y_mm=0),
        )

    def pipettes_for(self, nozzle: Nozzle) -> tuple[int, ...]:
        """Return the numbers of the pipettes that this nozzle fits."""
        only = (PIPETTES.index(nozzle.pipette) + 1,) if nozzle.pipette else nozzle.pipettes
        return tuple(n for n in range(1, self.pipette_count + 1) if not only or n in only)
