"""First sequences for one or two pipettes, from the optimiser for the paper's averages.

That optimiser weighs which feeders share a trip as it chooses the nozzles, and it gives a close
lower bound as well. It is asked several times, for times that differ as much as they may be wrong.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hp110_protocol.job_rules import MAX_NOZZLES
from hp110_scheduler.greedy import greedy_trips
from hp110_scheduler.inputs.supply import supply_of
from hp110_scheduler.limits import Limit
from hp110_scheduler.optimiser.model.tables import Tables, tables_of
from hp110_scheduler.optimiser.optimise import (
    lay_out_all,
    merged_bound_ms,
    optimise,
    stretches_within,
)
from hp110_scheduler.optimiser.output.layout import Layout, named_trips
from hp110_scheduler.travel.annealer import Annealer, annealer_of, steps_within
from hp110_scheduler.travel.bounds.pairs import relaxed, sources_within
from hp110_scheduler.travel.scene import Scene
from hp110_scheduler.travel.starts.estimates import estimated
from hp110_scheduler.travel.tuning import final_cooling
from hp110_scheduler.trips import Trips

# Each stage gets this share of the time that is left when it begins. Under a limit of iterations,
# it gets this share of all the iterations.
_FIRST_WALK, _BOUND, _OTHER_WALKS, _ANOTHER_WALK, _TRIAL = 0.17, 0.2, 0.3, 0.06, 0.1
# The bound gets less where there is not even time for one trial.
_HURRIED_BOUND = 0.05
_MOST_OTHER_WALKS = 5
# A trial takes `_TRIAL_STEPS` for each placement. Trials are held only if there is time for
# `_TRIALS_AFFORDED` of them.
_TRIAL_STEPS, _TRIALS_AFFORDED = 75, 20
# How wrong an estimate may be, in units of the scene's `scale_ms`.
_ERROR = 0.1


def suits(scene: Scene) -> bool:
    """Whether the paper's optimiser can take the job. Its steps grow quickly with the nozzles."""
    wanted = int(np.bitwise_or.reduce(scene.sources["fits"]))
    return scene.pipettes <= 2 and wanted.bit_count() <= MAX_NOZZLES


def best_start(scene: Scene, limit: Limit, seed: int, known: Trips | None) -> tuple[Annealer, int]:
    """Return the start that does best in a short trial, and a lower bound on the cycle."""
    tables = estimated(scene, tables_of(scene.supplied, scene.supplied.feeders))
    trial_steps = _TRIAL_STEPS * len(scene.tasks)
    can_try = _TRIALS_AFFORDED * trial_steps < steps_within(limit)
    starts = [known] if known else []
    if can_try or not starts:
        starts.append(_walk(scene, tables, limit.share(_FIRST_WALK), seed))
    share = _BOUND if steps_within(limit) > trial_steps else _HURRIED_BOUND
    layout, bound_ms = _bound(scene, tables, starts[0], limit.share(share), seed)
    if can_try:
        starts += [_trips(scene, tables, layout)] if layout else []
        starts += _other_walks(scene, tables, limit, seed)
    distinct: dict[object, Trips] = {}
    for trips in starts:
        distinct.setdefault(_stops(trips), trips)
    tried = [annealer_of(scene, trips, seed) for trips in distinct.values()]
    for each in tried[1 if known else 0 :]:
        each.chain()
    for each in tried if len(tried) > 1 else ():
        each.cool(final_cooling(scene, trial_steps), limit.share(_TRIAL), trial_steps)
    return min(tried, key=lambda each: each.time_ms), bound_ms


def _walk(scene: Scene, tables: Tables, limit: Limit, seed: int) -> Trips:
    stretches = stretches_within(tables, scene.demand, limit)
    layout, _ = lay_out_all(tables, stretches, scene.supplied.fitted, limit, seed)
    return _trips(scene, tables, layout)


def _other_walks(scene: Scene, tables: Tables, limit: Limit, seed: int) -> Iterator[Trips]:
    whole, chance = limit.share(_OTHER_WALKS), np.random.default_rng(abs(seed))
    for number in range(_MOST_OTHER_WALKS):
        if whole.is_reached():
            return
        errors_ms = chance.normal(0, _ERROR * scene.scale_ms, tables.pair_ms.shape)
        shaken = replace(tables, pair_ms=np.maximum(tables.pair_ms + errors_ms, 0).round())
        yield _walk(scene, shaken, limit.share(_ANOTHER_WALK), seed + number + 1)


def _bound(
    scene: Scene, tables: Tables, known: Trips, limit: Limit, seed: int
) -> tuple[Layout | None, int]:
    """Return the layout that is best by the bound's times, and the bound.

    That layout is often a good start.
    """
    if not (sources := sources_within(scene, limit)):
        return None, 0
    tables, fixed_ms = relaxed(scene, tables, known, sources)
    fitted = scene.supplied.fitted
    if len(stretches_within(tables, scene.demand, limit)) > 1:
        # Solving them all again would take the annealing's time.
        layout, bound_ms = None, merged_bound_ms(tables, scene.demand, fitted, limit, seed)
    else:
        layout, bound_ms = optimise(tables, scene.demand, fitted, limit, seed)
    return layout, math.floor(bound_ms + fixed_ms)


def _trips(scene: Scene, tables: Tables, layout: Layout | None) -> Trips:
    if layout is None:
        return greedy_trips(scene.supplied, supply_of(scene.supplied))
    return named_trips(scene.supplied, tables, layout, scene.demand)


def _stops(trips: Trips) -> object:
    """Return a key that is equal for trips which the annealing can easily turn into each other."""
    return frozenset(trips.distinct_heads), int(trips.changes.sum()), len(trips.heads)
