"""The branching rule: what a branch has decided, and what to split it on next.

A split rules a nozzle on a pipette, or a stop, in or out. The next one is whatever the relaxation's
sub-tours use most without having paid for the changes that it takes.
"""

from typing import NamedTuple

from hp110_scheduler.arrays import NONE, Floats, Ints
from hp110_scheduler.jit.kernels import floats, inlined, ints, kernel
from hp110_scheduler.optimiser.branch_and_bound.changes import MAX_ORDERED, changes_to_mount
from hp110_scheduler.optimiser.branch_and_bound.tree import Tree
from hp110_scheduler.optimiser.model.matching import FIRST, SECOND
from hp110_scheduler.optimiser.model.problem import Problem, least_changing_ms
from hp110_scheduler.optimiser.model.walk import LEFT, RIGHT, TIER, has, new_reach, put_stop, serves

Split = tuple[int, int, int]
"""A stop to split on.

With NONE for one nozzle, it stands for all the stops that have the other nozzle, in any tier.
"""


class Decided(NamedTuple):
    """What one branch has ruled in and out."""

    allowed: Ints
    """The reach that is not ruled out."""
    stops: Ints
    """The stops that are ruled in. A fitted head comes first."""
    size: Ints
    """One number: how many rows of `stops` are in use."""
    mounted: Ints
    """By LEFT and RIGHT: the nozzles that are ruled in, as bits."""
    paid: Ints
    """Room for the reach that needs no further split."""
    demand: Floats
    """Room for the number of sub-tours that want each stop and are not paid for."""


def new_decided(problem: Problem, allowed: Ints) -> Decided:
    demand = floats(*allowed.shape, problem.nozzles)
    return Decided(allowed, ints(MAX_ORDERED, 3), ints(1), ints(3), new_reach(problem), demand)


@kernel
def recall(problem: Problem, tree: Tree, node: int, decided: Decided) -> None:
    """Fill `decided` with the splits on the way from a branch up to the root."""
    for left in range(problem.nozzles):
        decided.allowed[:, left] = problem.beside[left]
    decided.mounted[:] = 0
    decided.size[0] = 0
    rule_in(decided, (0, problem.head_left, problem.head_right))
    while node:
        split = tree.split[node, TIER], tree.split[node, LEFT], tree.split[node, RIGHT]
        if tree.used[node]:
            rule_in(decided, split)
        else:
            _rule_out(decided.allowed, split)
        node = tree.parent[node]


@kernel
def rule_in(decided: Decided, split: Split) -> None:
    tier, left, right = split
    decided.mounted[LEFT] |= 0 if left == NONE else 1 << left
    decided.mounted[RIGHT] |= 0 if right == NONE else 1 << right
    if left != NONE and right != NONE:
        put_stop(decided.stops, decided.size[0], tier, left, right)
        decided.size[0] += 1


@kernel
def _rule_out(allowed: Ints, split: Split) -> None:
    tier, left, right = split
    if right == NONE:
        allowed[:, left] = 0
    elif left == NONE:
        for any_tier in range(len(allowed)):
            for any_left in range(allowed.shape[1]):
                allowed[any_tier, any_left] &= ~(1 << right)
    else:
        allowed[tier, left] &= ~(1 << right)


@kernel
def rule_out_dear_nozzles(
    problem: Problem, decided: Decided, lacking: Ints, spare_ms: float
) -> None:
    """Rule out each nozzle on a pipette whose changes would take all of `spare_ms`."""
    lefts, rights = decided.mounted[LEFT], decided.mounted[RIGHT]
    for nozzle in range(problem.nozzles):
        on_left = changes_to_mount(lacking, lefts | 1 << nozzle, rights)
        on_right = changes_to_mount(lacking, lefts, rights | 1 << nozzle)
        if least_changing_ms(problem, on_left) >= spare_ms:
            _rule_out(decided.allowed, (0, nozzle, NONE))
        if least_changing_ms(problem, on_right) >= spare_ms:
            _rule_out(decided.allowed, (0, NONE, nozzle))


@kernel
def next_split(problem: Problem, decided: Decided, columns: Ints, uses: Floats) -> Split:
    """Return the split that these sub-tours want most and have not paid for.

    If they have paid for everything, all three of its numbers are NONE.
    """
    allowed, paid, stops = decided.allowed, decided.paid, decided.stops
    lefts, rights = decided.mounted[LEFT], decided.mounted[RIGHT]
    for tier in range(len(paid)):
        for left in range(problem.nozzles):
            paid[tier, left] = allowed[tier, left] & rights if has(lefts, left) else 0
    tier, left, right = _most_wanted(problem, decided, columns, uses)
    if tier != NONE:
        return (tier, NONE, right) if has(lefts, left) else (tier, left, NONE)
    paid[:] = 0
    for stop in range(decided.size[0]):
        paid[stops[stop, TIER], stops[stop, LEFT]] |= 1 << stops[stop, RIGHT]
    return _most_wanted(problem, decided, columns, uses)


@kernel
def _most_wanted(problem: Problem, decided: Decided, columns: Ints, uses: Floats) -> Split:
    demand = decided.demand
    demand[:] = 0.0
    wanted, most = (NONE, NONE, NONE), 0.0
    for i in range(len(columns)):
        first, second = columns[i, FIRST], columns[i, SECOND]
        if first == NONE or uses[i] < 0.01 or _is_paid(problem, decided.paid, first, second):
            continue
        tier = problem.tier[first]
        for left in range(problem.nozzles):
            rights = decided.allowed[tier, left] & serves(problem, first, second, left)
            for right in range(problem.nozzles if rights else 0):
                if has(rights, right):
                    demand[tier, left, right] += uses[i]
                    if demand[tier, left, right] > most:
                        wanted, most = (tier, left, right), demand[tier, left, right]
    return wanted


@inlined
def _is_paid(problem: Problem, paid: Ints, first: int, second: int) -> bool:
    rights = 0
    for left in range(problem.nozzles):
        rights |= paid[problem.tier[first], left] & serves(problem, first, second, left)
    return rights != 0
