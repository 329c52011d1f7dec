"""A first split of a job over the stations, as an integer program on their rough rates.

The program chooses how many placements of each part and priority go to each station. It minimises
the slowest station's time, and counts each station's trips, nozzles and reels towards that. It
keeps to the stations' slots, to the reels that the shop has, and to the priorities.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import groupby, pairwise
from random import Random
from typing import NamedTuple

import numpy as np

from hp110_protocol.job_rules import MAX_FEEDERS
from hp110_scheduler.arrays import Floats
from hp110_scheduler.limits import Limit
from hp110_scheduler.line.problem import EACH_REEL, Problem
from hp110_scheduler.line.program import Program, Term
from hp110_scheduler.line.rates import Rates
from hp110_scheduler.line.stations import Split, Station

# A job with more priorities than this has them put into about so many blocks.
_MAX_BLOCKS = 40
# Each reel pushes others further from the board. It counts as this share of a trip's way.
_CROWDING = 0.3
# A reel that is not on yet costs at least this much a board, so that those that are on get used.
_LEAST_REEL_MS = 20.0
# The other stations' times count for this much beside the slowest one's.
_OTHERS = 0.2
# Each split takes the parts' times to be off by up to this share, so that the splits differ.
_NOISE = 0.03


class _Block(NamedTuple):
    """The placements of one priority, or of several in a row that all go to one station."""

    by_part: dict[str, list[int]]
    is_divisible: bool


def first_split(problem: Problem, limit: Limit, rng: Random, spare_slots: int = 0) -> Split | None:
    """Split the placements that can be placed, or return None if they cannot all be.

    `spare_slots` are left free on each station, for what packing wide feeders wastes.
    """
    blocks, program, count = _blocks(problem), Program(), len(problem.stations)
    amounts = _amounts(program, problem, blocks)
    slowest, reels = program.variable(cost=1), defaultdict[str, list[Term]](list)
    most_new_reels = program.variable(cost=problem.reel_ms)
    for number, station in enumerate(problem.stations):
        by_part: dict[str, list[Term]] = defaultdict(list)
        for (_, part), terms in amounts.items():
            if number in terms:
                by_part[part].append(terms[number])
        time_ms = program.variable(cost=_OTHERS / count)
        mounted = _mounted(program, problem, station, by_part, spare_slots)
        spent = _time_terms(program, station, problem.rates[number], by_part, rng)
        spent += [(reel, _CROWDING * problem.rates[number].trip_ms) for reel in mounted.values()]
        program.require([*spent, (time_ms, -1)])
        program.require([(time_ms, 1), (slowest, -1)])
        new_reels = [(reel, 1) for part, reel in mounted.items() if not station.has_on(part)]
        program.require([*new_reels, (most_new_reels, -1)])
        for part, reel in mounted.items():
            reels[part].append((reel, 1))
    for part, holders in reels.items():
        program.require(holders, most=problem.most_stations[part])
    later = [reel for terms in reels.values() for reel, _ in terms]
    values = program.solve(limit, rng.getrandbits(31), later)
    return None if values is None else _dealt(problem, blocks, amounts, values)


def _blocks(problem: Problem) -> list[_Block]:
    placements = problem.stations[0].whole.placements
    numbers = [n for n, p in enumerate(placements) if p.part in problem.most_stations]
    numbers.sort(key=lambda number: placements[number].priority)
    tiers = [list(tier) for _, tier in groupby(numbers, lambda n: placements[n].priority)]
    size = len(numbers) / _MAX_BLOCKS if len(tiers) > _MAX_BLOCKS else 0

    def able(tier: Sequence[int]) -> list[bool]:
        return [all(placements[n].part in s.feeders for n in tier) for s in problem.stations]

    groups: list[list[list[int]]] = []
    for tier in tiers:
        fits = groups and sum(map(len, groups[-1])) + len(tier) <= size
        if fits and any(able(tier)) and able(tier) == able(groups[-1][0]):
            groups[-1].append(tier)
        else:
            groups.append([tier])
    blocks = [_Block(defaultdict(list), len(group) == 1) for group in groups]
    for block, group in zip(blocks, groups, strict=True):
        for number in (number for tier in group for number in tier):
            block.by_part[placements[number].part].append(number)
    return blocks


_Amounts = dict[tuple[int, str], dict[int, Term]]
"""By block and part, and then by each station that can place it: how many of them it gets."""


def _amounts(program: Program, problem: Problem, blocks: Sequence[_Block]) -> _Amounts:
    """Give every placement to one station, and none to a station before an earlier priority's."""
    count, amounts = len(problem.stations), _Amounts()
    never, always = program.variable(0), program.variable(1)
    program.require([(always, 1)], 1, 1)
    # For each block: by the number of stations that a board has passed, whether the block is done.
    done = [
        [never, *(program.variable(1, whole=True) for _ in range(count - 1)), always]
        for _ in blocks[:-1]
    ]
    done = [[always] * (count + 1), *done, [never] * count + [always]]
    for flags in done[1:-1]:
        for sooner, later in pairwise(flags):
            program.require([(sooner, 1), (later, -1)])
    for number, block in enumerate(blocks):
        choices = 0 if block.is_divisible else count
        whole = [program.variable(1, whole=True) for _ in range(choices)]
        for part, placements in block.by_part.items():
            size, terms = len(placements), amounts.setdefault((number, part), {})
            for at, station in enumerate(problem.stations):
                if part in station.feeders:
                    terms[at] = (whole[at], size) if whole else (program.variable(size), 1)
                    window = (done[number][at + 1], -size), (done[number + 1][at], size)
                    if len(blocks) > 1:
                        program.require([terms[at], *window])
            program.require(terms.values(), size, size)
        if whole:
            program.require([(flag, 1) for flag in whole], 1, 1)
    return amounts


