"""A job's nozzles and feeders as numbers, with the time of every sub-tour that they allow."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np

from hp110_protocol.fields import Alignment
from hp110_protocol.job import Feeder, Head, Job
from hp110_protocol.machine import SimultaneousPickup, Timing
from hp110_scheduler import timing
from hp110_scheduler.alignment import quickest_alignments
from hp110_scheduler.optimiser.compiled import NONE, Floats, Ints

PICKUPS: tuple[timing.Pickup, ...] = get_args(timing.Pickup)


@dataclass(frozen=True)
class Tables:
    """Nozzles and feeders are known by their places in `nozzles` and `feeders`."""

    nozzles: tuple[str | None, ...]
    """The last, None, is *idle*: a bare pipette, or a nozzle that fits no feeder."""
    twins: int
    """A bit for each nozzle that both pipettes can carry at once."""
    feeders: tuple[Feeder, ...]
    alignments: tuple[tuple[Alignment, ...], ...]
    """By feeder: how its parts can be centred."""
    fits: Ints
    """By feeder: a bit for each nozzle that can pick from it."""
    single_ms: Floats
    """By feeder: a sub-tour with one part."""
    pair_ms: Floats
    """By the left pipette's feeder and the right one's."""
    change_ms: int

    def numbered(self, head: Head | None) -> tuple[int, int]:
        """The head's nozzles, or NONE twice if it is not yet fitted."""
        if head is None:
            return NONE, NONE
        left, right = (
            self.nozzles.index(nozzle if nozzle in self.nozzles else None)
            for nozzle in (head.left, head.right)
        )
        return left, right


def tables_of(job: Job, feeders: Sequence[Feeder]) -> Tables:
    """`feeders` are those that can supply the job, as `supply_of` gives them."""
    by_id = {package.id: package for package in job.packages}
    packages = [by_id[feeder.package] for feeder in feeders]
    holders = [frozenset(package.nozzles) for package in packages]
    nozzles = [n for n in job.nozzles if any(n.id in names for names in holders)]
    alignments = tuple(tuple(sorted(set(package.alignment))) for package in packages)
    times = job.machine.timing_ms

    kinds = sorted(set(alignments))
    kind = np.array([kinds.index(allowed) for allowed in alignments])
    place_ms = np.array([[_place_ms(times, a, b) for b in (*kinds, ())] for a in kinds], float)
    pick_ms = np.array([timing.pick_ms(times, pickup) for pickup in PICKUPS], float)
    pickups = _pickups(job.machine.simultaneous_pickup, feeders)
    return Tables(
        nozzles=(*(nozzle.id for nozzle in nozzles), None),
        twins=_bits([*(nozzle.copies > 1 for nozzle in nozzles), True]),
        feeders=tuple(feeders),
        alignments=alignments,
        fits=np.array([_bits([n.id in names for n in nozzles]) for names in holders], np.int64),
        single_ms=place_ms[kind, -1] + timing.pick_ms(times, None),
        pair_ms=place_ms[np.ix_(kind, kind)] + pick_ms[pickups],
        change_ms=times.nozzle_change,
    )


def _bits(flags: Sequence[bool]) -> int:
    return sum(flag << bit for bit, flag in enumerate(flags))


def _place_ms(times: Timing, left: Sequence[Alignment], right: Sequence[Alignment]) -> int:
    return timing.place_ms(times, timing.vision_kind(*quickest_alignments(times, left, right)))


def _pickups(rule: SimultaneousPickup, feeders: Sequence[Feeder]) -> Ints:
    """For each left and right feeder, the place of their kind of pickup in `PICKUPS`."""
    banks = [feeder.bank for feeder in feeders]
    bank = np.array([banks.index(name) for name in banks])
    x_mm, y_mm = np.array([(feeder.x_mm, feeder.y_mm) for feeder in feeders]).T
    same_bank = bank[:, None] == bank
    pickups = np.where(same_bank, PICKUPS.index("SF"), PICKUPS.index("DF"))
    # The timing model is asked only about feeders that are near enough to be in doubt.
    apart_mm = np.hypot(x_mm[:, None] - x_mm, y_mm[:, None] - y_mm)
    near = same_bank & (apart_mm <= rule.gap_mm + rule.tolerance_mm + 1)
    lefts, rights = np.nonzero(near)
    pickups[near] = [
        PICKUPS.index(timing.pickup_kind(rule, feeders[left], feeders[right]))
        for left, right in zip(lefts.tolist(), rights.tolist(), strict=True)
    ]
    return pickups
