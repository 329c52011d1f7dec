"""A board's cycle time as its reels and its nozzle walk change.

Moving a reel changes only the costs in the schedule optimiser's relaxation, so that is solved
again from its last basis. This module is all that the set-up knows of the optimiser's method.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hp110_protocol.job import Job
from hp110_scheduler import timing
from hp110_scheduler.optimiser.chance import Dice, uniform
from hp110_scheduler.optimiser.compiled import (
    NEVER,
    NONE,
    Floats,
    Ints,
    copy,
    copy_rows,
    floats,
    ints,
    kernel,
)
from hp110_scheduler.optimiser.first_walk import first_walk
from hp110_scheduler.optimiser.moves import propose
from hp110_scheduler.optimiser.problem import Problem, problem_of, sources_by_tier, stretches_of
from hp110_scheduler.optimiser.relaxation import (
    Basis,
    Relaxation,
    copy_basis,
    new_basis,
    new_relaxation,
    reprice,
    sweep,
    value_ms,
)
from hp110_scheduler.optimiser.rounding import Rounding, make_whole, new_rounding
from hp110_scheduler.optimiser.tables import PICKUPS, tables_of
from hp110_scheduler.optimiser.walk import (
    changes_of,
    find_reach,
    new_walk,
    reaches_every_need,
)
from hp110_scheduler.setup.pickups import Pickups
from hp110_scheduler.setup.reels import Reel
from hp110_scheduler.supply import supply_of

# The state on trial, the one that it would replace, and the best since the last restart.
TRIAL, KEPT, BEST, _DRAFT = range(4)
# A walk with a further change is seldom kept, so this share of them is not even priced.
_SKIP_LONGER = 0.5
# Beyond this, pricing tier by tier takes gigabytes and leaves too few steps to find anything.
_MAX_TIERED_SOURCES = 2000


class Walks(NamedTuple):
    stops: Ints
    """By walk: its stops, of which the first `length` are in use."""
    length: Ints


class Board(NamedTuple):
    """One job or, for a job with very many priorities, a stretch of them."""

    problem: Problem
    lp: Relaxation
    basis: Basis
    """That of the kept state, from which each trial is solved."""
    rounding: Rounding
    weight: float
    reel: Ints
    """By source."""
    stand_in: Ints
    """By source: the reel that is picked from while this one is not mounted."""
    pickups: Pickups
    pick_ms: Floats
    """By kind of pickup."""
    place_ms: Floats
    """The problem's `pair_ms` without the picking, which is all that depends on the sites."""
    sites: Ints
    """By TRIAL or KEPT, and source. `pair_ms` is always that of the trial."""
    walks: Walks
    time_ms: Floats
    """By TRIAL or KEPT."""
    relaxed_ms: Floats


def boards_of(
    job: Job, number: int, weight: float, reels: Sequence[Reel], pickups: Pickups
) -> Iterator[Board]:
    """There are none if the job has nothing to place."""
    ours = {reel.feeders[number].id: reel for reel in reels if number in reel.feeders}
    # On a bank of its own, every feeder is as far from one as from another.
    apart = [reel.feeders[number].model_copy(update={"bank": id}) for id, reel in ours.items()]
    supply = supply_of(job.model_copy(update={"feeders": tuple(apart)}))
    if not supply.tiers:
        return
    tables = tables_of(job, supply.feeders)
    tiers = [Counter(placement.part for placement in tier) for tier in supply.tiers]
    if sum(sources_by_tier(tables, tiers)) > _MAX_TIERED_SOURCES:
        tiers = [Counter(placement.part for tier in supply.tiers for placement in tier)]
    pick_ms = np.array([timing.pick_ms(job.machine.timing_ms, kind) for kind in PICKUPS], float)
    by_feeder = [ours[feeder.id] for feeder in supply.feeders]
    reel = np.array([reels.index(each) for each in by_feeder], np.int64)
    stand_in = np.array([reels.index(each.original or each) for each in by_feeder], np.int64)
    for later, stretch in enumerate(stretches_of(tables, tiers)):
        problem = problem_of(tables, stretch, tables.numbered(None if later else job.head))
        sources = np.arange(len(problem.tier))
        kinds = np.full(problem.pair_ms.shape, PICKUPS.index("DF"))
        kinds[sources, sources - problem.tier_start[problem.tier]] = PICKUPS.index("SC")
        stops, walk = np.stack([new_walk(problem)] * (_DRAFT + 1)), first_walk(problem)
        stops[:, : len(walk)] = walk
        yield Board(
            problem=problem,
            lp=new_relaxation(problem),
            basis=new_basis(problem),
            rounding=new_rounding(problem),
            weight=weight,
            reel=reel[problem.feeder],
            stand_in=stand_in[problem.feeder],
            pickups=pickups,
            pick_ms=pick_ms,
            place_ms=problem.pair_ms - pick_ms[kinds],
            sites=ints(KEPT + 1, len(sources)) + NONE,
            walks=Walks(stops, ints(len(stops)) + len(walk)),
            time_ms=floats(KEPT + 1),
            relaxed_ms=floats(KEPT + 1),
        )


