"""The shop's stock: which of its rows are of a part, and how many reels of it there are."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol

from hp110_protocol.job import Feeder, Job
from hp110_protocol.machine import DEFAULT_TAPE_WIDTH_MM

# Assumed where the stock does not say: the parts on a full reel, by the widest tape that has them.
_FULL_REEL = {8: 4000, 12: 1000, 16: 1000, 24: 500, math.inf: 250}
_FULL_TRAY = 90


class Stocked(Protocol):
    """One row of a shop's stock."""

    @property
    def part(self) -> str: ...
    @property
    def numbers(self) -> Sequence[str]: ...
    @property
    def quantity(self) -> int: ...
    @property
    def reel_size(self) -> int | None: ...
    @property
    def reels(self) -> int | None: ...


class Named(Protocol):
    """A part as jobs know it."""

    @property
    def names(self) -> Sequence[str]: ...
    @property
    def numbers(self) -> Sequence[str]: ...


class ReelPool(NamedTuple):
    """The reels that the shop has of a part. Names that mean one part share one pool."""

    name: str
    reels: int


class _Part(NamedTuple):
    names: Sequence[str]
    numbers: Sequence[str]


def parts_served(parts: Sequence[Named], stock: Sequence[Stocked]) -> list[list[int]]:
    """Return the places of the parts that each row is of. A number counts before a name."""
    by_name: dict[str, list[int]] = defaultdict(list)
    for place, part in enumerate(parts):
        for name in part.names:
            by_name[_plain(name)].append(place)
    return [
        numbered
        or [n for n in by_name.get(_plain(row.part), ()) if not (parts[n].numbers and row.numbers)]
        for row, numbered in zip(stock, parts_numbered(parts, stock), strict=True)
    ]


def parts_numbered(parts: Sequence[Named], stock: Sequence[Stocked]) -> list[list[int]]:
    """Return, for each row, the places of the parts that have one of its numbers."""
    by_number: dict[str, list[int]] = defaultdict(list)
    for place, part in enumerate(parts):
        for number in part.numbers:
            by_number[number_key(number)].append(place)
    return [
        [n for number in (*row.numbers, row.part) for n in by_number.get(number_key(number), ())]
        for row in stock
    ]


def reel_pools(jobs: Iterable[Job], stock: Sequence[Stocked]) -> dict[str, ReelPool]:
    """Return the pool of each part that has a feeder. One that the stock lacks gets one reel."""
    feeders: dict[str, Feeder] = {}
    numbers: dict[str, list[str]] = defaultdict(list)
    for job in jobs:
        feeders |= {feeder.part: feeder for feeder in job.feeders}
        for part in job.parts:
            numbers[part.id] += part.numbers
    names = list(feeders)
    served = parts_served([_Part([name], numbers[name]) for name in names], stock)
    pool_of = {name: name for name in names}
    for places in served:
        for pool in {pool_of[names[n]] for n in places[1:]}:
            same = (name for name in names if pool_of[name] == pool)
            pool_of |= dict.fromkeys(same, pool_of[names[places[0]]])
    counts: dict[str, int] = defaultdict(int)
    for row, places in zip(stock, served, strict=True):
        if places:
            feeder = feeders[names[places[0]]]
            size = row.reel_size or full_reel(feeder.tape_width_mm, feeder.tray)
            counts[pool_of[feeder.part]] += (
                -(-row.quantity // size) if row.reels is None else row.reels
            )
    return {name: ReelPool(pool, max(counts[pool], 1)) for name, pool in pool_of.items()}


def full_reel(tape_width_mm: float | None, is_tray: bool) -> int:
    """Return the number of parts that a full reel or tray is assumed to hold."""
    width_mm = tape_width_mm or DEFAULT_TAPE_WIDTH_MM
    by_tape = next(parts for widest, parts in _FULL_REEL.items() if width_mm <= widest)
    return _FULL_TRAY if is_tray else by_tape


def number_key(number: str) -> str:
    """Return what two spellings of one part number have in common."""
    return _plain(number).casefold()


def _plain(name: str) -> str:
    """Tidy a name's spaces. It keeps its case, which tells milliohms from megohms."""
    return " ".join(name.split())
