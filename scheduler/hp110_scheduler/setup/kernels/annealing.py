"""Simulated annealing over the arrangement and the boards' nozzle walks together.

Its cost is the whole work's time, changeovers included, divided by the number of boards.
"""

import math
from typing import NamedTuple

from hp110_scheduler.arrays import NONE, Flags, Floats, Ints
from hp110_scheduler.jit.kernels import NEVER, copy, entry, kernel
from hp110_scheduler.jit.rng import Rng, between, uniform
from hp110_scheduler.optimiser.repricing import (
    BEST,
    KEPT,
    MAX_IMPROVEMENTS,
    TRIAL,
    begin,
    conclude,
    copy_walk,
    improve,
    settle,
    try_another_walk,
)
from hp110_scheduler.setup.kernels import shelf
from hp110_scheduler.setup.kernels.pricing import PricedJob, follow, has_moved
from hp110_scheduler.setup.kernels.rack import HANDLED, SPARES, TAKEN_OFF, Rack, arrange, count_work
from hp110_scheduler.setup.kernels.shuffling import Exchange, shuffle

# Of two equally quick set-ups, the one that touches fewer reels wins.
TOUCH_MS = 0.25
# A spare has to save this much a board.
_SPARE_MS = 100.0
# The share of the steps that change a walk and not the arrangement.
_WALK_SHARE, _WALK_SHARE_WITH_STAGES = 0.3, 0.12
# A change to more stages than this is slow to price and seldom kept, so it is often skipped.
_FEW_STAGES = 4
# How often a reel is sent home; more often when it is so cold that the cost of a move tells.
_HOMEWARD, _HOMEWARD_WHEN_COLD = 0.06, 0.4
# All further sweeps seldom gain more than this share of what the last one gained.
_FURTHER_GAIN = 0.15


class Costs(NamedTuple):
    reel_ms: float
    """For each one that is put on or moved."""
    take_off_ms: float
    """For each one that is taken off and not needed again."""
    stake_ms: Floats
    """By stand: about the most that another site could gain."""
    first_board: Ints
    """By stage, and one more."""
    due_ms: Floats
    """By stage: when it should end."""
    urgency: Floats
    """By stage: what each millisecond later than that costs."""


class Annealing(NamedTuple):
    rack: Rack
    exchange: Exchange
    costs: Costs
    boards: Ints
    """A shelf."""
    on_trial: Flags
    """By board, as is `time_ms`."""
    time_ms: Floats
    """Its weighted cycle time: the trial's if it is on trial."""
    rng: Rng
    kept: Ints
    """The arrangement that the rack goes back to."""
    best: Ints
    cost_ms: Floats
    """By KEPT and BEST."""


@entry
def shelve(row: Ints, board: PricedJob) -> None:
    shelf.put(row, board)


@entry
def anneal(
    state: Annealing, like: PricedJob, temperature_ms: float, whole: bool, steps: int
) -> None:
    """Take some steps. Unless `whole`, sub-tours may be split, which is quicker to price.

    With no steps, go to the state that stands as the best, and price it anew. `like` is any board.
    """
    rack, boards, rng = state.rack, state.boards, state.rng
    is_cold = temperature_ms < state.costs.reel_ms + TOUCH_MS
    walk_share = _WALK_SHARE if len(rack.occupant) <= 2 else _WALK_SHARE_WITH_STAGES
    for _ in range(max(steps, 1)):
        limit_ms = state.cost_ms[KEPT] - temperature_ms * math.log(1 - uniform(rng))
        walker = NONE
        if not steps:
            arrange(rack, state.best)
            count_work(rack)
            limit_ms = state.cost_ms[BEST] = NEVER * NEVER
        elif uniform(rng) < walk_share:
            walker = between(rng, 0, len(boards))
            if not try_another_walk(shelf.get(boards[walker], like).estimate, rng):
                continue
            count_work(rack)
        elif not (
            shuffle(rack, state.exchange, rng, _HOMEWARD_WHEN_COLD if is_cold else _HOMEWARD)
            and _is_worth_pricing(state, limit_ms)
        ):
            arrange(rack, state.kept)
            continue

        for n in range(len(boards)):
            board = shelf.get(boards[n], like)
            state.on_trial[n] = n == walker or not steps or has_moved(board, rack.site)
            if not steps:
                copy_walk(board.estimate, BEST, TRIAL)
            if state.on_trial[n]:
                follow(board, rack.site)
        cost_ms = _price(state, like, limit_ms, whole)
        _conclude(state, like, cost_ms, cost_ms <= limit_ms)


