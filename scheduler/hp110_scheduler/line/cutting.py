"""Splits that sort the placements into one row, and cut that row into runs of equal time.

The row goes by priority, then by *group*, and then across the board or from part to part. A group
is the placements that need the same nozzles, or that share a head in a plan of the whole job. So a
station changes few nozzles, and parts that pair well stay together, which the integer program
cannot see. A cut takes no account of what a station can place. If it breaks a rule, it is dropped.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from random import Random
from statistics import fmean
from typing import Literal, NamedTuple

from hp110_protocol.schedule import Schedule
from hp110_scheduler.line.problem import Problem
from hp110_scheduler.line.stations import Split

_HALVINGS = 20
# A part with at least this many placements is worth a reel on several stations.
_BUSY = 8

_Group = tuple[object, ...]


class Recipe(NamedTuple):
    """One way to sort the placements."""

    groups: Literal["nozzles", "heads"]
    within: Literal["across", "across, by part", "busy first", "quiet first", "by chance"]
    """The order within a group. Only `across` shares the busy parts out among the stations."""
    is_reversed: bool = False
    """The order within a group is turned round."""


_FIRST_RECIPES = (
    Recipe("nozzles", "across"),
    Recipe("heads", "across"),
    Recipe("nozzles", "quiet first"),
    Recipe("heads", "across", is_reversed=True),
    Recipe("nozzles", "across", is_reversed=True),
    Recipe("heads", "across, by part"),
    Recipe("nozzles", "across, by part"),
    Recipe("nozzles", "busy first"),
)


class Cutter:
    """Makes splits by recipes, and learns from their real times where to cut."""

    def __init__(self, problem: Problem, guide: Schedule | None, rng: Random) -> None:
        """Group the placements, ready to be cut into the stations' shares.

        `guide` is a plan of the whole job on one station, if there is one.
        """
        self._problem, self._rng = problem, rng
        self._placements = problem.stations[0].whole.placements
        self._groups = {"nozzles": self._by_nozzles()}
        if guide and (by_heads := self._by_heads(guide)).keys() == self._groups["nozzles"].keys():
            self._groups["heads"] = by_heads
        self.recipes = self._all_recipes()
        """Those to try, the likeliest first and without end."""
        self._extra_ms: dict[Recipe, list[float]] = {}
        """By recipe and station: what it took beyond its placements' rough times."""

    def split(self, recipe: Recipe) -> Split | None:
        """Return the split by this recipe, or None if it breaks a rule."""
        stations, pieces = self._problem.stations, self._pieces(recipe)
        # A recipe that has not been tried goes by the latest that has.
        known = [[0.0] * len(stations), *self._extra_ms.values()]
        extras_ms = self._extra_ms.get(recipe, known[-1])
        costs_ms = [[self._work_ms(p, n) for p in pieces] for n in range(len(stations))]
        low_ms, high_ms = 0.0, max(extras_ms) + max(map(sum, costs_ms))
        for _ in range(_HALVINGS):
            middle_ms = (low_ms + high_ms) / 2
            is_enough = _ends(costs_ms, extras_ms, middle_ms)[-1] == len(pieces)
            low_ms, high_ms = (low_ms, middle_ms) if is_enough else (middle_ms, high_ms)
        split, start = list[list[int]](), 0
        for station, end in zip(stations[:-1], _ends(costs_ms, extras_ms, high_ms), strict=False):
            end = self._end_of_a_trip(pieces, start, end, station.whole.machine.pipette_count)
            split.append([number for piece in pieces[start:end] for number in piece])
            start = end
        split.append([number for piece in pieces[start:] for number in piece])
        return split if self._problem.allows(split) else None

    def learn(self, recipe: Recipe, split: Split, times_ms: Sequence[int]) -> None:
        """Take note of a split's real times, so that the next one is more even."""
        self._extra_ms[recipe] = [
            time_ms - self._work_ms(share, station)
            for station, (share, time_ms) in enumerate(zip(split, times_ms, strict=True))
        ]

    def _end_of_a_trip(
        self, pieces: Sequence[Sequence[int]], start: int, end: int, pipettes: int
    ) -> int:
        """Move a run's end by a few pieces, if that leaves the station no half-empty trip."""
        end = max(start, end)
        near = range(max(end - pipettes // 2, start + 1), min(end + pipettes // 2 + 1, len(pieces)))
        full = [at for at in near if not sum(map(len, pieces[start:at])) % pipettes]
        return min(full, key=lambda at: abs(at - end) + self._rng.random(), default=end)

    def _all_recipes(self) -> Iterator[Recipe]:
        recipes = [recipe for recipe in _FIRST_RECIPES if recipe.groups in self._groups]
        # Where reels cost time, a split that shares no part is the likelier to win.
        if self._problem.reel_ms:
            recipes.sort(key=lambda recipe: recipe.within == "across")
        yield from recipes
        while True:
            recipe = self._rng.choice(recipes)
            yield recipe if recipe.within == "across" else recipe._replace(within="by chance")

    def _by_nozzles(self) -> dict[int, _Group]:
        """Group each placement that can be made by its nozzles, and by its need of a camera."""
        groups = {
            part: (tuple(sorted(station.nozzles_for(part))), station.needs_camera(part))
            for station in self._problem.stations
            for part in station.feeders
        }
        return {n: groups[p.part] for n, p in enumerate(self._placements) if p.part in groups}

    def _by_heads(self, guide: Schedule) -> dict[int, _Group]:
        """Group each placement by the head of its trip, and by whether that trip sees a camera."""
        numbers = {placement.ref: n for n, placement in enumerate(self._placements)}
        stops = [list(trips) for _, trips in groupby(guide.subtours, lambda trip: trip.head)]
        # A plan may as well run backwards. The busiest head comes first, like the smallest nozzle.
        if stops and len(stops[0]) < len(stops[-1]):
            stops.reverse()
        return {
            numbers[pick.ref]: (stop, any(p.alignment != "mechanical" for p in trip.picks))
            for stop, trips in enumerate(stops)
            for trip in trips
            for pick in trip.picks
        }

    def _pieces(self, recipe: Recipe) -> list[list[int]]:
        """Return the row of placements, in the pieces that no cut may divide."""
        problem, placements = self._problem, self._placements
        groups, needs = self._groups[recipe.groups], problem.stations[0].needs
        by_part: dict[tuple[int, str], list[int]] = defaultdict(list)
        for number in sorted(groups):
            by_part[placements[number].priority, placements[number].part].append(number)
        sign, row = -1 if recipe.is_reversed else 1, []
        for (priority, part), numbers in by_part.items():
            may_share = problem.most_stations[part] > 1
            is_busy = needs[part] >= _BUSY and problem.most_stations[part] == len(problem.stations)
            rank = self._rank(recipe, numbers)
            for piece in ([number] for number in numbers) if may_share else [numbers]:
                across_mm = problem.across_mm[piece[0]]
                group = groups[piece[0] if is_busy else numbers[0]]
                own_rank = across_mm if is_busy and recipe.within == "across" else rank
                row.append(((priority, group, sign * own_rank, part, sign * across_mm), piece))
        return [piece for _, piece in sorted(row)]

    def _rank(self, recipe: Recipe, numbers: Sequence[int]) -> float:
        """Return where the part with these placements comes within its group."""
        match recipe.within:
            case "busy first":
                return -len(numbers)
            case "quiet first":
                return len(numbers)
            case "by chance":
                return self._rng.random()
        return fmean(self._problem.across_mm[number] for number in numbers)

    def _work_ms(self, numbers: Sequence[int], station: int) -> float:
        able = self._problem.stations[station].feeders
        return self._problem.work_ms(
            [n for n in numbers if self._placements[n].part in able], station
        )


def _ends(
    costs_ms: Sequence[Sequence[float]], extras_ms: Sequence[float], cycle_ms: float
) -> list[int]:
    """Fill each station up to a cycle time, and return where their runs of pieces end."""
    ends, end = [], 0
    for time_ms, pieces_ms in zip(extras_ms, costs_ms, strict=True):
        while end < len(pieces_ms) and (time_ms := time_ms + pieces_ms[end]) <= cycle_ms:
            end += 1
        ends.append(end)
    return ends
