"""Tells apart the circuits of a file that holds a panel, in which each ref stands several times.

The copies of one ref are the *anchors*, one for each circuit. Any other ref belongs to the panel if
each of its copies lies at the same offset from an anchor, turned as that anchor is.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hp110_importer.board.items import Fate, Item, Need
from hp110_importer.board.positions.frame import Frame
from hp110_importer.plane import Grid, Point, bounds, mean, minus, plus, rotated

TOLERANCE_MM = 0.05


def find_circuits(items: Sequence[Item], frame: Frame) -> int:
    """Number the circuits of rows whose refs repeat, make refs unique, and count the circuits."""
    groups: defaultdict[str, list[Item]] = defaultdict(list)
    for item in items:
        if item.fate is not Fate.REPEAT:
            groups[item.ref].append(item)
    alike = [g for g in groups.values() if len({(i.value, i.row.footprint) for i in g}) == 1]
    sizes = Counter(len(group) for group in alike if group[0].is_part)
    size = max(sizes, key=lambda n: (sizes[n], -n), default=1)
    if size > 1:
        _assign_circuits([group for group in alike if len(group) == size], frame)
    for group in groups.values():
        strays = [item for item in group if item.is_part and item.circuit is None]
        for item in strays if sum(item.is_part for item in group) > 1 else ():
            item.hold(Need.DECISION, "its ref is repeated, but not as in the circuits of a panel")
    make_refs_unique(items)
    # A board that merely repeats a channel also has parts that belong to none.
    if size == 1 and all(item.row.circuit for item in items if item.fate is Fate.PLACED):
        for item in items:
            item.circuit = item.row.circuit
        return max((item.circuit or 1 for item in items), default=1)
    return size


class _Match(NamedTuple):
    """One way to give each circuit one of a ref's copies."""

    offset: Point
    """The step from the first anchor to its copy."""
    items: list[Item]
    """The ref's copies, in the order of the anchors."""


def _assign_circuits(groups: list[list[Item]], frame: Frame) -> None:
    """Number the circuits by rows and columns. Each group is the copies of one ref."""
    anchors = next(group for group in groups if group[0].is_part)
    choices = [matches for group in groups if (matches := list(_matches(group, anchors)))]
    if not choices:
        return
    chosen = _most_compact(choices)
    middle = mean(match.offset for match in chosen)

    def reading_order(index: int) -> Point:
        x_mm, y_mm = frame.along(_from_anchor(anchors[index], anchors[0], middle))
        return round(y_mm, 1), x_mm

    for circuit, index in enumerate(sorted(range(len(anchors)), key=reading_order), 1):
        for match in chosen:
            match.items[index].circuit = circuit


def _from_anchor(anchor: Item, first: Item, offset: Point) -> Point:
    return plus(anchor.point, rotated(offset, anchor.rotation_deg - first.rotation_deg))


def _matches(group: list[Item], anchors: list[Item]) -> Iterator[_Match]:
    grid = Grid(TOLERANCE_MM, ((item.point, item) for item in group))
    first = anchors[0]
    tried = set()
    # The anchor that refuted one offset is likely to refute the next, so it is asked first.
    order = list(range(len(anchors)))
    for offset in (minus(item.point, first.point) for item in group):
        if offset in tried:
            return  # copies at one point are no panel
        tried.add(offset)
        found: dict[int, Item] = {}
        for position, index in enumerate(order):
            if not (item := next(grid.near(_from_anchor(anchors[index], first, offset)), None)):
                order.insert(0, order.pop(position))
                break
            found[index] = item
        if len({id(item) for item in found.values()}) == len(anchors):
            yield _Match(offset, [found[index] for index in range(len(anchors))])


def _most_compact(choices: list[list[_Match]]) -> list[_Match]:
    """Choose one match for each ref, such that together they cover the least area.

    Where circuits are turned by 180°, a ref matches both in its anchor's own circuit and in the
    turned twin. The true matches all lie to one side, so each of the four sides is tried.
    """

    def area(matches: list[_Match]) -> float:
        low, high = bounds(match.offset for match in matches)
        return (high[0] - low[0] + 1) * (high[1] - low[1] + 1)

    sides = [
        [pick(matches, key=lambda match: match.offset[::step]) for matches in choices]
        for pick in (min, max)
        for step in (1, -1)
    ]
    return min(sides, key=area)


def make_refs_unique(items: Sequence[Item]) -> None:
    """Give each item a ref of its own.

    `R1#2` is R1 of circuit 2. `R1~2` is a second R1 that no circuit explains.
    """
    for item in items:
        if item.circuit:
            item.ref = f"{item.ref}#{item.circuit}"
    # Parts come first, so that a listed row never takes a part's own ref.
    ordered = sorted(items, key=lambda item: not item.is_part)
    taken = {item.ref for item in items}
    seen: Counter[str] = Counter()
    for item in ordered:
        ref = item.ref
        seen[ref] += 1
        if seen[ref] > 1:
            while f"{ref}~{seen[ref]}" in taken:
                seen[ref] += 1
            item.ref = f"{ref}~{seen[ref]}"
