"""Feeders made neighbours, so that both pipettes can pick at once."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

from hp110_protocol.job import Feeder, Job
from hp110_protocol.machine import DEFAULT_TAPE_WIDTH_MM, FEEDER_MARGIN_MM, STANDARD_BANKS, Bank
from hp110_protocol.schedule import Schedule
from hp110_scheduler import timing
from hp110_scheduler.advice.change import Change

_BUSIEST_FEEDERS = 12


class _Move(NamedTuple):
    promise: int
    """Simultaneous pickups that it may win, less those that it breaks up."""
    anchor: Feeder
    moved: Feeder
    """At its new place."""
    displaced: Feeder | None
    """The feeder that stood there, at the moved one's old place."""


def neighbour_changes(job: Job, schedule: Schedule) -> Iterator[Change]:
    """One for each pair of busy feeders, the most promising first."""
    at_once: Counter[str] = Counter()
    alone: Counter[str] = Counter()
    for subtour in schedule.subtours:
        (at_once if subtour.kind.endswith("SP") else alone).update(p.feeder for p in subtour.picks)
    by_id = {feeder.id: feeder for feeder in job.feeders}
    busiest = [by_id[name] for name, _ in alone.most_common(_BUSIEST_FEEDERS)]

    moves = []
    for anchor, feeder in permutations(busiest, 2):
        if not feeder.fixed and not _are_neighbours(job, anchor, feeder):
            won = min(alone[anchor.id], alone[feeder.id] + at_once[feeder.id]) - at_once[feeder.id]
            for moved, displaced in _places_beside(job, anchor, feeder):
                lost = at_once[displaced.id] if displaced else 0
                moves.append(_Move(won - lost, anchor, moved, displaced))
    offered = set()
    for move in sorted(moves, key=lambda move: (-move.promise, move.displaced is not None)):
        if (pair := frozenset((move.anchor.id, move.moved.id))) not in offered:
            offered.add(pair)
            yield _change(job, move)


def _change(job: Job, move: _Move) -> Change:
    _, anchor, moved, displaced = move
    if displaced:
        how = f"swap {moved.id} with {displaced.id}"
    else:
        how = f"move {moved.id} to ({moved.x_mm:g}, {moved.y_mm:g}) on bank {moved.bank}"
    new = {feeder.id: feeder for feeder in (moved, displaced) if feeder}
    feeders = tuple(new.get(feeder.id, feeder) for feeder in job.feeders)
    action = f"Make {anchor.id} and {moved.id} neighbours: {how}"
    return Change(action, job.model_copy(update={"feeders": feeders}))


def _places_beside(
    job: Job, anchor: Feeder, feeder: Feeder
) -> Iterator[tuple[Feeder, Feeder | None]]:
    """`feeder` on each free point beside `anchor`, and in each swap that puts it there."""
    others = [other for other in job.feeders if other.bank == anchor.bank and other != feeder]
    for x_mm, y_mm in _points_for(job, anchor, feeder):
        moved = _at(feeder, anchor.bank, x_mm, y_mm)
        if _are_neighbours(job, anchor, moved) and not any(_collide(moved, o) for o in others):
            yield moved, None
    for other in others:
        can_swap = other != anchor and not other.fixed and _width_mm(other) == _width_mm(feeder)
        if can_swap and _are_neighbours(job, anchor, other):
            yield (
                _at(feeder, other.bank, other.x_mm, other.y_mm),
                _at(other, feeder.bank, feeder.x_mm, feeder.y_mm),
            )


def _points_for(job: Job, anchor: Feeder, feeder: Feeder) -> list[tuple[float, float]]:
    """The slots of the anchor's bank or, if those are unknown, the pipettes' gap to each side."""
    if bank := _bank_of(job, anchor):
        last = bank.slots - bank.slots_for(feeder.tape_width_mm) + 1
        return [bank.point(slot) for slot in range(1, last + 1)]
    gap_mm = job.machine.simultaneous_pickup.gap_mm
    if any(f.bank == anchor.bank and f.y_mm != anchor.y_mm for f in job.feeders):
        return []
    return [(anchor.x_mm + gap_mm, anchor.y_mm), (anchor.x_mm - gap_mm, anchor.y_mm)]


def _bank_of(job: Job, feeder: Feeder) -> Bank | None:
    banks = job.machine.banks or STANDARD_BANKS
    return next((b for b in banks if b.id == feeder.bank and b.slot_at(*_point(feeder))), None)


def _are_neighbours(job: Job, a: Feeder, b: Feeder) -> bool:
    rule = job.machine.simultaneous_pickup
    return "SP" in (timing.pickup_kind(rule, a, b), timing.pickup_kind(rule, b, a))


def _collide(a: Feeder, b: Feeder) -> bool:
    """A feeder's body reaches from its pickup point towards the higher slots."""
    return math.dist(_point(a), _point(b)) < _width_mm(min(a, b, key=_point))


def _width_mm(feeder: Feeder) -> float:
    return (feeder.tape_width_mm or DEFAULT_TAPE_WIDTH_MM) + FEEDER_MARGIN_MM


def _point(feeder: Feeder) -> tuple[float, float]:
    return feeder.x_mm, feeder.y_mm


def _at(feeder: Feeder, bank: str, x_mm: float, y_mm: float) -> Feeder:
    return feeder.model_copy(update={"bank": bank, "x_mm": x_mm, "y_mm": y_mm})
