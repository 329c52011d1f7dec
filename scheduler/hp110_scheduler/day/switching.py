"""The job sequencing and tool switching problem, by simulated annealing. Its tools are reels.

A sequence is priced by the reels that it puts on. For reels of one width the count is the least
possible: each is kept from its last use if every job between has room for it, the shortest waits
first. That gives what Tang and Denardo's "keep tools needed soonest" gives, in far fewer steps.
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


class Switching(NamedTuple):
    """Row 0 of each table is the machine as it is loaded, which starts every sequence."""

    reels: Bits
    """By order and word: a bit for each reel that it needs."""
    width: Ints
    """By word: the slots that each of its reels covers."""
    needed: Ints
    """By order, as are the next three: its reels."""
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
    orders: Ints
    """By CURRENT, BEST or TRIAL, and place."""
    cost: Floats
    rng: Rng
    place: Ints
    """By order. This and the rest are scratch."""
    room: Ints
    missing: Bits


@entry
def anneal(problem: Switching, state: Sequences, heat: float, steps: int) -> None:
    """With no steps, only price the current sequence."""
    current, trial = state.orders[CURRENT], state.orders[TRIAL]
    for _ in range(max(steps, 1)):
        copy(current, trial)
        if steps:
            _change(state.rng, trial)
            if not _keeps_precedence(problem, trial, state.place):
                continue
        cost = _cost(problem, state, trial)
        if not steps or cost <= state.cost[CURRENT] - heat * math.log(1 - uniform(state.rng)):
            copy(trial, current)
            state.cost[CURRENT] = cost
        if cost < state.cost[BEST] - 1e-6:
            copy(trial, state.orders[BEST])
            state.cost[BEST] = cost


@kernel
def _change(rng: Rng, sequence: Ints) -> None:
    """Reverse a stretch, swap its ends, or exchange its two parts with either or none reversed."""
    a, b = between(rng, 1, len(sequence)), between(rng, 1, len(sequence) - 1)
    start, end = min(a, b), max(a, b + int(b >= a)) + 1
    roll = uniform(rng)
    if roll < 0.1:
        sequence[start], sequence[end - 1] = sequence[end - 1], sequence[start]
        return
    if roll < 0.7:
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
        # The least room in the jobs between the two, of which at first there are none.
        least = 1 << 30
        for last in range(at - 1, -1, -1):
            taken = 0
            for word in range(len(missing)):
                shared = missing[word] & problem.reels[sequence[last], word]
                missing[word] ^= shared
                wanted, width = _ones(shared), problem.width[word]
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
def _ones(bits: np.uint64) -> int:
    """The population count, in the form that the compiler turns into one instruction."""
    bits = bits - (bits >> np.uint64(1) & np.uint64(0x5555555555555555))
    pairs = np.uint64(0x3333333333333333)
    bits = (bits & pairs) + (bits >> np.uint64(2) & pairs)
    bits = bits + (bits >> np.uint64(4)) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return int(np.int64(bits * np.uint64(0x0101010101010101) >> np.uint64(56)))
