"""What the moves draw their random choices from, and how they judge an estimate."""

from typing import NamedTuple

from hp110_scheduler.arrays import Ints, Records, record
from hp110_scheduler.jit.kernels import NEVER, inlined
from hp110_scheduler.jit.rng import Rng, between, uniform
from hp110_scheduler.timing.pricing import PICKS, PLACES, Record
from hp110_scheduler.travel.kernels.nearness import Grids, any_of
from hp110_scheduler.travel.kernels.sequence import PARK, Sequence

# The tiers share the rows of `Choices.needs`, so that very many of them take no more memory.
TIER_ROWS = 256

# `error_ms` is how wrong an estimate may be, and `feeder_error_ms` how much more so if the feeders
# change. `nearby` is the share of the partners that are sought near a trip's other placements.
# `cursor` is the trip of the last step, and `spare` a record that was spare as the cursor passed.
MOOD = record(floats="temperature_ms error_ms feeder_error_ms nearby", ints="cursor spare")


class Choices(NamedTuple):
    rng: Rng
    mood: Record
    grids: Grids
    needs: Ints
    """The need of each tier and part, or NONE."""
    mates: Records
    """The feeder nearest to one pipette while another stands over a feeder.

    It is indexed by that feeder, the pipette over it, and the other pipette.
    """
    neighbours: Ints
    """For each feeder, the feeders nearest to it."""
    by_part: Ints
    """The feeders, sorted by part."""
    part_start: Ints
    """Where each part's feeders start in `by_part`, and then the number of feeders."""
    nozzles: Ints
    """For each nozzle, its copies and a bit for each pipette that it fits."""


@inlined
def below(choices: Choices, count: int) -> int:
    return between(choices.rng, 0, count)


@inlined
def another(choices: Choices, count: int, taken: int) -> int:
    """Draw a number below `count` that is not `taken`. There must be one."""
    number = below(choices, count - 1)
    return number + (number >= taken)


@inlined
def chance(choices: Choices, share: float) -> bool:
    return uniform(choices.rng) < share


@inlined
def any_in_tier(choices: Choices, tier: int) -> int:
    """Draw a placement of this tier."""
    # The grids number the tiers back from the end.
    return any_of(choices.grids, choices.rng, -1 - tier)


@inlined
def leeway_ms(sequence: Sequence, choices: Choices, trip: Record) -> float:
    """Return how much more a change to a trip may gain than its estimate says.

    Estimates know nothing of the waits for feeders and turns, so a change may end all of them.
    They also do not know that the last trip may end anywhere.
    """
    if trip.after == PARK:
        return NEVER
    waits_ms = trip.waits_ms[PICKS] + trip.waits_ms[PLACES]
    return float(waits_ms + sequence.trips[trip.after].waits_ms[PICKS] + choices.mood.error_ms)
