"""The search tree, in best-first order: a binary heap gives the open branch with the lowest bound.

Branches are numbered, and each field of `Tree` is an array by that number.
"""

from typing import NamedTuple

import numpy as np

from hp110_scheduler.arrays import Flags, Floats, Ints
from hp110_scheduler.jit.kernels import NEVER, kernel
from hp110_scheduler.optimiser.model.walk import put_stop

_MAX_BRANCHES = 400_000


class Tree(NamedTuple):
    """The branches so far.

    A branch holds those of its parent's plans that use what its `Split` names, or those that do
    not.
    """

    parent: Ints
    split: Ints
    used: Flags
    matching_ms: Floats
    """A lower bound on the time of the branch's matchings."""
    bound_ms: Floats
    """That bound, plus the time of the nozzle changes that the branch cannot avoid."""
    changes: Ints
    size: Ints
    heap: Ints
    open: Ints
    """One number: how much of the heap is in use."""
    unsettled_ms: Floats
    """One number: the lowest bound of a branch that was given up."""


def new_tree(changes: int) -> Tree:
    """Make a tree with its root, branch 0, open. Every plan has at least `changes` changes."""
    tree = Tree(
        parent=np.empty(_MAX_BRANCHES, np.int64),
        split=np.empty((_MAX_BRANCHES, 3), np.int64),
        used=np.empty(_MAX_BRANCHES, np.bool_),
        matching_ms=np.empty(_MAX_BRANCHES),
        bound_ms=np.empty(_MAX_BRANCHES),
        changes=np.empty(_MAX_BRANCHES, np.int64),
        size=np.ones(1, np.int64),
        heap=np.empty(_MAX_BRANCHES, np.int64),
        open=np.ones(1, np.int64),
        unsettled_ms=np.array([NEVER]),
    )
    tree.heap[0], tree.changes[0], tree.matching_ms[0], tree.bound_ms[0] = 0, changes, 0, 0
    return tree


@kernel
def grow(
    tree: Tree, parent: int, split: tuple[int, int, int], used: bool, changes: int, bound_ms: float
) -> None:
    """Open a new branch, or give it up if the tree is full."""
    node = tree.size[0]
    if node == len(tree.parent):
        give_up(tree, bound_ms)
        return
    tree.size[0] += 1
    put_stop(tree.split, node, split[0], split[1], split[2])
    tree.parent[node], tree.used[node], tree.changes[node] = parent, used, changes
    tree.matching_ms[node], tree.bound_ms[node] = tree.matching_ms[parent], bound_ms
    _push(tree, node)


@kernel
def give_up(tree: Tree, bound_ms: float) -> None:
    """Leave a branch unsettled. The lower bound can then never rise above that branch's."""
    tree.unsettled_ms[0] = min(tree.unsettled_ms[0], bound_ms)


@kernel
def _push(tree: Tree, branch: int) -> None:
    """Add a branch to the heap.

    Among equal bounds the newest comes out first, because it is nearest to the last basis.
    """
    place = tree.open[0]
    tree.open[0] += 1
    while place and tree.bound_ms[tree.heap[(place - 1) // 2]] >= tree.bound_ms[branch]:
        tree.heap[place] = tree.heap[(place - 1) // 2]
        place = (place - 1) // 2
    tree.heap[place] = branch


@kernel
def pop(tree: Tree) -> int:
    """Take the open branch with the lowest bound off the heap, and return it."""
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
    """Return a lower bound on every plan that is quicker than the best so far."""
    open_ms = tree.bound_ms[tree.heap[0]] if tree.open[0] else NEVER
    return float(min(open_ms, tree.unsettled_ms[0]))
