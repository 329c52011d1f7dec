"""Which line builds which board. It is an iterated local search on estimated times.

An assignment is priced by running each line's boards by their due times. A board waits while
other lines hold all the reels of one of its parts. The best has the fewest late boards, then the
earliest end with the least lateness, and then the least work.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import combinations
from random import Random
from typing import NamedTuple

from hp110_scheduler.day.stock import ReelPool
from hp110_scheduler.limits import Limit

# The search ends when so many shakes in a row have found nothing better.
_PATIENCE = 30
_SHAKEN = 3

_Cost = tuple[int, float, float]


class Demand(NamedTuple):
    """One board, as the assignment sees it."""

    build_ms: Mapping[int, float]
    """By each line that can build it: the time for all that is ordered."""
    parts: frozenset[str]
    due_ms: float


class Assigner:
    def __init__(
        self,
        demands: Sequence[Demand],
        loaded: Sequence[frozenset[str]],
        reel_ms: Sequence[float],
        pools: Mapping[str, ReelPool],
    ) -> None:
        """Prepare to share the demands among the lines.

        For each line, `loaded` has the parts that are on it, and `reel_ms` has the time that
        putting on another reel costs.
        """
        self._demands, self._loaded, self._reel_ms = demands, loaded, reel_ms
        self._turns = sorted(range(len(demands)), key=lambda number: demands[number].due_ms)
        scarce = {part: pool for part, pool in pools.items() if pool.reels < len(loaded)}
        self._scarce = [{scarce[p] for p in demand.parts if p in scarce} for demand in demands]

    def best(self, limit: Limit, rng: Random, is_stopped: Callable[[], bool]) -> list[int]:
        """Return a line for each board."""
        best = self._longest_first()
        best_cost, lines, failures = self._cost(best), list(best), 0
        while failures < _PATIENCE and not (is_stopped() or limit.is_reached()):
            cost = self._descend(lines, limit)
            failures = 0 if cost < best_cost else failures + 1
            best_cost, best = min((best_cost, best), (cost, lines))
            lines = list(best)
            for number in rng.choices(range(len(lines)), k=_SHAKEN):
                lines[number] = rng.choice(list(self._demands[number].build_ms))
        return best

    def _longest_first(self) -> list[int]:
        """Give each board in turn to the line that would finish it soonest."""
        demands, busy_ms = self._demands, [0.0] * len(self._loaded)
        lines = [0] * len(demands)
        for number in sorted(range(len(demands)), key=lambda n: -min(demands[n].build_ms.values())):
            ends_ms = {line: busy_ms[line] + ms for line, ms in demands[number].build_ms.items()}
            line = lines[number] = min(ends_ms, key=ends_ms.__getitem__)
            busy_ms[line] = ends_ms[line]
        return lines

    def _descend(self, lines: list[int], limit: Limit) -> _Cost:
        """Make each change that gains, until none does."""
        cost, has_gained = self._cost(lines), True
        while has_gained:
            has_gained = False
            for changed in self._neighbours(lines):
                if limit.is_reached():
                    return cost
                if (its_cost := self._cost(changed)) < cost:
                    lines[:], cost, has_gained = changed, its_cost, True
        return cost

    def _neighbours(self, lines: Sequence[int]) -> Iterator[list[int]]:
        """Yield the assignments with one board moved, and then those with two swapped."""
        demands = self._demands
        for number, demand in enumerate(demands):
            for line in demand.build_ms:
                if line != lines[number]:
                    yield [*lines[:number], line, *lines[number + 1 :]]
        for a, b in combinations(range(len(lines)), 2):
            can_swap = lines[a] in demands[b].build_ms and lines[b] in demands[a].build_ms
            if can_swap and lines[a] != lines[b]:
                swapped = list(lines)
                swapped[a], swapped[b] = lines[b], lines[a]
                yield swapped

    def _cost(self, lines: Sequence[int]) -> _Cost:
        ends_ms, mounted = [0.0] * len(self._loaded), list(map(set, self._loaded))
        free_ms: dict[ReelPool, list[float]] = {}
        late, late_ms, work_ms = 0, 0.0, 0.0
        for number in self._turns:
            demand, line = self._demands[number], lines[number]
            reels = [free_ms.setdefault(pool, [0.0] * pool.reels) for pool in self._scarce[number]]
            its_ms = demand.build_ms[line] + self._reel_ms[line] * len(demand.parts - mounted[line])
            ends_ms[line] = max([ends_ms[line], *map(min, reels)]) + its_ms
            for times_ms in reels:
                times_ms[times_ms.index(min(times_ms))] = ends_ms[line]
            mounted[line] |= demand.parts
            work_ms += its_ms
            if demand.due_ms < math.inf and ends_ms[line] > demand.due_ms:
                late, late_ms = late + 1, late_ms + ends_ms[line] - demand.due_ms
        return late, max(ends_ms) + late_ms, work_ms
