"""The tables by which a left and a right pipette's times are estimated, and the temperatures.

Each job gets its `SiteTimes`. From those follows what each reel can gain: by a site nearer the
board (*travel*), and by a neighbour to be picked from at once (*pairing*). The gains scale the
temperatures, and let the search skip changes that cannot pay.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from hp110_protocol.schedule import Schedule
from hp110_scheduler.arrays import NONE, Floats, Ints
from hp110_scheduler.optimiser.repricing import KEPT, estimates_of
from hp110_scheduler.setup.model.reels import PlannedReel
from hp110_scheduler.setup.model.stages import Stages
from hp110_scheduler.setup.options import Options
from hp110_scheduler.setup.search.by_pairs.annealer import PairAnnealer
from hp110_scheduler.setup.search.by_pairs.pricing import PricedJob
from hp110_scheduler.setup.search.by_pairs.site_times import SiteTimes, pickups_between, site_times
from hp110_scheduler.setup.search.objective import Objective
from hp110_scheduler.timing import PICKUPS

# Temperatures, as shares of a nozzle change and of what a reel's parts gain if picked in pairs.
_HOT_CHANGE, _HOT_GAIN, _COLD_GAIN = 0.35, 0.25, 0.07
# With motion, even a quiet reel's next slot makes a difference.
_COLD_WITH_MOTION = 0.15
# Hotter than this share of a reel's cost, a run would undo the changeovers that it starts from.
_HOT_REEL = 0.2


class PairObjective(Objective):
    def __init__(self, stages: Stages, schedules: Sequence[Schedule], options: Options) -> None:
        super().__init__(stages, schedules, options)
        self._times = [site_times(j.job, j.supply, stages.sites.positions) for j in self.jobs]
        self._pairing_ms = np.zeros(len(stages.stands))
        for each, times in zip(self.jobs, self._times, strict=True):
            parts = each.weight * each.parts
            single_ms = times.single_ms - times.single_ms.min(axis=1, keepdims=True)
            self.travel_ms[each.stand] += parts[:, None] * single_ms[times.kind]
            self._pairing_ms[each.stand] += parts * _pairing_gain_ms(times)

    def annealer(self, seed: int) -> PairAnnealer:
        # By stand: about the most that another site could gain, for its partners' parts too.
        max_gain_ms: Floats = 3 * self._pairing_ms + 2 * self.travel_ms.max(axis=1)
        return PairAnnealer(self, list(self._new_jobs()), max_gain_ms, self._temperature_ms(), seed)

    def neighbours(self) -> Ints:
        """Return each site's nearest partner for a simultaneous pickup, or else the next site.

        The result is by direction and site.
        """
        rule, sites = self.jobs[0].job.machine.simultaneous_pickup, self.stages.sites
        pickups = pickups_between(rule, tuple(sites.positions))
        at_once = pickups == PICKUPS.index("SP")
        neighbour = np.full((2, len(sites)), NONE, np.int64)
        for site, partners in enumerate(map(np.flatnonzero, at_once | at_once.T)):
            if not len(partners):
                partners = np.flatnonzero(pickups[site] == PICKUPS.index("SF"))
            before, after = partners[partners < site], partners[partners > site]
            neighbour[0, site] = before[-1] if len(before) else NONE
            neighbour[1, site] = after[0] if len(after) else NONE
        return neighbour

    def _new_jobs(self) -> Iterator[tuple[int, PricedJob]]:
        """Yield each job with its stage. Each thread needs copies of its own."""
        for each, times in zip(self.jobs, self._times, strict=True):
            for estimate in estimates_of(
                each.job, each.supply, each.schedule, times.longest_ms(), times.visit_ms
            ):
                stands = each.stand[estimate.feeder], each.fallback[estimate.feeder]
                sites = np.full((KEPT + 1, len(estimate.feeder)), NONE, np.int64)
                yield each.stage, PricedJob(estimate, times, each.weight, *stands, sites)

    def _temperature_ms(self) -> tuple[float, float]:
        """Return the first and the last temperature of a run.

        The first is hot enough to move busy reels and change walks. The last is cold enough to
        settle quiet reels.
        """
        by_reel: dict[PlannedReel, float] = {}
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
    """Return what two parts gain if their reels are the best of neighbours, and not at random."""
    return max(float(np.median(times.hop_ms[0]) - max(times.hop_ms.min(), 0)), 1)
