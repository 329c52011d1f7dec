"""Sub-tours before they get their PCB points, and the nozzle pairs that they use."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

# A pair is the paper's (L_z, R_z). On the head, None is a bare pipette. In a sub-tour, it is a
# pipette that carries no part.
Pair = tuple[str | None, str | None]
BARE: Pair = (None, None)


class Grip(NamedTuple):
    """What one pipette does in a sub-tour."""

    nozzle: str
    feeder: int
    """An index into `Rig.feeders`."""
    mechanical: bool
    """Whether the part is aligned on the fly, and not by a camera."""


class Tour(NamedTuple):
    """A sub-tour that has its grips, but no PCB points yet."""

    left: Grip | None
    right: Grip | None

    @property
    def pair(self) -> Pair:
        left, right = self
        return left.nozzle if left else None, right.nozzle if right else None

    @property
    def grips(self) -> list[Grip]:
        return [grip for grip in self if grip]

    @property
    def single(self) -> bool:
        return None in self

    def mirrored(self) -> "Tour":
        return Tour(self.right, self.left)


# Sub-tours in order, each with how often it is repeated. Counting the repeats keeps the work
# of steps 3 to 9 the same for any number of PCB points.
Tours = Counter[Tour]


def replace(tours: Tours, old: Iterable[Tour], new: Iterable[Tour]) -> None:
    """Turn the `old` sub-tours into the `new` ones, as many times as there are enough of them."""
    needed = Counter(old)
    times = min(tours[tour] // count for tour, count in needed.items())
    for tour, count in needed.items():
        tours[tour] -= times * count
        if not tours[tour]:
            del tours[tour]
    for tour in new:
        tours[tour] += times


def by_pair(tours: Tours) -> dict[Pair, Tours]:
    """Group the sub-tours by nozzle pair. A reverse pair is mirrored into the earlier one."""
    groups: dict[Pair, Tours] = {}
    for tour, count in tours.items():
        left, right = pair = tour.pair
        if pair not in groups and (right, left) in groups:
            groups[right, left][tour.mirrored()] += count
        else:
            groups.setdefault(pair, Tours())[tour] += count
    return groups


def pair_uses(tours: Tours) -> Counter[Pair]:
    """Count the sub-tours that use each nozzle pair, whichever way round."""
    uses: Counter[Pair] = Counter()
    for tour, count in tours.items():
        left, right = tour.pair
        for pair in {(left, right), (right, left)}:
            uses[pair] += count
    return uses


def refitted(head: Pair, pair: Pair) -> Pair:
    """Return the head during a sub-tour of `pair`. An idle pipette keeps its nozzle."""
    return pair[0] or head[0], pair[1] or head[1]
