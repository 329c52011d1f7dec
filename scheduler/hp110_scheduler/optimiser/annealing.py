"""Simulated annealing over walks, each priced by its relaxation.

It cools in rounds, each from the best walk so far and longer than the last. Nothing depends on the
clock, so a longer search only continues a shorter one.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hp110_scheduler.optimiser.chance import Dice, new_dice, scrambled, uniform
from hp110_scheduler.optimiser.compiled import (
    NEVER,
    Floats,
    Ints,
    copy_rows,
    entry,
    floats,
    ints,
    kernel,
)
from hp110_scheduler.optimiser.incumbent import Incumbent, record
from hp110_scheduler.optimiser.moves import propose
from hp110_scheduler.optimiser.problem import Problem
from hp110_scheduler.optimiser.relaxation import (
    UNSOLVED,
    Basis,
    Relaxation,
    copy_basis,
    new_basis,
    new_relaxation,
    relax,
)
from hp110_scheduler.optimiser.rounding import Rounding, make_whole, whole_ms
from hp110_scheduler.optimiser.walk import changes_of, find_reach, new_walk, reaches_every_need

_REMEMBERED = 1 << 16
TUNE = np.array([0.3, 0.05, 1000, 1.3])


class Annealing(NamedTuple):
    lp: Relaxation
    kept: Basis
    """The basis of `walk`, from which each neighbour is solved."""
    dice: Dice
    walk: Ints
    stops: Ints
    time_ms: Floats
    draft: Ints
    neighbour: Ints
    step: Ints
    """One number: the steps taken in this round."""
    steps: Ints
    """One number: the length of this round."""
    known_reach: NDArray[np.uint64]
    """Hashes of reaches, each in the slot that its low bits name."""
    known_ms: Floats
    tune: Floats


def new_annealing(problem: Problem, seed: int) -> Annealing:
    return Annealing(
        lp=new_relaxation(problem),
        kept=new_basis(problem),
        dice=new_dice(seed),
        walk=new_walk(problem),
        stops=ints(1),
        time_ms=floats(1),
        draft=new_walk(problem),
        neighbour=new_walk(problem),
        step=ints(1),
        steps=ints(1),
        known_reach=np.zeros(_REMEMBERED, np.uint64),
        known_ms=np.empty(_REMEMBERED),
        tune=TUNE,
    )


@entry
def anneal(
    problem: Problem,
    state: Annealing,
    rounding: Rounding,
    best: Incumbent,
    floor_ms: float,
    max_steps: int,
    max_work: int,
) -> int:
    """Go on for a while, and return the steps taken. No matching is quicker than `floor_ms`."""
    lp, tune = state.lp, state.tune
    scale_ms = max(problem.change_ms, problem.single_ms[0] / 8)
    steps, work_limit = 0, lp.work[0] + max_work
    while steps < max_steps and lp.work[0] < work_limit:
        if state.step[0] == state.steps[0]:
            state.step[0], state.steps[0] = 0, max(tune[2], int(state.steps[0] * tune[3]))
            walk, limit_ms = best.walk[: best.stops[0]], NEVER
        else:
            current = state.walk[: state.stops[0]]
            stops = propose(problem, state.dice, current, state.draft, state.neighbour)
            heat = tune[0] * (tune[1] / tune[0]) ** (state.step[0] / state.steps[0])
            walk = state.neighbour[:stops]
            limit_ms = state.time_ms[0] - scale_ms * heat * math.log(1 - uniform(state.dice))
        changes_ms = problem.change_ms * changes_of(walk)
        if len(walk) and floor_ms + changes_ms <= limit_ms:
            time_ms = changes_ms + _matching_ms(problem, state, rounding, best, walk)
            if time_ms <= limit_ms:
                copy_rows(walk, state.walk)
                state.stops[0], state.time_ms[0] = len(walk), time_ms
                copy_basis(lp.basis, state.kept, lp.touched)
            else:
                copy_basis(state.kept, lp.basis, lp.touched)
        lp.work[0] += 200 + 15 * len(walk) + 2 * lp.access.reach.size
        state.step[0] += 1
        steps += 1
    return steps


@kernel
def _matching_ms(
    problem: Problem, state: Annealing, rounding: Rounding, best: Incumbent, walk: Ints
) -> float:
    """The walk's time without its changes. Only one that might be the best is made whole."""
    reach = state.lp.access.reach
    find_reach(walk, reach)
    if not reaches_every_need(problem, reach):
        return NEVER
    key = np.uint64(0)
    for rights in reach.flat:
        key = scrambled(key + np.uint64(rights + 1))
    slot = key % np.uint64(_REMEMBERED)
    cutoff_ms = best.time_ms[0] - problem.change_ms * changes_of(walk)
    if state.known_reach[slot] == key and state.known_ms[slot] >= cutoff_ms:
        return float(state.known_ms[slot])

    relaxed_ms = relax(problem, state.lp)
    if relaxed_ms == UNSOLVED:
        return NEVER
    time_ms = whole_ms(relaxed_ms)
    if time_ms < cutoff_ms:
        time_ms, _ = make_whole(problem, state.lp, rounding, relaxed_ms, cutoff_ms)
        if time_ms < cutoff_ms:
            record(problem, best, walk, rounding.found, time_ms)
    state.known_reach[slot], state.known_ms[slot] = key, time_ms
    return time_ms
