"""Naming the parts. Rows share a name, and so a reel, only if nothing tells them apart."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from hp110_importer.board.items import Item
from hp110_importer.refs import letters
from hp110_importer.values import look_alikes, squeezed

_CLASSES = {"R": "R", "C": "C", "L": "L", "FB": "L", "F": "F", "D": "D", "LED": "D"}


def name_parts(placed: Sequence[Item]) -> None:
    """`100n C_0603`, with more only where two kinds would otherwise share that name."""
    for item in placed:
        shape = item.rule.package or item.row.footprint
        item.part = item.value if shape in ("", item.value) else f"{item.value} {shape}"
    # With a footprint called just 0603, a 10 µH coil and a 10 µF capacitor are both `10u 0603`.
    _tell_apart(placed, lambda item: _CLASSES.get(letters(item.row.ref), ""))
    _tell_apart(placed, _part_number)
    _tell_apart(placed, lambda item: item.package.id if item.package else "")
    _tell_apart(placed, lambda item: f"tape {tape_angle(item):g}°")


def _part_number(item: Item) -> str:
    """Blank for a row that was given another value, and with it another reel."""
    return item.row.part_number if item.value == item.row.value else ""


def described_differently(placed: Sequence[Item]) -> list[str]:
    """The parts whose rows share a reel, although their descriptions differ."""
    descriptions: defaultdict[str, set[str]] = defaultdict(set)
    for item in placed:
        if item.row.description and not item.row.part_number and item.value == item.row.value:
            descriptions[item.part].add(squeezed(item.row.description))
    return [part for part, found in descriptions.items() if len(found) > 1]


def tape_angle(item: Item) -> float:
    if item.rule.tape_angle_deg is not None:
        return item.rule.tape_angle_deg
    return item.package.tape_angle_deg if item.package else 0.0


def _tell_apart(placed: Sequence[Item], trait: Callable[[Item], str]) -> None:
    traits = [trait(item) for item in placed]
    by_part: defaultdict[str, set[str]] = defaultdict(set)
    for item, found in zip(placed, traits, strict=True):
        if found:
            by_part[item.part].add(found)
    for item, found in zip(placed, traits, strict=True):
        if found and len(by_part[item.part]) > 1:
            item.part = f"{item.part} ({found})"


def alias_suggestions(placed: Sequence[Item]) -> list[list[str]]:
    """Groups of values, on one footprint and one kind of part, that may be the same."""
    values: defaultdict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    for item in placed:
        values[item.row.footprint, letters(item.row.ref)][item.value] = None
    groups = (tuple(group) for found in values.values() for group in look_alikes(found))
    return [list(group) for group in dict.fromkeys(groups)]
