"""Figure 2 of the paper, from a job to its schedule."""

from collections.abc import Iterator

from hp110_protocol.fields import Alignment
from hp110_protocol.job import Feeder, Job
from hp110_protocol.schedule import Schedule
from hp110_scheduler.hybridns.changes import (
    step5_reoptimise_changes,
    step7_reoptimise_again,
    step9_sort_pairs,
)
from hp110_scheduler.hybridns.construct import step3_schedule
from hp110_scheduler.hybridns.merge import step4_merge_singles
from hp110_scheduler.hybridns.pending import Pending, Points, step1_initialise
from hp110_scheduler.hybridns.ranking import Ranking
from hp110_scheduler.hybridns.repair import step6_avoid_same_feeder, step8_eliminate_infeasible
from hp110_scheduler.hybridns.rig import Rig
from hp110_scheduler.hybridns.tours import BARE, Pair, Tour, Tours, refitted
from hp110_scheduler.inputs.heads import suited
from hp110_scheduler.inputs.supply import supply_of
from hp110_scheduler.output.assemble import assemble
from hp110_scheduler.trips import Load, Trip, trips_of

# A sub-tour with its PCB points, and the head that makes it.
_Loaded = tuple[Pair, list[Load]]


def plan_hybridns(job: Job, ranking: Ranking) -> Schedule:
    """Plan a job with the paper's heuristic.

    Each priority is planned as a board of its own, from the head and the stock that it finds.
    """
    supply = supply_of(job)
    rig = Rig(job, supply.feeders)
    stock = [len(job.placements) if f.quantity is None else f.quantity for f in rig.feeders]
    # The heuristic knows two pipettes, and `suited` moves its trips to those that the head has.
    left, right, *_ = (*(job.fitted or ()), *BARE)
    head = left, right
    loaded: list[_Loaded] = []
    for tier in supply.tiers:
        pending, points = step1_initialise(rig, tier, stock)
        for tour, count in sequence(pending, ranking, head).items():
            head = refitted(head, tour.pair)
            loaded += ((head, loads) for loads in _loads(rig, tour, count, points))
    trips = suited(job, _trips(loaded, fitted=job.head is not None))
    return assemble(job, trips_of(job, trips), supply.unplaced)


def sequence(pending: Pending, ranking: Ranking, head: Pair) -> Tours:
    """Run steps 2 to 9. Step 3 runs step 2 before each choice of a nozzle pair."""
    rig = pending.rig
    tours = step3_schedule(pending, ranking, head)
    tours = step4_merge_singles(rig, tours)
    tours = step5_reoptimise_changes(rig, tours, head)
    tours = step6_avoid_same_feeder(rig, tours)
    tours = step7_reoptimise_again(rig, tours, head)
    tours = step8_eliminate_infeasible(rig, tours)
    return step9_sort_pairs(tours, head)


def _loads(rig: Rig, tour: Tour, count: int, points: Points) -> list[list[Load]]:
    """Deal the next PCB points to each repeat of a sub-tour."""
    grips: list[tuple[int, Feeder, Alignment]] = [
        (number, rig.feeders[grip.feeder], alignment)
        for number, grip, alignment in zip((1, 2), tour, rig.alignments(tour), strict=True)
        if grip and alignment
    ]
    return [
        [Load(n, points[feeder.part].popleft().ref, feeder.id, way) for n, feeder, way in grips]
        for _ in range(count)
    ]


def _trips(loaded: list[_Loaded], fitted: bool) -> Iterator[Trip]:
    """Make trips of the loaded sub-tours.

    A head that is not yet fitted starts with the first nozzle that each pipette needs.
    """
    first = BARE
    if not fitted:
        for head, _ in reversed(loaded):
            first = refitted(first, head)
    return (Trip.in_turn(refitted(first, head), loads) for head, loads in loaded)
