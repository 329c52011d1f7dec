"""The branches of the proof, and a heap that gives the open one with the lowest bound."""

from typing import NamedTuple

import numpy as np

from hp110_scheduler.optimiser.compiled import NEVER, Floats, Ints, ints, kernel

_MAX_BRANCHES = 400_000


class Tree(NamedTuple):
    """A branch is its parent's plans that use a certain stop, or those that do not."""

    parent: Ints
    stop: Ints
    """With NONE for one nozzle, it stands for all stops that have the other, in any tier."""
    used: Ints
    matching_ms: Floats
    """No matching in the branch is quicker."""
    bound_ms: Floats
    """The same with the nozzle changes that the branch cannot avoid."""
    changes: Ints
    size: Ints
    heap: Ints
    open: Ints
    """One number: how much of the heap is in use."""
    unsettled_ms: Floats
    """One number: the lowest bound of a branch that was given up."""


def new_tree() -> Tree:
    return Tree(
        parent=np.empty(_MAX_BRANCHES, np.int64),
        stop=np.empty((_MAX_BRANCHES, 3), np.int64),
        used=np.empty(_MAX_BRANCHES, np.int64),
        matching_ms=np.empty(_MAX_BRANCHES),
        bound_ms=np.empty(_MAX_BRANCHES),
        changes=np.empty(_MAX_BRANCHES, np.int64),
        size=ints(1),
        heap=np.empty(_MAX_BRANCHES, np.int64),
        open=ints(1),
        unsettled_ms=np.array([NEVER]),
    )


@kernel
def give_up(tree: Tree, bound_ms: float) -> None:
    tree.unsettled_ms[0] = min(tree.unsettled_ms[0], bound_ms)


@kernel
def push(tree: Tree, branch: int) -> None:
    """Among equal bounds the newest comes out first, as it is nearest to the last basis."""
    place = tree.open[0]
    tree.open[0] += 1
    while place and tree.bound_ms[tree.heap[(place - 1) // 2]] >= tree.bound_ms[branch]:
        tree.heap[place] = tree.heap[(place - 1) // 2]
        place = (place - 1) // 2
    tree.heap[place] = branch


@kernel
def pop(tree: Tree) -> int:
    heap, bound_ms = tree.heap, tree.bound_ms
    tree.open[0] -= 1
    lowest, last, place = heap[0], heap[tree.open[0]], 0
    while 2 * place + 1 < tree.open[0]:
        child = 2 * place + 1
        if child + 1 < tree.open[0] and bound_ms[heap[child + 1]] < bound_ms[heap[child]]:
            child += 1
        if bound_ms[heap[child]] > bound_ms[last]:
            break
        heap[place], place = heap[child], child
    heap[place] = last
    return int(lowest)


def lowest_bound_ms(tree: Tree) -> float:
    """No plan is quicker than both this and the best so far."""
    open_ms = tree.bound_ms[tree.heap[0]] if tree.open[0] else NEVER
    return float(min(open_ms, tree.unsettled_ms[0]))
