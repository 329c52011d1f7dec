"""The time of a neighbouring walk, by its relaxation, with early rejection of those that will lose.

Most neighbours of a good walk are far worse. So the simplex method starts warm, from the basis of
the last accepted walk, and gives up once its progress says that it will not reach the limit. A hash
table remembers each reach that was tried. That makes the search several times quicker. A wrong
guess can cost a good walk, but the lower bound never rests on one.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hp110_scheduler.arrays import Floats, Ints
from hp110_scheduler.jit.kernels import NEVER, floats, kernel
from hp110_scheduler.jit.rng import scrambled
from hp110_scheduler.optimiser.incumbent import Incumbent, offer
from hp110_scheduler.optimiser.lp.cutting_planes import (
    Rounding,
    ceil_ms,
    round_relaxation,
    solve_integral,
)
from hp110_scheduler.optimiser.lp.relaxation import (
    MAX_SWEEPS,
    Basis,
    Relaxation,
    copy_basis,
    new_basis,
    new_relaxation,
    reprice,
    sweep,
    value_ms,
)
from hp110_scheduler.optimiser.model.problem import Problem
from hp110_scheduler.optimiser.model.walk import find_reach, reaches_every_need, walk_ms

_SLOTS = 1 << 16
# A new walk forbids some of the basis's pairs. Of what running those parts singly would cost, at
# least this share tends to remain once the relaxation is solved again.
_REMAINING_SHARE = 0.2
# New stops seldom save more than this many single sub-tours, plus this share of the whole time.
_HOPE_SUBTOURS, _HOPE_SHARE = 2, 0.001
# All further sweeps seldom gain more than this share of what the last one gained.
_FURTHER_GAIN = 0.3


class Evaluator(NamedTuple):
    lp: Relaxation
    kept: Basis
    """The basis of the last walk that came within its limit. The next is solved from it."""
    kept_ms: Floats
    """One number: the time of that walk's matching."""
    keys: NDArray[np.uint64]
    """The hashes of the reaches seen, each in the slot that its low bits name."""
    guess_ms: Floats
    """By slot: the time that the reach's matching seems to take."""
    settled_ms: Floats
    """By slot: no integral matching for this reach was found to be quicker."""


def new_evaluator(problem: Problem) -> Evaluator:
    return Evaluator(
        lp=new_relaxation(problem),
        kept=new_basis(problem),
        kept_ms=floats(1),
        keys=np.zeros(_SLOTS, np.uint64),
        guess_ms=np.empty(_SLOTS),
        settled_ms=np.empty(_SLOTS),
    )


@kernel
def evaluate(
    problem: Problem,
    evaluator: Evaluator,
    rounding: Rounding,
    best: Incumbent,
    walk: Ints,
    limit_ms: float,
) -> float:
    """Return the walk's time without its changes, or NEVER if that seems to be over the limit.

    A walk that might be the best so far gets an integral matching, and is recorded if it is.
    """
    lp = evaluator.lp
    find_reach(walk, lp.access.reach)
    if not reaches_every_need(problem, lp.access.reach):
        return NEVER
    slot = _slot_for(evaluator, lp.access.reach)
    if evaluator.guess_ms[slot] > limit_ms:
        return NEVER

    relaxed_ms = _relax_within(problem, evaluator, slot, limit_ms)
    time_ms = NEVER
    if relaxed_ms < NEVER:
        time_ms = max(ceil_ms(relaxed_ms), evaluator.settled_ms[slot])
        cutoff_ms = best.time_ms[0] - walk_ms(problem, walk)
        if time_ms < cutoff_ms:
            # Cuts are dear, so they are spared when plain rounding already beats the incumbent.
            # If this walk stays the best, the search comes back to it and they are made then.
            found_ms = round_relaxation(problem, lp, rounding, cutoff_ms)
            if found_ms == cutoff_ms:
                found_ms = time_ms = solve_integral(problem, lp, rounding, relaxed_ms, cutoff_ms)[0]
            if found_ms < cutoff_ms:
                offer(problem, best, walk, rounding.found, found_ms)
        evaluator.settled_ms[slot] = evaluator.guess_ms[slot] = time_ms
    if time_ms == NEVER or time_ms > limit_ms:
        copy_basis(evaluator.kept, lp.basis, lp.touched)
        return NEVER
    copy_basis(lp.basis, evaluator.kept, lp.touched)
    evaluator.kept_ms[0] = time_ms
    return time_ms


@kernel
def _slot_for(evaluator: Evaluator, reach: Ints) -> int:
    key = np.uint64(0)
    for rights in reach.flat:
        key = scrambled(key + np.uint64(rights + 1))
    slot = int(key % np.uint64(_SLOTS))
    if evaluator.keys[slot] != key:
        evaluator.keys[slot], evaluator.guess_ms[slot], evaluator.settled_ms[slot] = key, 0.0, 0.0
    return slot


@kernel
def _relax_within(problem: Problem, evaluator: Evaluator, slot: int, limit_ms: float) -> float:
    """Solve like `relax`, but return NEVER once it looks unlikely to come under the limit."""
    lp, kept_ms = evaluator.lp, evaluator.kept_ms[0]
    hope_ms = _HOPE_SUBTOURS * problem.single_ms[0] + _HOPE_SHARE * kept_ms
    if kept_ms + _REMAINING_SHARE * reprice(problem, lp) - hope_ms > limit_ms:
        return NEVER
    now_ms = value_ms(problem, lp)
    for _ in range(MAX_SWEEPS):
        if not sweep(problem, lp):
            return now_ms
        before_ms, now_ms = now_ms, value_ms(problem, lp)
        guess_ms = now_ms - _FURTHER_GAIN * (before_ms - now_ms)
        if guess_ms > limit_ms:
            evaluator.guess_ms[slot] = guess_ms
            break
    return NEVER
