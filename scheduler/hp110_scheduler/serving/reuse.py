"""Plans kept for equal boards."""

import math
import threading
from collections import Counter, OrderedDict
from typing import NamedTuple

from hp110_protocol.fields import Fitted
from hp110_protocol.job import Job
from hp110_protocol.schedule import Schedule

MAX_PLANS = 32
# The plans kept have at most this many sub-tours, which take about 30 MB. The newest plan is kept
# whatever its size.
MAX_SUBTOURS = 20_000


class _Entry(NamedTuple):
    schedule: Schedule
    needed: Counter[str]
    """Placements by part."""
    drawn: Counter[str]
    """Picks by feeder."""
    stock: dict[str, float]
    """What the planner could have drawn, by feeder."""
    effort_s: float
    """The time spent on improving it. It is infinite for a plan that nothing may replace."""


class PlanCache:
    """The plans last used, by `key`: a hash of the job without its head and its stock."""

    def __init__(self) -> None:
        self._entries: OrderedDict[tuple[str, Fitted | None], _Entry] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: str, job: Job) -> Schedule | None:
        """Return a plan that was made for this head, or None.

        The stock must be enough for the plan, and must allow nothing that its planner could not do.
        """
        return entry.schedule if (entry := self._find(key, job)) else None

    def effort_s(self, key: str, job: Job) -> float:
        """Return the time that has been spent on improving the plan that `get` would give."""
        return entry.effort_s if (entry := self._find(key, job)) else 0.0

    def put(self, key: str, job: Job, schedule: Schedule, effort_s: float = 0.0) -> None:
        """Keep the plan, unless a quicker one is there, or one that was insisted on."""
        kept = self._find(key, job)
        if kept and (
            kept.effort_s == math.inf or kept.schedule.cycle_time_ms <= schedule.cycle_time_ms
        ):
            self._keep(key, job, kept._replace(effort_s=max(effort_s, kept.effort_s)))
        else:
            self._keep(key, job, _entry(job, schedule, effort_s))

    def insist(self, key: str, job: Job, schedule: Schedule) -> None:
        """Keep the plan as final, even in place of a quicker one."""
        self._keep(key, job, _entry(job, schedule, math.inf))

    def _keep(self, key: str, job: Job, entry: _Entry) -> None:
        """Store the entry, and forget the least recently used ones if there are too many."""
        with self._lock:
            self._entries[key, job.fitted] = entry
            self._entries.move_to_end((key, job.fitted))
            while len(self._entries) > 1 and self._is_full():
                self._entries.popitem(last=False)

    def _find(self, key: str, job: Job) -> _Entry | None:
        with self._lock:
            entry = self._entries.get((key, job.fitted))
            if entry is None:
                return None
            self._entries.move_to_end((key, job.fitted))
        stock = _useful_stock(job, entry.needed)
        serves = all(entry.drawn[id] <= stock[id] <= entry.stock[id] for id in stock)
        return entry if serves else None

    def _is_full(self) -> bool:
        subtours = sum(len(entry.schedule.subtours) for entry in self._entries.values())
        return len(self._entries) > MAX_PLANS or subtours > MAX_SUBTOURS


def job_after(job: Job, schedule: Schedule) -> Job:
    """Return the job with the head and the stock that the schedule leaves."""
    drawn = _drawn(schedule)
    feeders = tuple(
        f if f.quantity is None else f.model_copy(update={"quantity": f.quantity - drawn[f.id]})
        for f in job.feeders
    )
    head = schedule.subtours[-1].head if schedule.subtours else job.fitted
    return job.with_head(head).model_copy(update={"feeders": feeders})


def plans_alike(job: Job, other: Job) -> bool:
    """Whether two boards of one key find the same head, and the same stock as far as it matters."""
    needed = Counter(placement.part for placement in job.placements)
    return job.fitted == other.fitted and _useful_stock(job, needed) == _useful_stock(other, needed)


def _entry(job: Job, schedule: Schedule, effort_s: float) -> _Entry:
    needed = Counter(placement.part for placement in job.placements)
    return _Entry(schedule, needed, _drawn(schedule), _useful_stock(job, needed), effort_s)


def _drawn(schedule: Schedule) -> Counter[str]:
    """Count a schedule's picks by feeder."""
    return Counter(pick.feeder for subtour in schedule.subtours for pick in subtour.picks)


def _useful_stock(job: Job, needed: Counter[str]) -> dict[str, float]:
    """Return each feeder's stock, up to one board's need of its part. More changes no plan."""
    return {
        feeder.id: min(
            needed[feeder.part], math.inf if feeder.quantity is None else feeder.quantity
        )
        for feeder in job.feeders
    }