def _mounted(
    program: Program,
    problem: Problem,
    station: Station,
    by_part: Mapping[str, Sequence[Term]],
    spare_slots: int,
) -> dict[str, int]:
    """Return, by part, the variable that says whether this station has its reel."""
    mounted, new_ms = {}, max(EACH_REEL * problem.reel_ms, _LEAST_REEL_MS)
    for part, terms in by_part.items():
        mounted[part] = program.variable(1, 0 if station.has_on(part) else new_ms, whole=True)
        program.require([*terms, (mounted[part], -station.needs[part])])
    reels = [(reel, station.feeders[part]) for part, reel in mounted.items()]
    program.require(((reel, len(feeders)) for reel, feeders in reels), most=MAX_FEEDERS)
    slots = [(reel, station.width(feeders)) for reel, feeders in reels]
    program.require(slots, most=max(station.room - spare_slots, 0))
    return mounted


def _time_terms(
    program: Program,
    station: Station,
    rates: Rates,
    by_part: Mapping[str, Sequence[Term]],
    rng: Random,
) -> list[Term]:
    """Return the terms of this station's time: for its parts, its trips and its nozzle changes."""
    trips, repeats = program.variable(), program.variable()
    spent = [(trips, rates.trip_ms), (repeats, rates.repeat_ms)]
    for part, terms in by_part.items():
        part_ms = rates.part_ms[part] * rng.uniform(1 - _NOISE, 1 + _NOISE)
        spent += [(variable, size * part_ms) for variable, size in terms]
        # A part that has more placements than there are trips comes twice in some of them.
        program.require([*terms, (trips, -1), (repeats, -1)])
    every = (term for terms in by_part.values() for term in terms)
    program.require([*every, (trips, -station.whole.machine.pipette_count)])
    return [*spent, (_changes(program, station, by_part, trips), rates.change_ms)]


def _changes(
    program: Program, station: Station, by_part: Mapping[str, Sequence[Term]], trips: int
) -> int:
    """Return the variable for the nozzle changes. Each copy in use picks at most once a trip."""
    job, alike = station.whole, defaultdict[frozenset[str], list[str]](list)
    for part in by_part:
        alike[station.nozzles_for(part)].append(part)
    # By nozzle: whether its first copy is in use, whether its second is, and so on.
    copies = {
        nozzle.id: [
            program.variable(1, whole=True)
            for _ in job.machine.pipettes_for(nozzle)[: nozzle.copies]
        ]
        for nozzle in job.nozzles
    }
    picks: dict[str, list[Term]] = defaultdict(list)
    most_picks: Counter[str] = Counter()
    for nozzles, parts in alike.items():
        shares = {name: program.variable() for name in sorted(nozzles)}
        wanted = [term for part in parts for term in by_part[part]]
        program.require([*wanted, *((share, -1) for share in shares.values())])
        most = sum(station.needs[part] for part in parts)
        for name, share in shares.items():
            picks[name].append((share, 1))
            most_picks[name] += most
            program.require([(share, 1), (copies[name][0], -most)])
    for name, terms in picks.items():
        program.require([*terms, (trips, -len(copies[name]))])
        for count, (fewer, more) in enumerate(pairwise(copies[name]), 1):
            program.require([(more, 1), (fewer, -1)])
            program.require([*terms, (trips, -count), (more, -most_picks[name] / (count + 1))])
    changes, fitted = program.variable(), job.fitted or ()
    fetched = [(copy, 1) for name, each in copies.items() for copy in each[fitted.count(name) :]]
    program.require([*fetched, (changes, -1)], most=0 if fitted else job.machine.pipette_count)
    return changes


def _dealt(problem: Problem, blocks: Sequence[_Block], amounts: _Amounts, values: Floats) -> Split:
    """Name the placements that each station gets. A part that is shared is cut across the board."""
    split: list[list[int]] = [[] for _ in problem.stations]
    for (block, part), terms in amounts.items():
        numbers = sorted(blocks[block].by_part[part], key=problem.across_mm.__getitem__)
        sizes = np.array([values[variable] * size for variable, size in terms.values()])
        # What is left of the solver's tolerance must not round up to a placement.
        sizes[sizes < min(0.1, sizes.max())] = 0
        ends = np.rint(np.cumsum(sizes) / sizes.sum() * len(numbers)).astype(np.int64).tolist()
        for station, (start, end) in zip(terms, pairwise([0, *ends]), strict=True):
            split[station] += numbers[start:end]
    return split
