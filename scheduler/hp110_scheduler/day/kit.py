"""The kit list: what a day takes of each part, and which order the stock stops."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from hp110_protocol.machine import DEFAULT_TAPE_WIDTH_MM
from hp110_scheduler.day.plan import Day, Run
from hp110_scheduler.setup.reels import Reel, may_be_one_part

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


class Stop(NamedTuple):
    """An order that the stock does not last through."""

    run: Run
    boards: int
    """Those that can be built first."""
    is_certain: bool
    """If not, it lasts provided that fewer parts are wasted than allowed for."""


@dataclass(eq=False)
class KitLine:
    """One part, over the whole day."""

    part: str
    numbers: tuple[str, ...]
    reels: list[Reel] = field(default_factory=list)
    uses: list[tuple[Run, int]] = field(default_factory=list)
    """Each run that needs it, with the parts a board."""
    allowance: int = 0
    """Extra parts, for those that are wasted."""
    reel_size: int | None = None
    """As the stock gives it."""
    stock: int | None = None
    """None without a stock table. Parts that share a number share their stock."""
    short: int = 0
    """How many the stock lacks, allowance included."""
    stops: list[Stop] = field(default_factory=list)

    @property
    def placed(self) -> int:
        return sum(run.order.boards * count for run, count in self.uses)

    @property
    def quantity(self) -> int:
        return self.placed + self.allowance

    @property
    def full_reel(self) -> int:
        if self.reel_size or not self.reels:
            return self.reel_size or _FULL_REEL[8]
        width_mm = self.reels[0].tape_width_mm or DEFAULT_TAPE_WIDTH_MM
        by_tape = next(parts for widest, parts in _FULL_REEL.items() if width_mm <= widest)
        return _FULL_TRAY if self.reels[0].feeder.tray else by_tape

    @property
    def reel_changes(self) -> int:
        """How often a reel runs out. One whose count no job gives is taken to be full."""
        at_first = sum(self.full_reel if r.quantity is None else r.quantity for r in self.reels)
        return max(-((at_first - self.quantity) // self.full_reel), 0) if self.reels else 0


def kit_of(day: Day, waste_percent: float, stock: Sequence[Stocked] | None = None) -> list[KitLine]:
    """A line for each part, in the order of first use."""
    lines = _lines(day)
    for line in lines:
        line.allowance = math.ceil(round(line.placed * waste_percent / 100, 6))
    for pool, rows in () if stock is None else _pools(lines, stock):
        have = sum(row.quantity for row in rows)
        for line in pool:
            line.stock = have
            line.reel_size = max((row.reel_size or 0 for row in rows), default=0) or None
            line.short = max(sum(each.quantity for each in pool) - have, 0)
        _draw(day, pool, have)
    return lines


def _lines(day: Day) -> list[KitLine]:
    by_part: dict[str, list[KitLine]] = defaultdict(list)
    lines = []
    for run in day.runs:
        number, job = run.member.number, run.member.job
        given = {part.id: part.numbers for part in job.parts}
        reels: dict[str, list[Reel]] = defaultdict(list)
        for reel in (reel for reel in run.setup.changeover.after if number in reel.feeders):
            reels[reel.feeder.part].append(reel)
        for part, count in Counter(placement.part for placement in job.placements).items():
            numbers = [*given.get(part, ()), *(n for reel in reels[part] for n in reel.numbers)]
            line = next((x for x in by_part[part] if may_be_one_part(numbers, x.numbers)), None)
            if line is None:
                lines.append(line := KitLine(part, ()))
                by_part[part].append(line)
            line.numbers = tuple(dict.fromkeys([*line.numbers, *numbers]))
            line.reels += [reel for reel in reels[part] if reel not in line.reels]
            line.uses.append((run, count))
    return lines


def _pools(
    lines: Sequence[KitLine], stock: Sequence[Stocked]
) -> Iterator[tuple[list[KitLine], list[Stocked]]]:
    """The lines that draw on the same rows, and those rows. A number counts before a name."""
    by_number: dict[str, list[KitLine]] = defaultdict(list)
    by_name: dict[str, list[KitLine]] = defaultdict(list)
    for line in lines:
        by_name[_plain(line.part)].append(line)
        for number in line.numbers:
            by_number[_key(number)].append(line)
    pool = {line: [line] for line in lines}
    rows: dict[KitLine, list[Stocked]] = defaultdict(list)
    for row in stock:
        found = [line for n in (*row.numbers, row.part) for line in by_number.get(_key(n), ())]
        named = by_name.get(_plain(row.part), ())
        found = found or [line for line in named if not (line.numbers and row.numbers)]
        if found:
            rows[found[0]].append(row)
            joined = list(dict.fromkeys(each for line in found for each in pool[line]))
            pool.update(dict.fromkeys(joined, joined))
    for line, joined in pool.items():
        if line is joined[0]:
            yield joined, [row for each in joined for row in rows[each]]


def _plain(name: str) -> str:
    """A name keeps its case, which tells milliohms from megohms."""
    return " ".join(name.split())


def _key(number: str) -> str:
    return _plain(number).casefold()


def _draw(day: Day, pool: Sequence[KitLine], have: int) -> None:
    """Draw the pool's stock run by run, and add a `Stop` for each run that is short."""
    placed = sum(line.placed for line in pool)
    with_waste = sum(line.quantity for line in pool)
    drawn = 0
    for run in day.runs:
        counts = {line: count for line in pool for each, count in line.uses if each is run}
        a_board, before = sum(counts.values()), drawn
        drawn += a_board * run.order.boards
        # Waste is spread evenly, so `drawn` parts use up `drawn * with_waste / placed`.
        if counts and drawn * with_waste > have * placed:
            is_certain = drawn > have
            usable = have if is_certain else have * placed // with_waste
            for line in counts:
                line.stops.append(Stop(run, max(usable - before, 0) // a_board, is_certain))
