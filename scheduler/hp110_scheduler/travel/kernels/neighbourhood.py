"""The neighbourhood of a sequence: random small changes to its trips.

A trip moves elsewhere in its tier (relocation), or trades places with another (exchange). Or it
trades one load with another, or takes it from another feeder. `propose` draws one of these; a new
move takes a share of its `roll`. `annealing` then chooses each trip's sides and orders.
"""

from typing import NamedTuple

from hp110_scheduler.arrays import NONE, Ints
from hp110_scheduler.jit.kernels import inlined
from hp110_scheduler.jit.rng import Rng, between, uniform
from hp110_scheduler.travel.kernels.nearness import Grids, any_of, near
from hp110_scheduler.travel.kernels.sequence import Loads, Sequence, loads_of, mirrored

# The shares of the changes; the rest trade a load. Results hardly depend on any of these.
_MOVE, _TRADE_PLACES, _STAY = 0.3, 0.12, 0.02
_ANOTHER_FEEDER, _SAME_NEED, _NEARBY, _FEEDERS_STAY = 0.25, 0.55, 0.65, 0.8
LEFT_PICKS, RIGHT_PICKS = 1, 2


class Choices(NamedTuple):
    holds: Ints
    """By head and feeder: LEFT_PICKS if the left nozzle can pick there, and RIGHT_PICKS."""
    feeders: Ints
    """Sorted by part."""
    part_start: Ints
    stock: Ints
    """By feeder: what the sequence leaves."""
    grids: Grids
    rng: Rng


class Proposal(NamedTuple):
    """For one trip, and perhaps another. Loads may still be mirrored."""

    loads: Loads
    before: int
    after: int
    head: int
    other: int
    """The trip itself if no other changes; NONE if chance gave nothing to try."""
    other_loads: Loads


@inlined
def propose(sequence: Sequence, choices: Choices, trip: int) -> Proposal:
    trips, spots, rng = sequence.trips, sequence.spots, choices.rng
    before, after, head = trips[trip].before, trips[trip].after, trips[trip].head
    # From here on, the left load is the one to trade.
    mine = loads_of(trips, trip)
    mine = mirrored(mine) if uniform(rng) < 0.5 else mine
    # The grids number the tiers back from the end.
    tier, roll = NONE - spots[max(mine.left, mine.right)].tier, uniform(rng)
    if roll < _STAY:
        return Proposal(mine, before, after, head, trip, mine)
    if roll < _STAY + _MOVE + _TRADE_PLACES:
        other = spots[any_of(choices.grids, rng, tier)].trip
        if roll >= _STAY + _MOVE:
            return Proposal(loads_of(trips, other), before, after, head, other, mine)
        t = trips[other]
        before, after = (other, t.after) if uniform(rng) < 0.5 else (t.before, other)
        return Proposal(
            mine, before, after, t.head, NONE if trip in (before, after) else trip, mine
        )

    placement = _partner(sequence, choices, trip, mine, tier)
    other = spots[placement].trip
    theirs = loads_of(trips, other)
    theirs = theirs if theirs.left == placement else mirrored(theirs)
    if other == trip or (mine.left == NONE and theirs.right == NONE):
        other = NONE
    mine, theirs = _traded(sequence, rng, mine, theirs)
    return Proposal(mine, before, after, head, other, theirs)


@inlined
def feeder_for_left(sequence: Sequence, choices: Choices, loads: Loads) -> int:
    """Mostly the one that it has; else any of its part's with stock."""
    if loads.left == NONE or uniform(choices.rng) >= _ANOTHER_FEEDER:
        return loads.left_feeder
    part = sequence.spots[loads.left].part
    start, end = choices.part_start[part], choices.part_start[part + 1]
    feeder = int(choices.feeders[between(choices.rng, start, end)])
    return feeder if choices.stock[feeder] else loads.left_feeder


@inlined
def _partner(sequence: Sequence, choices: Choices, trip: int, mine: Loads, tier: int) -> int:
    """A placement to take the left load's place, mostly one that lies well beside the right."""
    spots, rng = sequence.spots, choices.rng
    group = spots[mine.left].need if mine.left != NONE and uniform(rng) < _SAME_NEED else tier
    if mine.right == NONE or uniform(rng) >= _NEARBY:
        return any_of(choices.grids, rng, group)
    gap_mm, staying = sequence.drive.gap_mm, spots[mine.right]
    dx_mm = gap_mm if sequence.trips[trip].left == mine.right else -gap_mm
    return near(choices.grids, rng, group, staying.x + dx_mm, staying.y)


@inlined
def _traded(sequence: Sequence, rng: Rng, mine: Loads, theirs: Loads) -> tuple[Loads, Loads]:
    """The left loads change trips. Two of one part mostly leave their feeders behind."""
    given, taken = mine.left_feeder, theirs.left_feeder
    if given != taken and mine.left != NONE:
        is_same = sequence.spots[mine.left].part == sequence.spots[theirs.left].part
        if is_same and uniform(rng) < _FEEDERS_STAY:
            given, taken = taken, given
    return (
        Loads(theirs.left, mine.right, taken, mine.right_feeder),
        Loads(mine.left, theirs.right, given, theirs.right_feeder),
    )
