"""Branch and bound: raises the lower bound until it meets the best plan, or finds a better one.

A branch's matching may use every stop that is not ruled out, and pays only for the changes that
are ruled in. Where it uses more than it pays for, the branch is split: first on which nozzles each
pipette carries at all, then on single stops.
"""

from typing import NamedTuple

from hp110_scheduler.arrays import NONE, Floats, Ints
from hp110_scheduler.jit.kernels import entry, floats, kernel
from hp110_scheduler.optimiser.branch_and_bound.changes import (
    MAX_ORDERED,
    changes_to_mount,
    changes_within_tiers,
    lacking_nozzles,
    new_ordering,
    order_stops,
)
from hp110_scheduler.optimiser.branch_and_bound.splits import (
    Decided,
    Split,
    new_decided,
    next_split,
    recall,
    rule_in,
    rule_out_dear_nozzles,
)
from hp110_scheduler.optimiser.branch_and_bound.tree import Tree, give_up, grow, new_tree, pop
from hp110_scheduler.optimiser.construction.following import follow
from hp110_scheduler.optimiser.incumbent import Incumbent, offer
from hp110_scheduler.optimiser.lp.cutting_planes import Rounding, ceil_ms, solve_integral
from hp110_scheduler.optimiser.lp.relaxation import UNSOLVED, Relaxation, new_relaxation, relax
from hp110_scheduler.optimiser.lp.tableau import height_for
from hp110_scheduler.optimiser.model.matching import COUNT
from hp110_scheduler.optimiser.model.problem import Problem, least_changing_ms
from hp110_scheduler.optimiser.model.walk import LEFT, RIGHT, TIER, new_walk, reaches_every_need


class Branching(NamedTuple):
    """The state of a branch and bound, and the arrays that it works in."""

    lp: Relaxation
    tree: Tree
    decided: Decided
    lacking: Ints
    ordering: Ints
    walk: Ints
    uses: Floats
    """Room for an integral matching's counts."""


def new_branching(problem: Problem) -> Branching:
    lp = new_relaxation(problem)
    return Branching(
        lp=lp,
        tree=new_tree(changes_within_tiers(problem)),
        decided=new_decided(problem, lp.access.reach),
        lacking=lacking_nozzles(problem),
        ordering=new_ordering(),
        walk=new_walk(problem),
        uses=floats(height_for(problem) + 2 * len(problem.tier)),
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
    """Examine branches until the steps or the work allowed are spent. Return how many."""
    tree, work = state.tree, state.lp.work
    steps, work_limit = 0, work[0] + max_work
    while tree.open[0] and steps < max_steps and work[0] < work_limit:
        if tree.bound_ms[tree.heap[0]] >= best.time_ms[0]:
            tree.open[0] = 0
        else:
            _examine(problem, state, rounding, best, pop(tree))
            work[0] += 1000 + 4 * state.decided.demand.size + 60 * len(problem.amounts)
            steps += 1
    return steps


@kernel
def _examine(
    problem: Problem, state: Branching, rounding: Rounding, best: Incumbent, node: int
) -> None:
    """Bound one branch and offer any plan that it yields. Split it if it is not settled."""
    tree, lp, decided = state.tree, state.lp, state.decided
    recall(problem, tree, node, decided)
    tree.changes[node] = max(tree.changes[node], _changes_to_mount(state))
    cutoff_ms = best.time_ms[0] - least_changing_ms(problem, tree.changes[node])
    rule_out_dear_nozzles(problem, decided, state.lacking, best.time_ms[0] - tree.matching_ms[node])
    if not reaches_every_need(problem, decided.allowed):
        return
    relaxed_ms = relax(problem, lp)
    if relaxed_ms == UNSOLVED:
        give_up(tree, tree.bound_ms[node])
        return
    tree.matching_ms[node] = max(tree.matching_ms[node], ceil_ms(relaxed_ms))
    if tree.matching_ms[node] >= cutoff_ms:
        return

    split = next_split(problem, decided, lp.basis.columns, lp.basis.uses)
    # Cuts are made at a leaf, and at the root, whose stronger bound every branch inherits.
    if split[TIER] == NONE or node == 0:
        found_ms, bound_ms = solve_integral(problem, lp, rounding, relaxed_ms, cutoff_ms)
        tree.matching_ms[node] = max(tree.matching_ms[node], bound_ms)
        if found_ms < cutoff_ms:
            batches = rounding.found.batches[: rounding.found.size[0]]
            if node == 0:
                stops = follow(problem, batches, state.uses, decided.demand[0], state.walk)
                offer(problem, best, state.walk[:stops], rounding.found, found_ms)
            for i in range(len(batches)):
                state.uses[i] = batches[i, COUNT]
            split = next_split(problem, decided, batches, state.uses)
            if split[TIER] == NONE:
                _order_stops(problem, state)
                offer(problem, best, state.walk[: decided.size[0]], rounding.found, found_ms)
    if split[TIER] == NONE or decided.size[0] == MAX_ORDERED:
        give_up(tree, tree.matching_ms[node] + least_changing_ms(problem, tree.changes[node]))
    else:
        _split(problem, state, node, split, best.time_ms[0])


@kernel
def _split(problem: Problem, state: Branching, node: int, split: Split, best_ms: float) -> None:
    """Open the two branches that rule `split` out and in, if each may still beat `best_ms`."""
    tree = state.tree
    rule_in(state.decided, split)
    changes_if_used = max(tree.changes[node], _changes_to_mount(state))
    if split[LEFT] != NONE and split[RIGHT] != NONE:
        changes_if_used = max(changes_if_used, _order_stops(problem, state))
    for used, changes in ((False, tree.changes[node]), (True, changes_if_used)):
        bound_ms = tree.matching_ms[node] + least_changing_ms(problem, changes)
        if bound_ms < best_ms:
            grow(tree, node, split, used, changes, bound_ms)


@kernel
def _changes_to_mount(state: Branching) -> int:
    mounted = state.decided.mounted
    return changes_to_mount(state.lacking, mounted[LEFT], mounted[RIGHT])


@kernel
def _order_stops(problem: Problem, state: Branching) -> int:
    """Write the best order of the ruled-in stops to `state.walk`, and return its changes."""
    stops = state.decided.size[0]
    state.lp.work[0] += stops * stops << stops
    return order_stops(problem, state.decided.stops[:stops], state.ordering, state.walk)
