"""What an arrangement costs, once its jobs' times are known.

The cost is the time of all the work, changeovers included, divided by the number of boards. Small
penalties are added for reels touched and for spares, and large ones for lateness.
"""

from typing import NamedTuple

from hp110_scheduler.arrays import Floats, Ints
from hp110_scheduler.jit.kernels import kernel
from hp110_scheduler.setup.search.rack import HANDLED, SPARES, TAKEN_OFF

# Of two equally quick set-ups, the one that touches fewer reels wins.
_TOUCH_MS = 0.25
# A spare is mounted only if it saves this much a board.
_SPARE_MS = 100.0
# How often a step lets a reel stay where it is through a changeover. The second holds once the
# temperature is below the cost of moving a reel.
_STAY_CHANCE, _STAY_CHANCE_WHEN_COLD = 0.06, 0.4


class Costs(NamedTuple):
    reel_ms: float
    """The cost of each reel that is put on or moved."""
    take_off_ms: float
    """The cost of each reel that is taken off and not needed again."""
    first_job: Ints
    """By stage: where its jobs begin. One more entry ends the last stage."""
    due_ms: Floats
    """By stage: when it should end."""
    urgency: Floats
    """By stage: what each millisecond later than that costs."""
    time_ms: Floats
    """By job: its cycle time, weighted by its share of the boards. The search keeps it current."""


@kernel
def total_ms(costs: Costs, work: Ints) -> float:
    """Return the cost, from the jobs' times and the rack's `work` as they stand."""
    clock_ms = penalty_ms = 0.0
    for stage in range(1, len(work)):
        clock_ms += work[stage, HANDLED] * costs.reel_ms
        for n in range(costs.first_job[stage], costs.first_job[stage + 1]):
            clock_ms += costs.time_ms[n]
        penalty_ms += work[stage, HANDLED] * _TOUCH_MS + work[stage, TAKEN_OFF] * costs.take_off_ms
        penalty_ms += work[stage, SPARES] * _SPARE_MS
        penalty_ms += costs.urgency[stage] * max(clock_ms - costs.due_ms[stage], 0.0)
    return clock_ms + penalty_ms


@kernel
def stay_chance(costs: Costs, temperature_ms: float) -> float:
    """Return how often a change should try to spare a reel from being handled."""
    is_cold = temperature_ms < costs.reel_ms + _TOUCH_MS
    return _STAY_CHANCE_WHEN_COLD if is_cold else _STAY_CHANCE
