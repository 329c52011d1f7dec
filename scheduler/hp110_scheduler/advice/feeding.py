"""Advice that shortens the waits for tape on a head with offsets: feeding ahead, second reels."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import count

from hp110_base.text import counted
from hp110_protocol.job import Feeder, Job
from hp110_protocol.job_rules import MAX_FEEDERS
from hp110_protocol.places import bank_of, place_of
from hp110_protocol.schedule import Schedule
from hp110_scheduler.advice.change import Change
from hp110_scheduler.advice.places import collide, put_at, share_a_stop, slot_points

_BUSIEST_FEEDERS = 3
# The bridge cannot feed ahead a strip, or a feeder that the head works.
_HOW_TO_FEED_AHEAD = {
    "on_approach": "with OpenPnP: hp110 bridge run --feed-ahead",
    "on_arrival": "this needs feeders that move without the head",
}


def ahead_changes(job: Job, schedule: Schedule) -> Iterator[Change]:
    """Yield a change for each way of feeding that keeps the head waiting: to feed ahead instead."""
    used = {pick.feeder for subtour in schedule.subtours for pick in subtour.picks}
    for way, how in _HOW_TO_FEED_AHEAD.items():
        if late := {f.id for f in job.feeders if f.id in used and f.feeding == way}:
            feeders = tuple(
                f.model_copy(update={"feeding": "ahead"}) if f.id in late else f
                for f in job.feeders
            )
            action = f"Let {counted(len(late), 'feeder')} feed ahead ({how})"
            yield Change(action, job.model_copy(update={"feeders": feeders}))


def spare_changes(job: Job, schedule: Schedule) -> Iterator[Change]:
    """Yield a second reel for each of the feeders that trips most often pick from twice."""
    if not job.machine.pipette_offsets or len(job.feeders) >= MAX_FEEDERS:
        return
    repeats: Counter[str] = Counter()
    for subtour in schedule.subtours:
        picks = Counter(pick.feeder for pick in subtour.picks)
        repeats += picks - Counter(picks.keys())
    by_id = {feeder.id: feeder for feeder in job.feeders}
    name = next(f"S{n}" for n in count(1) if f"S{n}" not in by_id)
    needs = Counter(placement.part for placement in job.placements)
    for feeder in (by_id[busy] for busy, _ in repeats.most_common(_BUSIEST_FEEDERS)):
        # A second reel of a part that runs out would change what is placed, not how quickly.
        lasts = feeder.quantity is None or feeder.quantity >= needs[feeder.part]
        if lasts and (spare := _nearby(job, feeder)):
            spare = spare.model_copy(update={"id": name, "quantity": None, "fixed": False})
            changed = job.model_copy(update={"feeders": (*job.feeders, spare)})
            action = f"Put a second reel of {feeder.part} in {place_of(changed, spare)}"
            yield Change(action, changed, doubles=feeder.id)


def _nearby(job: Job, feeder: Feeder) -> Feeder | None:
    """Return a copy of the feeder at a free slot that can share its stop, or else the nearest."""
    bank = bank_of(job, feeder)
    there = [other for other in job.feeders if other.bank == feeder.bank]
    copies = (
        put_at(feeder, feeder.bank, *at) for at in (slot_points(bank, feeder) if bank else ())
    )
    return min(
        (copy for copy in copies if not any(collide(copy, other) for other in there)),
        key=lambda copy: (
            not share_a_stop(job, feeder, copy),
            math.hypot(copy.x_mm - feeder.x_mm, copy.y_mm - feeder.y_mm),
        ),
        default=None,
    )