@kernel
def follow(board: Board, site: Ints) -> bool:
    """Put the arrangement on trial. True if a reel of this board is not where it was kept."""
    problem, trial, differs = board.problem, board.sites[TRIAL], False
    for source in range(len(trial)):
        now = site[board.reel[source]]
        now = site[board.stand_in[source]] if now == NONE else now
        differs |= now != board.sites[KEPT, source]
        if now != trial[source]:
            trial[source] = now
            start, end = problem.tier_start[problem.tier[source] : problem.tier[source] + 2]
            for other in range(start, end):
                for left, right in ((source, other), (other, source)):
                    pick_ms = board.pick_ms[board.pickups[trial[left], trial[right]]]
                    place_ms = board.place_ms[left, right - start]
                    problem.pair_ms[left, right - start] = pick_ms + place_ms
    return differs


@kernel
def try_another_walk(board: Board, dice: Dice) -> bool:
    """Put a neighbour of the kept walk on trial, if chance gives one that is worth it."""
    problem, (stops, length) = board.problem, board.walks
    kept = stops[KEPT, : length[KEPT]]
    walk = stops[TRIAL, : propose(problem, dice, kept, stops[_DRAFT], stops[TRIAL])]
    find_reach(walk, board.lp.access.reach)
    is_longer = changes_of(walk) > changes_of(kept)
    if reaches_every_need(problem, board.lp.access.reach) and not (
        is_longer and uniform(dice) < _SKIP_LONGER
    ):
        length[TRIAL] = len(walk)
        return True
    copy_walk(board.walks, KEPT, TRIAL)
    return False


@kernel
def begin(board: Board) -> None:
    """Give the trial its time with the kept state's sub-tours, for `improve` to bring down."""
    walk = board.walks.stops[TRIAL, : board.walks.length[TRIAL]]
    find_reach(walk, board.lp.access.reach)
    reprice(board.problem, board.lp)
    board.relaxed_ms[TRIAL] = value_ms(board.problem, board.lp)
    board.time_ms[TRIAL] = board.relaxed_ms[TRIAL] + board.problem.change_ms * changes_of(walk)


@kernel
def improve(board: Board) -> bool:
    """Pair the trial's parts better, with split sub-tours allowed. False if none could be."""
    if not sweep(board.problem, board.lp):
        return False
    relaxed_ms = value_ms(board.problem, board.lp)
    board.time_ms[TRIAL] += relaxed_ms - board.relaxed_ms[TRIAL]
    board.relaxed_ms[TRIAL] = relaxed_ms
    return True


@kernel
def settle(board: Board, slack_ms: float) -> float:
    """After the last `improve`, add what whole sub-tours cost; NEVER if that is over `slack_ms`."""
    relaxed_ms = board.relaxed_ms[TRIAL]
    cutoff_ms = relaxed_ms + min(slack_ms, board.problem.penalty_ms) + 1
    whole_ms, _ = make_whole(board.problem, board.lp, board.rounding, relaxed_ms, cutoff_ms)
    added_ms = whole_ms - relaxed_ms if whole_ms < cutoff_ms else NEVER
    board.time_ms[TRIAL] += added_ms
    return float(added_ms)


@kernel
def conclude(board: Board, keep: bool) -> None:
    """Keep the trial, or go back to the kept state."""
    lp, walks = board.lp, board.walks
    if keep:
        copy_basis(lp.basis, board.basis, lp.touched)
        copy_walk(walks, TRIAL, KEPT)
        copy(board.sites[TRIAL], board.sites[KEPT])
        board.time_ms[KEPT], board.relaxed_ms[KEPT] = board.time_ms[TRIAL], board.relaxed_ms[TRIAL]
    else:
        copy_basis(board.basis, lp.basis, lp.touched)
        copy_walk(walks, KEPT, TRIAL)


@kernel
def copy_walk(walks: Walks, source: int, target: int) -> None:
    walks.length[target] = walks.length[source]
    copy_rows(walks.stops[source, : walks.length[source]], walks.stops[target])
