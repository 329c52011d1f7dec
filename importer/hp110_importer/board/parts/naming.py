"""Names each part as the parts list does, or else by its value, footprint and ratings.

*Rivals* are the groups of `grouping.py` that share a value and a footprint, and so want one name.
"""

import functools
import zlib
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import get_args

from hp110_base.text import listed, quoted
from hp110_importer.board.items import Item, Need, Part
from hp110_importer.board.parts.grouping import Group, group_rows
from hp110_importer.board.parts.matching import find_listed, is_whole_in_list
from hp110_importer.refs import letters, natural
from hp110_importer.settings.library import Library
from hp110_importer.settings.parts_list import ListedPart, PartsList, Spelling
from hp110_importer.traits import folded, is_part_number
from hp110_importer.values import contradict, look_alikes
from hp110_protocol.fields import MAX_NAME_CHARS, MoistureLevel

_MAX_DETAIL_CHARS = 60
_MOST_WARNINGS = 20


def name_parts(
    items: Sequence[Item], parts: PartsList, library: Library, loaded: Mapping[str, Sequence[str]]
) -> list[str]:
    """Give each item its part, and return warnings. `loaded` has the numbers of mounted reels.

    The items are those of both sides, so that a name means the same on each.
    """
    warnings = []
    taken = set(parts.parts)
    for rivals in group_rows(items):
        for group, spelling, name in zip(rivals, *_spell(rivals), strict=True):
            known, doubt = _find_listed(group, spelling, name, parts, library)
            is_spelt_by_package = known and group.items[0].rule.package
            if known and is_spelt_by_package and not any(map(spelling.agrees, known.spellings)):
                # The parts list should learn the row's own footprint, and not the override's.
                spelling = spelling._replace(footprint=group.items[0].row.footprint)
            is_vouched_for = known and is_whole_in_list(spelling, group.numbers, known)
            if known and group.shares_number and not is_vouched_for:
                doubt = (
                    f"it shares a number of the listed {quoted(known.id)} with a row of another "
                    "rating or number; add it to the list, or correct the BOM"
                )
                known = None
            if known:
                name = known.id
            else:
                if _are_other_numbers(group.numbers, loaded.get(name, ())):
                    taken.add(name)
                name = _unused(name, group.numbers or [spelling.kind or "2"], taken)
                taken.add(name)
            part = Part(name, spelling, tuple(group.numbers), _moisture_level(group), known)
            for item in group.items:
                item.part = part
                if known and known.package and not item.rule.package:
                    item.package = library.packages[known.package]
                if doubt:
                    item.hold(Need.DECISION, doubt)
        warnings += _warnings(rivals)
    _tell_apart(items, lambda item: item.package.id if item.package else "")
    _tell_apart(items, lambda item: f"tape {tape_angle(item):g}°")
    if (more := len(warnings) - _MOST_WARNINGS) > 0:
        warnings[_MOST_WARNINGS:] = [f"and {more:,} more values whose rows differ in some column"]
    return warnings


def _are_other_numbers(ours: Sequence[str], theirs: Sequence[str]) -> bool:
    return bool(ours and theirs) and set(map(folded, ours)).isdisjoint(map(folded, theirs))


def _spell(rivals: Sequence[Group]) -> tuple[list[Spelling], list[str]]:
    """Return each group's spelling, and its name, such as `100n C_0603 (50V)`.

    Groups whose names would be equal also get what tells them apart in their names.
    """
    ratings = [" ".join(group.ratings) for group in rivals]
    unnumbered = Counter(
        (group.kind, folded(rating))
        for group, rating in zip(rivals, ratings, strict=True)
        if not group.numbers
    )
    differing = _differing(rivals)
    spellings = []
    for group, rating in zip(rivals, ratings, strict=True):
        if not group.numbers and unnumbered[group.kind, folded(rating)] > 1:
            cells = (cell for each in group.traits[:1] for cell in each.texts + each.remarks)
            rating = " ".join([rating, *(text for c, text in cells if c in differing)]).strip()
        spellings.append(Spelling(group.value, group.shape, rating, group.kind))
    several_kinds = len({group.kind for group in rivals}) > 1
    alike = Counter((spelling.kind, spelling.rating) for spelling in spellings)
    names = []
    for group, (value, shape, rating, kind) in zip(rivals, spellings, strict=True):
        name = value if shape in ("", value) else f"{value} {shape}"
        number = _own_number(group, differing) if alike[kind, rating] > 1 else ""
        names.append(_with_details(name, kind if several_kinds else "", rating, number))
    return spellings, names


def _differing(rivals: Sequence[Group]) -> list[str]:
    """Return the columns in which the rivals differ."""
    said = [group.by_column() for group in rivals] if len(rivals) > 1 else []
    columns = dict.fromkeys(column for each in said for column in each)
    return [column for column in columns if len({each.get(column) for each in said}) > 1]


