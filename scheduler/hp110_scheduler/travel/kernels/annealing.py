"""Simulated annealing over a sequence, at one temperature: the Metropolis steps.

A move is judged twice. A cheap guess rejects most; the rest are priced exactly, with the best
orders of picking and placing. Where two neighbouring trips change, each is judged beside the other
as it was. That only adds noise: the times that are kept are exact.
"""

import math

from hp110_scheduler.arrays import NONE
from hp110_scheduler.jit.kernels import NEVER, entry, inlined
from hp110_scheduler.jit.rng import uniform
from hp110_scheduler.travel.kernels.neighbourhood import (
    LEFT_PICKS,
    RIGHT_PICKS,
    Choices,
    feeder_for_left,
    propose,
)
from hp110_scheduler.travel.kernels.sequence import (
    Loads,
    Sequence,
    guess_ms,
    link_ms,
    mirrored,
    move,
    put,
    quickest,
    spanned_ms,
)

# A loss of so many times the temperature is too seldom accepted to be worth a logarithm.
_HOPELESS = 6


@entry
def anneal(
    sequence: Sequence,
    choices: Choices,
    first: int,
    steps: int,
    temperature_ms: float,
    error_ms: float,
) -> None:
    """Take the trips in turn from the `first`. `error_ms` is how wrong `guess_ms` may be."""
    trips, trip = sequence.trips, first
    for _ in range(steps):
        trip = trip + 1 if trip + 2 < len(trips) else 0
        mine, before, after, head, other, theirs = propose(sequence, choices, trip)
        if other == NONE:
            continue
        old_feeder, feeder = mine.left_feeder, feeder_for_left(sequence, choices, mine)
        mine = Loads(mine.left, mine.right, feeder, mine.right_feeder)

        # The guess, taken as hopefully as its error allows.
        mine, loss_ms = _oriented(sequence, choices, mine, head, error_ms)
        loss_ms -= trips[trip].guess_ms + error_ms
        if other != trip and loss_ms < NEVER / 2:
            theirs, their_ms = _oriented(sequence, choices, theirs, trips[other].head, error_ms)
            loss_ms += their_ms - trips[other].guess_ms
        if loss_ms > _HOPELESS * temperature_ms:
            continue
        limit_ms = -temperature_ms * math.log(1 - uniform(choices.rng))
        if loss_ms > limit_ms:
            continue

        # The exact change.
        t, is_moved = trips[trip], before != trips[trip].before
        loss_ms = quickest(sequence, mine, head, before, after)[0] - spanned_ms(trips, trip)
        if is_moved:
            loss_ms += link_ms(sequence, t.before, t.after) - trips[after].link_ms
        elif other != trip:
            t = trips[other]
            loss_ms += quickest(sequence, theirs, t.head, t.before, t.after)[0]
            loss_ms -= spanned_ms(trips, other)
        if loss_ms > limit_ms:
            continue

        choices.stock[old_feeder] += 1
        choices.stock[feeder] -= 1
        if is_moved:
            move(sequence, trip, head, before, after)
        for turn in range(1 + (other != trip)):
            put(sequence, other if turn else trip, theirs if turn else mine)


@inlined
def _oriented(
    sequence: Sequence, choices: Choices, loads: Loads, head: int, error_ms: float
) -> tuple[Loads, float]:
    """The way round that the head allows and that looks quicker, and its guess; else NEVER."""
    left, right = choices.holds[head, loads.left_feeder], choices.holds[head, loads.right_feeder]
    fits_straight = left & LEFT_PICKS and right & RIGHT_PICKS
    straight_ms = guess_ms(sequence, loads) if fits_straight else NEVER
    if left & RIGHT_PICKS and right & LEFT_PICKS:
        mirrored_ms = guess_ms(sequence, mirrored(loads))
        if mirrored_ms < straight_ms + error_ms * (uniform(choices.rng) - 0.5):
            return mirrored(loads), mirrored_ms
    return loads, straight_ms
