"""Advice to make feeders neighbours, so that several pipettes can pick at once."""

from collections import Counter
from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

from hp110_protocol.job import Feeder, Job
from hp110_protocol.places import bank_of
from hp110_protocol.schedule import Schedule
from hp110_scheduler.advice.change import Change, feeder_change
from hp110_scheduler.advice.places import (
    can_swap,
    collide,
    put_at,
    share_a_stop,
    slot_points,
    swapped,
)

_BUSIEST_FEEDERS = 12


class _Move(NamedTuple):
    promise: int
    """The simultaneous pickups that the move may win, less those that it breaks up."""
    anchor: Feeder
    moved: Feeder
    """The feeder that moves, at its new place."""
    displaced: Feeder | None
    """The feeder that stood there, at the moved one's old place."""


def neighbour_changes(job: Job, schedule: Schedule) -> Iterator[Change]:
    """Yield a change for each pair of busy feeders, the most promising first."""
    by_id = {feeder.id: feeder for feeder in job.feeders}
    at_once: Counter[str] = Counter()
    alone: Counter[str] = Counter()
    for subtour in schedule.subtours:
        picked = [by_id[pick.feeder] for pick in subtour.picks]
        for feeder in picked:
            if len(job.machine.offsets) > 2:
                is_shared = any(share_a_stop(job, feeder, other) for other in picked)
            else:
                is_shared = subtour.kind.endswith("SP")
            (at_once if is_shared else alone)[feeder.id] += 1
    busiest = [by_id[name] for name, _ in alone.most_common(_BUSIEST_FEEDERS)]

    moves = []
    for anchor, feeder in permutations(busiest, 2):
        if not feeder.fixed and not share_a_stop(job, anchor, feeder):
            won = min(alone[anchor.id], alone[feeder.id] + at_once[feeder.id]) - at_once[feeder.id]
            for moved, displaced in _places_beside(job, anchor, feeder):
                lost = at_once[displaced.id] if displaced else 0
                moves.append(_Move(won - lost, anchor, moved, displaced))
    offered = set()
    moves.sort(key=lambda each: (-each.promise, each.displaced is not None))
    for _, anchor, moved, displaced in moves:
        if (pair := frozenset((anchor.id, moved.id))) not in offered:
            offered.add(pair)
            yield feeder_change(
                job, f"Make {anchor.id} and {moved.id} neighbours", moved, displaced
            )


def _places_beside(
    job: Job, anchor: Feeder, feeder: Feeder
) -> Iterator[tuple[Feeder, Feeder | None]]:
    """Yield `feeder` on each free point beside `anchor`, and in each swap that puts it there."""
    others = [other for other in job.feeders if other.bank == anchor.bank and other != feeder]
    for x_mm, y_mm in _points_for(job, anchor, feeder):
        moved = put_at(feeder, anchor.bank, x_mm, y_mm)
        if share_a_stop(job, anchor, moved) and not any(collide(moved, o) for o in others):
            yield moved, None
    for other in others:
        if other != anchor and can_swap(feeder, other) and share_a_stop(job, anchor, other):
            yield swapped(feeder, other)


def _points_for(job: Job, anchor: Feeder, feeder: Feeder) -> list[tuple[float, float]]:
    """Return the slots of the anchor's bank, or if unknown, the pipettes' gap to each side."""
    if bank := bank_of(job, anchor):
        return slot_points(bank, feeder)
    gap_mm = job.machine.offsets[-1].x_mm - job.machine.offsets[0].x_mm
    if any(f.bank == anchor.bank and f.y_mm != anchor.y_mm for f in job.feeders):
        return []
    return [(anchor.x_mm + gap_mm, anchor.y_mm), (anchor.x_mm - gap_mm, anchor.y_mm)]
