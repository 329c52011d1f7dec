"""A planned day: each order's runs, on the machines that build them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from hp110_protocol.job import Job
from hp110_scheduler.day.orders import Order
from hp110_scheduler.setup import Setup
from hp110_scheduler.setup.output.result import Member
from hp110_scheduler.timing import nozzle_changes


def later_board_ms(setup: Setup) -> int:
    """Return how long each board but the first stays in the machine, with its transfer.

    Such a board starts with the nozzles that the one before ended with. A plan with one priority
    can then run backwards, but any other must change back to its first nozzles.
    """
    job, schedule = setup.members[0].job, setup.members[0].schedule
    stay_ms = schedule.cycle_time_ms + setup.transfer_ms
    if not schedule.subtours:
        return stay_ms
    first, last = schedule.subtours[0].head, schedule.subtours[-1].head
    has_priorities = len({placement.priority for placement in job.placements}) > 1
    changes = has_priorities * nozzle_changes(last, first) - nozzle_changes(job.fitted, first)
    return stay_ms + changes * job.machine.timing_ms.nozzle_change


class Post(NamedTuple):
    """A machine in its place in the shop. A plan for a single machine does not name it."""

    machine: str | None = None
    line: str | None = None
    """None for a machine that works alone."""
    station: int = 1
    is_last: bool = True
    """Whether boards leave the line after it."""


class Run(NamedTuple):
    """One order's job on one machine. Times are those of work since the day's start."""

    number: int
    """The order's place in the list."""
    order: Order
    setup: Setup
    start_ms: int
    """That of the changeover before it."""
    first_board_ms: int
    end_ms: int
    takt_ms: int
    """From one board to the next, which in a line is as long as the slowest station needs."""
    post: Post = Post()

    @property
    def member(self) -> Member:
        return self.setup.members[0]

    @property
    def label(self) -> str:
        return f"{self.order.name} on {self.post.machine}" if self.post.machine else self.order.name

    @property
    def late_ms(self) -> int:
        """How late the order is. Only its run on the last machine can be late."""
        return math.ceil(max(self.end_ms - self.order.due_ms, 0)) if self.post.is_last else 0


@dataclass(frozen=True)
class Day:
    runs: Sequence[Run]
    """In the order of their starts."""
    loadings: Mapping[Post, Job]
    """For each machine, line by line: the reels that are on it when the day ends."""
    as_given: Sequence[Run] = ()
    """For a single machine: the orders as listed, each with its reels where its job has them."""

    @property
    def total_ms(self) -> int:
        return max(run.end_ms for run in self.runs)

    @property
    def as_given_ms(self) -> int | None:
        return self.as_given[-1].end_ms if self.as_given else None

    def runs_on(self, post: Post) -> list[Run]:
        return [run for run in self.runs if run.post == post]
