"""Choosing a split: many are set up briefly, and the best few are improved and compared."""

import math
from collections.abc import Sequence
from contextlib import suppress
from itertools import count
from statistics import mean
from typing import NamedTuple

from hp110_base.errors import InputError
from hp110_base.text import quoted
from hp110_protocol.schedule import Schedule
from hp110_scheduler.limits import Limit
from hp110_scheduler.line.cutting import Cutter, Recipe
from hp110_scheduler.line.problem import Problem
from hp110_scheduler.line.splitting import first_split
from hp110_scheduler.line.stations import out_of_turn
from hp110_scheduler.line.steps import Places, Steps
from hp110_scheduler.setup.model.packing import NoRoomError

# The share of the time that goes to trying splits. The rest goes to the best few of them.
_TRYING, _FINALISTS = 0.72, 2
# A split gets this long for each station, and this much more for each placement of the job.
_STATION_S, _PLACEMENT_S = 0.1, 0.0005
# A split from the integer program gets the time of two, and solving takes this share of that.
_SOLVING = 0.5
# So many splits are cut before the integer program gets its turn.
_FIRST_CUTS = 3
# Levelling seldom closes all of the gap between the slowest station and the mean. About this share
# stays, of a new split's gap and of one that has been levelled once.
_GAP_KEPT, _GAP_KEPT_AGAIN = 0.1, 0.4
_SPARE_SLOTS = 0, 1, 2, 4, 8, 16


class _Tried(NamedTuple):
    promise_ms: float
    recipe: Recipe | None
    """None for a split from the integer program."""
    places: Places


def best_split(steps: Steps, limit: Limit) -> Places:
    """Return the stations of the most promising split. Raises `InputError` if there is none."""
    problem = steps.problem
    found = sorted(_splits(steps, limit.share(_TRYING)), key=lambda tried: tried.promise_ms)
    finalists = [tried.places for tried in found[: min(_FINALISTS, (len(found) + 1) // 2)]]
    if len(finalists) == 1:
        return finalists[0]
    improved = []
    for left, places in zip(count(len(finalists), -1), finalists):
        its_limit = limit.share(1 / left)
        improved.append(steps.set_up(steps.level(places, its_limit.share(0.4)), its_limit))
    return min(improved, key=lambda each: _promise(problem, each, _GAP_KEPT_AGAIN))


def _splits(steps: Steps, limit: Limit) -> list[_Tried]:
    """Try splits while the time lasts. Raises `InputError` if there is none."""
    problem = steps.problem
    each_s = _STATION_S * len(problem.stations) + _PLACEMENT_S * len(problem.across_mm)

    def tries_left() -> float:
        """Return how many more splits there is time for. Without a clock, two are tried."""
        return 2 - len(found) if limit.deadline_s == math.inf else limit.seconds_left() / each_s

    def next_limit(tries: int) -> Limit:
        return limit.share(tries / max(tries_left(), tries, least_tries - len(found)))

    found: list[_Tried] = []
    # Only the integer program can weigh the reels that are on, so it must then get its turn.
    is_loaded = any(station.has_on(p) for station in problem.stations for p in station.feeders)
    least_tries = 2 if is_loaded and problem.reel_ms else 1
    has_many_tries = least_tries == 1 and tries_left() > _FIRST_CUTS + 1
    cutter = Cutter(problem, _guide(steps, next_limit(1)) if has_many_tries else None, steps.rng)
    while len(found) < least_tries or (tries_left() > 0.5 and not steps.stop.is_set()):
        recipe = _next_recipe(cutter, found, _FIRST_CUTS if has_many_tries else 1)
        if recipe and (places := _cut_split(steps, cutter, recipe, next_limit(1))):
            found.append(_Tried(_promise(problem, places), recipe, places))
        elif places := _solved_split(steps, next_limit(2)):
            found.append(_Tried(_promise(problem, places), None, places))
        elif found:
            break
        else:
            raise InputError(_why_not(problem))
    return found


def _next_recipe(cutter: Cutter, found: Sequence[_Tried], first_cuts: int) -> Recipe | None:
    """Return the recipe for the next split, or None if it is the integer program's turn.

    Once both ways have had a turn, every other split is made as the best so far was.
    """
    if len(found) == first_cuts:
        return None
    if len(found) > first_cuts and (len(found) - first_cuts) % 2:
        return min(found, key=lambda tried: tried.promise_ms).recipe
    return next(cutter.recipes)


def _guide(steps: Steps, limit: Limit) -> Schedule | None:
    """Set the whole job up on the first station, to see which nozzles and parts go together."""
    station = steps.problem.stations[0]
    with suppress(NoRoomError):
        return steps.first_set_up_of(station, range(len(station.whole.placements)), limit).schedule
    return None


def _cut_split(steps: Steps, cutter: Cutter, recipe: Recipe, limit: Limit) -> Places | None:
    """Cut a split and set it up. Return None if it breaks a rule, or has no room."""
    if split := cutter.split(recipe):
        with suppress(NoRoomError):
            places = steps.first_set_up(split, limit)
            cutter.learn(recipe, split, [place.time_ms for place in places])
            return places
    return None


def _solved_split(steps: Steps, limit: Limit) -> Places | None:
    """Solve for a split whose reels can be packed, and set it up. Return None if there is none."""
    for spare_slots in _SPARE_SLOTS:
        split = first_split(steps.problem, limit.share(_SOLVING), steps.rng, spare_slots)
        if split is None:
            break
        with suppress(NoRoomError):
            return steps.first_set_up(split, limit)
    return None


def _why_not(problem: Problem) -> str:
    return out_of_turn(problem.stations) or (
        f"job {quoted(problem.stations[0].whole.name)}: its reels do not fit on these stations "
        "in an order that keeps its priorities; add a station, or allow more reels of a part"
    )


def _promise(problem: Problem, places: Places, gap_kept: float = _GAP_KEPT) -> float:
    """Return the milliseconds a board that a split should take once levelled, with its reels."""
    speeds = [
        1 / mean([rates.placement_ms(p, s.whole.machine.pipette_count) for p in s.feeders] or [1])
        for s, rates in zip(problem.stations, problem.rates, strict=True)
    ]
    times_ms = [place.time_ms for place in places]
    level_ms = sum(map(math.prod, zip(times_ms, speeds, strict=True))) / sum(speeds)
    changeover_ms = problem.changeover_ms([place.share for place in places])
    return level_ms + gap_kept * (max(times_ms) - level_ms) + changeover_ms
