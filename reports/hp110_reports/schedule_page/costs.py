"""Where the cycle time goes, by motion."""

from collections import Counter
from typing import NamedTuple

from hp110_protocol.job import Job
from hp110_protocol.machine import Timing
from hp110_protocol.schedule import Schedule
from hp110_scheduler.kinds import KINDS
from hp110_scheduler.timing import subtour_ms

# The tape advances while the head could be moving, so it is charged after that move.
_MOTIONS = {
    "Travel to the feeders": ("to_feeder",),
    "Travel between feeders": ("to_next_feeder", "to_other_bank"),
    "Waiting for tape to advance": ("feeder_advance",),
    "Cameras": ("to_camera", "next_pipette_to_camera", "recognition"),
    "Travel to the board": ("camera_to_board", "feeder_to_board"),
    "Travel between placements": ("to_next_placement",),
    "Picking and placing": ("pickup", "placement", "axis"),
}


class Cost(NamedTuple):
    name: str
    time_ms: int


def costs(job: Job, schedule: Schedule) -> list[Cost]:
    """The largest first; they add up to the cycle time.

    The timing model prices the schedule as one group of motions after another is switched on.
    """
    times = job.machine.timing_ms
    kinds = Counter(KINDS[subtour.kind] for subtour in schedule.subtours)
    found = [Cost("Nozzle changes", schedule.nozzle_changes * times.nozzle_change)]
    switched_on, before = dict.fromkeys(Timing.model_fields, 0), 0
    for name, motions in _MOTIONS.items():
        switched_on |= {motion: getattr(times, motion) for motion in motions}
        partial = Timing(**switched_on)
        total = sum(count * subtour_ms(partial, *kind) for kind, count in kinds.items())
        found.append(Cost(name, total - before))
        before = total
    return sorted((cost for cost in found if cost.time_ms), key=lambda cost: -cost.time_ms)
