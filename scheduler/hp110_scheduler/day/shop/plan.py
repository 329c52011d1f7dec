"""Plans a day for each of a shop's machines, from one list of orders."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from random import Random
from threading import Event

from hp110_base.errors import InputError
from hp110_base.text import listed, quoted
from hp110_protocol.job import Job
from hp110_scheduler.day.orders import MAX_ORDERS, Order, boards_of, precedences, sequence_by
from hp110_scheduler.day.plan import plan_day, warm_up
from hp110_scheduler.day.runs import Day
from hp110_scheduler.day.shop.assignment import Assigner, Demand
from hp110_scheduler.day.shop.floor import Batch, ShopLine, ShopMachine, batches_on, lines_of
from hp110_scheduler.day.shop.timeline import LineDay, PlannedBatch, Timeline
from hp110_scheduler.day.stock import ReelPool
from hp110_scheduler.limits import Limit
from hp110_scheduler.line.balance import balance
from hp110_scheduler.line.rates import sample_of
from hp110_scheduler.line.stations import Station
from hp110_scheduler.planning import plan
from hp110_scheduler.setup import Options
from hp110_scheduler.setup.output.loading import loading_after

# Shares of the time that is left when each step begins.
_ESTIMATES, _ASSIGNMENT, _LINES = 0.1, 0.05, 0.97
_MAX_ESTIMATE_S, _ESTIMATE_ITERATIONS = 0.05, 300

# For one board: the batches that each line which can build it would make, by the line's number.
_Choices = dict[int, list[Batch]]


@dataclass(frozen=True)
class _Request:
    orders: Sequence[Order]
    options: Options
    keep_order: bool
    pools: Mapping[str, ReelPool]
    stop: Event

    def within(self, limit: Limit, share: float) -> Options:
        left_s = limit.seconds_left() if limit.deadline_s < math.inf else 0
        return replace(self.options, budget_s=max(left_s * share, 0))


def plan_shop(
    orders: Sequence[Order],
    machines: Sequence[ShopMachine],
    options: Options,
    keep_order: bool = False,
    pools: Mapping[str, ReelPool] | None = None,
    stop: Event | None = None,
) -> Day:
    """Give each board to a machine or a line, and plan each one's day.

    `pools` says how many reels there are of each part; of any other there are enough. Positions and
    `keep_order` hold within each line. Raises `InputError` if no line can build an order.
    """
    replace(options, boards=[order.boards for order in orders]).check(len(orders), MAX_ORDERS)
    started_s = time.perf_counter()
    request = _Request(orders, options, keep_order, pools or {}, stop or Event())
    lines, pairs = lines_of(machines), precedences(orders, keep_order)
    sequence = sequence_by(len(orders), pairs, _latest_dues(orders).__getitem__)
    boards = [sorted(board, key=sequence.index) for board in boards_of(orders)]
    choices = [_choices(lines, orders, board) for board in boards]
    left_s = options.budget_s - (time.perf_counter() - started_s)
    warm_up(*(s.whole for each in choices for b in each.values() for s in b[0].stations))
    limit = Limit(time.perf_counter() + left_s) if options.iterations is None else Limit()

    chosen = _assign(request, lines, choices, limit)
    work = [
        sorted(
            (b for each, line in zip(choices, chosen, strict=True) if line == n for b in each[n]),
            key=lambda batch: sequence.index(batch.numbers[0]),
        )
        for n in range(len(lines))
    ]
    sizes = [sum(map(_effort, batches)) for batches in work]
    limit, days = limit.share(_LINES), []
    for number, (line, batches) in enumerate(zip(lines, work, strict=True)):
        its_limit = limit.share(sizes[number] / max(sum(sizes[number:]), 1))
        planner = _in_a_line if len(line.machines) > 1 else _on_one_machine
        planned = planner(request, line, batches, its_limit) if batches else []
        days.append(LineDay(line.posts, [machine.loaded for machine in line.machines], planned))
    return Timeline(days, options, request.pools).day()


def _effort(batch: Batch) -> float:
    """Return a batch's weight when the budget is shared out. It grows slowly with the board."""
    return len(batch.stations) * math.sqrt(1 + len(batch.job.placements))


def _latest_dues(orders: Sequence[Order]) -> list[float]:
    """Return each order's due time, or that of another side or pass if that is sooner."""
    dues_ms = [order.due_ms for order in orders]
    for board in boards_of(orders):
        for number in board:
            dues_ms[number] = min(orders[other].due_ms for other in board)
    return dues_ms


