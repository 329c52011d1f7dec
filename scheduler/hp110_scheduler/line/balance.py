"""Finds the quickest split of a job among a line's machines that it can within the budget."""

import math
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from random import Random
from statistics import mean
from threading import Event

from hp110_protocol.job import Job
from hp110_protocol.schedule import Unplaced
from hp110_scheduler.inputs.supply import supply_of
from hp110_scheduler.jit.compiling import prepare
from hp110_scheduler.limits import Limit
from hp110_scheduler.line.bound import lower_bound_ms
from hp110_scheduler.line.choosing import best_split
from hp110_scheduler.line.levelling import Workplace
from hp110_scheduler.line.passes import numbered
from hp110_scheduler.line.problem import Problem
from hp110_scheduler.line.rates import rates_of, sample_of
from hp110_scheduler.line.stations import Station, most_stations
from hp110_scheduler.line.steps import Steps, planned
from hp110_scheduler.setup import Options, Setup
from hp110_scheduler.setup.engine import Progress
from hp110_scheduler.setup.model.changeover import Action
from hp110_scheduler.setup.model.reels import PlannedReel
from hp110_scheduler.setup.optimise import steps_for
from hp110_scheduler.setup.output.judge import AsTheyStand
from hp110_scheduler.setup.output.result import Member

MAX_STATIONS = 16

# Shares of the time that is left when each step begins.
_RATES, _CHOOSING = 0.02, 0.63
_IMPROVING = (
    (Steps.level, 0.15),
    (Steps.set_up, 0.3),
    (Steps.polish, 0.3),
    (Steps.level, 0.35),
    (Steps.polish, 0.65),
    (Steps.level, 0.95),
)


@dataclass(frozen=True)
class Line:
    """A job as the stations of a line build it."""

    setups: Sequence[Setup]
    """By station, each with its one job."""
    lower_bound_ms: int
    unplaced: Sequence[Unplaced]
    """What no station can place. Each is in one station's job all the same."""

    @property
    def members(self) -> list[Member]:
        return [setup.members[0] for setup in self.setups]

    @property
    def cycle_time_ms(self) -> int:
        """The time of the slowest station, which sets the line's pace."""
        return max(member.after_ms for member in self.members)

    @property
    def imbalance_ms(self) -> float:
        """How much longer the slowest station takes than the stations' mean."""
        return self.cycle_time_ms - mean(member.after_ms for member in self.members)


def warm_up(*jobs: Job) -> None:
    """Compile or load all that balancing needs for stations with these jobs."""
    prepare(steps_for(jobs, polishes=True))


def balance(
    whole: Job,
    stations: Sequence[Station],
    options: Options,
    reels: Mapping[str, int] | None = None,
    stop: Event | None = None,
    progress: Progress = lambda saving: None,
) -> Line:
    """Split a job over the stations, which were made for it, and set each of them up.

    `reels` says, by part, how many reels the line may use at once; by default, any number. Of
    `options`, those for a single machine's positions and loading are not read. Setting `stop` ends
    the search with the best so far. Raises `InputError` if no split can keep the rules.
    """
    options.check(1)
    warm_up(*(station.whole for station in stations))
    is_timed = options.iterations is None
    limit = Limit(time.perf_counter() + options.budget_s) if is_timed else Limit()
    problem = _problem(stations, reels or {}, options, limit.share(_RATES))
    steps = Steps(problem, options, Random(options.seed), stop or Event())

    places = best_split(steps, limit.share(_CHOOSING))
    first_ms = max(place.time_ms for place in places) or 1
    for step, share in _IMPROVING:
        places = step(steps, places, limit.share(share))
        progress(1 - max(place.time_ms for place in places) / first_ms)
    return _line(whole, problem, places, options)


