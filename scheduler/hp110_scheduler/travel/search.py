"""The search with motion: a first sequence that suits the head, and then simulated annealing."""

import math
from dataclasses import replace
from typing import NamedTuple

from hp110_protocol.schedule import Schedule
from hp110_scheduler.greedy import plan_greedy
from hp110_scheduler.hybridns import RANKINGS, plan_hybridns
from hp110_scheduler.limits import Limit
from hp110_scheduler.travel.annealer import Annealer, annealer_of, steps_within
from hp110_scheduler.travel.bounds.legs import bound_by_legs_ms
from hp110_scheduler.travel.scene import Scene
from hp110_scheduler.travel.starts import any_head, few_pipettes
from hp110_scheduler.travel.tuning import final_cooling, thorough_cooling
from hp110_scheduler.trips import trips_of

# Of a limit's iterations, this share is left once the start has been chosen.
_FINAL_SHARE = 0.5
# A search finds nothing new after this number times the square of the placements in steps.
_AMPLE_STEPS = 1500
# If there is time for this many steps for each placement, the search starts anew. That then does
# better than going on from a known schedule.
_STEPS_TO_START_ANEW = 2000
# An ordinary board gets this many steps even past its deadline, as on a busy PC. They take a few
# milliseconds, and save seconds. On a larger board so few would gain next to nothing.
_LEAST_STEPS, _ORDINARY_PLACEMENTS = 20_000, 1000


class Found(NamedTuple):
    annealer: Annealer
    """The annealer that holds the quickest trips found, and what each move gained."""
    bound_ms: int
    """The lower bound: no valid schedule is quicker."""


def search(scene: Scene, limit: Limit, seed: int, known: Schedule | None = None) -> Found:
    """Search until the limit, or until more steps would find nothing new."""
    placements, bound_ms = len(scene.tasks), bound_by_legs_ms(scene)
    ample = _AMPLE_STEPS * placements**2
    is_small = ample < steps_within(limit)
    first = limit.share(ample / steps_within(limit)) if is_small else limit
    trips = trips_of(scene.supplied, known.subtours) if known else None
    if few_pipettes.suits(scene):
        best, pair_ms = few_pipettes.best_start(scene, limit, seed, trips)
        bound_ms = max(bound_ms, pair_ms)
    elif trips and steps_within(limit) < _STEPS_TO_START_ANEW * placements:
        best = annealer_of(scene, trips, seed)
    else:
        best = any_head.best_start(scene, first, seed)

    limit = replace(limit, iterations=limit.iterations * _FINAL_SHARE)
    if is_small:
        best = _best_of_all_methods(scene, best, limit, seed, ample)
    best.cool(final_cooling(scene, min(steps_within(limit), ample)), limit, ample)
    least = min(_LEAST_STEPS, ample) if placements <= _ORDINARY_PLACEMENTS else 0
    if limit.iterations == math.inf and best.steps < least / 2:
        best.cool(final_cooling(scene, least), Limit(interlude=limit.interlude), least)
    return Found(best, bound_ms)


def _best_of_all_methods(
    scene: Scene, own: Annealer, limit: Limit, seed: int, ample: float
) -> Annealer:
    """Anneal our own start and each heuristic's schedule, and return the best.

    A small job has time for that, and its search must not end early behind one of them.
    """
    job = scene.supplied
    others = [plan_greedy(job), *(plan_hybridns(job, ranking) for ranking in RANKINGS)]
    distinct = dict.fromkeys(schedule.subtours for schedule in others)
    tried = [own, *(annealer_of(scene, trips_of(job, subtours), seed) for subtours in distinct)]
    for each in tried:
        trial = limit.share(1 / (2 * len(tried)))
        each.cool(thorough_cooling(scene), trial, ample / len(tried))
    return min(tried, key=lambda each: each.time_ms)