def _choices(lines: Sequence[ShopLine], orders: Sequence[Order], board: Sequence[int]) -> _Choices:
    """Keep the lines that can build the board, and of those the ones that leave least off it."""
    choices, reasons = _Choices(), []
    for number, line in enumerate(lines):
        try:
            choices[number] = batches_on(line, orders, board)
        except InputError as error:
            reasons.append(f"not on {quoted(line.name)}: {error}")
    if not choices:
        names = listed([quoted(orders[number].name) for number in board])
        raise InputError(f"{names}: no machine or line can build this", *reasons)
    lacking = {n: sum(batch.unplaceable for batch in batches) for n, batches in choices.items()}
    return {n: batches for n, batches in choices.items() if lacking[n] == min(lacking.values())}


def _assign(
    request: _Request, lines: Sequence[ShopLine], choices: Sequence[_Choices], limit: Limit
) -> list[int]:
    orders, options = request.orders, request.options
    count = sum(len(b.stations) for each in choices for batches in each.values() for b in batches)
    budget_s = min(max(limit.seconds_left(), 0) * _ESTIMATES / count, _MAX_ESTIMATE_S)
    steps = None if options.iterations is None else _ESTIMATE_ITERATIONS
    known_ms: dict[object, float] = {}

    def alone_ms(station: Station) -> float:
        """Estimate what the station would take for the whole job, were it able to."""
        job = station.whole
        if (key := (id(job.placements), job.machine, job.nozzles)) not in known_ms:
            schedule = plan(sample_of(station), budget_s=budget_s, iterations=steps)
            each_ms = schedule.cycle_time_ms / schedule.placed if schedule.placed else math.inf
            known_ms[key] = max(each_ms * max(len(job.placements), 1), 1)
        return known_ms[key]

    def build_ms(batch: Batch) -> float:
        rate = sum(1 / alone_ms(station) for station in batch.stations)
        takt_ms = (1 / rate if rate else 0) + 1000 * options.transfer_seconds
        return (orders[batch.numbers[0]].boards + len(batch.stations) - 1) * takt_ms

    demands = []
    for each in choices:
        batches = next(iter(each.values()))
        demands.append(
            Demand(
                {line: sum(map(build_ms, theirs)) for line, theirs in each.items()},
                frozenset(p.part for batch in batches for p in batch.job.placements),
                min(orders[number].due_ms for batch in batches for number in batch.numbers),
            )
        )
    loaded = [
        frozenset(
            f.part for machine in line.machines for job in machine.loaded for f in job.feeders
        )
        for line in lines
    ]
    # A line's machines change over side by side.
    reel_ms = [1000 * options.reel_seconds / len(line.machines) for line in lines]
    assigner = Assigner(demands, loaded, reel_ms, request.pools)
    return assigner.best(limit.share(_ASSIGNMENT), Random(options.seed), request.stop.is_set)


def _on_one_machine(
    request: _Request, line: ShopLine, batches: Sequence[Batch], limit: Limit
) -> list[PlannedBatch]:
    listed_first = sorted(batches, key=lambda batch: batch.numbers[0])
    numbers = [batch.numbers[0] for batch in listed_first]
    orders = [
        replace(request.orders[number], job=_job_alone(batch))
        for number, batch in zip(numbers, listed_first, strict=True)
    ]
    options = replace(request.within(limit, 1), loaded=line.machines[0].loaded)
    return [
        PlannedBatch(numbers[run.number], run.order, [(run.member.job, run.member.schedule)])
        for run in plan_day(orders, options, request.keep_order, request.stop).runs
    ]


def _job_alone(batch: Batch) -> Job:
    """Return the batch's job for its one machine, with the reels in slots of that machine."""
    (station,) = batch.stations
    job = batch.job if station.is_own else station.job(range(len(batch.job.placements)))
    assert job, "one job's feeders are within the limit for a job"
    return job


def _in_a_line(
    request: _Request, line: ShopLine, batches: Sequence[Batch], limit: Limit
) -> list[PlannedBatch]:
    """Balance each batch in turn, from the reels that the one before leaves on."""
    loaded, planned = [machine.loaded for machine in line.machines], []
    reels = {part: pool.reels for part, pool in request.pools.items()}
    for done, batch in enumerate(batches):
        passes = [request.orders[number] for number in batch.numbers]
        soonest = min(passes, key=lambda order: order.due_ms)
        order = replace(passes[0], job=batch.job, due_ms=soonest.due_ms, due=soonest.due)
        stations = [m.station(batch.job, on) for m, on in zip(line.machines, loaded, strict=True)]
        share = _effort(batch) / sum(map(_effort, batches[done:]))
        options = replace(request.within(limit, share), boards=[order.boards])
        balanced = balance(batch.job, stations, options, reels, request.stop)
        jobs = [(member.job, member.schedule) for member in balanced.members]
        planned.append(PlannedBatch(batch.numbers[0], order, jobs))
        loaded = [[loading_after(setup, order.name)] for setup in balanced.setups]
    return planned
