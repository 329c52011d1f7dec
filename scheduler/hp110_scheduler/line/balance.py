"""From a job and the machines of a line to the quickest split that the budget allows."""

import math
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import count, cycle
from random import Random
from statistics import mean
from threading import Event
from typing import NamedTuple

from hp110_base.errors import InputError
from hp110_base.text import quoted
from hp110_protocol.job import Job
from hp110_protocol.schedule import Schedule, Unplaced
from hp110_scheduler.inputs.supply import supply_of
from hp110_scheduler.limits import Limit
from hp110_scheduler.line.bound import lower_bound_ms
from hp110_scheduler.line.cutting import Cutter
from hp110_scheduler.line.levelling import Leveller, Workplace
from hp110_scheduler.line.passes import numbered
from hp110_scheduler.line.problem import Problem
from hp110_scheduler.line.rates import rates_of, sample_of
from hp110_scheduler.line.splitting import first_split
from hp110_scheduler.line.stations import Split, Station, most_stations, out_of_turn
from hp110_scheduler.planning import DEFAULT_BUDGET_S, plan
from hp110_scheduler.setup import Options, Setup, optimise_setup, warm_up
from hp110_scheduler.setup.engine import Progress
from hp110_scheduler.setup.model.changeover import Action
from hp110_scheduler.setup.model.packing import NoRoomError
from hp110_scheduler.setup.model.reels import PlannedReel
from hp110_scheduler.setup.output.judge import AsTheyStand
from hp110_scheduler.setup.output.result import Member

MAX_STATIONS = 16

# Shares of the time that is left when each step begins.
_RATES, _SPLITS = 0.03, 0.5
_LEVELLING_AND_SETTING_UP = 0.18, 0.4, 0.35, 0.55, 0.9
# Each split that is tried gets this long a station. The integer program takes this share of that.
_SPLIT_S, _SOLVING = 0.2, 0.5
# So many splits in a row are cut, before one comes from the integer program.
_CUTS = 3
# A levelling has time for about so many plans of each station.
_PLANS = 6
# However short the time, it tries so many trades if the slowest is so far above the mean.
_OWED_TRADES, _UNEVEN = 3, 0.03
# Without a clock: the most trades that a levelling tries, and the most steps of a plan.
_TRADES, _PLAN_ITERATIONS = 10, 3000
_SPARE_SLOTS = 0, 1, 2, 4, 8, 16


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
        """That of the slowest station, which sets the pace."""
        return max(member.after_ms for member in self.members)

    @property
    def imbalance_ms(self) -> float:
        """How much longer that is than the stations' mean."""
        return self.cycle_time_ms - mean(member.after_ms for member in self.members)


class _Run(NamedTuple):
    """What all steps of one balancing share."""

    options: Options
    rng: Random
    stop: Event

    def planned(self, job: Job, budget_s: float) -> Schedule:
        steps = self.options.iterations and min(self.options.iterations, _PLAN_ITERATIONS)
        return plan(job, budget_s=min(max(budget_s, 0), DEFAULT_BUDGET_S), iterations=steps)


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
    run = _Run(options, Random(options.seed), stop or Event())
    problem = _problem(run, stations, reels or {}, limit.share(_RATES))

    places = _best_split(run, problem, limit.share(_SPLITS))
    first_ms = max(place.time_ms for place in places) or 1
    for step, share in zip(cycle([_level, _set_up]), _LEVELLING_AND_SETTING_UP):
        if not run.stop.is_set():
            places = step(run, problem, places, limit.share(share))
            progress(1 - max(place.time_ms for place in places) / first_ms)
    return _line(whole, problem, places, options)


def _problem(
    run: _Run, stations: Sequence[Station], reels: Mapping[str, int], limit: Limit
) -> Problem:
    budget_s, rates = limit.seconds_left() / len(stations), {}
    for station in stations:
        if (key := _kind(station)) not in rates:
            sample = sample_of(station)
            rates[key] = rates_of(station, sample, run.planned(sample, budget_s))
    return Problem(
        stations=stations,
        rates=[rates[_kind(station)] for station in stations],
        most_stations=most_stations(stations, reels),
        reel_ms=1000 * run.options.reel_seconds / sum(run.options.boards or [1]),
    )


def _kind(station: Station) -> object:
    """Return what is equal for stations that build the job alike."""
    return station.whole.machine, station.whole.nozzles, station.whole.feeders


