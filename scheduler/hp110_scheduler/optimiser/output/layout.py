"""From solutions, which count sub-tours, to trips that name every placement."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hp110_protocol.fields import Fitted
from hp110_protocol.job import Job
from hp110_scheduler.arrays import NONE, Ints
from hp110_scheduler.jit.kernels import entry, ints
from hp110_scheduler.optimiser.model.demand import Demand
from hp110_scheduler.optimiser.model.matching import COUNT, FIRST, SECOND
from hp110_scheduler.optimiser.model.problem import Problem
from hp110_scheduler.optimiser.model.tables import Tables
from hp110_scheduler.optimiser.model.walk import LEFT, RIGHT, TIER, has, serves
from hp110_scheduler.optimiser.output.nearby import assign_placements
from hp110_scheduler.optimiser.search import Solution
from hp110_scheduler.timing import model_of
from hp110_scheduler.trips import ALIGNMENTS, Trips, order_by_number


class Layout(NamedTuple):
    """Batches in the order of their running. All but `counts` have a left and a right column."""

    nozzles: Ints
    feeders: Ints
    """A pipette that carries no part has NONE, here and in `needs`."""
    needs: Ints
    counts: Ints


def lay_out(problem: Problem, solution: Solution, earlier_needs: int = 0) -> Layout:
    """Run each batch at the first stop that allows it. Stops that get none are left out."""
    batches, stops = solution.batches.copy(), ints(len(solution.batches))
    _find_stops(problem, solution.walk, batches, stops)
    tiers = problem.tier[batches[:, [FIRST, SECOND]].max(axis=1)]
    order = np.lexsort((stops, tiers))
    sources = batches[order][:, [FIRST, SECOND]]
    return Layout(
        nozzles=solution.walk[stops[order]][:, [LEFT, RIGHT]],
        feeders=np.where(sources == NONE, NONE, problem.feeder[sources]),
        needs=np.where(sources == NONE, NONE, earlier_needs + problem.need_row[sources]),
        counts=batches[order, COUNT],
    )


@entry
def _find_stops(problem: Problem, walk: Ints, batches: Ints, stops: Ints) -> None:
    """Fill `stops` with the first stop that allows each batch.

    A single part is moved to the batch's right column if only the right nozzle fits it.
    """
    for batch in range(len(batches)):
        first, second = batches[batch, FIRST], batches[batch, SECOND]
        stop = 0
        while stop + 1 < len(walk) and (
            walk[stop + 1, TIER] < problem.tier[first]
            or not has(serves(problem, first, second, walk[stop, LEFT]), walk[stop, RIGHT])
        ):
            stop += 1
        stops[batch] = stop
        if not has(problem.fits[first], walk[stop, LEFT]):
            batches[batch, FIRST], batches[batch, SECOND] = NONE, first


def joined(layouts: Sequence[Layout]) -> Layout:
    return Layout(*(np.concatenate(field) for field in zip(*layouts, strict=True)))


def named_trips(job: Job, tables: Tables, layout: Layout, demand: Demand) -> Trips:
    batch = np.repeat(np.arange(len(layout.counts)), layout.counts)
    width = len(job.machine.offsets)
    heads = [head[:width] for head in _heads(tables, job.fitted, layout.nozzles)]
    x_mm, y_mm = demand.points.T.copy()
    offsets = job.machine.offsets
    gap_mm = offsets[-1].x_mm - offsets[0].x_mm if job.machine.motion else 0.0
    placement = assign_placements(layout.needs[batch], demand.need, x_mm, y_mm, gap_mm)[:, :width]
    order = order_by_number(placement)
    return Trips(
        fitted=job.fitted,
        nozzles=job.nozzles,
        placements=demand.placements,
        feeders=tables.feeders,
        heads=[heads[number] for number in batch.tolist()],
        placement=placement,
        feeder=layout.feeders[batch, :width],
        alignment=_alignments(job, tables, layout.feeders)[batch, :width],
        pick_order=order,
        place_order=order,
    )


def _alignments(job: Job, tables: Tables, feeders: Ints) -> Ints:
    # NONE is an index from the end, so an idle pipette finds the empty tuple.
    allowed, model = (*tables.alignments, ()), model_of(job.machine)
    kinds = sorted(set(allowed))
    ways = (*ALIGNMENTS, None)
    table = [[list(map(ways.index, model.quickest_alignments(a, b))) for b in kinds] for a in kinds]
    kind = np.array([kinds.index(each) for each in allowed])[feeders]
    return np.where(feeders == NONE, NONE, np.array(table)[kind[:, 0], kind[:, 1]])


def _heads(tables: Tables, fitted: Fitted | None, nozzles: Ints) -> Iterator[Fitted]:
    """Yield the nozzles that the head carries for each batch.

    A pipette that starts idle keeps whatever it has until it is needed.
    """
    before = tables.numbered(fitted)
    head = (*(fitted or ()), None, None)[:2]
    for left, right in nozzles.tolist():
        if (left, right) != before:
            head = (
                head[0] if left == before[0] else tables.nozzles[left],
                head[1] if right == before[1] else tables.nozzles[right],
            )
            before = left, right
        yield head
