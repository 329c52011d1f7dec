"""Gives each placement its priority, so that no part is in the way of a later one.

Low parts go on before tall ones. A part that covers others, such as a shield, goes on after all
parts that cover nothing. An override's priority replaces both rules.
"""

import bisect
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from hp110_base.text import listed
from hp110_importer.board.items import Fate, Item, SizeSource
from hp110_importer.board.side import Side
from hp110_importer.plane import Box, minus, rotated, turned_size

# A neighbour may reach this far into a body's box without being under it.
_EDGE_MM = 0.3
_LEAST_COVER_MM = 3.0
_STRIP_MM = 10.0


def priorities(side: Side, tiers: Mapping[str, int]) -> dict[str, int]:
    """Return each placed item's priority, by its ref.

    `tiers` has the priority that each part's height gives it.
    """
    placed = side.having(Fate.PLACED)
    covers = _covers([item for item in side.items if item.is_part])
    by_part = dict(tiers)
    covering = {cover.part.id for cover, _ in covers}

    def priority(item: Item) -> int:
        return by_part[item.part.id] if item.rule.priority is None else item.rule.priority

    last = max((priority(item) for item in placed if item.part.id not in covering), default=-1)
    # All placements of a part move together, because they share a reel and therefore a pass.
    for cover, under in covers:
        after = max([last, *(priority(item) for item in under if item.fate is Fate.PLACED)])
        by_part[cover.part.id] = max(by_part[cover.part.id], after + 1)
    _report(side, covers, {id(item): priority(item) for item in placed})
    return {item.ref: priority(item) for item in placed}


def _covers(parts: Sequence[Item]) -> list[tuple[Item, list[Item]]]:
    """Return each placed part that covers others, and the parts under it. Small ones come first."""
    strips: defaultdict[int, list[tuple[float, int]]] = defaultdict(list)
    large = [i for i in parts if i.fate is Fate.PLACED and (i.is_shield or _may_cover(i))]
    for index, item in enumerate(parts if large else ()):
        strips[int(item.y_mm // _STRIP_MM)].append((item.x_mm, index))
    for strip in strips.values():
        strip.sort()
    numbers = sorted(strips)

    def under(cover: Item) -> Iterator[Item]:
        width, height = cover.body.size_mm if cover.body else (0, 0)
        inside = Box.around((0, 0), width / 2, height / 2).grown(-_EDGE_MM)
        reach_x, reach_y = turned_size((width / 2, height / 2), cover.rotation_deg)
        low, high = (int((cover.y_mm + dy) // _STRIP_MM) for dy in (-reach_y, reach_y))
        for number in numbers[bisect.bisect_left(numbers, low) : bisect.bisect(numbers, high)]:
            strip = strips[number]
            first = bisect.bisect(strip, (cover.x_mm - reach_x, 0))
            for _, index in strip[first : bisect.bisect(strip, (cover.x_mm + reach_x, math.inf))]:
                offset = rotated(minus(parts[index].point, cover.point), -cover.rotation_deg)
                if inside.holds(offset) and _area(parts[index]) < _area(cover):
                    yield parts[index]

    found = ((cover, list(under(cover))) for cover in sorted(large, key=_area))
    return [(cover, below) for cover, below in found if below or cover.is_shield]


def _may_cover(item: Item) -> bool:
    """Say whether it is large enough to cover a part. A typical size is too rough to tell."""
    body, is_solid = item.body, item.package is not None and item.package.one_size
    if body is None or is_solid or body.source is SizeSource.TYPICAL:
        return False
    return min(body.size_mm) > _LEAST_COVER_MM


def _area(item: Item) -> float:
    return math.prod(item.body.size_mm) if item.body else 0.0


def _report(
    side: Side, covers: Sequence[tuple[Item, list[Item]]], priority: Mapping[int, int]
) -> None:
    if last := [cover.ref for cover, _ in covers if cover.rule.priority is None]:
        side.notes.append(f"placed last, because they cover other parts: {listed(last)}")
    hiding = [
        f"{cover.ref} over {item.ref}"
        for cover, under in covers
        for item in under
        if priority.get(id(item), math.inf) >= priority[id(cover)]
    ]
    if hiding:
        side.warnings.append(
            f"these cover a part that is held, or that an override does not place before them: "
            f"{listed(hiding)}"
        )
