"""A job's sub-tour times, kept up to date as its reels change their sites.

The optimiser's `Estimate` needs the time of a sub-tour from each source (a feeder in one priority),
and from each pair of sources. This is incremental evaluation: only the times of the sources that
have moved are looked up again, in the job's `SiteTimes`.
"""

from typing import NamedTuple

from hp110_scheduler.arrays import NONE, Ints
from hp110_scheduler.jit.kernels import inlined, kernel
from hp110_scheduler.optimiser.repricing import (
    KEPT,
    TRIAL,
    Estimate,
    partners_of,
    set_pair_ms,
    set_single_ms,
)
from hp110_scheduler.setup.search.by_pairs.site_times import AT_ONCE, LEFT, RIGHT, SiteTimes


class PricedJob(NamedTuple):
    """A job, or a stretch of its priorities, as the annealing prices it."""

    estimate: Estimate
    times: SiteTimes
    weight: float
    """The job's share of all the boards that are to be built."""
    stand: Ints
    """By source: the stand of its reel."""
    fallback: Ints
    """By source: for a spare, the stand that is picked from while the spare is not mounted."""
    sites: Ints
    """By TRIAL or KEPT, and source: its site. The estimate always has the trial's costs."""


@kernel
def has_moved(job: PricedJob, site: Ints) -> bool:
    """Whether a reel of this job is not where it was kept."""
    moved = False
    for source in range(len(job.stand)):
        moved |= _site_of(job, site, source) != job.sites[KEPT, source]
    return moved


@kernel
def put_on_trial(job: PricedJob, site: Ints) -> None:
    """Give the estimate the sub-tour times of this arrangement, which is a site by stand."""
    estimate, times, trial = job.estimate, job.times, job.sites[TRIAL]
    for source in range(len(trial)):
        now, feeder = _site_of(job, site, source), estimate.feeder[source]
        if now != trial[source]:
            trial[source] = now
            set_single_ms(estimate, source, times.single_ms[times.kind[feeder], now])
            start, end = partners_of(estimate, source)
            for other in range(start, end):
                theirs, there = estimate.feeder[other], trial[other]
                set_pair_ms(estimate, source, other, _pair_ms(times, feeder, theirs, now, there))
                set_pair_ms(estimate, other, source, _pair_ms(times, theirs, feeder, there, now))


@inlined
def _site_of(job: PricedJob, site: Ints, source: int) -> int:
    own = site[job.stand[source]]
    return int(site[job.fallback[source]] if own == NONE else own)


@inlined
def _pair_ms(times: SiteTimes, left: int, right: int, left_site: int, right_site: int) -> int:
    """Return the time of a sub-tour from these two feeders, picked in the quicker order."""
    onward_ms, hop_ms = times.onward_ms, times.hop_ms[left_site, right_site]
    a, b = times.kind[left], times.kind[right]
    if hop_ms == NONE:
        # Both parts are picked at once, so each site stands for half of the time.
        first_ms = onward_ms[a, b, AT_ONCE + LEFT, left_site]
        first_ms += onward_ms[a, b, AT_ONCE + RIGHT, right_site]
    else:
        first_ms = hop_ms + min(
            times.approach_ms[LEFT, left_site] + onward_ms[a, b, RIGHT, right_site],
            times.approach_ms[RIGHT, right_site] + onward_ms[a, b, LEFT, left_site],
        )
    return int(first_ms + times.second_ms[left, right])
