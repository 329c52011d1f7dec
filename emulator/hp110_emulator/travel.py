"""How long a move or a turn takes, and what a sub-tour asks of a timing model.

Nothing in the emulator uses the scheduler's formulas, so each checks the other.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from hp110_protocol.job import Feeder, Placement
from hp110_protocol.machine import Motion, Rotation

Position = tuple[float, float]
"""Where the head is, in the feeders' frame."""

SLACK_MM = 1e-6


def _rest_to_rest_ms(length: float, speed: float, acceleration: float) -> float:
    """Return the time of a trapezoidal speed profile, along a line or around an axis."""
    # A short move turns from speeding up to braking before it has reached full speed.
    peak = min(speed, math.sqrt(acceleration * length))
    ramps_s, ramps_length = 2 * peak / acceleration, peak * peak / acceleration
    return 1000 * (ramps_s + (length - ramps_length) / peak)


def move_ms(motion: Motion, start: Position, end: Position) -> float:
    """Return the time of a straight move within both axes' limits, with its settling."""
    along = [(abs(end[0] - start[0]), motion.x), (abs(end[1] - start[1]), motion.y)]
    if all(mm <= SLACK_MM for mm, _ in along):
        return 0.0
    length = math.dist(start, end)
    speed = min(axis.speed_mm_s * length / mm for mm, axis in along if mm)
    acceleration = min(axis.acceleration_mm_s2 * length / mm for mm, axis in along if mm)
    return _rest_to_rest_ms(length, speed, acceleration) + motion.settle_ms


def turn_ms(rotation: Rotation | None, from_deg: float, to_deg: float) -> float:
    """Return the time in which a pipette turns the short way from one angle to the other."""
    degrees = abs(math.remainder(to_deg - from_deg, 360))
    if rotation is None or not degrees:
        return 0.0
    return _rest_to_rest_ms(degrees, rotation.speed_deg_s, rotation.acceleration_deg_s2)


class Carried(NamedTuple):
    """What one pipette is to carry, with the job's rows in place of their names."""

    feeder: Feeder
    placement: Placement
    alignment: str
    pickup_ms: int
    """How long its nozzle dwells on the tape."""
    placement_ms: int


def paper_name(carried: Mapping[int, Carried], *, one_pickup: bool, one_inspection: bool) -> str:
    """Return the name that the paper's Table 2 gives a sub-tour of one or two parts."""
    mechanical = sum(part.alignment == "mechanical" for part in carried.values())
    if len(carried) == 1:
        return "M" if mechanical else "V"
    one, other = (part.feeder for part in carried.values())
    apart = "SC" if one.id == other.id else "SF" if one.bank == other.bank else "DF"
    vision = ("SV+" if one_inspection else "", "MV+", "MA+")[mechanical]
    return vision + ("SP" if one_pickup else apart)


class Route(ABC):
    """The head's way through one sub-tour, in one timing model.

    Each method moves the head and gives the time that this takes. `carried` is by pipette, in the
    order of picking.
    """

    position: Position | None = None
    """Where the head is now. None in a model that has no distances."""

    def __init__(self, carried: Mapping[int, Carried]) -> None:
        self._carried = carried

    @property
    @abstractmethod
    def kind(self) -> str:
        """The sub-tour's `kind` in a schedule."""

    @abstractmethod
    def to_tool_bank(self) -> float: ...

    @abstractmethod
    def to_feeders(self) -> Iterator[tuple[float, list[int]]]:
        """For each stop, yield the time until its stroke can begin, and the pipettes that pick."""

    @abstractmethod
    def leave_feeders(self, holding: list[int]) -> None:
        """Take note that the picks are over, and that these pipettes hold a part."""

    @abstractmethod
    def to_cameras(self, pipettes: list[int]) -> Iterator[float]:
        """Yield the time to each stop that it takes to inspect these pipettes' parts."""

    @abstractmethod
    def to_bin(self, pipette: int) -> float: ...

    @abstractmethod
    def to_board(self, pipette: int) -> float: ...
