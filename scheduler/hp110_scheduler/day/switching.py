"""The job sequencing and tool switching problem, by simulated annealing. Its tools are reels.

It looks for the sequence of orders that puts on fewest reels, with a penalty for late orders. The
data is `Switching`, in which each order's reels are a bit set, 64 to a word. A step changes a
stretch of the sequence, as 2-opt and Or-opt do, and the Metropolis rule keeps it or not.

For reels of one width the count is the least possible: each is kept from its last use if every job
between has room for it, the shortest waits first. That gives what Tang and Denardo's "keep tools
needed soonest" gives, in far fewer steps.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hp110_scheduler.arrays import Floats, Ints
from hp110_scheduler.jit.kernels import copy, entry, inlined, kernel
from hp110_scheduler.jit.rng import Rng, between, uniform

Bits = NDArray[np.uint64]
CURRENT, BEST, TRIAL = range(3)

_UNLIMITED = 1 << 30


class Switching(NamedTuple):
    """Row 0 of each table is the machine as it is loaded, which starts every sequence."""

    reels: Bits
    """By order and word: a bit for each reel that it needs."""
    width: Ints
    """By word: the slots that each of its reels covers."""
    needed: Ints
    """By order, as are the next three: how many reels it needs."""
    free: Ints
    """The slots that they leave."""
    build: Floats
    """Its boards' time. Times are in units of one reel put on."""
    due: Floats
    late: float
    """What a late order costs, beside its lateness."""
    precedences: Ints
    """A row each: an order, and one that must come after it."""


class Sequences(NamedTuple):
    """One thread's state."""

    orders: Ints
    """By CURRENT, BEST or TRIAL, and place."""
    cost: Floats
    """By CURRENT or BEST."""
    rng: Rng
    place: Ints
    """By order: its place in the trial. This and the next two are scratch."""
    room: Ints
    """By place: the slots that are still free for reels to wait in."""
    missing: Bits
    """By word: an order's reels whose last use has not been found yet."""


@entry
def anneal(problem: Switching, state: Sequences, temperature: float, steps: int) -> None:
    """Take some steps or, with none, only price the current sequence."""
    current, trial = state.orders[CURRENT], state.orders[TRIAL]
    for _ in range(max(steps, 1)):
        copy(current, trial)
        if steps:
            _change(state.rng, trial)
            if not _keeps_precedence(problem, trial, state.place):
                continue
        cost = _cost(problem, state, trial)
        if not steps or cost <= state.cost[CURRENT] - temperature * math.log(
            1 - uniform(state.rng)
        ):
            copy(trial, current)
            state.cost[CURRENT] = cost
        if cost < state.cost[BEST] - 1e-6:
            copy(trial, state.orders[BEST])
            state.cost[BEST] = cost


@kernel
def _change(rng: Rng, sequence: Ints) -> None:
    """Reverse a stretch, swap its ends, or exchange its two parts with either or none reversed."""
    # The stretch lies between two different places. Place 0, the loaded machine, never moves.
    a, b = between(rng, 1, len(sequence)), between(rng, 1, len(sequence) - 1)
    start, end = min(a, b), max(a, b + int(b >= a)) + 1
    roll = uniform(rng)
    if roll < 0.1:
        sequence[start], sequence[end - 1] = sequence[end - 1], sequence[start]
        return
    if roll < 0.7:
        # Reversing each part and then the whole exchanges them. A part that is not reversed
        # first ends up reversed.
        short = between(rng, 1, min(end - start, 4) if uniform(rng) < 0.6 else end - start)
        cut = start + short if a < b else end - short
        if roll < 0.55:
            _reverse(sequence, start, cut)
        if roll > 0.25:
            _reverse(sequence, cut, end)
    _reverse(sequence, start, end)


@kernel
def _reverse(sequence: Ints, start: int, end: int) -> None:
    for i in range((end - start) // 2):
        sequence[start + i], sequence[end - 1 - i] = sequence[end - 1 - i], sequence[start + i]


@kernel
def _keeps_precedence(problem: Switching, sequence: Ints, place: Ints) -> bool:
    for at in range(len(sequence) if len(problem.precedences) else 0):
        place[sequence[at]] = at
    broken = False
    for pair in problem.precedences:
        broken |= place[pair[0]] > place[pair[1]]
    return not broken


@kernel
def _cost(problem: Switching, state: Sequences, sequence: Ints) -> float:
    """The reels put on, plus what lateness costs."""
    room, missing = state.room, state.missing
    clock = cost = 0.0
    for at in range(1, len(sequence)):
        order = sequence[at]
        put_on, room[at] = problem.needed[order], problem.free[order]
        for word in range(len(missing)):
            missing[word] = problem.reels[order, word]
        # Look back for each reel's last use. It stays on from there if it fits in the least room
        # of the orders between, and then takes that room from all of them.
        least = _UNLIMITED
        for last in range(at - 1, -1, -1):
            taken = 0
            for word in range(len(missing)):
                # The reels whose last use was by that order, which are then missing no more.
                shared = missing[word] & problem.reels[sequence[last], word]
                missing[word] ^= shared
                wanted, width = _popcount(shared), problem.width[word]
                fit = least - taken
                kept = min(wanted, fit if width == 1 else fit // width)
                taken += kept * width
                put_on -= kept
            for between_them in range(last + 1, at if taken else 0):
                room[between_them] -= taken
            least = min(least - taken, room[last])
            if least == 0:
                break
        cost += put_on
        clock += put_on + problem.build[order]
        if clock > problem.due[order]:
            cost += problem.late + clock - problem.due[order]
    return cost


@inlined
def _popcount(bits: np.uint64) -> int:
    """The population count, in the form that the compiler turns into one instruction."""
    # Count the ones in each 2 bits, then in each 4, then in each byte.
    bits = bits - (bits >> np.uint64(1) & np.uint64(0x5555555555555555))
    pairs = np.uint64(0x3333333333333333)
    bits = (bits & pairs) + (bits >> np.uint64(2) & pairs)
    bits = bits + (bits >> np.uint64(4)) & np.uint64(0x0F0F0F0F0F0F0F0F)
    # The product adds all eight bytes up in the top one.
    return int(np.int64(bits * np.uint64(0x0101010101010101) >> np.uint64(56)))
