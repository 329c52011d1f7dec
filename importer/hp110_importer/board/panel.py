"""Panels: telling the circuits of one apart, and making one from a single circuit."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from hp110_importer.board.frame import Frame, move
from hp110_importer.board.geometry import Grid, bounds, mean, minus, plus, rotated
from hp110_importer.board.items import Fate, Item, Need
from hp110_importer.rows import MAX_ROWS, Point
from hp110_protocol.errors import InputError

TOLERANCE_MM = 0.05


@dataclass(frozen=True)
class Panel:
    columns: int
    rows: int
    step_mm: Point
    """From one circuit to the next, in the board's frame as seen from the top."""


def find_circuits(items: Sequence[Item], frame: Frame) -> int:
    """Number the circuits of rows whose refs repeat, make refs unique, and count the circuits."""
    groups: defaultdict[str, list[Item]] = defaultdict(list)
    for item in items:
        if item.fate is not Fate.REPEAT:
            groups[item.ref].append(item)
    sizes = Counter(len(group) for group in groups.values() if any(i.is_part for i in group))
    size = max(sizes, key=lambda n: (n * sizes[n], n), default=1)
    if size > 1:
        _assign_circuits([g for g in groups.values() if len(g) > 1], size, frame)
    for group in groups.values():
        strays = [item for item in group if item.is_part and item.circuit is None]
        for item in strays if sum(item.is_part for item in group) > 1 else ():
            item.hold(Need.DECISION, "its ref is repeated, but not as in the circuits of a panel")
    _make_refs_unique(items)
    return size


def _assign_circuits(groups: list[list[Item]], size: int, frame: Frame) -> None:
    """One ref's copies anchor the circuits; every other lies at one offset from its anchor."""
    whole = [group for group in groups if len(group) == size and group[0].is_part]
    if not whole:
        return
    centre = mean(item.point for group in whole for item in group)
    anchors = max(whole, key=lambda group: min(math.dist(i.point, centre) for i in group))
    # A circuit and its turned twin fit alike: the offset nearer to the circuit's middle is right.
    offsets = [found[0] for group in whole if (found := _fit(group, anchors, (0.0, 0.0)))]
    middle = mean(offsets or [(0.0, 0.0)])

    def reading_order(anchor: Item) -> Point:
        x_mm, y_mm = frame.along(_from_anchor(anchor, middle))
        return round(y_mm, 1), x_mm

    anchors = sorted(anchors, key=reading_order)
    for group in groups:
        if len(group) == size and (found := _fit(group, anchors, middle)):
            for circuit, item in enumerate(found[1], 1):
                item.circuit = circuit


def _from_anchor(anchor: Item, offset: Point) -> Point:
    return plus(anchor.point, rotated(offset, anchor.rotation_deg))


def _fit(group: list[Item], anchors: list[Item], near: Point) -> tuple[Point, list[Item]] | None:
    """The offset at which each anchor has one of the group, and those items in that order."""
    grid = Grid(TOLERANCE_MM, ((item.point, item) for item in group))
    first = anchors[0]
    offsets = [rotated(minus(item.point, first.point), -first.rotation_deg) for item in group]
    # The furthest anchors refute a wrong offset soonest.
    probes = [anchors[-1], anchors[len(anchors) // 2]]
    for offset in sorted(offsets, key=lambda offset: math.dist(offset, near)):
        found: list[Item] = []
        for anchor in probes + anchors:
            if not (item := next(grid.near(_from_anchor(anchor, offset)), None)):
                break
            found.append(item)
        if len({id(item) for item in found[len(probes) :]}) == len(anchors):
            return offset, found[len(probes) :]
    return None


def step_and_repeat(items: Sequence[Item], panel: Panel, frame: Frame) -> list[Item]:
    """The circuit in every column and row, numbered along the rows from the original."""
    if len(items) * panel.columns * panel.rows > MAX_ROWS:
        raise InputError(f"--panel: makes more than the limit of {MAX_ROWS:,} rows")
    low, high = bounds([item.point for item in items if item.fate is Fate.PLACED] or [(0.0, 0.0)])
    for axis, count in enumerate((panel.columns, panel.rows)):
        if count > 1 and abs(panel.step_mm[axis]) <= (extent := high[axis] - low[axis]):
            raise InputError(
                f"--panel-step: the circuits would overlap: the parts span {extent:g} mm in "
                f"{'xy'[axis]}, and the step is {panel.step_mm[axis]:g} mm"
            )
    copies = []
    for index in range(panel.columns * panel.rows):
        row, column = divmod(index, panel.columns)
        shift = frame.along((column * panel.step_mm[0], row * panel.step_mm[1]))
        for item in items:
            copies.append(copy := replace(item, circuit=index + 1))
            move(copy, plus(item.point, shift))
    _make_refs_unique(copies)
    return copies


def _make_refs_unique(items: Sequence[Item]) -> None:
    """`R1#2` is R1 of circuit 2; `R1~2` is a second R1 that no circuit explains."""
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
