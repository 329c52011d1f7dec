"""From a job to the best schedule that the limit allows, with a lower bound."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hp110_protocol.job import Job
from hp110_protocol.schedule import Schedule
from hp110_scheduler.assemble import assemble
from hp110_scheduler.greedy import greedy_trips
from hp110_scheduler.limits import Limit, Pace
from hp110_scheduler.optimiser.compiled import Ints, ints
from hp110_scheduler.optimiser.layout import Layout, lay_out, trips_of
from hp110_scheduler.optimiser.problem import (
    MAX_SOURCES,
    Needs,
    problem_of,
    sources_by_tier,
    stretches,
)
from hp110_scheduler.optimiser.search import solve
from hp110_scheduler.optimiser.tables import Tables, tables_of
from hp110_scheduler.supply import Supply, supply_of

# Writing the schedule out takes about seven times the work of reading the job in. Measuring the one
# to allow for the other carries over to a slow machine.
_WRITE_TO_READ = 9
# The first milliseconds of search gain so much that they are taken even when time is short.
_MOST_RESERVED = 0.95
# Setting a search up for a run of many tiers, and its first turn.
_LEAST_RUN_S = 0.01
_MERGED_SHARE = 0.15
# Beyond this and two a placement, merely listing the sources would overrun the budget.
_SPARE_SOURCES = 10_000


def optimise(job: Job, limit: Limit, seed: int = 0) -> Schedule:
    """Ends by the limit's deadline, if that leaves time to write any schedule out."""
    pace = Pace()
    supply = supply_of(job)
    if not supply.tiers:
        return assemble(job, (), supply.unplaced, lower_bound_ms=0)
    tiers, need = _needs_of(supply)
    write_s = _WRITE_TO_READ * pace.processor_s()

    tables = tables_of(job, supply.feeders)
    head, widths = tables.numbered(job.head), sources_by_tier(tables, tiers)
    limit = limit.reserving(lambda: pace.wall_s_for(write_s), _MOST_RESERVED)
    is_long = sum(widths) > MAX_SOURCES and len(tiers) > 1
    # The search's own bound holds only for its choice of what each tier gets.
    is_narrowed = _shortage_could_move(job, supply) or (is_long and _stock_is_shared(tables, tiers))
    bound_ms = 0
    if is_long or is_narrowed:
        # Any valid schedule is also one for the same placements without their priorities.
        merged = problem_of(tables, [_merged(tiers)], head)
        bound_ms = solve(merged, limit.share(_MERGED_SHARE), seed).bound_ms
        limit = replace(limit, iterations=limit.iterations * (1 - _MERGED_SHARE))
    if sum(widths) > _SPARE_SOURCES + 2 * len(need):
        return assemble(job, greedy_trips(job, supply), supply.unplaced, bound_ms)

    runs = [tiers[stretch] for stretch in stretches(tables, tiers)]
    layouts, own_bound_ms = _solve_in_turn(tables, runs, head, limit, seed)
    placements = [placement for tier in supply.tiers for placement in tier]
    trips = trips_of(job, tables, layouts, placements, need)
    return assemble(job, trips, supply.unplaced, max(bound_ms, 0 if is_narrowed else own_bound_ms))


def _solve_in_turn(
    tables: Tables, runs: Sequence[Sequence[Needs]], head: tuple[int, int], limit: Limit, seed: int
) -> tuple[list[Layout], int]:
    """Each run of tiers starts from the head and the stock that the last one left."""
    layouts: list[Layout] = []
    drawn = ints(len(tables.feeders) + 1)
    needs = bound_ms = 0
    for number, tiers in enumerate(runs):
        problem = problem_of(tables, tiers, head, drawn)
        share = replace(
            limit.share(1 / (len(runs) - number)), iterations=limit.iterations / len(runs)
        )
        is_hurried = len(runs) > 1 and share.seconds_left() < _LEAST_RUN_S
        solution = solve(problem, Limit(iterations=0) if is_hurried else share, seed)
        layout = lay_out(problem, solution, needs)
        layouts.append(layout)
        # Another head at the start could have saved two changes at most.
        bound_ms += max(solution.bound_ms - (2 * tables.change_ms if number else 0), 0)
        needs += len(problem.need_fits)
        np.add.at(drawn, layout.feeders, layout.counts[:, None])
        head = int(layout.nozzles[-1, 0]), int(layout.nozzles[-1, 1])
    return layouts, bound_ms


def _needs_of(supply: Supply) -> tuple[list[Needs], Ints]:
    """Each tier's needs, and each placement's need by its number in the whole job."""
    tiers: list[Needs] = []
    numbers: list[int] = []
    needs = 0
    for tier in supply.tiers:
        parts = [placement.part for placement in tier]
        tiers.append(Counter(parts))
        number = {part: needs + place for place, part in enumerate(tiers[-1])}
        numbers.extend(map(number.__getitem__, parts))
        needs += len(number)
    return tiers, np.array(numbers, np.int64)


def _merged(tiers: Sequence[Needs]) -> Counter[str]:
    total: Counter[str] = Counter()
    for tier in tiers:
        for part, count in tier.items():
            total[part] += count
    return total


def _shortage_could_move(job: Job, supply: Supply) -> bool:
    """Whether a valid schedule could leave a short part out of another priority than we do."""
    if not supply.unplaced:
        return False
    left_out = {entry.ref for entry in supply.unplaced}
    short = {p.part for p in job.placements if p.ref in left_out}
    short &= {feeder.part for feeder in supply.feeders}
    return len({(p.part, p.priority) for p in job.placements if p.part in short}) > len(short)


def _stock_is_shared(tables: Tables, tiers: Sequence[Needs]) -> bool:
    """Whether what one tier draws could narrow another's choice of feeder."""
    wanted = _merged(tiers)
    return any(f.quantity is not None and f.quantity < wanted[f.part] for f in tables.feeders)
