"""Simulated annealing over the arrangement and the boards' nozzle walks together."""

import math
from typing import NamedTuple

from hp110_scheduler.optimiser.chance import Dice, between, uniform
from hp110_scheduler.optimiser.compiled import NEVER, NONE, Flags, Floats, Ints, copy, entry, kernel
from hp110_scheduler.optimiser.relaxation import MAX_SWEEPS
from hp110_scheduler.setup.kernels import pricing, shelf
from hp110_scheduler.setup.kernels.pricing import BEST, KEPT, TRIAL, Board
from hp110_scheduler.setup.kernels.rack import Rack, arrange, moves_and_spares, shuffle

# Of two equally quick set-ups, the one with fewer moves wins.
_MOVE_MS = 0.25
# A spare has to save this much a board.
_SPARE_MS = 100.0
# The share of the steps that change a walk and not the arrangement.
_WALK_SHARE = 0.3
# How often a reel is sent home; more often when it is so cold that the cost of a move tells.
_HOMEWARD, _HOMEWARD_WHEN_COLD = 0.06, 0.6
# All further sweeps seldom gain more than this share of what the last one gained.
_FURTHER_GAIN = 0.15


class Annealing(NamedTuple):
    rack: Rack
    boards: Ints
    """A shelf."""
    on_trial: Flags
    """By board."""
    dice: Dice
    kept: Ints
    """The arrangement that the rack goes back to."""
    best: Ints
    cost_ms: Floats
    """By KEPT and BEST."""


@entry
def shelve(row: Ints, board: Board) -> None:
    shelf.put(row, board)


@entry
def anneal(state: Annealing, like: Board, heat_ms: float, whole: bool, steps: int) -> None:
    """Take some steps. Unless `whole`, sub-tours may be split, which is quicker to price.

    With no steps, go to the state that stands as the best, and price it anew. `like` is any board.
    """
    rack, boards, dice = state.rack, state.boards, state.dice
    homeward = _HOMEWARD_WHEN_COLD if heat_ms < _MOVE_MS else _HOMEWARD
    for _ in range(max(steps, 1)):
        limit_ms = state.cost_ms[KEPT] - heat_ms * math.log(1 - uniform(dice))
        walker = NONE
        if not steps:
            arrange(rack, state.best)
            limit_ms = state.cost_ms[BEST] = NEVER * NEVER
        elif uniform(dice) < _WALK_SHARE:
            walker = between(dice, 0, len(boards))
            if not pricing.try_another_walk(shelf.get(boards[walker], like), dice):
                continue
        elif not shuffle(rack, dice, homeward):
            arrange(rack, state.kept)
            continue

        for n in range(len(boards)):
            board = shelf.get(boards[n], like)
            state.on_trial[n] = pricing.follow(board, rack.site) or n == walker or not steps
            if not steps:
                pricing.copy_walk(board.walks, BEST, TRIAL)
        cost_ms = _cost_ms(state, like, limit_ms, whole)
        _conclude(state, like, cost_ms, cost_ms <= limit_ms)


@kernel
def _cost_ms(state: Annealing, like: Board, limit_ms: float, whole: bool) -> float:
    """That of the trial, or NEVER as soon as it looks unlikely to come under the limit."""
    moves, spares = moves_and_spares(state.rack)
    cost_ms, improved = NEVER, True
    for turn in range(MAX_SWEEPS):
        before_ms, cost_ms, improved = cost_ms, moves * _MOVE_MS + spares * _SPARE_MS, turn == 0
        for n in range(len(state.boards)):
            board = shelf.get(state.boards[n], like)
            if state.on_trial[n] and turn == 0:
                pricing.begin(board)
            elif state.on_trial[n]:
                improved |= pricing.improve(board)
            cost_ms += board.weight * board.time_ms[TRIAL if state.on_trial[n] else KEPT]
        if not improved or cost_ms - _FURTHER_GAIN * (before_ms - cost_ms) > limit_ms:
            break
    if improved:
        return NEVER
    for n in range(len(state.boards)):
        if whole and state.on_trial[n] and cost_ms <= limit_ms:
            board = shelf.get(state.boards[n], like)
            cost_ms += board.weight * pricing.settle(board, (limit_ms - cost_ms) / board.weight)
    return cost_ms


@kernel
def _conclude(state: Annealing, like: Board, cost_ms: float, keep: bool) -> None:
    """Keep the trial, or go back to the kept state."""
    is_best = keep and cost_ms < state.cost_ms[BEST]
    for n in range(len(state.boards)):
        board = shelf.get(state.boards[n], like)
        if state.on_trial[n]:
            pricing.conclude(board, keep)
        if is_best:
            pricing.copy_walk(board.walks, KEPT, BEST)
    if keep:
        copy(state.rack.site, state.kept)
        state.cost_ms[KEPT] = cost_ms
    arrange(state.rack, state.kept)
    if is_best:
        copy(state.kept, state.best)
        state.cost_ms[BEST] = cost_ms
