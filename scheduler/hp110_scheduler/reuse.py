"""Plans kept for equal boards."""

import math
from collections import Counter, OrderedDict
from typing import NamedTuple

from hp110_protocol.job import Head, Job
from hp110_protocol.schedule import Schedule

MAX_PLANS = 32
# About 30 MB. The newest plan is kept whatever its size.
MAX_SUBTOURS = 20_000


class _Entry(NamedTuple):
    schedule: Schedule
    needed: Counter[str]
    """Placements by part."""
    drawn: Counter[str]
    """Picks by feeder."""
    stock: dict[str, float]
    """What the planner could have drawn, by feeder."""


class PlanCache:
    """The plans last used, by `key`: a hash of the job without its head and its stock."""

    def __init__(self) -> None:
        self._entries: OrderedDict[tuple[str, Head | None], _Entry] = OrderedDict()

    def get(self, key: str, job: Job) -> Schedule | None:
        """A plan made for this head, if the stock allows it and allows nothing that is new."""
        entry = self._entries.get((key, job.head))
        if entry is None:
            return None
        stock = _useful_stock(job, entry.needed)
        if not all(entry.drawn[id] <= stock[id] <= entry.stock[id] for id in stock):
            return None
        self._entries.move_to_end((key, job.head))
        return entry.schedule

    def put(self, key: str, job: Job, schedule: Schedule) -> None:
        """Keep the plan for the whole of `job`, forgetting the least recently used."""
        needed = Counter(placement.part for placement in job.placements)
        drawn = Counter(pick.feeder for subtour in schedule.subtours for pick in subtour.picks)
        self._entries[key, job.head] = _Entry(schedule, needed, drawn, _useful_stock(job, needed))
        self._entries.move_to_end((key, job.head))
        while len(self._entries) > 1 and self._is_full():
            self._entries.popitem(last=False)

    def _is_full(self) -> bool:
        subtours = sum(len(entry.schedule.subtours) for entry in self._entries.values())
        return len(self._entries) > MAX_PLANS or subtours > MAX_SUBTOURS


def _useful_stock(job: Job, needed: Counter[str]) -> dict[str, float]:
    """Stock beyond one board's need of the part changes no plan."""
    return {
        feeder.id: min(
            needed[feeder.part], math.inf if feeder.quantity is None else feeder.quantity
        )
        for feeder in job.feeders
    }
