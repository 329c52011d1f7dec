"""Orders and heads packed into one integer each, so that compiled code can copy them at no cost.

An *order* lists pipettes, with four bits for each and the first in the lowest bits. A *head* lists
the numbers of its nozzles, with six bits for each pipette. Nozzle 0 is a bare pipette.
"""

from collections.abc import Sequence

import numpy as np

from hp110_protocol.fields import MAX_PIPETTES, Fitted
from hp110_scheduler.arrays import NONE, Ints
from hp110_scheduler.jit.kernels import inlined

# The head before a first sub-tour whose nozzles are fitted before the clock starts.
UNFITTED = -1
BARE = 0
_ORDER_BITS, _NOZZLE_BITS = 4, 6
_PIPETTE_MASK, _NOZZLE_MASK = MAX_PIPETTES - 1, (1 << _NOZZLE_BITS) - 1


def packed_orders(orders: Ints) -> Ints:
    """Pack each row of pipettes into an order. A short row is padded with NONE."""
    shifts = _ORDER_BITS * np.arange(orders.shape[1])
    return np.asarray((np.maximum(orders, 0) << shifts).sum(axis=1))


def unpacked_orders(orders: Ints, counts: Ints, width: int) -> Ints:
    steps = np.arange(width)
    pipettes = orders[:, None] >> _ORDER_BITS * steps & _PIPETTE_MASK
    return np.where(steps < counts[:, None], pipettes, NONE)


def packed_head(head: Fitted | None, nozzles: Sequence[str | None]) -> int:
    """Pack a head by the places of its nozzles in a list that starts with None."""
    if head is None:
        return UNFITTED
    return sum(nozzles.index(name) << _NOZZLE_BITS * place for place, name in enumerate(head))


def unpacked_head(head: int, nozzles: Sequence[str | None], width: int) -> Fitted:
    return tuple(nozzles[nozzle_on(head, pipette)] for pipette in range(width))


@inlined
def nth(order: int, step: int) -> int:
    return order >> _ORDER_BITS * step & _PIPETTE_MASK


@inlined
def step_of(order: int, pipette: int) -> int:
    """Return where a pipette stands in an order that has it."""
    step = 0
    while nth(order, step) != pipette:
        step += 1
    return step


@inlined
def without(order: int, step: int) -> int:
    shift = _ORDER_BITS * step
    earlier, later = order & ((1 << shift) - 1), order >> (shift + _ORDER_BITS)
    return earlier | (later << shift)


@inlined
def inserted(order: int, step: int, pipette: int) -> int:
    shift = _ORDER_BITS * step
    earlier, later = order & ((1 << shift) - 1), order >> shift
    return earlier | (pipette << shift) | (later << (shift + _ORDER_BITS))


@inlined
def nozzle_on(head: int, pipette: int) -> int:
    return head >> _NOZZLE_BITS * pipette & _NOZZLE_MASK


@inlined
def refitted(head: int, pipette: int, nozzle: int) -> int:
    shift = _NOZZLE_BITS * pipette
    return head & ~(_NOZZLE_MASK << shift) | nozzle << shift


@inlined
def changes_between(before: int, after: int) -> int:
    """Count the pipettes whose nozzle differs."""
    differences, changes = 0 if before == UNFITTED else before ^ after, 0
    while differences:
        changes += differences & _NOZZLE_MASK != 0
        differences >>= _NOZZLE_BITS
    return changes


@inlined
def copies_on(head: int, nozzle: int) -> int:
    """Count the pipettes that carry this nozzle."""
    copies = 0
    for pipette in range(MAX_PIPETTES):
        copies += nozzle_on(head, pipette) == nozzle
    return copies
