"""Runs the annealing many times over, on several cores, and looks at the clock between turns.

The first runs start hot, so as to find different nozzle walks. The later ones reheat the best few
results. A last one, with next to no heat, takes back the moves that gain nothing.
"""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from random import Random
from threading import Event
from typing import NamedTuple

from hp110_scheduler.arrays import Ints
from hp110_scheduler.limits import Limit
from hp110_scheduler.setup.annealer import Annealer, State

_EXPLORING_SHARE = 0.65
_TIDYING_SHARE = 0.07
_NO_SPARES_SHARE = 0.3
# Of a run: pricing with split sub-tours comes first, as it is quicker.
_SPLIT_SHARE = 0.8
_STEPS_A_CHOICE = 60
_MIN_STEPS = 5000
# How many of the best results are reheated, and how far from cold (0) to hot (1).
_REHEATED, _REHEAT = 3, (0.4, 0.9)
# With this little heat, only what costs nothing is tried.
_TIDYING_MS = 0.1, 0.02
_REPORT_S = 0.1


@dataclass(frozen=True)
class Watch:
    """How a caller follows a search, and ends it early."""

    stop: Event
    report: Callable[[float], None]
    """Gets the best cost so far, ten times a second."""


class _Chain(NamedTuple):
    """One thread's part of the search."""

    annealer: Annealer
    chance: Random
    results: list[State]
    """Shared by all."""
    stop: Event
    explores: bool


def search(
    annealers: list[Annealer], start: State, limit: Limit, seed: int, watch: Watch, explores: bool
) -> Ints:
    """The best arrangement found. Each annealer gets a thread, and all of the limit.

    Unless it `explores`, no run starts hot: that would throw away a start that a search has found.
    """
    results = [start]
    chains = [
        _Chain(annealer, Random(f"{seed} {n}"), results, watch.stop, explores)
        for n, annealer in enumerate(annealers)
    ]
    with ThreadPoolExecutor(len(chains)) as threads:
        running = [threads.submit(_search, chain, limit) for chain in chains]
        try:
            while wait(running, _REPORT_S).not_done:
                watch.report(min(min(results).cost_ms, *(a.best_ms for a in annealers)))
        except BaseException:
            watch.stop.set()
            raise
    for future in running:
        future.result()
    return min(results).arrangement


def _search(chain: _Chain, limit: Limit) -> None:
    improving = limit.share(1 - _TIDYING_SHARE)
    if chain.annealer.has_spares:
        # Heat mounts every spare, so only runs without them show whether they pay.
        with chain.annealer.without_spares():
            _run(chain, improving.share(_NO_SPARES_SHARE))
    _run(chain, improving)
    tidying = Limit(limit.deadline_s, limit.iterations * _TIDYING_SHARE)
    chain.results.append(_cool(chain, min(chain.results), _TIDYING_MS, tidying, whole=True))


def _run(chain: _Chain, limit: Limit) -> None:
    """Make as many runs as the limit allows. The last one cools faster, to end in time."""
    annealer, results = chain.annealer, chain.results
    run_steps = max(_STEPS_A_CHOICE * annealer.choices, _MIN_STEPS)
    hot_ms, cold_ms = annealer.temperature_ms
    exploring = limit.share(_EXPLORING_SHARE)
    while not (chain.stop.is_set() or limit.is_reached(annealer.steps)):
        if not chain.explores or exploring.is_reached(annealer.steps):
            start = chain.chance.choice(sorted(results)[:_REHEATED])
            temperature_ms = cold_ms * (hot_ms / cold_ms) ** chain.chance.uniform(*_REHEAT)
        else:
            start, temperature_ms = results[0], hot_ms
        steps = min(run_steps, limit.iterations - annealer.steps)
        split = Limit(limit.deadline_s, steps).share(_SPLIT_SHARE)
        _cool(chain, start, (temperature_ms, cold_ms), split, whole=False)
        whole = Limit(limit.deadline_s, steps * (1 - _SPLIT_SHARE))
        results.append(_cool(chain, annealer.best(), (2 * cold_ms, cold_ms / 2), whole, whole=True))


def _cool(
    chain: _Chain, start: State, temperature_ms: tuple[float, float], limit: Limit, whole: bool
) -> State:
    """From the first heat to the second, by the time that the limit is reached."""
    annealer, (first_ms, last_ms) = chain.annealer, temperature_ms
    annealer.restart(start, whole)
    started_s, steps = time.perf_counter(), 0
    while not (chain.stop.is_set() or limit.is_reached(steps)):
        by_clock = (time.perf_counter() - started_s) / (limit.deadline_s - started_s)
        done = max(by_clock, steps / limit.iterations)
        steps += annealer.take_a_turn(first_ms * (last_ms / first_ms) ** done, whole)
    return annealer.best()
