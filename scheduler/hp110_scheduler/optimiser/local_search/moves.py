"""The neighbourhood of a walk: random small changes to its stops.

A *run* is the consecutive stops through which one pipette keeps its nozzle. The moves insert, drop,
replace, relocate and swap runs, and mirror, reverse (2-opt) or rotate a segment of the walk.
A new move gets a name in `WalkMove`, a weight in `_WEIGHTS`, and a branch in `_move`. A move may
leave any draft, since `_tidy` then makes it a valid walk.
"""

from enum import IntEnum

from hp110_scheduler.arrays import NONE, Ints
from hp110_scheduler.jit.kernels import copy_rows, kernel
from hp110_scheduler.jit.rng import Rng, between, uniform
from hp110_scheduler.optimiser.model.problem import Problem, can_carry
from hp110_scheduler.optimiser.model.walk import LEFT, RIGHT, TIER, changes_between, put_stop


class WalkMove(IntEnum):
    INSERT_RUN = 0
    REPLACE_RUN = 1
    REPLACE_STOP = 2
    DROP_RUN = 3
    RELOCATE_RUN = 4
    DELETE_STOP = 5
    SWAP_RUNS = 6
    REARRANGE_MIDDLE = 7
    REARRANGE_END = 8


_WEIGHTS = {
    WalkMove.INSERT_RUN: 15,
    WalkMove.REPLACE_RUN: 18,
    WalkMove.REPLACE_STOP: 5,
    WalkMove.DROP_RUN: 7,
    WalkMove.RELOCATE_RUN: 17,
    WalkMove.DELETE_STOP: 10,
    WalkMove.SWAP_RUNS: 10,
    WalkMove.REARRANGE_MIDDLE: 8,
    WalkMove.REARRANGE_END: 10,
}
# Each move stands here as often as its weight says, so that one draw chooses it.
_URN = tuple(int(move) for move in WalkMove for _ in range(_WEIGHTS[move]))
_ANOTHER_MOVE = 0.3
# A move spans at most this many stops. On a long walk, only a local move is likely to be good.
_SPAN = 24


@kernel
def propose(problem: Problem, rng: Rng, walk: Ints, draft: Ints, result: Ints) -> int:
    """Write a neighbour of `walk` to `result`. Returns its length, or 0 if it is no walk."""
    fixed = int(problem.head_left != NONE)
    copy_rows(walk, draft)
    length = len(walk)
    while length < len(draft):
        length = _move(problem, rng, draft, fixed, length)
        if uniform(rng) > _ANOTHER_MOVE:
            break
    return _tidy(problem, rng, draft[:length], result)


@kernel
def _move(problem: Problem, rng: Rng, draft: Ints, fixed: int, length: int) -> int:
    """Change the stops after the `fixed` ones, and return the new length."""
    nozzle, side = between(rng, 0, problem.nozzles - 1), between(rng, LEFT, RIGHT + 1)
    move = _URN[int(uniform(rng) * len(_URN))]
    if move == WalkMove.INSERT_RUN or length == fixed:
        return _insert_run(rng, draft, fixed, length, between(rng, 0, length), nozzle)

    free = draft[fixed:length]
    at = between(rng, 0, len(free))
    other = between(rng, max(at - _SPAN, 0), min(at + _SPAN, len(free)))
    low, high = min(at, other), max(at, other) + 1
    start, end = _run(free, at, side)
    if len(problem.tier_start) > 2 and uniform(rng) < 0.2:
        _shift_tier(rng, free, at, len(problem.tier_start) - 1)
    elif move == WalkMove.REPLACE_RUN:
        free[start:end, side] = nozzle
    elif move == WalkMove.REPLACE_STOP:
        free[at, side] = nozzle
    elif move == WalkMove.DROP_RUN:
        _drop_run(rng, draft[:length], fixed + start, fixed + end, side)
    elif move == WalkMove.RELOCATE_RUN:
        nozzle = free[at, side]
        _drop_run(rng, draft[:length], fixed + start, fixed + end, side)
        return _insert_run(rng, draft, fixed, length, fixed + other, nozzle)
    elif move == WalkMove.DELETE_STOP and length > 1:
        copy_rows(free[at + 1 :], free[at:])
        return length - 1
    elif move == WalkMove.SWAP_RUNS or move == WalkMove.DELETE_STOP:
        # A walk's only stop cannot be deleted, so that draw swaps too.
        other_side = between(rng, LEFT, RIGHT + 1)
        other_start, other_end = _run(free, other, other_side)
        nozzle = free[at, side]
        free[start:end, side] = free[other, other_side]
        free[other_start:other_end, other_side] = nozzle
    elif move == WalkMove.REARRANGE_MIDDLE:
        _rearrange(rng, free[low:high])
    else:
        # The side that was drawn decides between the walk's tail and its beginning.
        _rearrange(rng, free[at:] if side == LEFT else free[:high])
    return length


