"""Where a feeder could stand instead."""

import math
from itertools import permutations

from hp110_protocol.job import Feeder, Job
from hp110_protocol.machine import Bank, feeder_width_mm
from hp110_scheduler.timing import EPSILON_MM, pickup_kind


def share_a_stop(job: Job, a: Feeder, b: Feeder) -> bool:
    """Whether two of the head's pipettes could pick from these feeders at once."""
    rule, offsets = job.machine.simultaneous_pickup, job.machine.pipette_offsets
    if not offsets:
        return "SP" in (pickup_kind(rule, a, b), pickup_kind(rule, b, a))
    return rule.rule == "aligned" and any(
        math.dist((a.x_mm - p.x_mm, a.y_mm - p.y_mm), (b.x_mm - q.x_mm, b.y_mm - q.y_mm))
        <= rule.tolerance_mm + EPSILON_MM
        for p, q in permutations(offsets, 2)
    )


def swapped(feeder: Feeder, other: Feeder) -> tuple[Feeder, Feeder]:
    return (
        put_at(feeder, other.bank, other.x_mm, other.y_mm),
        put_at(other, feeder.bank, feeder.x_mm, feeder.y_mm),
    )


def can_swap(feeder: Feeder, other: Feeder) -> bool:
    return not other.fixed and _width_mm(other) == _width_mm(feeder)


def slot_points(bank: Bank, feeder: Feeder) -> list[tuple[float, float]]:
    """Return the pickup points at which the feeder lies wholly on the bank."""
    return [bank.point(slot) for slot in bank.first_slots(feeder.tape_width_mm)]


def collide(a: Feeder, b: Feeder) -> bool:
    """Whether two feeders' bodies overlap, which can be told even on a bank of unknown slots.

    A body reaches from its pickup point towards the higher slots.
    """
    return math.dist(_point(a), _point(b)) < _width_mm(min(a, b, key=_point))


def _width_mm(feeder: Feeder) -> float:
    return feeder_width_mm(feeder.tape_width_mm)


def _point(feeder: Feeder) -> tuple[float, float]:
    return feeder.x_mm, feeder.y_mm


def put_at(feeder: Feeder, bank: str, x_mm: float, y_mm: float) -> Feeder:
    return feeder.model_copy(update={"bank": bank, "x_mm": x_mm, "y_mm": y_mm})
