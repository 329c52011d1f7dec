"""What a split is made for, and the rules that it must keep."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from hp110_scheduler.line.rates import Rates
from hp110_scheduler.line.stations import Split, Station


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

    def allows(self, split: Split) -> bool:
        """Whether each station can place its share in its turn, from reels that there are."""
        shares = [[self.stations[0].whole.placements[n] for n in share] for share in split]
        parts = [{placement.part for placement in share} for share in shares]
        priorities = [[placement.priority for placement in share] for share in shares if share]
        holders = Counter(part for each in parts for part in each)
        return (
            all(each <= s.feeders.keys() for each, s in zip(parts, self.stations, strict=True))
            and all(max(ours) <= min(theirs) for ours, theirs in pairwise(priorities))
            and all(count <= self.most_stations[part] for part, count in holders.items())
        )
