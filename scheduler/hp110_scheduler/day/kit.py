"""The kit list: what a day takes of each part, and which order the stock stops."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

from hp110_scheduler.day.runs import Day, Run
from hp110_scheduler.day.stock import Stocked, full_reel, number_key, parts_numbered, parts_served
from hp110_scheduler.setup.model.reels import PlannedReel, may_be_one_part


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
    reels: list[PlannedReel] = field(default_factory=list)
    uses: list[tuple[Run, int]] = field(default_factory=list)
    """Each run that needs it, with the parts a board."""
    other_names: tuple[str, ...] = ()
    """What other jobs call it. A number that they share shows that it is the same part."""
    allowance: int = 0
    """Extra parts, for those that are wasted."""
    reel_size: int | None = None
    """As the stock gives it."""
    stock: int | None = None
    """None without a stock table. Parts that only a name matches to a row share that row."""
    is_in_stock_table: bool = False
    short: int = 0
    """How many the stock lacks, allowance included."""
    stops: list[Stop] = field(default_factory=list)

    @property
    def names(self) -> tuple[str, ...]:
        return self.part, *self.other_names

    def taken_by_a_board(self, run: Run) -> int:
        return sum(count for each, count in self.uses if each is run)

    @property
    def placed(self) -> int:
        return sum(run.order.boards * count for run, count in self.uses)

    @property
    def quantity(self) -> int:
        return self.placed + self.allowance

    @property
    def full_reel(self) -> int:
        if self.reel_size or not self.reels:
            return self.reel_size or full_reel(None, is_tray=False)
        return full_reel(self.reels[0].tape_width_mm, self.reels[0].feeder.tray)

    @property
    def reel_changes(self) -> int:
        """Count how often a reel runs out. One whose count no job gives is taken to be full."""
        at_first = sum(self.full_reel if r.quantity is None else r.quantity for r in self.reels)
        return max(-((at_first - self.quantity) // self.full_reel), 0) if self.reels else 0


@dataclass(frozen=True)
class Kit:
    """What a day takes from the store."""

    lines: list[KitLine]
    """One for each part, in the order of first use."""
    unmatched: list[Stocked]
    """The rows of the stock that are of no part of this day."""


def kit_of(day: Day, waste_percent: float, stock: Sequence[Stocked] | None = None) -> Kit:
    """Return the day's kit. With a `stock`, its lines also say what is short."""
    lines = _merged(day, _lines(day), stock or ())
    for line in lines:
        line.allowance = math.ceil(round(line.placed * waste_percent / 100, 6))
    if stock is None:
        return Kit(lines, [])
    served = [[lines[place] for place in places] for places in parts_served(lines, stock)]
    for pool in _connected(lines, served):
        rows = [row for row, its in zip(stock, served, strict=True) if its and its[0] in pool]
        have = sum(row.quantity for row in rows)
        for line in pool:
            line.stock, line.is_in_stock_table = have, bool(rows)
            line.reel_size = max((row.reel_size or 0 for row in rows), default=0) or None
        _share_shortage(day, pool, have)
        _find_stops(day, pool, have)
    return Kit(lines, [row for row, its in zip(stock, served, strict=True) if not its])


def _lines(day: Day) -> list[KitLine]:
    by_part: dict[str, list[KitLine]] = defaultdict(list)
    lines = []
    for run in day.runs:
        number, job = run.member.number, run.member.job
        given = {part.id: part.numbers for part in job.parts}
        reels: dict[str, list[PlannedReel]] = defaultdict(list)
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


def _merged(day: Day, lines: Sequence[KitLine], stock: Sequence[Stocked]) -> list[KitLine]:
    """Make one line of those that share a number, or whose numbers one row of the stock lists."""
    by_number: dict[str, list[KitLine]] = defaultdict(list)
    for line in lines:
        for number in line.numbers:
            by_number[number_key(number)].append(line)
    of_one_row = [[lines[place] for place in places] for places in parts_numbered(lines, stock)]
    merged = []
    for group in _connected(lines, [*by_number.values(), *of_one_row]):
        name, *other_names = dict.fromkeys(line.part for line in group)
        numbers: dict[str, str] = {}
        for number in (number for line in group for number in line.numbers):
            numbers.setdefault(number_key(number), number)
        reels = list(dict.fromkeys(reel for line in group for reel in line.reels))
        counts = ((run, sum(line.taken_by_a_board(run) for line in group)) for run in day.runs)
        uses = [(run, count) for run, count in counts if count]
        merged.append(KitLine(name, tuple(numbers.values()), reels, uses, tuple(other_names)))
    return merged


def _connected(lines: Sequence[KitLine], links: Iterable[Sequence[KitLine]]) -> list[list[KitLine]]:
    """Return the lines in groups, such that all the lines of each link are in one group."""
    group_of = {line: {line} for line in lines}
    for link in links:
        joined = set[KitLine]().union(*(group_of[line] for line in link))
        group_of.update(dict.fromkeys(joined, joined))
    groups: dict[int, list[KitLine]] = defaultdict(list)
    for line in lines:
        groups[id(group_of[line])].append(line)
    return list(groups.values())


def _share_shortage(day: Day, pool: Sequence[KitLine], have: int) -> None:
    """Give each missing part to the one line that would go without it, so that the lines add up."""
    placed: Counter[KitLine] = Counter()
    for run, line in product(day.runs, pool):
        before = placed[line] * line.quantity // line.placed
        placed[line] += line.taken_by_a_board(run) * run.order.boards
        wanted = placed[line] * line.quantity // line.placed - before
        line.short += max(wanted - have, 0)
        have = max(have - wanted, 0)


def _find_stops(day: Day, pool: Sequence[KitLine], have: int) -> None:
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
