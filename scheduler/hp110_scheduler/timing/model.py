"""What the two timing models have in common."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from enum import StrEnum
from itertools import product
from typing import NamedTuple

import numpy as np

from hp110_protocol.fields import Alignment
from hp110_protocol.machine import Machine
from hp110_scheduler.arrays import NONE, Floats, Ints
from hp110_scheduler.timing.operations import (
    PICKUPS,
    VISIONS,
    Vision,
    kind_name,
    pickup_kinds,
    vision_kind,
)
from hp110_scheduler.trips import ALIGNMENTS, Trips

_KIND_NAMES = np.array([[kind_name(v, p) for p in (*PICKUPS, None)] for v in VISIONS], object)


class Activity(StrEnum):
    """What the machine spends its time on."""

    CHANGING = "Nozzle changes"
    TO_TOOL_BANK = "Travel to the tool bank"
    TO_FEEDERS = "Travel to the feeders"
    BETWEEN_FEEDERS = "Travel between feeders"
    TAPE = "Waiting for tape to advance"
    TURNING = "Waiting for parts to turn"
    TO_CAMERAS = "Travel to the cameras"
    CAMERAS = "Cameras"
    TO_BOARD = "Travel to the board"
    BETWEEN_PLACEMENTS = "Travel between placements"
    STROKES = "Picking and placing"


class Kinds(NamedTuple):
    """The kinds of trips of one or two pipettes."""

    vision: Ints
    """Each trip's vision, as its place in `VISIONS`."""
    pickup: Ints
    """Each trip's pickup, as its place in `PICKUPS`. It is NONE for a single part."""

    def names(self) -> list[str]:
        names: list[str] = _KIND_NAMES[self.vision, self.pickup].tolist()
        return names


class TimingModel(ABC):
    def __init__(self, machine: Machine, sees_both: bool) -> None:
        self.times, self.rule = machine.timing_ms, machine.simultaneous_pickup
        self.sees_both = sees_both
        """Whether the left pipette is over the small camera while the right is over the large."""

    @abstractmethod
    def spent_ms(self, trips: Trips) -> dict[Activity, Floats]:
        """Return each trip's time, split by activity."""

    @abstractmethod
    def vision_ms(self, vision: Vision) -> float:
        """Return a cost that ranks the kinds of vision, for a planner that ignores distances."""

    @abstractmethod
    def times_and_kinds(self, trips: Trips) -> tuple[Floats, list[str]]:
        """Return each trip's time as `times_ms` gives it, and the name of its kind."""

    def times_ms(self, trips: Trips) -> Floats:
        """Return each trip's time, not rounded, with the nozzle changes before it."""
        return sum(self.spent_ms(trips).values(), np.zeros(len(trips.heads)))

    def kinds(self, trips: Trips) -> Kinds:
        """Tell the trips of a head with one or two pipettes apart, as the paper does."""
        ways = (*ALIGNMENTS, None)
        visions = [[VISIONS.index(vision_kind(a, b, self.sees_both)) for b in ways] for a in ways]
        missing = ((0, 0), (0, 2 - trips.feeder.shape[1]))
        left, right = np.pad(trips.feeder, missing, constant_values=NONE).T
        alignment = np.pad(trips.alignment, missing, constant_values=NONE)
        pickups = pickup_kinds(self.rule, trips.feeders)[left, right]
        return Kinds(
            vision=np.array(visions)[alignment[:, 0], alignment[:, 1]],
            pickup=np.where((left == NONE) | (right == NONE), NONE, pickups),
        )

    def quickest_alignments(self, *allowed: Sequence[Alignment]) -> tuple[Alignment | None, ...]:
        """Choose one of the alignments that each pipette's part allows.

        A pipette that is allowed none carries no part, and gets None.
        """
        nothing: Sequence[Alignment | None] = [None]
        if len(allowed) != 2:
            return tuple(min(ways, key=ALIGNMENTS.index, default=None) for ways in allowed)
        return min(
            product(allowed[0] or nothing, allowed[1] or nothing),
            key=lambda pair: self.vision_ms(vision_kind(pair[0], pair[1], self.sees_both)),
        )
