"""Levels a line by its real times: it hands placements on, and plans both stations again."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, permutations
from random import Random
from statistics import fmean
from typing import NamedTuple

from hp110_protocol.job import Job
from hp110_protocol.schedule import Schedule
from hp110_scheduler.line.problem import Problem
from hp110_scheduler.line.stations import Share

# Two stations are level if they differ by less than this share of the slower one's time.
_LEVEL = 0.002
# So many trades are drawn for two stations, of which the most promising is planned.
_DRAWS = 12


class Workplace(NamedTuple):
    """One station's share, with its job and that job's schedule."""

    share: Share
    job: Job
    schedule: Schedule

    @property
    def time_ms(self) -> int:
        return self.schedule.cycle_time_ms


class _Trade(NamedTuple):
    slow: int
    quick: int
    given: frozenset[int]
    """The placements that go from the slow station to the quick one."""
    taken: frozenset[int]
    """Those that go the other way, which lets whole reels make up a small difference."""


class Leveller:
    """Evens the stations out. Each `step` tries a trade, and keeps it if the slower one gains."""

    def __init__(
        self,
        problem: Problem,
        places: Sequence[Workplace],
        planner: Callable[[Job], Schedule],
        rng: Random,
    ) -> None:
        self.places = list(places)
        self._problem, self._planner, self._rng = problem, planner, rng
        self._placements = problem.stations[0].whole.placements
        self._tried: set[_Trade] = set()
        self._failures: Counter[tuple[int, int]] = Counter()

    def step(self) -> bool:
        """Return False if no trade is left to try."""
        times_ms = [place.time_ms for place in self.places]
        pairs = [
            (slow, quick)
            for slow, quick in permutations(range(len(times_ms)), 2)
            if times_ms[quick] < (1 - _LEVEL) * times_ms[slow]
        ]
        # The widest gap comes first, but one that has resisted makes way for others.
        pairs.sort(key=lambda p: (times_ms[p[1]] - times_ms[p[0]]) / 2 ** self._failures[p])
        for pair in pairs:
            trades = [trade for trade in self._trades(*pair) if self._promise_ms(trade) > 0]
            if self._try_the_best(trades):
                return True
        # Rough times cannot tell what a single placement does, as it may fill a trip or start one.
        slowest = [pair for pair in pairs if times_ms[pair[0]] == max(times_ms)]
        return any(self._try_the_best(list(self._nudges(*pair))) for pair in slowest)

    def _try_the_best(self, trades: Sequence[_Trade]) -> bool:
        """Try the most promising trade that is new and keeps the rules, if there is one."""
        for trade in sorted(trades, key=self._promise_ms, reverse=True):
            if trade not in self._tried and self._problem.allows(self._shares_after(trade)):
                self._tried.add(trade)
                pair = trade.slow, trade.quick
                self._failures[pair] = 0 if self._try(trade) else self._failures[pair] + 1
                return True
        return False

    def _nudges(self, slow: int, quick: int) -> Iterator[_Trade]:
        """Draw trades of one placement, for nothing or for one in return."""
        for draw in range(_DRAWS):
            if given := self._groups(slow, quick):
                taken = self._groups(quick, slow)[: draw % 2]
                yield _Trade(slow, quick, frozenset(given[0][:1]), frozenset(g[0] for g in taken))

    def _try(self, trade: _Trade) -> bool:
        shares, pair = self._shares_after(trade), (trade.slow, trade.quick)
        limit_ms = self.places[trade.slow].time_ms - self._reels_ms(trade)
        changed = {}
        # The quick station is the likelier to end up too slow, which spares planning the other.
        for n in reversed(pair):
            job = self._problem.stations[n].job(shares[n], self.places[n].job)
            if job is None or (schedule := self._planner(job)).cycle_time_ms >= limit_ms:
                return False
            changed[n] = Workplace(shares[n], job, schedule)
        self.places = [changed.get(n, place) for n, place in enumerate(self.places)]
        return True

    def _trades(self, slow: int, quick: int) -> Iterator[_Trade]:
        """Draw trades that would about close the gap between two stations."""
        gap_ms = self.places[slow].time_ms - self.places[quick].time_ms
        for draw in range(_DRAWS):
            taken: list[int] = []
            if draw % 2 and (groups := self._groups(quick, slow)):
                taken = groups[0]
            owed_ms = (
                gap_ms + self._problem.work_ms(taken, slow) + self._problem.work_ms(taken, quick)
            )
            given = self._worth(owed_ms, slow, quick, splits_parts=draw % 4 < 3)
            yield _Trade(slow, quick, frozenset(given), frozenset(taken))

    def _worth(self, gap_ms: float, giver: int, taker: int, splits_parts: bool) -> list[int]:
        """Choose placements that close this gap, as one station loses and the other gains them."""
        given: list[int] = []
        left_behind = None
        for group in self._groups(giver, taker):
            priority, part = self._placements[group[0]].priority, self._placements[group[0]].part
            if left_behind not in (None, priority):
                break
            each_ms = self._problem.work_ms(group[:1], giver) + self._problem.work_ms(
                group[:1], taker
            )
            count = min(round(gap_ms / each_ms), len(group))
            if count < len(group):
                left_behind = priority
                count *= splits_parts and self._may_share(part, taker)
            given += group[: max(count, 0)]
            gap_ms -= max(count, 0) * each_ms
        return given

    def _groups(self, giver: int, taker: int) -> list[list[int]]:
        """Return what one station could hand to another, by priority and part, in a random order.

        The priority nearest the taker comes first. Within it, parts that the taker has a reel or a
        nozzle in use for are favoured.
        """
        station, theirs = self._problem.stations[taker], self.places[taker]
        groups: dict[tuple[int, str], list[int]] = defaultdict(list)
        for number in self.places[giver].share:
            placement = self._placements[number]
            if placement.part in station.feeders:
                groups[placement.priority, placement.part].append(number)
        way, mounted = (1 if taker < giver else -1), {f.part for f in theirs.job.feeders}
        in_use = set(chain.from_iterable(subtour.head for subtour in theirs.schedule.subtours))

        def rank(key: tuple[int, str]) -> tuple[int, float]:
            lacks_nozzle = in_use.isdisjoint(station.nozzles_for(key[1]))
            return way * key[0], self._rng.random() + 0.3 * (key[1] not in mounted) + lacks_nozzle

        # Of a part, the taker first gets the placements that lie towards its side of the board.
        across_mm = self._problem.across_mm
        side = 1 if self._middle_mm(taker) < self._middle_mm(giver) else -1
        return [
            sorted(groups[key], key=lambda number: side * across_mm[number])
            for key in sorted(groups, key=rank)
        ]

    def _middle_mm(self, station: int) -> float:
        """Return how far across the board a station's placements lie on average."""
        return fmean([self._problem.across_mm[n] for n in self.places[station].share] or [0])

    def _may_share(self, part: str, taker: int) -> bool:
        parts = ({feeder.part for feeder in place.job.feeders} for place in self.places)
        holders = {number for number, mounted in enumerate(parts) if part in mounted}
        return len(holders | {taker}) <= self._problem.most_stations[part]

    def _promise_ms(self, trade: _Trade) -> float:
        """Return by how much the slower of the two stations should gain."""
        slow, quick, given, taken = trade
        gap_ms = self.places[slow].time_ms - self.places[quick].time_ms
        relief_ms = self._problem.work_ms(given, slow) - self._problem.work_ms(taken, slow)
        burden_ms = self._problem.work_ms(given, quick) - self._problem.work_ms(taken, quick)
        # Each reel that changes stations upsets a set-up that was made for it.
        upset_ms = self._new_reels(trade) * self._problem.rates[quick].trip_ms / 8
        return min(relief_ms, gap_ms - burden_ms) - self._reels_ms(trade) - upset_ms

    def _reels_ms(self, trade: _Trade) -> float:
        """Return what the trade adds to the changeover, for each board. It may be a saving."""
        if not self._problem.reel_ms:
            return 0.0
        before_ms = self._problem.changeover_ms([place.share for place in self.places])
        return self._problem.changeover_ms(self._shares_after(trade)) - before_ms

    def _new_reels(self, trade: _Trade) -> int:
        """Count the reels that the trade adds to the two stations' jobs."""
        count = 0
        for n, numbers in ((trade.quick, trade.given), (trade.slow, trade.taken)):
            parts = {self._placements[number].part for number in numbers}
            count += len(parts - {feeder.part for feeder in self.places[n].job.feeders})
        return count

    def _shares_after(self, trade: _Trade) -> list[Share]:
        shares = [place.share for place in self.places]
        shares[trade.slow] = sorted({*shares[trade.slow], *trade.taken} - trade.given)
        shares[trade.quick] = sorted({*shares[trade.quick], *trade.given} - trade.taken)
        return shares