def _best_split(run: _Run, problem: Problem, limit: Limit) -> list[Workplace]:
    """Try splits while the time lasts. Raises `InputError` if there is none."""
    each_s, cutter = _SPLIT_S * len(problem.stations), Cutter(problem, run.rng)
    found: list[list[Workplace]] = []
    # What the stations hold already, only the integer program can weigh.
    is_loaded = any(station.loaded for station in problem.stations)
    cuts = _CUTS if not is_loaded else 0 if problem.reel_ms else 1
    tries = 2 if limit.deadline_s == math.inf else max(round(limit.seconds_left() / each_s), 1)
    for done in range(tries):
        if found and (run.stop.is_set() or limit.seconds_left() < each_s / 2):
            break
        its_limit, places = limit.share(1 / (tries - done)), None
        wants_a_cut = done % (cuts + 1) < cuts and (tries > 2 or not done)
        if wants_a_cut and (split := cutter.split()):
            with suppress(NoRoomError):
                places = _set_up_split(run, problem, split, its_limit)
                cutter.learn(split, [place.time_ms for place in places])
        if places := places or _solved_split(run, problem, its_limit):
            found.append(places)
        elif not found:
            raise InputError(_why_not(problem))
    return _most_promising(problem, found)


def _why_not(problem: Problem) -> str:
    return out_of_turn(problem.stations) or (
        f"job {quoted(problem.stations[0].whole.name)}: its reels do not fit on these stations "
        "in an order that keeps its priorities; add a station, or allow more reels of a part"
    )


def _most_promising(problem: Problem, found: Sequence[list[Workplace]]) -> list[Workplace]:
    """Choose among splits by the time that each would have after levelling."""
    speeds = [
        1 / mean([rates.placement_ms(p, s.whole.machine.pipette_count) for p in s.feeders] or [1])
        for s, rates in zip(problem.stations, problem.rates, strict=True)
    ]

    def levelled_ms(places: Sequence[Workplace]) -> float:
        times_ms = [place.time_ms for place in places]
        level_ms = sum(map(math.prod, zip(times_ms, speeds, strict=True))) / sum(speeds)
        reels = sum(
            not station.has_on(feeder.part)
            for station, place in zip(problem.stations, places, strict=True)
            for feeder in place.job.feeders
        )
        # Levelling seldom closes all of a gap.
        return level_ms + 0.15 * (max(times_ms) - level_ms) + reels * problem.reel_ms

    return min(found, key=levelled_ms)


def _solved_split(run: _Run, problem: Problem, limit: Limit) -> list[Workplace] | None:
    """Solve for a split whose reels can be packed, and set its stations up briefly."""
    for spare_slots in _SPARE_SLOTS:
        split = first_split(problem, limit.share(_SOLVING), run.rng, spare_slots)
        if split is None:
            break
        with suppress(NoRoomError):
            return _set_up_split(run, problem, split, limit)
    return None


def _set_up_split(run: _Run, problem: Problem, split: Split, limit: Limit) -> list[Workplace]:
    """Raises `NoRoomError`."""
    jobs = [station.job(share) for station, share in zip(problem.stations, split, strict=True)]
    if None in jobs:
        raise NoRoomError("a station would have more feeders than a job can")
    return _set_up_jobs(run, problem, split, list(filter(None, jobs)), limit)


def _set_up(
    run: _Run, problem: Problem, places: Sequence[Workplace], limit: Limit
) -> list[Workplace]:
    split, jobs = [place.share for place in places], [place.job for place in places]
    return _set_up_jobs(run, problem, split, jobs, limit)


def _set_up_jobs(
    run: _Run, problem: Problem, split: Split, jobs: Sequence[Job], limit: Limit
) -> list[Workplace]:
    places = []
    for left, station, share, job in zip(count(len(jobs), -1), problem.stations, split, jobs):
        budget_s = max(limit.seconds_left() / left, 0) if limit.deadline_s < math.inf else 0
        options = replace(
            run.options, budget_s=budget_s, loaded=station.loaded, seed=run.rng.getrandbits(20)
        )
        (member,) = optimise_setup([job], options, run.stop)[0].members
        places.append(Workplace(share, member.job, member.schedule))
    return places


def _level(
    run: _Run, problem: Problem, places: Sequence[Workplace], limit: Limit
) -> list[Workplace]:
    if len(places) == 1:
        return list(places)
    budget_s = min(limit.seconds_left() / (_PLANS * len(places)), DEFAULT_BUDGET_S)
    leveller = Leveller(problem, places, partial(run.planned, budget_s=budget_s), run.rng)
    for tried in range(_TRADES) if limit.deadline_s == math.inf else count():
        times_ms = [place.time_ms for place in leveller.places]
        is_owed = tried < _OWED_TRADES and max(times_ms) > (1 + _UNEVEN) * mean(times_ms)
        has_time = is_owed or limit.seconds_left() >= 2 * budget_s > 0
        if run.stop.is_set() or not has_time or not leveller.step():
            break
    return leveller.places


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
