"""Branch and bound: raises the lower bound until it meets the best plan, or finds a better one.

A branch's matching may use every stop that is not ruled out, and pays only for the changes that
are ruled in. Where it uses more than it pays for, the branch is split: first on which nozzles each
pipette carries at all, then on single stops.
"""

from typing import NamedTuple

from hp110_scheduler.optimiser.changes import (
    MAX_ORDERED,
    changes_to_mount,
    lacking_nozzles,
    new_ordering,
    order_stops,
)
from hp110_scheduler.optimiser.compiled import (
    NONE,
    Floats,
    Ints,
    entry,
    floats,
    ints,
    kernel,
)
from hp110_scheduler.optimiser.incumbent import Incumbent, record
from hp110_scheduler.optimiser.matching import COUNT, FIRST, SECOND
from hp110_scheduler.optimiser.problem import Problem, can_carry
from hp110_scheduler.optimiser.relaxation import UNSOLVED, Relaxation, new_relaxation, relax
from hp110_scheduler.optimiser.rounding import Rounding, make_whole, whole_ms
from hp110_scheduler.optimiser.tree import Tree, give_up, new_tree, pop, push
from hp110_scheduler.optimiser.walk import (
    LEFT,
    RIGHT,
    TIER,
    new_reach,
    put_stop,
    reaches_every_need,
    serves,
)

Stop = tuple[int, int, int]


class Branching(NamedTuple):
    lp: Relaxation
    tree: Tree
    lacking: Ints
    ordering: Ints
    stops: Ints
    """Those that the branch in hand rules in."""
    walk: Ints
    """The same in their best order."""
    mounted: Ints
    """By LEFT and RIGHT: the nozzles that it rules in, as bits."""
    paid: Ints
    """The reach that needs no further split."""
    demand: Floats
    """By stop: the sub-tours that want it and are not paid for."""


def new_branching(problem: Problem) -> Branching:
    tree, lacking, paid = new_tree(), lacking_nozzles(problem), new_reach(problem)
    tree.parent[0], tree.matching_ms[0], tree.bound_ms[0], tree.changes[0] = NONE, 0, 0, 0
    tree.heap[0], tree.size[0], tree.open[0] = 0, 1, 1
    return Branching(
        lp=new_relaxation(problem),
        tree=tree,
        lacking=lacking,
        ordering=new_ordering(),
        stops=ints(MAX_ORDERED, 3),
        walk=ints(MAX_ORDERED, 3),
        mounted=ints(3),
        paid=paid,
        demand=floats(*paid.shape, problem.nozzles),
    )


@entry
def branch(
    problem: Problem,
    state: Branching,
    rounding: Rounding,
    best: Incumbent,
    max_steps: int,
    max_work: int,
) -> int:
    """Go on for a while, and return the branches examined."""
    tree, work = state.tree, state.lp.work
    steps, work_limit = 0, work[0] + max_work
    while tree.open[0] and steps < max_steps and work[0] < work_limit:
        if tree.bound_ms[tree.heap[0]] >= best.time_ms[0]:
            tree.open[0] = 0
        else:
            _examine(problem, state, rounding, best, pop(tree))
            work[0] += 1000 + 4 * state.demand.size
            steps += 1
    return steps


@kernel
def _examine(
    problem: Problem, state: Branching, rounding: Rounding, best: Incumbent, node: int
) -> None:
    tree, lp = state.tree, state.lp
    stops = _recall(problem, state, node)
    lefts, rights = state.mounted[LEFT], state.mounted[RIGHT]
    tree.changes[node] = max(tree.changes[node], changes_to_mount(state.lacking, lefts, rights))
    cutoff_ms = best.time_ms[0] - problem.change_ms * tree.changes[node]
    _rule_out_dear_nozzles(problem, state, best.time_ms[0] - tree.matching_ms[node])
    if not reaches_every_need(problem, lp.access.reach):
        return
    relaxed_ms = relax(problem, lp)
    if relaxed_ms == UNSOLVED:
        give_up(tree, tree.bound_ms[node])
        return
    tree.matching_ms[node] = max(tree.matching_ms[node], whole_ms(relaxed_ms))
    if tree.matching_ms[node] >= cutoff_ms:
        return

    stop = _next_split(problem, state, stops, lp.basis.columns, lp.basis.uses)
    if stop[TIER] == NONE or node == 0:
        found_ms, bound_ms = make_whole(problem, lp, rounding, relaxed_ms, cutoff_ms)
        tree.matching_ms[node] = max(tree.matching_ms[node], bound_ms)
        if found_ms < cutoff_ms:
            batches = rounding.found.batches[: rounding.found.size[0]]
            for i in range(len(batches)):
                rounding.table.uses[i] = batches[i, COUNT]
            stop = _next_split(problem, state, stops, batches, rounding.table.uses)
            if stop[TIER] == NONE:
                order_stops(problem, state.stops[:stops], state.ordering, state.walk)
                record(problem, best, state.walk[:stops], rounding.found, found_ms)
    if stop[TIER] == NONE or stops == MAX_ORDERED or tree.size[0] + 2 > len(tree.parent):
        give_up(tree, tree.matching_ms[node] + problem.change_ms * tree.changes[node])
        return

    lefts |= 0 if stop[LEFT] == NONE else 1 << stop[LEFT]
    rights |= 0 if stop[RIGHT] == NONE else 1 << stop[RIGHT]
    changes = max(tree.changes[node], changes_to_mount(state.lacking, lefts, rights))
    if stop[LEFT] != NONE and stop[RIGHT] != NONE:
        put_stop(state.stops, stops, stop[TIER], stop[LEFT], stop[RIGHT])
        ordered = order_stops(problem, state.stops[: stops + 1], state.ordering, state.walk)
        changes = max(changes, ordered)
        lp.work[0] += 2 * stops * stops << stops
    _add_branch(problem, tree, node, stop, 0, tree.changes[node], best.time_ms[0])
    _add_branch(problem, tree, node, stop, 1, changes, best.time_ms[0])


