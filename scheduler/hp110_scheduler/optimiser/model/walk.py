"""Walks, and what they let each source do.

A walk is an array with a row for each stop: its tier, and the left and right nozzles. A tier can
use its own stops and the last one before them. If the head is fitted, that is the first stop.

A reach is an array by tier and left nozzle, with a bit for each right nozzle beside it.
"""

from typing import NamedTuple

from hp110_scheduler.arrays import NONE, Floats, Ints
from hp110_scheduler.jit.kernels import floats, inlined, ints, kernel
from hp110_scheduler.optimiser.model.problem import Problem, pair_ms

TIER, LEFT, RIGHT = range(3)


class Access(NamedTuple):
    """A reach, as each source sees it."""

    reach: Ints
    partners: Ints
    """By source: a bit for each right nozzle that can be on the head while the left picks here."""
    alone_ms: Floats
    """By source: the time of a sub-tour with this part alone.

    It is more than the penalty if no nozzle reaches the source.
    """


def new_walk(problem: Problem) -> Ints:
    """Make room for any walk that is worth trying."""
    return ints(2 * len(problem.tier) + 16, 3)


def new_reach(problem: Problem) -> Ints:
    return ints(len(problem.tier_start) - 1, problem.nozzles)


def new_access(problem: Problem) -> Access:
    return Access(new_reach(problem), ints(len(problem.tier)), floats(len(problem.tier)))


@inlined
def has(nozzles: int, nozzle: int) -> bool:
    """Whether a set of nozzles, as bits, holds this one."""
    return bool(nozzles >> nozzle & 1)


@kernel
def put_stop(walk: Ints, at: int, tier: int, left: int, right: int) -> None:
    walk[at, TIER], walk[at, LEFT], walk[at, RIGHT] = tier, left, right


@kernel
def changes_between(walk: Ints, a: int, b: int) -> int:
    return int(walk[a, LEFT] != walk[b, LEFT]) + int(walk[a, RIGHT] != walk[b, RIGHT])


@kernel
def changes_of(walk: Ints) -> int:
    changes = 0
    for stop in range(1, len(walk)):
        changes += changes_between(walk, stop - 1, stop)
    return changes


@inlined
def walk_ms(problem: Problem, walk: Ints) -> float:
    """Return the time of a walk's nozzle changes and of its visits to the tool bank."""
    return problem.change_ms * changes_of(walk) + problem.visit_ms * max(len(walk) - 1, 0)


@kernel
def find_reach(walk: Ints, reach: Ints) -> None:
    reach[:] = 0
    for stop in range(len(walk)):
        last = walk[stop + 1, TIER] if stop + 1 < len(walk) else len(reach) - 1
        for tier in range(walk[stop, TIER], last + 1):
            reach[tier, walk[stop, LEFT]] |= 1 << walk[stop, RIGHT]


@kernel
def nozzles_in(tier_reach: Ints) -> int:
    """Return a bit for each nozzle that is on either pipette at some time in a tier."""
    nozzles = 0
    for left in range(len(tier_reach)):
        if tier_reach[left]:
            nozzles |= tier_reach[left] | 1 << left
    return nozzles


@kernel
def reaches_every_need(problem: Problem, reach: Ints) -> bool:
    """Whether each need has a nozzle in reach that can pick it. Stock is not considered."""
    for tier in range(len(reach)):
        nozzles = nozzles_in(reach[tier])
        first, last = problem.tier_start[tier], problem.tier_start[tier + 1] - 1
        for need in range(problem.need_row[first], problem.need_row[last] + 1):
            if not problem.need_fits[need] & nozzles:
                return False
    return True


@kernel
def find_access(problem: Problem, access: Access) -> None:
    """Bring the rest of `access` in line with its reach."""
    for tier in range(len(access.reach)):
        start, end = problem.tier_start[tier], problem.tier_start[tier + 1]
        fits, partners = problem.fits[start:end], access.partners[start:end]
        partners[:] = 0
        for left in range(problem.nozzles):
            rights = access.reach[tier, left]
            if rights:
                for i in range(len(fits)):
                    partners[i] |= rights if has(fits[i], left) else 0
        nozzles = nozzles_in(access.reach[tier])
        for source in range(start, end):
            reached = problem.fits[source] & nozzles
            unreached_ms = problem.penalty_ms + 1
            access.alone_ms[source] = problem.single_ms[source] if reached else unreached_ms


@inlined
def together_ms(problem: Problem, access: Access, left: int, right: int) -> float:
    """Return the time of a sub-tour with both parts.

    If the walk does not allow the pair, the result is more than two single sub-tours take.
    """
    if access.partners[left] & problem.fits[right]:
        return pair_ms(problem, left, right)
    return float(access.alone_ms[left] + access.alone_ms[right] + 1)


@inlined
def serves(problem: Problem, first: int, second: int, left: int) -> int:
    """Return a bit for each right nozzle that can make this sub-tour beside the `left` one."""
    left_fits = has(problem.fits[first], left)
    if second == NONE:
        # If the left nozzle picks the part, any right one will do.
        return (1 << problem.nozzles) - 1 if left_fits else int(problem.fits[first])
    return int(problem.fits[second]) if left_fits else 0
