"""The baseline: a planner that looks one trip ahead.

A pipette keeps its nozzle while any part fits it, else loads the nozzle that fits most, and takes
the next part in board order.
"""

from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Sequence
from functools import cache

from hp110_protocol.job import Feeder, Job, Placement
from hp110_protocol.schedule import Schedule
from hp110_scheduler.inputs.heads import ToolBank
from hp110_scheduler.inputs.supply import Supply, supply_of
from hp110_scheduler.output.assemble import assemble
from hp110_scheduler.timing import model_of
from hp110_scheduler.trips import Load, Trip, Trips, trips_of


def plan_greedy(job: Job) -> Schedule:
    supply = supply_of(job)
    return assemble(job, greedy_trips(job, supply), supply.unplaced)


def greedy_trips(job: Job, supply: Supply) -> Trips:
    return trips_of(job, _Greedy(job, supply.feeders).trips(supply.tiers))


class _Greedy:
    def __init__(self, job: Job, feeders: Sequence[Feeder]) -> None:
        self.bank = ToolBank(job)
        self.packages = {package.id: package for package in job.packages}
        self.head = list(job.fitted or self.bank.bare)
        self.aligned = cache(model_of(job.machine).quickest_alignments)
        self.drawn: Counter[str] = Counter()
        # The feeders with stock, by part and by a nozzle that can pick from them.
        self.sources: dict[tuple[str, str], list[Feeder]] = defaultdict(list)
        for feeder in feeders:
            for nozzle in set(self.packages[feeder.package].nozzles):
                self.sources[feeder.part, nozzle].append(feeder)
        self.waiting: dict[str, deque[tuple[int, str]]] = {}

    def trips(self, tiers: Sequence[Sequence[Placement]]) -> Iterator[Trip]:
        for tier in tiers:
            for order, placement in enumerate(tier):
                self.waiting.setdefault(placement.part, deque()).append((order, placement.ref))
            while self.waiting:
                yield self._trip([self._pick(side) for side in range(len(self.head))])

    def _pick(self, side: int) -> tuple[str, Feeder] | None:
        nozzle = self.head[side]
        if nozzle is None or not (parts := self._fitting(nozzle)):
            others = self.head[:side] + self.head[side + 1 :]
            free = [n for n, copies in self.bank.copies.items() if copies > others.count(n)]
            free = [n for n in free if self.bank.fits(n, side + 1)]
            nozzle = max(free, key=self._demand, default=None)
            if nozzle is None or not (parts := self._fitting(nozzle)):
                return None
            self.head[side] = nozzle
        part = min(parts, key=lambda part: self.waiting[part][0])
        _, ref = self.waiting[part].popleft()
        if not self.waiting[part]:
            del self.waiting[part]
        feeder = self.sources[part, nozzle][0]
        self.drawn[feeder.id] += 1
        if self.drawn[feeder.id] == feeder.quantity:
            for other in set(self.packages[feeder.package].nozzles):
                self.sources[part, other].remove(feeder)
        return ref, feeder

    def _fitting(self, nozzle: str) -> list[str]:
        return [part for part in self.waiting if self.sources.get((part, nozzle))]

    def _demand(self, nozzle: str) -> int:
        return sum(len(self.waiting[part]) for part in self._fitting(nozzle))

    def _trip(self, picks: list[tuple[str, Feeder] | None]) -> Trip:
        allowed = [self.packages[pick[1].package].alignment if pick else () for pick in picks]
        loads = [
            Load(number, pick[0], pick[1].id, alignment)
            for number, (pick, alignment) in enumerate(
                zip(picks, self.aligned(*allowed), strict=True), 1
            )
            if pick and alignment
        ]
        return Trip.in_turn(tuple(self.head), loads)
