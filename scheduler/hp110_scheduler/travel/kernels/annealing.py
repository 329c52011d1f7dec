"""Simulated annealing over a sequence, at one temperature: the Metropolis steps.

A step draws the loss that it will accept, and then tries one move on the next trip. The move
rejects itself by a cheap estimate if it can. What remains is priced exactly.
"""

import math
from enum import IntEnum

from hp110_scheduler.arrays import Floats, Ints
from hp110_scheduler.jit.kernels import entry, inlined
from hp110_scheduler.jit.rng import uniform
from hp110_scheduler.travel.kernels.choices import Choices
from hp110_scheduler.travel.kernels.loads import (
    change_camera,
    change_feeder,
    regroup,
    reinsert,
    reverse,
    slide,
    swap_pipettes,
    trade_stops,
    turn_round,
)
from hp110_scheduler.travel.kernels.sequence import Sequence, keep, loss_ms, take_back
from hp110_scheduler.travel.kernels.trades import (
    any_part,
    nearby_feeder,
    nearby_part,
    same_part,
    trade,
)
from hp110_scheduler.travel.kernels.whole_trips import change_nozzles, exchange, relocate, split


class Move(IntEnum):
    """The moves of the search.

    A new move gets a name here, a line in `_make`, and a weight in `travel/tuning.py`.
    """

    SAME_PART = 0
    NEARBY_PART = 1
    NEARBY_FEEDER = 2
    ANY_PART = 3
    SWAP_PIPETTES = 4
    SLIDE = 5
    TRADE_STOPS = 6
    REVERSE = 7
    TURN_ROUND = 8
    REINSERT = 9
    CHANGE_FEEDER = 10
    CHANGE_CAMERA = 11
    RELOCATE = 12
    EXCHANGE = 13
    SPLIT = 14
    CHANGE_NOZZLES = 15


# The columns of a move's tally. A gain is counted for each kept change that shortens the cycle.
TRIED, PRICED, KEPT, GAIN_MS = range(4)


@entry
def anneal(
    sequence: Sequence, choices: Choices, steps: Ints, rounds: int, tallies: Floats
) -> float:
    """Take the given `steps` of each move in each round, and return the change in cycle time.

    One move's steps follow each other, which lets the processor foresee the branches.
    """
    trips, mood, total_ms = sequence.trips, choices.mood, 0.0
    number = mood.cursor
    for turn in range(rounds * len(steps)):
        move = turn % len(steps)
        tallies[move, TRIED] += steps[move]
        for _ in range(steps[move]):
            number = number + 1 if number + 1 < len(trips) else 1
            while not trips[number].count:
                mood.spare, number = number, number + 1 if number + 1 < len(trips) else 1
            limit_ms = -mood.temperature_ms * math.log(1 - uniform(choices.rng))
            if _make(sequence, choices, move, number, limit_ms):
                tallies[move, PRICED] += 1
                ms = loss_ms(sequence)
                if ms <= limit_ms:
                    keep(sequence)
                    tallies[move, KEPT] += 1
                    tallies[move, GAIN_MS] += max(-ms, 0.0)
                    total_ms += ms
            take_back(sequence)
        # Otherwise a move could meet the same few trips in every round.
        number = int(uniform(choices.rng) * len(trips)) if move + 1 == len(steps) else number
    mood.cursor = number
    return total_ms


@inlined
def _make(sequence: Sequence, choices: Choices, move: int, number: int, limit_ms: float) -> bool:
    """Make one move on a trip, and return whether it is worth pricing."""
    trip = sequence.trips[number]
    if move <= Move.ANY_PART:
        if move == Move.SAME_PART:
            offer = same_part(sequence, choices, trip)
        elif move == Move.NEARBY_PART:
            offer = nearby_part(sequence, choices, trip)
        elif move == Move.NEARBY_FEEDER:
            offer = nearby_feeder(sequence, choices, trip)
        else:
            offer = any_part(sequence, choices, trip)
        return trade(sequence, choices, number, offer, limit_ms)
    if move <= Move.TRADE_STOPS:
        if move == Move.SWAP_PIPETTES:
            proposal = swap_pipettes(sequence, choices, number)
        elif move == Move.SLIDE:
            proposal = slide(sequence, choices, number)
        else:
            proposal = trade_stops(sequence, choices, number)
        return regroup(sequence, choices, number, proposal, limit_ms)
    if move == Move.REVERSE:
        return reverse(sequence, choices, number, limit_ms)
    if move == Move.TURN_ROUND:
        return turn_round(sequence, number)
    if move == Move.REINSERT:
        return reinsert(sequence, choices, number)
    if move == Move.CHANGE_FEEDER:
        return change_feeder(sequence, choices, number)
    if move == Move.CHANGE_CAMERA:
        return change_camera(sequence, choices, number)
    if move == Move.RELOCATE:
        return relocate(sequence, choices, number, limit_ms)
    if move == Move.EXCHANGE:
        return exchange(sequence, choices, number, limit_ms)
    if move == Move.SPLIT:
        return split(sequence, choices, number)
    return change_nozzles(sequence, choices, number)
