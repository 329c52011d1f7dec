"""What a split is made for, and the rules that it must keep."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from hp110_scheduler.line.rates import Rates
from hp110_scheduler.line.stations import Share, Split, Station

# The stations change over side by side, so the one with the most new reels sets the time. Each
# reel also counts for this share of its cost, since somebody has to fetch it.
EACH_REEL = 0.2


@dataclass(frozen=True)
class Problem:
    stations: Sequence[Station]
    rates: Sequence[Rates]
    """By station."""
    most_stations: Mapping[str, int]
    """By each part that can be placed: how many stations may have a reel of it."""
    reel_ms: float
    """What putting a reel on costs, for each board."""
    across_mm: Sequence[float]
    """By placement: how far across the board it lies, from one bank of feeders to another."""

    def work_ms(self, numbers: Iterable[int], station: int) -> float:
        """Return the rough time of these placements on a station that can make them."""
        job, rates = self.stations[station].whole, self.rates[station]
        pipettes = job.machine.pipette_count
        return sum(rates.placement_ms(job.placements[n].part, pipettes) for n in numbers)

    def changeover_ms(self, split: Split) -> float:
        """Return what it costs, for each board, to put on the reels that a split lacks."""
        if not self.reel_ms:
            return 0.0
        counts = [
            sum(not station.has_on(part) for part in self._parts(share) & station.feeders.keys())
            for station, share in zip(self.stations, split, strict=True)
        ]
        return self.reel_ms * (max(counts) + EACH_REEL * sum(counts))

    def _parts(self, share: Share) -> set[str]:
        return {self.stations[0].whole.placements[number].part for number in share}

    def allows(self, split: Split) -> bool:
        """Say whether a split keeps the line's rules.

        Each station must be able to place its parts, priorities must not fall along the line, and
        no part may go to more stations than `most_stations` allows.
        """
        shares = [[self.stations[0].whole.placements[n] for n in share] for share in split]
        parts = list(map(self._parts, split))
        priorities = [[placement.priority for placement in share] for share in shares if share]
        holders = Counter(part for each in parts for part in each)
        return (
            all(each <= s.feeders.keys() for each, s in zip(parts, self.stations, strict=True))
            and all(max(ours) <= min(theirs) for ours, theirs in pairwise(priorities))
            and all(count <= self.most_stations[part] for part, count in holders.items())
        )
