"""What would shorten a job's cycle, each saving checked by planning again.

`nozzles.py`, `feeders.py`, `travel.py` and `feeding.py` propose changes of their kinds, the most
promising first, and `savings` tries the first few of each kind.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from hp110_protocol.job import Job
from hp110_protocol.schedule import Schedule
from hp110_scheduler.advice.change import Change
from hp110_scheduler.advice.feeders import neighbour_changes
from hp110_scheduler.advice.feeding import ahead_changes, spare_changes
from hp110_scheduler.advice.nozzles import copy_changes, head_in_words, tip_changes
from hp110_scheduler.advice.travel import nearer_changes
from hp110_scheduler.inputs.heads import ToolBank
from hp110_scheduler.timing import model_of
from hp110_scheduler.trips import trips_of

__all__ = ["Change", "Saving", "savings"]

_KINDS = ahead_changes, tip_changes, copy_changes, spare_changes, neighbour_changes, nearer_changes
_TRIED_OF_A_KIND = 8
# A change that saves a smaller share of the cycle is not worth anyone's work.
_LEAST_SHARE = 0.001


class Saving(NamedTuple):
    change: Change
    saved_ms: int
    """What this change saves by itself. The savings of several changes do not add up."""


def savings(job: Job, schedule: Schedule, planner: Callable[[Job], Schedule]) -> list[Saving]:
    """Return the savings, the largest first. `planner` should be the one that made `schedule`."""
    found = []
    for change in (c for kind in _KINDS for c in islice(kind(job, schedule), _TRIED_OF_A_KIND)):
        changed = planner(change.job)
        before_ms = min(schedule.cycle_time_ms, _unchanged_ms(job, change, changed))
        if job.head and not change.job.head and changed.subtours:
            tips = head_in_words(job, changed.subtours[0].head)
            change = change._replace(action=f"{change.action}: fit {tips}")
        found.append(Saving(change, int(before_ms) - changed.cycle_time_ms))
    least_ms = max(_LEAST_SHARE * schedule.cycle_time_ms, 1)
    return sorted((s for s in found if s.saved_ms >= least_ms), key=lambda s: -s.saved_ms)


def _unchanged_ms(job: Job, change: Change, schedule: Schedule) -> float:
    """Return the time of a changed job's schedule without the change, if it can run so.

    Whatever it gains even then is the luck of a search, and is no saving.
    """
    bank, trips = ToolBank(job), trips_of(change.job, schedule.subtours)
    if not all(bank.can_carry(*head) for head in trips.distinct_heads):
        return math.inf
    names = [feeder.id for feeder in job.feeders]
    original = names.index(change.doubles) if change.doubles else 0
    feeder = np.where(trips.feeder < len(names), trips.feeder, original)
    trips = replace(trips, fitted=job.fitted, feeders=job.feeders, feeder=feeder)
    return float(model_of(job.machine).times_ms(trips).round().sum())
