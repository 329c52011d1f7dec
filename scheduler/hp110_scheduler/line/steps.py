"""The steps that improve a split: setting its stations up, polishing them, and levelling them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from random import Random
from statistics import mean
from threading import Event

from hp110_protocol.job import Job
from hp110_protocol.schedule import Schedule
from hp110_scheduler.limits import Limit
from hp110_scheduler.line.levelling import Leveller, Workplace
from hp110_scheduler.line.problem import Problem
from hp110_scheduler.line.stations import Share, Split, Station
from hp110_scheduler.planning import DEFAULT_BUDGET_S, plan
from hp110_scheduler.setup import Options, Setup, optimise_setup
from hp110_scheduler.setup.model.packing import NoRoomError
from hp110_scheduler.setup.optimise import polish_setup

# A levelling has time for about so many plans of each station.
_PLANS = 8
# However short the time, it tries so many trades if the slowest is so far above the mean.
_OWED_TRADES, _UNEVEN = 3, 0.03
# Without a clock: the most trades that a levelling tries, and the most steps of a plan.
_TRADES, _PLAN_ITERATIONS = 10, 3000

Places = Sequence[Workplace]
_SetupSearch = Callable[[Sequence[Job], Options, Event], list[Setup]]


def planned(job: Job, budget_s: float, options: Options) -> Schedule:
    """Plan a job for no longer than the daemon would, or by steps if the options have no clock."""
    steps = options.iterations and min(options.iterations, _PLAN_ITERATIONS)
    return plan(job, budget_s=min(max(budget_s, 0), DEFAULT_BUDGET_S), iterations=steps)


@dataclass(frozen=True)
class Steps:
    """The steps of one balancing. Each takes the stations, and returns them improved."""

    problem: Problem
    options: Options
    rng: Random
    stop: Event

    def first_set_up(self, split: Split, limit: Limit) -> Places:
        """Make the stations' jobs for a split, and set them up. Raises `NoRoomError`."""
        stations, places = self.problem.stations, []
        for left, station, share in zip(count(len(split), -1), stations, split):
            places.append(self.first_set_up_of(station, share, limit.share(1 / left)))
        return places

    def first_set_up_of(self, station: Station, share: Share, limit: Limit) -> Workplace:
        """Make one station's job for these placements, and set it up. Raises `NoRoomError`."""
        if (job := station.job(share)) is None:
            raise NoRoomError("a station would have more feeders than a job can")
        return self._searched(optimise_setup, station, share, job, limit)

    def set_up(self, places: Places, limit: Limit) -> Places:
        """Search for other slots for each station's reels."""
        return self._on_each(optimise_setup, places, limit)

    def polish(self, places: Places, limit: Limit) -> Places:
        """Move single reels to suit the real trips, which a set-up only estimates."""
        return self._on_each(polish_setup, places, limit)

    def level(self, places: Places, limit: Limit) -> Places:
        """Hand placements from slower stations to quicker ones."""
        if len(places) == 1:
            return places
        budget_s = min(limit.seconds_left() / (_PLANS * len(places)), DEFAULT_BUDGET_S)
        planner = partial(planned, budget_s=budget_s, options=self.options)
        leveller = Leveller(self.problem, places, planner, self.rng)
        for tried in range(_TRADES) if limit.deadline_s == math.inf else count():
            times_ms = [place.time_ms for place in leveller.places]
            is_owed = tried < _OWED_TRADES and max(times_ms) > (1 + _UNEVEN) * mean(times_ms)
            has_time = is_owed or limit.seconds_left() >= 2 * budget_s > 0
            if self.stop.is_set() or not has_time or not leveller.step():
                break
        return leveller.places

    def _on_each(self, search: _SetupSearch, places: Places, limit: Limit) -> Places:
        """Search for each station in turn, the slowest first, while the time lasts."""
        improved = list(places)
        numbers = sorted(range(len(places)), key=lambda number: -places[number].time_ms)
        for left, number in zip(count(len(places), -1), numbers):
            if self.stop.is_set() or limit.is_reached():
                break
            station, old = self.problem.stations[number], places[number]
            new = self._searched(search, station, old.share, old.job, limit.share(1 / left))
            # Where reels cost time, a slower cycle may have paid for fewer of them being moved.
            if new.time_ms < old.time_ms or (self.problem.reel_ms and new.job != old.job):
                improved[number] = new
        return improved

    def _searched(
        self, search: _SetupSearch, station: Station, share: Share, job: Job, limit: Limit
    ) -> Workplace:
        budget_s = max(limit.seconds_left(), 0) if limit.deadline_s < math.inf else 0
        seed = self.rng.getrandbits(20)
        options = replace(self.options, budget_s=budget_s, loaded=station.loaded, seed=seed)
        (member,) = search([job], options, self.stop)[0].members
        return Workplace(share, member.job, member.schedule)
