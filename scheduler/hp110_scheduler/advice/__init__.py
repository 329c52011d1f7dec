"""What would shorten a job's cycle, each saving checked by planning again."""

from collections.abc import Callable
from itertools import islice
from typing import NamedTuple

from hp110_protocol.job import Job
from hp110_protocol.schedule import Schedule
from hp110_scheduler.advice.change import Change
from hp110_scheduler.advice.feeders import neighbour_changes
from hp110_scheduler.advice.nozzles import copy_changes

__all__ = ["Change", "Saving", "savings"]

_TRIED_OF_A_KIND = 8


class Saving(NamedTuple):
    change: Change
    saved_ms: int
    """With this change alone. Savings do not add up."""


def savings(job: Job, schedule: Schedule, planner: Callable[[Job], Schedule]) -> list[Saving]:
    """The largest first. `planner` should be the one that made `schedule`."""
    found = [
        Saving(change, schedule.cycle_time_ms - planner(change.job).cycle_time_ms)
        for changes in (copy_changes(job, schedule), neighbour_changes(job, schedule))
        for change in islice(changes, _TRIED_OF_A_KIND)
    ]
    return sorted((s for s in found if s.saved_ms > 0), key=lambda s: -s.saved_ms)
