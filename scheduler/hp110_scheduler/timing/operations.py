"""What a sub-tour does, in either timing model: its pickup, its vision and its nozzle changes."""

import math
from collections.abc import Sequence
from operator import ne
from typing import Literal, get_args

import numpy as np

from hp110_protocol.fields import Alignment, Fitted
from hp110_protocol.job import Feeder
from hp110_protocol.machine import Machine, SimultaneousPickup
from hp110_scheduler.arrays import Ints, points_of

# Simultaneous, same bank, different banks, same feeder.
Pickup = Literal["SP", "SF", "DF", "SC"]
# One part: M or V. Two: both mechanical, one of each, both cameras at once, or "" for one
# camera inspection after the other.
Vision = Literal["M", "V", "MA", "MV", "SV", ""]
PICKUPS: tuple[Pickup, ...] = get_args(Pickup)
VISIONS: tuple[Vision, ...] = get_args(Vision)

# Keeps a pair that is exactly at the limit on the right side of it.
EPSILON_MM = 1e-6


def _picked_at_once(rule: SimultaneousPickup, dx_mm: float, dy_mm: float) -> bool:
    """Whether two points of one bank allow a simultaneous pickup.

    The offset is that of the right pipette's point from the left one's.
    """
    ideal_mm, reach_mm = window_mm(rule)
    return math.hypot(dx_mm - ideal_mm, dy_mm) <= reach_mm


def window_mm(rule: SimultaneousPickup) -> tuple[float, float]:
    """Return the circle in which that offset must lie: its centre along x, and its radius."""
    if rule.rule == "within":
        return 0.0, rule.gap_mm + EPSILON_MM
    return rule.gap_mm, (rule.tolerance_mm + EPSILON_MM if rule.rule == "aligned" else -1.0)


def pickup_kind(rule: SimultaneousPickup, left: Feeder, right: Feeder) -> Pickup:
    if left.id == right.id:
        return "SC"
    if left.bank != right.bank:
        return "DF"
    return "SP" if _picked_at_once(rule, right.x_mm - left.x_mm, right.y_mm - left.y_mm) else "SF"


def pickup_kinds(rule: SimultaneousPickup, feeders: Sequence[Feeder]) -> Ints:
    """Return the kind of pickup for each left and right feeder, as its place in `PICKUPS`."""
    banks = [feeder.bank for feeder in feeders]
    bank = np.array([banks.index(name) for name in banks], np.int64)
    x_mm, y_mm = points_of(feeders).T
    same_bank = bank[:, None] == bank
    pickups = np.where(same_bank, PICKUPS.index("SF"), PICKUPS.index("DF"))
    ideal_mm, reach_mm = window_mm(rule)
    off_mm = np.sqrt((x_mm - x_mm[:, None] - ideal_mm) ** 2 + (y_mm - y_mm[:, None]) ** 2)
    pickups[same_bank & (off_mm <= reach_mm)] = PICKUPS.index("SP")
    np.fill_diagonal(pickups, PICKUPS.index("SC"))
    return pickups


def vision_kind(left: Alignment | None, right: Alignment | None, sees_both: bool = True) -> Vision:
    """Name the kind of vision for two pipettes' alignments.

    None stands for a pipette that carries no part. `sees_both` says that the cameras allow SV.
    """
    mechanical = (left, right).count("mechanical")
    if left is None or right is None:
        return "M" if mechanical else "V"
    if mechanical:
        return "MA" if mechanical == 2 else "MV"
    return "SV" if sees_both and (left, right) == ("small_camera", "large_camera") else ""


def kind_name(vision: Vision, pickup: Pickup | None) -> str:
    """Return the kind's name in the paper's Table 2. `pickup` is None for a single part."""
    return "+".join(word for word in (vision, pickup) if word)


def sees_both(machine: Machine) -> bool:
    """Whether the left pipette is over the small camera while the right is over the large."""
    motion, rule = machine.motion, machine.simultaneous_pickup
    if motion is None or machine.pipette_offsets:
        return motion is None
    small, large = motion.small_camera, motion.large_camera
    apart_mm = math.hypot(large.x_mm - rule.gap_mm - small.x_mm, large.y_mm - small.y_mm)
    return apart_mm <= rule.tolerance_mm + EPSILON_MM


def nozzle_changes(before: Fitted | None, after: Fitted) -> int:
    """Count the nozzle changes, which are the paper's η.

    A head that is not yet fitted gets its nozzles before the clock starts.
    """
    return 0 if before is None else sum(map(ne, before, after))
