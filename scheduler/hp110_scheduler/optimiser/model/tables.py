"""A job's nozzles and feeders as numbers, with the time of every sub-tour that they allow."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hp110_protocol.fields import Alignment, Fitted
from hp110_protocol.job import Feeder, Job
from hp110_scheduler.arrays import NONE, Floats, Ints
from hp110_scheduler.inputs.heads import ToolBank
from hp110_scheduler.timing import PICKUPS, Averages, pick_ms, pickup_kinds, vision_kind


@dataclass(frozen=True)
class Tables:
    """The tables of one job. Nozzles and feeders are known by their places in those fields."""

    nozzles: tuple[str | None, ...]
    """The nozzles' ids.

    The last, None, is *idle*: a bare pipette, or a nozzle that fits no feeder.
    """
    beside: Ints
    """By left nozzle: a bit for each one that the right pipette can carry at the same time."""
    feeders: tuple[Feeder, ...]
    alignments: tuple[tuple[Alignment, ...], ...]
    """By feeder: how its parts can be centred."""
    fits: Ints
    """By feeder: a bit for each nozzle that can pick from it."""
    single_ms: Floats
    """By feeder: the time of a sub-tour with one part."""
    pair_ms: Floats
    """By the left pipette's feeder and the right one's: the time of a sub-tour with both."""
    change_ms: int
    visit_ms: int = 0
    """The time of the way round by the tool bank. Changes that are made together share it."""

    @cached_property
    def feeders_of(self) -> dict[str, list[int]]:
        """By part: the numbers of its feeders, the quickest first."""
        numbers: dict[str, list[int]] = {}
        for number in np.argsort(self.single_ms, kind="stable").tolist():
            numbers.setdefault(self.feeders[number].part, []).append(number)
        return numbers

    @cached_property
    def stock(self) -> Floats:
        return np.array([np.inf if f.quantity is None else f.quantity for f in self.feeders], float)

    @cached_property
    def part(self) -> Ints:
        """By feeder: a number that is the same for all the feeders of one part."""
        return np.array([self.feeders_of[feeder.part][0] for feeder in self.feeders], np.int64)

    @cached_property
    def longest_ms(self) -> float:
        return float(max(self.pair_ms.max(), self.single_ms.max()))

    def numbered(self, head: Fitted | None) -> tuple[int, int]:
        """Return the numbers of the head's nozzles, or NONE twice if it is not yet fitted."""
        if head is None:
            return NONE, NONE
        left, right = (
            self.nozzles.index(nozzle if nozzle in self.nozzles else None)
            for nozzle in (*head, None)[:2]
        )
        return left, right


def tables_of(job: Job, feeders: Sequence[Feeder]) -> Tables:
    """Make a job's tables. `feeders` are those that can supply it, as `supply_of` gives them.

    The times are the paper's averages. A search with motion replaces them.
    """
    by_id = {package.id: package for package in job.packages}
    packages = [by_id[feeder.package] for feeder in feeders]
    holders = [frozenset(package.nozzles) for package in packages]
    bank = ToolBank(job)
    wanted = bank.usable & frozenset().union(*holders)
    nozzles = (*(nozzle.id for nozzle in job.nozzles if nozzle.id in wanted), None)
    alignments = tuple(tuple(sorted(set(package.alignment))) for package in packages)
    model, times = Averages(job.machine), job.machine.timing_ms

    kinds = sorted(set(alignments))
    kind = np.array([kinds.index(allowed) for allowed in alignments])
    place_ms = np.array([[_place_ms(model, a, b) for b in (*kinds, ())] for a in kinds], float)
    picking_ms = np.array([pick_ms(times, pickup) for pickup in PICKUPS], float)
    pickups = pickup_kinds(job.machine.simultaneous_pickup, feeders)
    return Tables(
        nozzles=nozzles,
        beside=np.array(
            [_bits([bank.can_carry(a, b) for b in nozzles]) for a in nozzles], np.int64
        ),
        feeders=tuple(feeders),
        alignments=alignments,
        fits=np.array([_bits([n in names for n in nozzles]) for names in holders], np.int64),
        single_ms=place_ms[kind, -1] + pick_ms(times, None),
        pair_ms=place_ms[np.ix_(kind, kind)] + picking_ms[pickups],
        change_ms=times.nozzle_change,
    )


def _bits(flags: Sequence[bool]) -> int:
    return sum(flag << bit for bit, flag in enumerate(flags))


def _place_ms(model: Averages, left: Sequence[Alignment], right: Sequence[Alignment]) -> float:
    ways = model.quickest_alignments(left, right)
    return model.vision_ms(vision_kind(ways[0], ways[1]))
