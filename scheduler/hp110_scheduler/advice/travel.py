"""Advice to bring busy feeders nearer to the board and the cameras, on a machine with motion."""

from collections.abc import Iterator

import numpy as np

from hp110_protocol.job import Feeder, Job
from hp110_protocol.places import bank_of
from hp110_protocol.schedule import Schedule
from hp110_scheduler.advice.change import Change, feeder_change
from hp110_scheduler.advice.places import can_swap, collide, put_at, slot_points, swapped
from hp110_scheduler.arrays import NONE, Floats, points_of
from hp110_scheduler.timing import Gantry, model_of
from hp110_scheduler.trips import MECHANICAL, trips_of

_BUSIEST_FEEDERS = 16


def nearer_changes(job: Job, schedule: Schedule) -> Iterator[Change]:
    """Yield the best move for each busy feeder, the most promising first."""
    gantry = model_of(job.machine)
    if not isinstance(gantry, Gantry) or not schedule.subtours:
        return
    trips = trips_of(job, schedule.subtours)
    middle = points_of(job.placements).mean(axis=0) + gantry.board
    # By alignment: where a part goes from its feeder, which is the board or one of the cameras.
    onward = np.vstack([middle, gantry.cameras[MECHANICAL + 1 :]])
    is_pick = trips.feeder != NONE
    picks = np.zeros((len(job.feeders), len(onward)))
    np.add.at(picks, (trips.feeder[is_pick], trips.alignment[is_pick]), 1)
    by_id = dict(zip((feeder.id for feeder in job.feeders), picks, strict=True))

    def travel_ms(feeders: list[Feeder]) -> Floats:
        """Estimate each feeder's travel as if each pick were a trip from the board's middle."""
        points = points_of(feeders)[:, None]
        each_ms = gantry.between_ms(middle, points) + gantry.between_ms(points, onward)
        return np.asarray((each_ms * [by_id[feeder.id] for feeder in feeders]).sum(axis=1))

    now_ms = dict(zip(by_id, travel_ms(list(job.feeders)), strict=True))
    loose = sorted((f for f in job.feeders if not f.fixed), key=lambda f: -now_ms[f.id])
    best, offered = [], list[set[str | None]]()
    for feeder in loose[:_BUSIEST_FEEDERS]:
        if options := list(_places(job, feeder)):
            gains_ms = now_ms[feeder.id] - travel_ms([moved for moved, _ in options])
            gains_ms += [now_ms[b.id] - travel_ms([b])[0] if b else 0 for _, b in options]
            best.append((gains_ms.max(), *options[gains_ms.argmax()]))
    for gain_ms, moved, displaced in sorted(best, key=lambda each: -each[0]):
        if gain_ms > 0 and (pair := {moved.id, displaced and displaced.id}) not in offered:
            offered.append(pair)
            yield feeder_change(job, f"Bring {moved.id} nearer", moved, displaced)


def _places(job: Job, feeder: Feeder) -> Iterator[tuple[Feeder, Feeder | None]]:
    """Yield the feeder on each free slot of the banks that are known, and in each swap."""
    others = [other for other in job.feeders if other is not feeder]
    banks = job.machine.banks or dict.fromkeys(b for f in job.feeders if (b := bank_of(job, f)))
    for bank in banks:
        there = [other for other in others if other.bank == bank.id]
        for point in slot_points(bank, feeder):
            moved = put_at(feeder, bank.id, *point)
            if not any(collide(moved, other) for other in there):
                yield moved, None
    yield from (swapped(feeder, other) for other in others if can_swap(feeder, other))