def _problem(
    stations: Sequence[Station], reels: Mapping[str, int], options: Options, limit: Limit
) -> Problem:
    budget_s, rates = limit.seconds_left() / len(stations), {}
    for station in stations:
        if (key := _kind(station)) not in rates:
            sample = sample_of(station)
            rates[key] = rates_of(station, sample, planned(sample, budget_s, options))
    return Problem(
        stations=stations,
        rates=[rates[_kind(station)] for station in stations],
        most_stations=most_stations(stations, reels),
        reel_ms=1000 * options.reel_seconds / sum(options.boards or [1]),
        across_mm=stations[0].across_mm(),
    )


def _kind(station: Station) -> object:
    """Return what is equal for stations that build the job alike."""
    return station.whole.machine, station.whole.nozzles, station.whole.feeders


def _line(whole: Job, problem: Problem, places: Sequence[Workplace], options: Options) -> Line:
    """Add what cannot be placed, number the passes, and make each station's changeover."""
    jobs = numbered(whole, _with_the_rest(whole, problem, places))
    standing, counted = [], set[str]()
    for station, job, place in zip(problem.stations, jobs, places, strict=True):
        # A feeder's count is that of one reel, which the first station with that feeder gets.
        feeders = [
            f.model_copy(update={"quantity": None}) if f.id in counted else f for f in job.feeders
        ]
        counted.update(feeder.id for feeder in feeders)
        job = job.model_copy(update={"feeders": tuple(feeders)})
        schedule = place.schedule.model_copy(update={"unplaced": supply_of(job).unplaced})
        standing.append(AsTheyStand([(job, schedule)], replace(options, loaded=station.loaded)))
    setups = _with_reels_passed_on(problem, standing)
    left_off = {row.ref: row for setup in setups for row in setup.members[0].schedule.unplaced}
    placed = [placement for placement in whole.placements if placement.ref not in left_off]
    holdable = {feeder.part for feeder in whole.feeders if feeder.quantity != 0}
    for placement in whole.placements:
        if placement.part in holdable and placement.part not in problem.most_stations:
            reason = f"no station has a nozzle or a camera for {placement.part}"
            left_off[placement.ref] = Unplaced(ref=placement.ref, reason=reason)
    return Line(setups, lower_bound_ms(problem.stations, placed), list(left_off.values()))


def _with_reels_passed_on(problem: Problem, standing: Sequence[AsTheyStand]) -> list[Setup]:
    """Return the set-ups. An idle reel comes off if another station needs it, and has no other."""
    first = [each.setups()[0] for each in standing]
    parts = [{reel.feeder.part for reel in setup.changeover.after} for setup in first]
    holders = Counter(part for each in parts for part in each)
    wanted = {reel.feeder.part: n for n, s in enumerate(first, 1) for reel in s.changeover.put_on}
    setups = []
    for each, setup in zip(standing, first, strict=True):
        errands: dict[tuple[Action, PlannedReel], str] = {}
        for reel in setup.changeover.after:
            part = reel.feeder.part
            is_needed_elsewhere = part in wanted and holders[part] > problem.most_stations[part]
            if is_needed_elsewhere and not reel.is_needed_by([0]):
                errands["take off", reel] = f"Station {wanted[part]} needs this reel."
                holders[part] -= 1
        (setup,) = each.setups({0: [reel for _, reel in errands]})
        setups.append(replace(setup, errands=errands))
    return setups


def _with_the_rest(whole: Job, problem: Problem, places: Sequence[Workplace]) -> list[Job]:
    """Give each placement that no station can make to the last one that its priority allows.

    That station then reports it as short, as the machine of the whole job would have.
    """
    shares = [list(place.share) for place in places]
    ends = [max((whole.placements[n].priority for n in s), default=-math.inf) for s in shares]
    for number, placement in enumerate(whole.placements):
        if placement.part not in problem.most_stations:
            later = (n for n, end in enumerate(ends) if end > placement.priority)
            shares[next(later, -1)].append(number)
    rows = [tuple(whole.placements[number] for number in sorted(share)) for share in shares]
    return [
        place.job.model_copy(update={"placements": placements})
        for place, placements in zip(places, rows, strict=True)
    ]