@kernel
def _is_worth_pricing(state: Annealing, limit_ms: float) -> bool:
    """Not if the reels that it moves could never gain what its changeovers lose."""
    stake_ms, stages, stage = 0.0, 0, NONE
    for stand in range(len(state.kept)):
        if state.rack.site[stand] != state.kept[stand]:
            stake_ms += state.costs.stake_ms[stand]
            stages += int(state.rack.stage[stand] != stage)
            stage = state.rack.stage[stand]
    is_chosen = uniform(state.rng) * stages**2 <= _FEW_STAGES**2
    return stages > 0 and is_chosen and _total_ms(state) - stake_ms <= limit_ms


@kernel
def _total_ms(state: Annealing) -> float:
    """From the boards' times and the rack's work as they stand."""
    costs, work = state.costs, state.rack.work
    clock_ms = penalty_ms = 0.0
    for stage in range(1, len(work)):
        clock_ms += work[stage, HANDLED] * costs.reel_ms
        for n in range(costs.first_board[stage], costs.first_board[stage + 1]):
            clock_ms += state.time_ms[n]
        penalty_ms += work[stage, HANDLED] * TOUCH_MS + work[stage, TAKEN_OFF] * costs.take_off_ms
        penalty_ms += work[stage, SPARES] * _SPARE_MS
        penalty_ms += costs.urgency[stage] * max(clock_ms - costs.due_ms[stage], 0.0)
    return clock_ms + penalty_ms


@kernel
def _price(state: Annealing, like: PricedJob, limit_ms: float, whole: bool) -> float:
    """The trial's cost, or NEVER as soon as it looks unlikely to come under the limit."""
    cost_ms, improved = NEVER, True
    for turn in range(MAX_IMPROVEMENTS):
        improved = turn == 0
        for n in range(len(state.boards)):
            if state.on_trial[n]:
                board = shelf.get(state.boards[n], like)
                if turn == 0:
                    begin(board.estimate)
                else:
                    improved |= improve(board.estimate)
                state.time_ms[n] = board.weight * board.estimate.time_ms[TRIAL]
        before_ms, cost_ms = cost_ms, _total_ms(state)
        if not improved or cost_ms - _FURTHER_GAIN * (before_ms - cost_ms) > limit_ms:
            break
    if improved:
        return NEVER
    for n in range(len(state.boards)):
        if whole and state.on_trial[n] and cost_ms <= limit_ms:
            board = shelf.get(state.boards[n], like)
            slack_ms = (limit_ms - cost_ms) / board.weight
            state.time_ms[n] += board.weight * settle(board.estimate, slack_ms)
            cost_ms = _total_ms(state)
    return cost_ms


@kernel
def _conclude(state: Annealing, like: PricedJob, cost_ms: float, keep: bool) -> None:
    """Keep the trial, or go back to the kept state."""
    is_best = keep and cost_ms < state.cost_ms[BEST]
    for n in range(len(state.boards)):
        board = shelf.get(state.boards[n], like)
        if state.on_trial[n]:
            conclude(board.estimate, keep)
            state.time_ms[n] = board.weight * board.estimate.time_ms[KEPT]
            if keep:
                copy(board.sites[TRIAL], board.sites[KEPT])
        if is_best:
            copy_walk(board.estimate, KEPT, BEST)
    if keep:
        copy(state.rack.site, state.kept)
        state.cost_ms[KEPT] = cost_ms
    arrange(state.rack, state.kept)
    if is_best:
        copy(state.kept, state.best)
        state.cost_ms[BEST] = cost_ms