@kernel
def _add_branch(
    problem: Problem, tree: Tree, parent: int, stop: Stop, used: int, changes: int, best_ms: float
) -> None:
    bound_ms = tree.matching_ms[parent] + problem.change_ms * changes
    if bound_ms < best_ms:
        node = tree.size[0]
        tree.size[0] += 1
        put_stop(tree.stop, node, stop[TIER], stop[LEFT], stop[RIGHT])
        tree.parent[node], tree.used[node], tree.changes[node] = parent, used, changes
        tree.matching_ms[node], tree.bound_ms[node] = tree.matching_ms[parent], bound_ms
        push(tree, node)


@kernel
def _recall(problem: Problem, state: Branching, node: int) -> int:
    """Set the reach, `mounted` and `stops` from the splits above. Returns the number of stops."""
    tree, allowed, mounted = state.tree, state.lp.access.reach, state.mounted
    for left in range(problem.nozzles):
        barred = 0 if can_carry(problem.twins, left, left) else 1 << left
        allowed[:, left] = (1 << problem.nozzles) - 1 - barred
    mounted[:] = 0
    stops = 0
    if problem.head_left != NONE:
        put_stop(state.stops, 0, 0, problem.head_left, problem.head_right)
        mounted[LEFT], mounted[RIGHT], stops = 1 << problem.head_left, 1 << problem.head_right, 1
    while node:
        tier, left, right = tree.stop[node, TIER], tree.stop[node, LEFT], tree.stop[node, RIGHT]
        if not tree.used[node]:
            _rule_out(allowed, tier, left, right)
        else:
            mounted[LEFT] |= 0 if left == NONE else 1 << left
            mounted[RIGHT] |= 0 if right == NONE else 1 << right
            if left != NONE and right != NONE:
                put_stop(state.stops, stops, tier, left, right)
                stops += 1
        node = tree.parent[node]
    return stops


@kernel
def _rule_out(allowed: Ints, tier: int, left: int, right: int) -> None:
    if right == NONE:
        allowed[:, left] = 0
    elif left == NONE:
        for any_tier in range(len(allowed)):
            for any_left in range(allowed.shape[1]):
                allowed[any_tier, any_left] &= ~(1 << right)
    else:
        allowed[tier, left] &= ~(1 << right)


@kernel
def _rule_out_dear_nozzles(problem: Problem, state: Branching, spare_ms: float) -> None:
    """Those whose mounting would take all the time that is to spare."""
    allowed, lefts, rights = state.lp.access.reach, state.mounted[LEFT], state.mounted[RIGHT]
    for nozzle in range(problem.nozzles):
        bit = 1 << nozzle
        if problem.change_ms * changes_to_mount(state.lacking, lefts | bit, rights) >= spare_ms:
            _rule_out(allowed, 0, nozzle, NONE)
        if problem.change_ms * changes_to_mount(state.lacking, lefts, rights | bit) >= spare_ms:
            _rule_out(allowed, 0, NONE, nozzle)


@kernel
def _next_split(
    problem: Problem, state: Branching, stops: int, columns: Ints, counts: Floats
) -> Stop:
    """What these sub-tours most want and have not paid for; NONE thrice if there is nothing."""
    allowed, paid = state.lp.access.reach, state.paid
    lefts, rights = state.mounted[LEFT], state.mounted[RIGHT]
    for tier in range(len(paid)):
        for left in range(problem.nozzles):
            paid[tier, left] = allowed[tier, left] & rights if lefts >> left & 1 else 0
    tier, left, right = _most_wanted(problem, state, columns, counts)
    if tier != NONE:
        return (tier, NONE, right) if lefts >> left & 1 else (tier, left, NONE)
    paid[:] = 0
    for stop in range(stops):
        paid[state.stops[stop, TIER], state.stops[stop, LEFT]] |= 1 << state.stops[stop, RIGHT]
    return _most_wanted(problem, state, columns, counts)


@kernel
def _most_wanted(problem: Problem, state: Branching, columns: Ints, counts: Floats) -> Stop:
    allowed, demand = state.lp.access.reach, state.demand
    demand[:] = 0.0
    wanted, most = (NONE, NONE, NONE), 0.0
    for i in range(len(columns)):
        first, second = columns[i, FIRST], columns[i, SECOND]
        if first == NONE or counts[i] < 0.01:
            continue
        tier, unpaid = problem.tier[first], True
        for left in range(problem.nozzles):
            unpaid &= not state.paid[tier, left] & serves(problem, first, second, left)
        for left in range(problem.nozzles if unpaid else 0):
            rights = allowed[tier, left] & serves(problem, first, second, left)
            if rights:
                for right in range(problem.nozzles):
                    if rights >> right & 1:
                        demand[tier, left, right] += counts[i]
                        if demand[tier, left, right] > most:
                            wanted, most = (tier, left, right), demand[tier, left, right]
    state.lp.work[0] += 40 * len(columns)
    return wanted
