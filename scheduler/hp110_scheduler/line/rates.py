"""Rough times on a station, which are read off a plan of some of the job's placements."""

from typing import NamedTuple

import numpy as np

from hp110_protocol.job import Job
from hp110_protocol.schedule import Schedule
from hp110_scheduler.arrays import NONE
from hp110_scheduler.line.stations import Station
from hp110_scheduler.timing import Activity, model_of
from hp110_scheduler.trips import MECHANICAL, trips_of

# So many placements stand for the whole job.
_SAMPLE = 300
# A move to a neighbouring feeder takes about this share of a trip's way there and back.
_HOP_SHARE = 0.2


class Rates(NamedTuple):
    """A station's time is about the sum of these, each times how often it comes."""

    trip_ms: float
    """The way to the feeders and back, which the parts of a trip share."""
    part_ms: dict[str, float]
    """By part: all else that one placement takes."""
    repeat_ms: float
    """What a second pick from one reel in one trip adds."""
    change_ms: float

    def placement_ms(self, part: str, pipettes: int) -> float:
        """Return what one placement takes in a full trip."""
        return self.part_ms[part] + self.trip_ms / pipettes


def sample_of(station: Station) -> Job:
    """Return a job with some of the placements that the station can make, spread over the job."""
    placements = station.whole.placements
    able = [n for n, placement in enumerate(placements) if placement.part in station.feeders]
    share = able[:: len(able) // _SAMPLE + 1]
    while (job := station.job(share)) is None:
        share = share[::2]
    alike = tuple(placement.model_copy(update={"priority": 0}) for placement in job.placements)
    return job.model_copy(update={"placements": alike})


def rates_of(station: Station, sample: Job, schedule: Schedule) -> Rates:
    """Read a station's rates off the schedule of its sample."""
    trips = trips_of(sample, schedule.subtours)
    by_trip = model_of(sample.machine).spent_ms(trips)
    spent = {activity: float(times_ms.sum()) for activity, times_ms in by_trip.items()}

    def take(*activities: Activity) -> float:
        return sum(spent.pop(activity, 0) for activity in activities)

    change_ms = sample.machine.timing_ms.nozzle_change
    changing_ms, changes = take(Activity.CHANGING, Activity.TO_TOOL_BANK), trips.changes.sum()
    trip_ms = take(Activity.TO_FEEDERS, Activity.TO_BOARD) / max(len(trips.heads), 1)
    looks = int(np.count_nonzero(~np.isin(trips.alignment, (NONE, MECHANICAL))))
    look_ms = take(Activity.TO_CAMERAS, Activity.CAMERAS) / max(looks, 1)
    part_ms = max(sum(spent.values()) / max(schedule.placed, 1), 1)
    is_seen = {p.id: "mechanical" not in p.alignment for p in sample.packages}
    return Rates(
        trip_ms=trip_ms,
        part_ms={
            part: part_ms + look_ms * is_seen[feeders[0].package]
            for part, feeders in station.feeders.items()
        },
        repeat_ms=_repeat_ms(sample, trip_ms),
        change_ms=changing_ms / changes if changes else change_ms,
    )


def _repeat_ms(job: Job, trip_ms: float) -> float:
    """Return what a second pick from the same reel adds to a trip.

    The head waits for the tape, where it could have gone to a neighbour or picked at once.
    """
    times, hop_ms = job.machine.timing_ms, trip_ms * _HOP_SHARE
    if job.machine.simultaneous_pickup.rule == "none":
        return max(times.feeder_advance - hop_ms, 0)
    return max(times.feeder_advance, hop_ms) + times.pickup + 2 * times.axis
