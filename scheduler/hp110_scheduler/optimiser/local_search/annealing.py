"""Simulated annealing over walks, each priced by its relaxation.

It cools in rounds, each from the best walk so far and longer than the last. Nothing depends on the
clock, so a longer search only continues a shorter one.
"""

import math
from typing import NamedTuple

from hp110_scheduler.arrays import Floats, Ints
from hp110_scheduler.jit.kernels import NEVER, copy_rows, entry, floats, ints
from hp110_scheduler.jit.rng import Rng, new_rng, uniform
from hp110_scheduler.optimiser.incumbent import Incumbent
from hp110_scheduler.optimiser.local_search.evaluation import Evaluator, evaluate, new_evaluator
from hp110_scheduler.optimiser.local_search.moves import propose
from hp110_scheduler.optimiser.lp.cutting_planes import Rounding
from hp110_scheduler.optimiser.model.problem import Problem
from hp110_scheduler.optimiser.model.walk import new_walk, walk_ms

# A round cools between these temperatures, which are measured in nozzle changes.
_HOT, _COLD = 0.4, 0.08
_FIRST_ROUND_STEPS, _ROUND_GROWTH = 1000, 1.2


class Annealing(NamedTuple):
    """The state of the annealing. Each field from `stops` on is one number."""

    evaluator: Evaluator
    rng: Rng
    walk: Ints
    draft: Ints
    neighbour: Ints
    stops: Ints
    """How many rows of `walk` are in use."""
    time_ms: Floats
    step: Ints
    round_steps: Ints


def new_annealing(problem: Problem, seed: int) -> Annealing:
    return Annealing(
        evaluator=new_evaluator(problem),
        rng=new_rng(seed),
        walk=new_walk(problem),
        draft=new_walk(problem),
        neighbour=new_walk(problem),
        stops=ints(1),
        time_ms=floats(1),
        step=ints(1),
        round_steps=ints(1),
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
    """Anneal until the steps or the work allowed are spent, and return the steps taken.

    `floor_ms` is a lower bound on the time of any matching.
    """
    evaluator, work = state.evaluator, state.evaluator.lp.work
    # Where changes cost next to nothing, what a pair saves sets the scale.
    scale_ms = max(problem.change_ms, problem.single_ms[0] / 8)
    steps, work_limit = 0, work[0] + max_work
    while steps < max_steps and work[0] < work_limit:
        if state.step[0] == state.round_steps[0]:
            longer = int(state.round_steps[0] * _ROUND_GROWTH)
            state.step[0], state.round_steps[0] = 0, max(_FIRST_ROUND_STEPS, longer)
            walk, limit_ms = best.walk[: best.stops[0]], NEVER
        else:
            current = state.walk[: state.stops[0]]
            stops = propose(problem, state.rng, current, state.draft, state.neighbour)
            walk = state.neighbour[:stops]
            temperature = _HOT * (_COLD / _HOT) ** (state.step[0] / state.round_steps[0])
            # Drawing the worst time that would be accepted first lets the evaluation give up early.
            limit_ms = state.time_ms[0] - scale_ms * temperature * math.log(1 - uniform(state.rng))
        changes_ms = walk_ms(problem, walk)
        if len(walk) and floor_ms + changes_ms <= limit_ms:
            time_ms = evaluate(problem, evaluator, rounding, best, walk, limit_ms - changes_ms)
            if time_ms < NEVER:
                copy_rows(walk, state.walk)
                state.stops[0], state.time_ms[0] = len(walk), time_ms + changes_ms
        work[0] += 300 + 20 * len(walk) + 2 * evaluator.lp.access.reach.size
        state.step[0] += 1
        steps += 1
    return steps
