"""The Python side of `walks.py` and `filling.py`: it makes their arrays for a scene."""

from itertools import combinations

import numpy as np

from hp110_scheduler.arrays import NONE, Ints, Records
from hp110_scheduler.jit.kernels import ints
from hp110_scheduler.jit.rng import new_rng
from hp110_scheduler.timing.packed import nozzle_on, packed_head, refitted
from hp110_scheduler.timing.records import empty_trips, nozzle_names
from hp110_scheduler.travel.annealer import SPARE_TRIPS, new_sequence
from hp110_scheduler.travel.kernels.whole_trips import PIPETTES
from hp110_scheduler.travel.scene import Scene
from hp110_scheduler.travel.starts.filling import (
    CLASS,
    FEEDER,
    LEFT,
    NEED,
    Stock,
    choose_feeders,
)
from hp110_scheduler.travel.starts.walks import CLASSES, HEAD, TERMS, TRIPS, Walks, find_walk

# Reels of one part share its placements if their trips are no longer than this many times the best.
_AS_NEAR = 1.25
_SPARE_REFITS = 64


class Starter:
    """Makes first sequences for one scene."""

    def __init__(self, scene: Scene, seed: int) -> None:
        self._scene, self._rng = scene, new_rng(seed)
        job = scene.supplied
        self._fitted = packed_head(job.fitted, nozzle_names(job.nozzles))
        draws, tier = _draws(scene)
        fits = scene.sources["fits"][draws[:, FEEDER]]
        masks, mask = np.unique(fits, return_inverse=True)
        classes, draws[:, CLASS] = np.unique(tier * len(masks) + mask, return_inverse=True)
        x, y = scene.feeder_points[draws[:, FEEDER]].T
        bank = scene.feeders["bank"][draws[:, FEEDER]]
        self._draws = draws[np.lexsort((x + y, bank, draws[:, CLASS]))]
        self._class_start = np.searchsorted(self._draws[:, CLASS], np.arange(len(classes) + 1))
        self._tier_start = np.searchsorted(classes // len(masks), np.arange(tier.max() + 2))
        self._fits = masks[classes % len(masks)]
        self._sizes = np.add.reduceat(self._draws[:, LEFT], self._class_start[:-1])
        self._round_ms = np.average(scene.round_ms[draws[:, FEEDER]], weights=draws[:, LEFT])

    def walk(self, steps: int, trip_share: float) -> Ints:
        """Return the batches of a good walk, if each trip costs this share of a trip's travel."""
        scene, classes, terms = self._scene, len(self._fits), np.zeros(1, TERMS)[0]
        terms.trip_ms = trip_share * self._round_ms + 1
        terms.change_ms, terms.visit_ms = scene.drive.change_ms, scene.detour_ms
        terms.pipettes, terms.fitted = scene.pipettes, self._fitted
        walks = Walks(
            terms=terms,
            nozzles=scene.nozzles,
            tier_start=self._tier_start,
            fits=self._fits,
            sizes=self._sizes,
            left=ints(classes),
            users=ints(classes),
            able=ints(classes),
            later=ints(len(scene.nozzles)),
            serving=ints(scene.pipettes),
            refits=ints(4, scene.pipettes * classes + _SPARE_REFITS, 4),
            lengths=ints(4),
            batches=ints(len(scene.tasks), CLASSES + scene.pipettes),
            rng=self._rng,
        )
        find_walk(walks, steps)
        return walks.batches[: terms.batches].copy()

    def swaps(self) -> list[tuple[int, int]]:
        """Return the pairs of pipettes that can trade roles, because the same nozzles fit both."""
        fitting = self._scene.nozzles[:, PIPETTES]
        kinds = [(fitting >> pipette & 1).tobytes() for pipette in range(self._scene.pipettes)]
        return [(p, q) for p, q in combinations(range(len(kinds)), 2) if kinds[p] == kinds[q]]

    def filled(self, batches: Ints, spots: Records) -> tuple[float, Records]:
        """Fill a walk's trips, and return their time with these spots, and the trips in order.

        Each load has a need in place of its placement.
        """
        scene = self._scene
        trips = empty_trips(int(batches[:, TRIPS].sum()) + SPARE_TRIPS, self._fitted)
        stock = Stock(
            draws=self._draws.copy(),
            class_start=self._class_start,
            open_from=self._class_start.copy(),
            draw_of=np.full(len(scene.feeders), NONE, np.int64),
            chosen=ints(scene.pipettes),
            mates=scene.mates,
            rng=self._rng,
        )
        return choose_feeders(new_sequence(scene, trips, spots), stock, batches), trips


def swapped(batches: Ints, one: int, other: int) -> Ints:
    """Return the same walk, with two pipettes trading their roles."""
    moved = batches.copy()
    heads = batches[:, HEAD].tolist()
    for pipette, role in (one, other), (other, one):
        moved[:, CLASSES + pipette] = batches[:, CLASSES + role]
        moved[:, HEAD] = [
            refitted(new, pipette, nozzle_on(old, role))
            for new, old in zip(moved[:, HEAD].tolist(), heads, strict=True)
        ]
    return moved


def _draws(scene: Scene) -> tuple[Ints, Ints]:
    """Share each need out among its part's feeders, and return the draws with their tiers."""
    _, first, sizes = np.unique(scene.tasks["need"], return_index=True, return_counts=True)
    part, tier = scene.tasks["part"][first], scene.tasks["tier"][first]
    feeders = np.bincount(scene.sources["part"])
    draws = np.zeros((len(first), 4), np.int64)
    draws[:, NEED], draws[:, LEFT] = np.arange(len(first)), sizes
    draws[:, FEEDER] = np.unique(scene.sources["part"], return_index=True)[1][part]

    # A part with several feeders takes first those whose nozzles most other parts can use.
    bits = scene.sources["fits"][:, None] >> np.arange(len(scene.nozzles)) & 1
    custom = (bits * (sizes @ bits[draws[:, FEEDER]])).max(axis=1)
    ranked: dict[int, list[int]] = {}
    for feeder in np.lexsort((scene.round_ms, -custom)).tolist():
        ranked.setdefault(int(scene.sources["part"][feeder]), []).append(feeder)
    stock, fits = scene.sources["stock"].tolist(), scene.sources["fits"].tolist()
    round_ms, split = scene.round_ms.tolist(), []
    is_split = feeders[part] > 1
    for need, its_part, size in np.column_stack([draws[:, NEED], part, sizes])[is_split].tolist():
        best, *_ = choices = [feeder for feeder in ranked[its_part] if stock[feeder]]
        alike = [
            f for f in choices if fits[f] == fits[best] and round_ms[f] <= _AS_NEAR * round_ms[best]
        ]
        taken = dict.fromkeys(choices, 0)
        for most, some in (-(-size // len(alike)), alike), (size, choices):
            for feeder in some:
                count = min(most, size - sum(taken.values()), stock[feeder])
                taken[feeder], stock[feeder] = taken[feeder] + count, stock[feeder] - count
        split += [(feeder, need, 0, count) for feeder, count in taken.items() if count]
    draws = np.vstack([draws[~is_split], np.array(split, np.int64).reshape(-1, 4)])
    return draws, tier[draws[:, NEED]]
