"""Step 1, and the PCB points that are still to be scheduled."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from hp110_protocol.job import Placement
from hp110_scheduler.hybridns.rig import FeederSet, Rig, feeder_set

# Each part's PCB points, in the order in which they are placed.
Points = dict[str, deque[Placement]]


@dataclass(slots=True)
class Pending:
    """The paper's C, counted by part, and the stock that is left to serve it."""

    rig: Rig
    points: dict[str, int]
    stock: list[int]
    live: FeederSet
    """The feeders that have stock, and PCB points that wait for it."""

    @property
    def q(self) -> int:
        """The paper's Q: how many PCB points are left."""
        return sum(self.points.values())

    def copy(self) -> "Pending":
        return Pending(self.rig, self.points.copy(), self.stock.copy(), self.live)

    def take_singles(self, feeders: FeederSet) -> Counter[int]:
        """Schedule all that these feeders can supply, and say how much each gave."""
        taken: Counter[int] = Counter()
        while feeders := feeders & self.live:
            feeder = _first(feeders)
            part = self.rig.feeders[feeder].part
            taken[feeder] = min(self.points[part], self.stock[feeder])
            self._draw(feeder, part, taken[feeder])
        return taken

    def take_pairs(
        self, lefts: FeederSet, rights: FeederSet, partners: Sequence[FeederSet]
    ) -> dict[tuple[int, int], int]:
        """Pair each left feeder in turn with its partners on the right, until one runs out."""
        taken: dict[tuple[int, int], int] = {}
        feeders, points, stock = self.rig.feeders, self.points, self.stock
        while lefts := lefts & self.live:
            left = _first(lefts)
            lefts ^= 1 << left  # Take it out of the set.
            part, others = feeders[left].part, rights & partners[left]
            # A part's last PCB point cannot be paired with itself.
            if points[part] == 1:
                others &= ~self.rig.feeders_of[part]
            while (others := others & self.live) and self.live >> left & 1:
                right = _first(others)
                others ^= 1 << right
                other = feeders[right].part
                count = min(
                    points[part] // 2 if part == other else min(points[part], points[other]),
                    stock[left] // 2 if left == right else min(stock[left], stock[right]),
                )
                if count:
                    taken[left, right] = count
                    self._draw(left, part, count)
                    self._draw(right, other, count)
        return taken

    def _draw(self, feeder: int, part: str, count: int) -> None:
        self.points[part] -= count
        self.stock[feeder] -= count
        if not self.points[part]:
            self.live &= ~self.rig.feeders_of[part]
        elif not self.stock[feeder]:
            self.live &= ~(1 << feeder)


def _first(feeders: FeederSet) -> int:
    """Return the set's lowest member. `x & -x` clears all bits but the lowest that is set."""
    return (feeders & -feeders).bit_length() - 1


def step1_initialise(
    rig: Rig, placements: Iterable[Placement], stock: list[int]
) -> tuple[Pending, Points]:
    """Step 1: set Q, and sort the points by their larger coordinate, then by their smaller.

    The counters follow from `Pending`, so they are worked out whenever the pairs are ranked.
    """
    points: Points = defaultdict(deque)
    for point in sorted(placements, key=lambda p: (max(p.x_mm, p.y_mm), min(p.x_mm, p.y_mm))):
        points[point.part].append(point)
    live = feeder_set(f.part in points and stock[n] > 0 for n, f in enumerate(rig.feeders))
    return Pending(rig, {part: len(queue) for part, queue in points.items()}, stock, live), points
