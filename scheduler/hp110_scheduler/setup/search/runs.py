"""Multi-start annealing with reheating, on several threads that share their results.

A *run* cools geometrically from one temperature to another, in *turns* of a few milliseconds,
between which the clock is read. The first runs *explore*: they start hot, so as to end in different
places. The later ones reheat the best few results. A last one *tidies*: at next to no
temperature, it takes back the moves that gain nothing.
"""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from random import Random
from threading import Event
from typing import NamedTuple

from hp110_scheduler.arrays import Ints
from hp110_scheduler.limits import Limit
from hp110_scheduler.setup.search.annealer import Annealer, Solution

# These shares of the limit go to exploring, to tidying, and to runs without spares.
_EXPLORING_SHARE = 0.65
_TIDYING_SHARE = 0.07
_NO_SPARES_SHARE = 0.3
# A run begins with this share of coarse estimates, which are quicker.
_COARSE_SHARE = 0.8
# How many of the best results are reheated, and how far from cold (0) to hot (1).
_REHEATED, _REHEAT = 3, (0.4, 0.9)
# The first and last temperature of the tidying run, at which only what costs nothing is kept.
_TIDYING_MS = 0.1, 0.02
# A run that polishes starts at this many times the cold temperature.
_LUKEWARM = 5
_REPORT_S = 0.1


@dataclass(frozen=True)
class Watch:
    """How a caller follows a search, and ends it early."""

    stop: Event
    report: Callable[[float], None]
    """A callback that gets the best cost so far, ten times a second."""


class _Worker(NamedTuple):
    """One thread's part of the search."""

    annealer: Annealer
    rng: Random
    results: list[Solution]
    """The results of all workers, in one shared list. The first is the start."""
    stop: Event
    explores: bool


def search(
    annealers: list[Annealer],
    start: Solution,
    limit: Limit,
    seed: int,
    watch: Watch,
    explores: bool,
) -> Ints:
    """Return the best arrangement found. Each annealer gets a thread, and all of the limit.

    Unless it `explores`, no run starts hot: that would throw away a start that a search has found.
    """
    results = [start]
    workers = [
        _Worker(annealer, Random(f"{seed} {n}"), results, watch.stop, explores)
        for n, annealer in enumerate(annealers)
    ]
    with ThreadPoolExecutor(len(workers)) as threads:
        running = [threads.submit(_search, worker, limit) for worker in workers]
        try:
            while wait(running, _REPORT_S).not_done:
                watch.report(min(min(results).cost_ms, *(a.best_ms for a in annealers)))
        except BaseException:
            watch.stop.set()
            raise
    for future in running:
        future.result()
    return min(results).arrangement


def polish(annealers: Sequence[Annealer], start: Solution, limit: Limit, stop: Event) -> Ints:
    """Return the best arrangement of one lukewarm run on each thread, with fine estimates only."""

    def run(annealer: Annealer) -> Solution:
        cold_ms = annealer.temperature_ms[1]
        worker = _Worker(annealer, Random(0), [start], stop, explores=False)
        return _cool(worker, start, (_LUKEWARM * cold_ms, cold_ms / 2), limit, fine=True)

    with ThreadPoolExecutor(len(annealers)) as threads:
        return min(threads.map(run, annealers)).arrangement


def _search(worker: _Worker, limit: Limit) -> None:
    improving = limit.share(1 - _TIDYING_SHARE)
    if worker.annealer.has_spares:
        # A hot run mounts every spare, so only runs without them show whether they pay.
        with worker.annealer.without_spares():
            _run(worker, improving.share(_NO_SPARES_SHARE))
    _run(worker, improving)
    tidying = Limit(limit.deadline_s, limit.iterations * _TIDYING_SHARE)
    worker.results.append(_cool(worker, min(worker.results), _TIDYING_MS, tidying, fine=True))


def _run(worker: _Worker, limit: Limit) -> None:
    """Make as many runs as the limit allows. The last one cools faster, to end in time."""
    annealer, results = worker.annealer, worker.results
    hot_ms, cold_ms = annealer.temperature_ms
    exploring = limit.share(_EXPLORING_SHARE)
    while not (worker.stop.is_set() or limit.is_reached(annealer.steps)):
        if not worker.explores or exploring.is_reached(annealer.steps):
            start = worker.rng.choice(sorted(results)[:_REHEATED])
            temperature_ms = cold_ms * (hot_ms / cold_ms) ** worker.rng.uniform(*_REHEAT)
        else:
            start, temperature_ms = results[0], hot_ms
        steps = min(annealer.run_steps, limit.iterations - annealer.steps)
        coarse = Limit(limit.deadline_s, steps).share(_COARSE_SHARE)
        _cool(worker, start, (temperature_ms, cold_ms), coarse, fine=False)
        fine = Limit(limit.deadline_s, steps * (1 - _COARSE_SHARE))
        results.append(_cool(worker, annealer.best(), (2 * cold_ms, cold_ms / 2), fine, fine=True))


def _cool(
    worker: _Worker,
    start: Solution,
    temperature_ms: tuple[float, float],
    limit: Limit,
    fine: bool,
) -> Solution:
    """Anneal from the first temperature to the second, which it reaches with the limit."""
    annealer, (first_ms, last_ms) = worker.annealer, temperature_ms
    annealer.restart(start, fine)
    started_s, steps = time.perf_counter(), 0
    while not (worker.stop.is_set() or limit.is_reached(steps)):
        by_clock = (time.perf_counter() - started_s) / (limit.deadline_s - started_s)
        done = max(by_clock, steps / limit.iterations)
        steps += annealer.take_a_turn(first_ms * (last_ms / first_ms) ** done, fine)
    return annealer.best()