def _own_number(group: Group, differing: Sequence[str]) -> str:
    return next((n for each in group.traits for c, n in each.numbers if c in differing), "")


def _with_details(name: str, *details: str) -> str:
    """Return `name (detail) (detail)`, cut to the limit for a name."""
    for detail in filter(None, details):
        name = f"{name} ({_cut(detail, _MAX_DETAIL_CHARS)})"
    return _cut(name, MAX_NAME_CHARS)


def _cut(text: str, limit: int) -> str:
    """Cut a long text, and end it in a checksum so that texts that start alike stay apart."""
    return text if len(text) <= limit else f"{text[: limit - 9]}…{zlib.crc32(text.encode()):08x}"


def _unused(name: str, details: Sequence[str], taken: set[str]) -> str:
    names = (name, *(_with_details(name, detail) for detail in details))
    return next(
        (each for each in names if each not in taken), _with_details(name, f"#{len(taken)}")
    )


def _moisture_level(group: Group) -> MoistureLevel | None:
    levels = [each.msl for each in group.traits if each.msl]
    return max(levels, key=get_args(MoistureLevel).index, default=None)


def _warnings(rivals: Sequence[Group]) -> list[str]:
    def refs(groups: Sequence[Group]) -> list[str]:
        return sorted({group.items[0].row.designator for group in groups}, key=natural)

    warnings = []
    names = {group.items[0].part.id for group in rivals}
    if len(names) > len({group.kind for group in rivals}) and (columns := _differing(rivals)):
        warnings.append(
            f"{quoted(rivals[0].value)} gets {len(names)} reels ({listed(refs(rivals))}), as its "
            f"rows differ under {listed([quoted(column) for column in columns])}; if they are one "
            "part, say so in the parts list, or give --ignore-column"
        )
    for group in rivals:
        if columns := group.ignored_differences():
            warnings.append(
                f"{listed(sorted({i.row.designator for i in group.items}, key=natural))} share the "
                f"reel of {quoted(group.items[0].part.id)}, but differ under "
                f"{listed([quoted(column) for column in columns])}; if they are different parts, "
                "give them a `value` each in the overrides"
            )
    return warnings


def tape_angle(item: Item) -> float:
    if item.rule.tape_angle_deg is not None:
        return item.rule.tape_angle_deg
    if item.part.listed and item.part.listed.tape_angle_deg is not None:
        return item.part.listed.tape_angle_deg
    return item.package.tape_angle_deg if item.package else 0.0


def _tell_apart(items: Sequence[Item], trait: Callable[[Item], str]) -> None:
    """Where the rows of one part differ in `trait`, make several parts by adding it to the name."""
    traits = [trait(item) if item.package else "" for item in items]
    by_part: defaultdict[str, set[str]] = defaultdict(set)
    for item, found in zip(items, traits, strict=True):
        if found:
            by_part[item.part.id].add(found)
    renamed = functools.cache(lambda part, found: replace(part, id=_with_details(part.id, found)))
    for item, found in zip(items, traits, strict=True):
        if found and len(by_part[item.part.id]) > 1:
            item.part = renamed(item.part, found)


def alias_suggestions(placed: Sequence[Item]) -> list[list[str]]:
    """Return groups of values that may be one value, on one footprint and one kind of part."""
    values: defaultdict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    for item in placed:
        if not item.part.listed:
            values[item.row.footprint, letters(item.row.designator)][item.value] = None
    groups = (tuple(group) for found in values.values() for group in look_alikes(found))
    return [list(group) for group in dict.fromkeys(groups)]


def number_suggestions(placed: Sequence[Item]) -> list[list[str]]:
    """Return groups of values that share a footprint and a part number, as LEDs' captions do."""
    values: defaultdict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    for item in {item.part: item for item in placed if not item.part.listed}.values():
        for number in filter(is_part_number, item.part.numbers):
            values[item.row.footprint, folded(number)][item.value] = None
    groups = dict.fromkeys(tuple(found) for found in values.values() if len(found) > 1)
    # With different amounts, the number was copied along with a symbol, and is wrong for one.
    return [list(g) for g in groups if not any(contradict(g[0], other) for other in g[1:])]


def _find_listed(
    group: Group, spelling: Spelling, name: str, parts: PartsList, library: Library
) -> tuple[ListedPart | None, str]:
    """Look the group up in the parts list, first under the footprints that its rows have.

    An override's package is in its spelling, but giving a row a package makes it no other part.
    """
    footprints = [item.row.footprint for item in group.items if item.rule.package]
    for shape in dict.fromkeys([*filter(None, footprints), spelling.footprint]):
        own_name = name.replace(f" {spelling.footprint}", f" {shape}", 1)
        own = spelling._replace(footprint=shape)
        if any(found := find_listed(own, group.numbers, own_name, parts, library)):
            break
    return found
