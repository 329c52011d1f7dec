"""The shop's machines and lines, and the batches that a line would make of a board's orders."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from hp110_base.errors import InputError
from hp110_base.text import listed, quoted
from hp110_protocol.job import Job
from hp110_scheduler.day.orders import Order
from hp110_scheduler.day.runs import Post
from hp110_scheduler.line.passes import joined
from hp110_scheduler.line.stations import Station, out_of_turn


@dataclass(frozen=True)
class ShopMachine:
    name: str
    line: str | None = None
    loaded: Sequence[Job] = ()
    refit: Callable[[Job], Job] | None = None
    """Gives a job as this machine would build it. Without it, the jobs are made for it."""

    def station(self, job: Job, loaded: Sequence[Job]) -> Station:
        """Return this machine as a station for a job.

        Raises `InputError` if the job is not for this machine, and cannot be made so.
        """
        return Station(self.refit(job) if self.refit else job, loaded, is_own=not self.refit)


@dataclass(frozen=True)
class ShopLine:
    machines: Sequence[ShopMachine]

    @property
    def name(self) -> str:
        return self.machines[0].line or self.machines[0].name

    @property
    def posts(self) -> list[Post]:
        last = len(self.machines)
        return [Post(m.name, m.line, n, n == last) for n, m in enumerate(self.machines, 1)]

    def is_called(self, name: str) -> bool:
        """Whether this is its name, or that of one of its machines."""
        names = [self.name, *(machine.name for machine in self.machines)]
        return name.casefold() in (each.casefold() for each in names)


class Batch(NamedTuple):
    numbers: Sequence[int]
    """Its orders' places in the list, by pass."""
    job: Job
    stations: Sequence[Station]
    """With the reels that are on them when the day starts."""

    @property
    def unplaceable(self) -> int:
        parts = {part for station in self.stations for part in station.feeders}
        return sum(placement.part not in parts for placement in self.job.placements)


def lines_of(machines: Sequence[ShopMachine]) -> list[ShopLine]:
    """Group the machines into lines, each in the order in which its machines are listed."""
    grouped: dict[tuple[bool, str], list[ShopMachine]] = {}
    for machine in machines:
        grouped.setdefault((not machine.line, machine.line or machine.name), []).append(machine)
    return [ShopLine(each) for each in grouped.values()]


def batches_on(line: ShopLine, orders: Sequence[Order], board: Sequence[int]) -> list[Batch]:
    """Return the batches in which a line would build a board's orders, which come in turn.

    Raises `InputError` with the reason if it cannot build them.
    """
    if pinned := [orders[n] for n in board if not line.is_called(orders[n].machine or line.name)]:
        raise InputError(f"{quoted(pinned[0].name)} is to run on {quoted(pinned[0].machine)}")
    groups: list[list[int]] = []
    for number in board:
        is_a_line = len(line.machines) > 1
        if group := next(
            (g for g in groups if is_a_line and _follows(orders, g[-1], number)), None
        ):
            group.append(number)
        else:
            groups.append([number])
    return [_batch(line, orders, group) for group in groups]


def _follows(orders: Sequence[Order], before: int, after: int) -> bool:
    """Say whether order `after` is the pass that follows order `before`, on the same side."""
    ours, theirs = orders[before].job, orders[after].job
    return (ours.side, ours.pass_number + 1) == (theirs.side, theirs.pass_number)


def _batch(line: ShopLine, orders: Sequence[Order], numbers: Sequence[int]) -> Batch:
    if len({orders[number].boards for number in numbers}) > 1:
        names = listed([quoted(orders[number].name) for number in numbers])
        raise InputError(f"a line builds {names} in one go, but their numbers of boards differ")
    jobs = [orders[number].job for number in numbers]
    job = joined(jobs) if len(line.machines) > 1 else jobs[0]
    stations = [machine.station(job, machine.loaded) for machine in line.machines]
    if problem := out_of_turn(stations):
        raise InputError(problem)
    widths = {p: s.width(feeders) for s in stations for p, feeders in s.feeders.items()}
    is_as_given = len(jobs) == 1 and any(station.is_own for station in stations)
    if not is_as_given and sum(widths.values()) > sum(station.room for station in stations):
        raise InputError(f"job {quoted(job.name)}: its reels do not fit")
    return Batch(numbers, job, stations)