@kernel
def _run(walk: Ints, at: int, side: int) -> tuple[int, int]:
    """Return the start and the end of the run that a pipette is in at this stop."""
    start, end = at, at + 1
    while start > 0 and walk[start - 1, side] == walk[at, side]:
        start -= 1
    while end < len(walk) and walk[end, side] == walk[at, side]:
        end += 1
    return start, end


@kernel
def _insert_run(rng: Rng, draft: Ints, fixed: int, length: int, at: int, nozzle: int) -> int:
    """Split a run at a stop, and give one half, or only a new stop, to `nozzle`."""
    for stop in range(length, at, -1):
        put_stop(draft, stop, draft[stop - 1, TIER], draft[stop - 1, LEFT], draft[stop - 1, RIGHT])
    side = between(rng, LEFT, RIGHT + 1)
    start, end = _run(draft[: length + 1], at, side)
    roll = uniform(rng)
    if roll < 0.45 and at >= fixed:
        draft[max(start, fixed) : at + 1, side] = nozzle
    elif roll < 0.9:
        draft[at + 1 : end, side] = nozzle
    else:
        draft[at + 1, side] = nozzle
    return length + 1


@kernel
def _drop_run(rng: Rng, walk: Ints, start: int, end: int, side: int) -> None:
    """Drop a run, and let the run before it or the run after it take its place."""
    if start > 0 and (end == len(walk) or uniform(rng) < 0.5):
        walk[start:end, side] = walk[start - 1, side]
    elif end < len(walk):
        walk[start:end, side] = walk[end, side]


@kernel
def _rearrange(rng: Rng, stops: Ints) -> None:
    """Mirror, reverse or rotate the stops' nozzles, or reverse one pipette's alone."""
    roll = uniform(rng)
    if roll < 0.35:
        for i in range(len(stops)):
            stops[i, LEFT], stops[i, RIGHT] = stops[i, RIGHT], stops[i, LEFT]
    elif roll < 0.5:
        _reverse(stops, between(rng, LEFT, RIGHT + 1))
    else:
        cut = 0 if roll < 0.75 else between(rng, 0, len(stops))
        for side in range(LEFT, RIGHT + 1):
            if cut:
                _reverse(stops[:cut], side)
                _reverse(stops[cut:], side)
            _reverse(stops, side)


@kernel
def _reverse(stops: Ints, side: int) -> None:
    for i in range(len(stops) // 2):
        stops[i, side], stops[-1 - i, side] = stops[-1 - i, side], stops[i, side]


@kernel
def _shift_tier(rng: Rng, stops: Ints, at: int, tiers: int) -> None:
    """Make a change a tier earlier or later. `_tidy` pushes the later ones along."""
    tier = min(max(stops[at, TIER] + (1 if uniform(rng) < 0.5 else -1), 0), tiers - 1)
    stops[at, TIER] = tier
    for earlier in range(at):
        stops[earlier, TIER] = min(stops[earlier, TIER], tier)


@kernel
def _tidy(problem: Problem, rng: Rng, draft: Ints, result: Ints) -> int:
    """Make a valid walk of the draft, and return its length, or 0 if `result` has no room.

    Repeated and impossible stops are left out. A double change gets a stop between its two changes
    where that is free, and by chance where it is not.
    """
    length = 0
    for stop in range(len(draft)):
        left, right = draft[stop, LEFT], draft[stop, RIGHT]
        if not can_carry(problem, left, right):
            continue
        if length + 2 > len(result):
            return 0
        tier = max(draft[stop, TIER], result[length - 1, TIER]) if length else 0
        put_stop(result, length, tier, left, right)
        changes = changes_between(result, length - 1, length) if length else 1
        if changes == 2 and (problem.visit_ms == 0 or uniform(rng) < 0.5):
            a, b = result[length - 1, LEFT], right
            if not can_carry(problem, a, b) or uniform(rng) < 0.5:
                a, b = left, result[length - 1, RIGHT]
            if can_carry(problem, a, b):
                put_stop(result, length, tier, a, b)
                length += 1
                put_stop(result, length, tier, left, right)
        length += int(changes > 0)
    return length
