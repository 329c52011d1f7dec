"""The annealing's objective: the tables that its threads share, and its range of temperatures.

Each job gets its `SiteTimes` and its weight. From those follows what each reel can gain: by a site
nearer the board (*travel*), and by a neighbour to be picked from at once (*pairing*). The gains
scale the temperatures, and let the search skip changes that cannot pay.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hp110_protocol.job import Job
from hp110_protocol.schedule import Schedule
from hp110_scheduler.arrays import NONE, Floats, Ints
from hp110_scheduler.optimiser.repricing import KEPT, estimates_of
from hp110_scheduler.setup.kernels.pricing import PricedJob
from hp110_scheduler.setup.options import Options
from hp110_scheduler.setup.reels import Reel
from hp110_scheduler.setup.site_times import SiteTimes, site_times
from hp110_scheduler.setup.stages import Stages
from hp110_scheduler.supply import Supply, supply_of

# Temperatures, as shares of a nozzle change and of what a reel's parts gain if picked in pairs.
_HOT_CHANGE, _HOT_GAIN, _COLD_GAIN = 0.35, 0.25, 0.07
# With motion, even a quiet reel's next slot makes a difference.
_COLD_WITH_MOTION = 0.15
# Hotter than this share of a reel's cost, a run would undo the changeovers that it starts from.
_HOT_REEL = 0.2
# Taking a reel off is free, but is not done for less than this share of putting one on or, where
# that is free too, for less than this much a board.
_TAKE_OFF_SHARE, _TAKE_OFF_MS = 0.01, 10.0


class _Job(NamedTuple):
    """One job with something to place."""

    stage: int
    job: Job
    """With its spares."""
    supply: Supply
    schedule: Schedule
    times: SiteTimes
    weight: float
    stand: Ints
    """By feeder of the supply, as are the next two. See `PricedJob`."""
    fallback: Ints
    parts: Floats
    """The placements of a board that it serves, if its part's feeders share them evenly."""


class Objective:
    """Times are divided by the number of all boards, so that a lone job costs its cycle time."""

    def __init__(self, stages: Stages, schedules: Sequence[Schedule], options: Options) -> None:
        """`schedules` are by job, with the feeders anywhere."""
        self.stages, self.options = stages, options
        self.all_boards = sum(stages.workload.boards[n] for numbers in stages.jobs for n in numbers)
        self.reel_ms = 1000 * options.reel_seconds / self.all_boards
        self.take_off_ms = _TAKE_OFF_SHARE * self.reel_ms or _TAKE_OFF_MS
        self.jobs = [
            each
            for stage, numbers in enumerate(stages.jobs)
            for number in numbers
            if (each := self._job(stage, number, schedules[number]))
        ]
        self.travel_ms = np.zeros((len(stages.stands), len(stages.sites)), np.float32)
        """By stand and site: what its parts take beyond the least, were they picked singly."""
        self._pairing_ms = np.zeros(len(stages.stands))
        for each in self.jobs:
            times, parts = each.times, each.weight * each.parts
            single_ms = times.single_ms - times.single_ms.min(axis=1, keepdims=True)
            self.travel_ms[each.stand] += parts[:, None] * single_ms[times.kind]
            self._pairing_ms[each.stand] += parts * _pairing_gain_ms(times)

    def _job(self, stage: int, number: int, schedule: Schedule) -> _Job | None:
        stages, job = self.stages, self.stages.workload.jobs[number]
        stands: dict[Reel, int] = {stages.stands[s].reel: s for s in stages.stands_in(stage)}
        reels = {reel.feeders[number].id: reel for reel in stands if number in reel.feeders}
        job = job.model_copy(update={"feeders": tuple(r.feeders[number] for r in reels.values())})
        supply = supply_of(job)
        if not supply.tiers:
            return None
        used = [reels[feeder.id] for feeder in supply.feeders]
        parts = [feeder.part for feeder in supply.feeders]
        placed = [placement.part for tier in supply.tiers for placement in tier]
        return _Job(
            stage=stage,
            job=job,
            supply=supply,
            schedule=schedule,
            times=site_times(job, supply, stages.sites.positions),
            weight=stages.workload.boards[number] / self.all_boards,
            stand=np.array([stands[reel] for reel in used], np.int64),
            fallback=np.array([stands[reel.original or reel] for reel in used], np.int64),
            parts=np.array([placed.count(part) / parts.count(part) for part in parts]),
        )

    def new_jobs(self) -> Iterator[tuple[int, PricedJob]]:
        """Each with its stage. A thread needs its own."""
        for each in self.jobs:
            longest_ms, visit_ms = each.times.longest_ms(), each.times.visit_ms
            for estimate in estimates_of(
                each.job, each.supply, each.schedule, longest_ms, visit_ms
            ):
                stands = each.stand[estimate.feeder], each.fallback[estimate.feeder]
                sites = np.full((KEPT + 1, len(estimate.feeder)), NONE, np.int64)
                yield each.stage, PricedJob(estimate, each.times, each.weight, *stands, sites)

    @property
    def has_travel(self) -> bool:
        return bool(self.travel_ms.any())

    def max_gain_ms(self) -> Floats:
        """By stand: about the most that another site could gain, for its partners' parts too."""
        gain_ms: Floats = 3 * self._pairing_ms + 2 * self.travel_ms.max(axis=1)
        return gain_ms

    def temperature_ms(self) -> tuple[float, float]:
        """Hot enough to move busy reels and change walks, and cold enough to settle quiet reels."""
        by_reel: dict[Reel, float] = {}
        for stand, gain_ms in zip(self.stages.stands, self._pairing_ms.tolist(), strict=True):
            if gain_ms:
                by_reel[stand.reel] = by_reel.get(stand.reel, 0) + gain_ms
        gains_ms = np.array(list(by_reel.values()))
        change_ms = max(
            each.weight * each.job.machine.timing_ms.nozzle_change for each in self.jobs
        )
        hot_ms = max(_HOT_CHANGE * change_ms, _HOT_GAIN * gains_ms.mean())
        cold_ms = _COLD_GAIN * min(np.quantile(gains_ms, 0.25), gains_ms.mean())
        if self.has_travel:
            cold_ms *= _COLD_WITH_MOTION
        if len(self.stages) > 2 and self.reel_ms > 10 * cold_ms:
            hot_ms = min(hot_ms, _HOT_REEL * self.reel_ms)
        return float(hot_ms), float(cold_ms)


def _pairing_gain_ms(times: SiteTimes) -> float:
    """What two parts gain if their reels stand as well together as any can, and not at random."""
    return max(float(np.median(times.hop_ms[0]) - max(times.hop_ms.min(), 0)), 1)
