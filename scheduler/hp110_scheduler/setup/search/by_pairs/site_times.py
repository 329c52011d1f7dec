"""What one job's sub-tours take from any sites, asked of its timing model once and kept in tables.

A sub-tour's time is split into the way to its first feeder, the hop to the second, and all that
follows, so that a few look-ups price any two feeders at any two sites. In the paper's model that
is exact. With motion the board's end of each move is a mean over the placements.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hp110_protocol.fields import Alignment
from hp110_protocol.job import Feeder, Job, Placement
from hp110_protocol.machine import Machine, SimultaneousPickup
from hp110_scheduler import timing
from hp110_scheduler.arrays import NONE, Floats, Ints, points_of
from hp110_scheduler.inputs.supply import Supply
from hp110_scheduler.setup.model.banks import Position
from hp110_scheduler.timing import PICKUPS, Averages, Gantry, model_of, vision_kind
from hp110_scheduler.trips import ALIGNMENTS

Times = NDArray[np.int32]
LEFT, RIGHT, AT_ONCE = 0, 1, 2

# So many placements stand for the whole board, so many for each part's own, and at most about so
# many for all parts together.
_BOARD_SAMPLE, _PART_SAMPLE, _MAX_SAMPLE = 32, 16, 640
# Times are capped here, which keeps a sum of several within 32 bits.
_MAX_MS = 2**28

# The ways in which a package may be centred.
_Kind = tuple[Alignment, ...]


class SiteTimes(NamedTuple):
    """One job's tables of times, in whole milliseconds.

    Feeders are known by their places in the supply.
    """

    kind: Ints
    """By feeder: its kind. The feeders of one kind can be centred in the same ways."""
    single_ms: Times
    """By kind and site: the time of a whole sub-tour with one part."""
    approach_ms: Times
    """By pipette and site: the time from the board until it has picked there."""
    hop_ms: Times
    """By the left pipette's site and the right one's: the time of the second pick, or NONE if both
    pick at once.
    """
    onward_ms: Times
    """The time from the second pick until the first part is placed.

    It is by the left kind, the right kind, the pipette that picks second, and that pipette's site.
    For a simultaneous pickup, use AT_ONCE + pipette: the two pipettes' entries then add up to the
    time from the board until the first part is placed.
    """
    second_ms: Times
    """By the left feeder and the right one: the time to place the second part."""
    visit_ms: int
    """What the detour to the tool bank adds to a sub-tour."""

    def longest_ms(self) -> int:
        """Return a time that no sub-tour exceeds."""
        pair = self.approach_ms, self.hop_ms, self.onward_ms, self.onward_ms, self.second_ms
        return sum(int(times.max()) for times in (*pair, self.single_ms))


def site_times(job: Job, supply: Supply, sites: Sequence[Position]) -> SiteTimes:
    packages = {package.id: tuple(sorted(set(package.alignment))) for package in job.packages}
    allowed = [packages[feeder.package] for feeder in supply.feeders]
    kinds, model = sorted(set(allowed)), model_of(job.machine)
    if isinstance(model, Gantry):
        tables, visit_ms = _Travel(job, model, supply, sites).tables(kinds)
    else:
        tables, visit_ms = _by_averages(model, kinds, len(sites), len(allowed)), 0
    single_ms, approach_ms, onward_ms, second_ms = map(_whole, tables)
    kind = np.array([kinds.index(options) for options in allowed], np.int64)
    hop_ms = _hop_ms(job.machine, tuple(sites))
    return SiteTimes(kind, single_ms, approach_ms, hop_ms, onward_ms, second_ms, visit_ms)


def _whole(times_ms: Floats) -> Times:
    return np.ascontiguousarray(np.rint(np.minimum(times_ms, _MAX_MS)), np.int32)


@lru_cache(maxsize=2)
def pickups_between(rule: SimultaneousPickup, sites: tuple[Position, ...]) -> NDArray[np.int8]:
    """Return the kind of pickup, as a place in `PICKUPS`, for each left site and right site."""
    feeders = [Feeder.model_construct(id=str(n), **at._asdict()) for n, at in enumerate(sites)]
    return timing.pickup_kinds(rule, feeders).astype(np.int8)


@lru_cache(maxsize=2)
def _hop_ms(machine: Machine, sites: tuple[Position, ...]) -> Times:
    model, t = model_of(machine), machine.timing_ms
    pickups = pickups_between(machine.simultaneous_pickup, sites)
    if isinstance(model, Gantry):
        left, right = (model.over(points_of(sites), pipette) for pipette in (LEFT, RIGHT))
        hop_ms = np.array([model.between_ms(start, right) for start in left])
        np.fill_diagonal(hop_ms, np.maximum(hop_ms.diagonal(), t.feeder_advance))
        hop_ms += t.pickup + 2 * t.axis
    else:
        by_pickup = [timing.pick_ms(t, pickup) - timing.pick_ms(t, None) for pickup in PICKUPS]
        hop_ms = np.array(by_pickup, np.float64)[pickups]
    return _whole(np.where(pickups == PICKUPS.index("SP"), NONE, hop_ms))


def _by_averages(
    model: Averages, kinds: Sequence[_Kind], sites: int, feeders: int
) -> tuple[Floats, ...]:
    def placing_ms(left: _Kind, right: _Kind) -> float:
        ways = model.quickest_alignments(left, right)
        return timing.place_ms(model.times, vision_kind(ways[0], ways[1]))

    def onward_row(left: _Kind, right: _Kind) -> list[float]:
        # Of a simultaneous pickup's two entries, one is the picking and one the placing.
        rest_ms = placing_ms(left, right)
        return [rest_ms, rest_ms, first_ms, rest_ms]

    first_ms, everywhere = timing.pick_ms(model.times, None), np.ones(sites)
    onward_ms = [[onward_row(left, right) for right in kinds] for left in kinds]
    return (
        np.multiply.outer([first_ms + placing_ms(kind, ()) for kind in kinds], everywhere),
        np.multiply.outer([first_ms, first_ms], everywhere),
        np.multiply.outer(onward_ms, everywhere),
        np.zeros((feeders, feeders)),
    )


class _Travel:
    """The tables of a machine with motion."""

    def __init__(self, job: Job, model: Gantry, supply: Supply, sites: Sequence[Position]) -> None:
        self._model, self._supply, self._pipettes = model, supply, job.machine.pipettes
        self._placements = [placement for tier in supply.tiers for placement in tier]
        points = points_of(_sample(self._placements, _BOARD_SAMPLE)) + model.board
        self._board = model.over(points, np.arange(len(points)) % self._pipettes)
        self._picks = model.over(points_of(sites)[None], np.array([[LEFT], [RIGHT]]))
        self._to_board_ms = self._mean_ms(self._picks)
        t = model.times
        self._pick_ms, self._place_ms = t.pickup + 2 * t.axis, t.placement + 2 * t.axis

    def tables(self, kinds: Sequence[_Kind]) -> tuple[tuple[Floats, ...], int]:
        approach_ms = self._to_board_ms + self._pick_ms
        single_ms = [
            np.min([approach_ms[p] + self._after_ms([(p, way)])[p] for p, way in singles], axis=0)
            for singles in (product(range(self._pipettes), kind) for kind in kinds)
        ]
        after_ms = {
            ways: [self._after_ms(looks) for looks in self._looks(*ways)]
            for ways in product(ALIGNMENTS, repeat=2)
        }
        onward_ms = np.empty((len(kinds), len(kinds), 4, approach_ms.shape[1]))
        for (a, left), (b, right) in product(enumerate(kinds), repeat=2):
            # By the pipette that picks second, then by the one that is over the site.
            best_ms = np.min([after_ms[ways] for ways in product(left, right)], axis=0)
            onward_ms[a, b, :AT_ONCE] = best_ms[LEFT, LEFT], best_ms[RIGHT, RIGHT]
            onward_ms[a, b, AT_ONCE:] = (approach_ms + best_ms.min(axis=0)) / 2
        return (np.array(single_ms), approach_ms, onward_ms, self._second_ms()), self._visit_ms()

    def _mean_ms(self, positions: Floats) -> Floats:
        """Return the mean time of a move between each position and the board."""
        mean_ms: Floats = self._model.between_ms(positions[..., None, :], self._board).mean(axis=-1)
        return mean_ms

    def _looks(self, left: Alignment, right: Alignment) -> Iterator[list[tuple[int, Alignment]]]:
        """Yield the camera stops if the left pipette picks second, and if the right one does."""
        at_once = vision_kind(left, right, self._model.sees_both) == "SV"
        looks = [(LEFT, left)] if at_once else [(LEFT, left), (RIGHT, right)]
        yield from (looks[::-1], looks)

    def _after_ms(self, looks: Sequence[tuple[int, Alignment]]) -> Floats:
        """Return the time from each site, past the cameras, until the first part is placed.

        The result is by pipette and site.
        """
        model, at = self._model, self._picks
        total_ms = np.full_like(self._to_board_ms, self._place_ms)
        for pipette, way in looks:
            if way != "mechanical":
                camera = model.over(model.cameras[ALIGNMENTS.index(way)], pipette)
                total_ms += model.between_ms(at, camera) + model.times.recognition
                at = camera
        return total_ms + (self._to_board_ms if at is self._picks else self._mean_ms(at))

    def _second_ms(self) -> Floats:
        """Return the time to place a second part, for each pair of feeders.

        The move is from one part's placements to the other's nearest, as a planner would pair them.
        """
        by_part: dict[str, list[Placement]] = defaultdict(list)
        for placement in self._placements:
            by_part[placement.part].append(placement)
        most = max(min(_PART_SAMPLE, _MAX_SAMPLE // len(by_part)), 2)
        samples = [_sample(placements, most) for placements in by_part.values()]
        points = points_of([placement for sample in samples for placement in sample])
        moves_ms = self._model.between_ms(points[:, None], self._model.over(points, RIGHT))
        np.fill_diagonal(moves_ms, moves_ms.max())
        sizes = np.array([len(sample) for sample in samples])
        starts = np.cumsum(sizes) - sizes
        means_ms = [
            np.add.reduceat(np.minimum.reduceat(moves, starts, axis=1), starts) / sizes[:, None]
            for moves in (moves_ms, moves_ms.T)
        ]
        number = {part: n for n, part in enumerate(by_part)}
        part = [number[feeder.part] for feeder in self._supply.feeders]
        second_ms: Floats = np.minimum(means_ms[0], means_ms[1].T)[np.ix_(part, part)]
        return second_ms + self._place_ms

    def _visit_ms(self) -> int:
        """Return the detour by the tool bank to the sites near the board, where reels will be."""
        near = self._to_board_ms[LEFT].argsort()[: len(self._supply.feeders)]
        onward_ms = self._model.between_ms(self._model.tool_bank, self._picks[LEFT, near])
        direct_ms = self._to_board_ms[LEFT, near]
        return max(round(self._mean_ms(self._model.tool_bank) + (onward_ms - direct_ms).mean()), 0)


def _sample(placements: Sequence[Placement], most: int) -> list[Placement]:
    count = min(len(placements), most)
    return [placements[n * len(placements) // count] for n in range(count)]
