"""The feeder banks: how much each feeder gives, and which ones are picked from at once."""

from collections import Counter, defaultdict
from itertools import chain
from typing import NamedTuple

from hp110_protocol.job import Feeder, Job
from hp110_protocol.schedule import Schedule
from hp110_reports.labels import cut_apart
from hp110_reports.schedule_page.stops import StopFinder

_LABEL_CELLS = 28


class Use(NamedTuple):
    feeder: Feeder
    label: str
    """The feeder's part, cut to fit the column."""
    picks: int
    at_once: int
    """How many of the picks were simultaneous with another."""


class Banks(NamedTuple):
    uses: dict[str, list[Use]]
    """By bank: its feeders' uses, in the order in which the feeders stand."""
    most_picks: int


def banks(job: Job, schedule: Schedule) -> Banks:
    picks = Counter(pick.feeder for subtour in schedule.subtours for pick in subtour.picks)
    stops = chain.from_iterable(map(StopFinder(job).stops_of, schedule.subtours))
    at_once = Counter(pick.feeder for stop in stops if len(stop) > 1 for pick in stop)
    labels = cut_apart((feeder.part for feeder in job.feeders), _LABEL_CELLS)
    uses = defaultdict[str, list[Use]](list)
    for feeder in sorted(job.feeders, key=lambda f: (f.bank, f.x_mm, f.y_mm)):
        uses[feeder.bank].append(
            Use(feeder, labels[feeder.part], picks[feeder.id], at_once[feeder.id])
        )
    return Banks(dict(uses), max(picks.values(), default=0))
