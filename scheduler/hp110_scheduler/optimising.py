"""From a job to the best schedule that the limit allows, in either timing model."""

from dataclasses import replace

from hp110_protocol.job import Job
from hp110_protocol.schedule import Schedule
from hp110_scheduler.greedy import greedy_trips
from hp110_scheduler.inputs.supply import Supply, supply_of
from hp110_scheduler.limits import Limit, Pace
from hp110_scheduler.optimiser.model.demand import demand_of
from hp110_scheduler.optimiser.model.tables import tables_of
from hp110_scheduler.optimiser.optimise import optimise
from hp110_scheduler.optimiser.output.layout import named_trips
from hp110_scheduler.output.assemble import assemble, subtours_of
from hp110_scheduler.timing import Gantry, model_of
from hp110_scheduler.travel.scene import scene_of
from hp110_scheduler.travel.search import search
from hp110_scheduler.trips import Load, Trip, trips_of

# The search must leave time to write its schedule out, so writing this many trips is timed first.
_REHEARSED_TRIPS = 200
# The real writing takes this much longer, as naming, pricing and fresh memory come on top.
_WRITE_TO_REHEARSAL = 2.2


def best_schedule(job: Job, limit: Limit, seed: int = 0, known: Schedule | None = None) -> Schedule:
    """Return the best schedule that is found within the limit.

    It ends by the deadline, if that leaves time to write any schedule out.

    The search with motion goes on from a `known` schedule.
    """
    pace = Pace()
    supply = supply_of(job)
    if not supply.tiers:
        return assemble(job, trips_of(job, ()), supply.unplaced, lower_bound_ms=0)
    demand = demand_of(supply)
    # A full head makes a trip, and each need may leave one that is not full.
    placements, needs = len(demand.need), int(demand.need.max()) + 1
    trips_expected = min((placements + needs) / job.machine.pipette_count, placements)
    write_s = _write_s(job, supply, trips_expected)
    limit = replace(limit, reserve_s=lambda: pace.wall_s_for(write_s))

    if isinstance(model := model_of(job.machine), Gantry):
        found = search(scene_of(job, model, supply.feeders, demand), limit, seed, known)
        trips, bound_ms = found.annealer.trips(), found.bound_ms
    else:
        tables = tables_of(job, supply.feeders)
        layout, bound_ms = optimise(tables, demand, job.fitted, limit, seed)
        trips = named_trips(job, tables, layout, demand) if layout else greedy_trips(job, supply)
    return assemble(job, trips, supply.unplaced, bound_ms)


def _write_s(job: Job, supply: Supply, trips: float) -> float:
    """Estimate the processor time to write this many trips out, by a rehearsal."""
    placement, feeder = supply.tiers[0][0], supply.feeders[0]
    small = job.model_copy(update={"placements": (placement,), "feeders": (feeder,)})
    width = len(job.machine.offsets)
    loads = [Load(n, placement.ref, feeder.id, "mechanical") for n in range(1, width + 1)]
    rehearsed = trips_of(small, [Trip.in_turn((None,) * width, loads)] * _REHEARSED_TRIPS)
    pace = Pace()
    subtours_of(job.machine, rehearsed, ["MA+SC"] * _REHEARSED_TRIPS, [0] * _REHEARSED_TRIPS)
    return _WRITE_TO_REHEARSAL * pace.processor_s() * trips / _REHEARSED_TRIPS
