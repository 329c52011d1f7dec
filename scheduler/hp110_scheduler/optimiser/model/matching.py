"""Integral matchings: how many sub-tours pick from each pair of sources.

A `Matching` is a list of batches, with what they leave of each need and stock. `complete` finishes
a partial one greedily, by the nearest-neighbour chain: it follows each source's best partner until
two are each other's best, and pairs those.
"""

from typing import NamedTuple

from hp110_scheduler.arrays import NONE, Ints
from hp110_scheduler.jit.kernels import NEVER, copy, copy_rows, inlined, ints, kernel
from hp110_scheduler.optimiser.model.problem import Problem
from hp110_scheduler.optimiser.model.walk import Access, together_ms

FIRST, SECOND, COUNT = range(3)


class Matching(NamedTuple):
    batches: Ints
    """A row for each batch: the left source, the right one, and how many sub-tours.

    With NONE as the second source, the first is picked alone by either pipette.
    """
    size: Ints
    """One number: how many rows are in use."""
    rest: Ints
    """By row of the problem: what the batches leave of its amount."""
    unpaired: Ints
    """By source: parts that `complete` has drawn and not yet put in a batch."""


def new_matching(problem: Problem, batches: int) -> Matching:
    """Make a matching with room for this many batches, and for all that `complete` may add."""
    sources = len(problem.tier)
    return Matching(
        ints(batches + 2 * sources, 3), ints(1), ints(len(problem.amounts)), ints(sources)
    )


@kernel
def clear(problem: Problem, matching: Matching) -> None:
    matching.size[0] = 0
    copy(problem.amounts, matching.rest)


@kernel
def copy_batches(source: Matching, target: Matching) -> None:
    target.size[0] = source.size[0]
    copy_rows(source.batches[: source.size[0]], target.batches)


@kernel
def add_batch(problem: Problem, matching: Matching, first: int, second: int, count: int) -> None:
    _append(matching, first, second, count)
    _draw(problem, matching.rest, first, count)
    if second != NONE:
        _draw(problem, matching.rest, second, count)


@kernel
def complete(problem: Problem, access: Access, matching: Matching) -> float:
    """Meet what is left of the needs. Returns the matching's time, or NEVER if that fails."""
    rest = matching.rest
    for source in range(len(problem.tier)):
        count, stock_row = rest[problem.need_row[source]], problem.stock_row[source]
        if stock_row != NONE:
            count = min(count, rest[stock_row])
        if count < 0 or access.alone_ms[source] > problem.penalty_ms:
            count = 0
        matching.unpaired[source] = count
        _draw(problem, rest, source, count)
    for row in range(len(rest)):
        if rest[row] < 0 or (rest[row] > 0 and row < len(problem.need_fits)):
            return NEVER

    for source in range(len(problem.tier)):
        while matching.unpaired[source]:
            _pair_off(problem, access, matching, source)
    total_ms = 0.0
    for batch in range(matching.size[0]):
        first, second = matching.batches[batch, FIRST], matching.batches[batch, SECOND]
        total_ms += matching.batches[batch, COUNT] * subtour_ms(problem, access, first, second)
    return total_ms


@inlined
def subtour_ms(problem: Problem, access: Access, first: int, second: int) -> float:
    if second == NONE:
        return float(access.alone_ms[first])
    return together_ms(problem, access, first, second)


@kernel
def _pair_off(problem: Problem, access: Access, matching: Matching, source: int) -> None:
    """Follow best partners from `source` until two suit each other best, and batch those."""
    unpaired = matching.unpaired
    first, second, saved_ms = source, NONE, 0.0
    while True:
        before_ms = saved_ms
        tier = problem.tier[source]
        for other in range(problem.tier_start[tier], problem.tier_start[tier + 1]):
            if unpaired[other] > int(other == source):
                apart_ms = access.alone_ms[source] + access.alone_ms[other]
                for left, right in ((source, other), (other, source)):
                    saving_ms = apart_ms - together_ms(problem, access, left, right)
                    if saving_ms > saved_ms:
                        first, second, saved_ms = left, right, saving_ms
        if saved_ms == before_ms:
            break
        source = first + second - source

    count = unpaired[first]
    if second != NONE:
        count = count // 2 if first == second else min(count, unpaired[second])
        unpaired[second] -= count
    unpaired[first] -= count
    _append(matching, first, second, count)


@kernel
def _append(matching: Matching, first: int, second: int, count: int) -> None:
    batch = matching.batches[matching.size[0]]
    batch[FIRST], batch[SECOND], batch[COUNT] = first, second, count
    matching.size[0] += 1


@kernel
def _draw(problem: Problem, rest: Ints, source: int, count: int) -> None:
    rest[problem.need_row[source]] -= count
    if problem.stock_row[source] != NONE:
        rest[problem.stock_row[source]] -= count
