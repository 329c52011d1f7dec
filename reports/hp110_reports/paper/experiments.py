"""The runs behind Tables 4 and 5 and Figures 3 and 4."""

import math
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from hp110_protocol.job import Job
from hp110_reports.paper.published import SIZES, Gains
from hp110_scheduler.planning import Method, plan
from hp110_scheduler.synthetic.generate import Family, generate, redraw_packages

DATASETS: dict[Family, str] = {"small": "dataset 1", "dima": "dataset DIMA"}
LABELS: dict[Method, str] = {"r0": "R0", "r1": "R1", "r2": "R2", "optimiser": "Optimiser"}
METHODS = tuple(LABELS)
# The quickest of a few tries is the one that other programs disturbed least.
TIMING_TRIES = 5


@dataclass(frozen=True)
class Run:
    """One problem instance, planned by each method."""

    mechanical_share: float
    """The share of the board's placements that some feeder offers with mechanical alignment."""
    placed: int
    cycle_time_ms: dict[Method, int]
    nozzle_changes: dict[Method, int]

    def throughput(self, method: Method) -> float:
        """Return the paper's M, in parts an hour. It is not rounded, so only equal times tie."""
        return self.placed * 3_600_000 / self.cycle_time_ms[method]

    def gain(self, method: Method) -> float:
        """Return the paper's I: the percentage by which the method's throughput exceeds R0's."""
        baseline = self.throughput("r0")
        return (self.throughput(method) - baseline) * 100 / baseline


def compare(
    dataset: Family, seed: int, runs: int, budget_s: float, methods: Sequence[Method] = METHODS
) -> Iterator[Run]:
    """Yield runs on one dataset, with its packages' nozzles and alignment redrawn for each."""
    base = generate(dataset, seed)
    for number in range(runs):
        job = redraw_packages(base, f"{dataset} {seed} {number}")
        plans = {method: plan(job, method, budget_s=budget_s) for method in methods}
        yield Run(
            mechanical_share=_mechanical_share(job),
            placed=len(job.placements),
            cycle_time_ms={method: s.cycle_time_ms for method, s in plans.items()},
            nozzle_changes={method: s.nozzle_changes for method, s in plans.items()},
        )


def _mechanical_share(job: Job) -> float:
    packages = {package.id for package in job.packages if "mechanical" in package.alignment}
    parts = {feeder.part for feeder in job.feeders if feeder.package in packages}
    return statistics.fmean(placement.part in parts for placement in job.placements)


def summarise(gains: Sequence[float]) -> Gains:
    return Gains(
        minimum=min(gains),
        average=statistics.fmean(gains),
        maximum=max(gains),
        better=100 * statistics.fmean(gain > 0 for gain in gains),
        equal=100 * statistics.fmean(gain == 0 for gain in gains),
        worse=100 * statistics.fmean(gain < 0 for gain in gains),
    )


def standard_error(values: Sequence[float]) -> float | None:
    """Return the standard error of the mean, or None for a single value."""
    return statistics.stdev(values) / math.sqrt(len(values)) if len(values) > 1 else None


@dataclass(frozen=True)
class Timed:
    """How long each method takes over a board of one size."""

    placements: int
    solve_ms: dict[Method, float]


def scale(seed: int, budget_s: float) -> Iterator[list[Timed]]:
    """Time the methods on ever larger boards, and yield the best times after each round.

    The boards have dataset 1's machine and parts.

    Each round takes every size, so that a slow spell of the computer does not bend the curve.
    """
    jobs = [generate("small", seed, placements=size) for size in SIZES]
    best = [dict.fromkeys(METHODS, math.inf) for _ in SIZES]
    for _ in range(TIMING_TRIES):
        for job, times in zip(jobs, best, strict=True):
            for method in METHODS:
                times[method] = min(times[method], plan(job, method, budget_s=budget_s).solve_ms)
        yield [Timed(size, dict(times)) for size, times in zip(SIZES, best, strict=True)]
