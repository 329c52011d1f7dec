"""Looks a board's parts up in the parts list, and proposes rows for those that it lacks."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from hp110_base.text import listed, quoted
from hp110_importer.board.items import Item, Part
from hp110_importer.settings.library import Library, LibraryPackage
from hp110_importer.settings.parts_list import ListedPart, PartsList, Spelling
from hp110_importer.traits import folded, is_part_number, ratings_in
from hp110_importer.values import contradict, quantity, squeezed

_Ratings = tuple[str, frozenset[str]]
"""A part's kind, and the ratings that it states."""


def find_listed(
    spelling: Spelling, numbers: Sequence[str], name: str, parts: PartsList, library: Library
) -> tuple[ListedPart | None, str]:
    """Return the listed part, or why the list leaves it in doubt.

    A spelling counts only where there is no number, for another number is another part.
    """
    found = parts.with_numbers(numbers) if numbers else parts.spelt(spelling)
    named = parts.parts.get(name)
    if not found and named and not named.spellings and not (numbers and named.numbers):
        return named, ""
    if len(found) > 1:
        by = "numbers" if numbers else "spelling"
        return None, f"the parts list gives its {by} to {listed([quoted(p.id) for p in found])}"
    if found and _is_unlike(spelling, found[0], library):
        return None, (
            f"its number is that of {quoted(found[0].id)} in the parts list, "
            "which has another value or size, or another rating"
        )
    return found[0] if found else None, ""


def _is_unlike(ours: Spelling, part: ListedPart, library: Library) -> bool:
    """Say whether the listed part has another value, rating or chip size, despite the same number.

    A number that was copied along with a symbol often outlives a change of value or size.
    """
    if any(map(ours.agrees, part.spellings)):
        return False
    if part.spellings and all(contradict(ours.value, other.value) for other in part.spellings):
        return True
    if part.spellings and all(_ratings_clash(ours, other) for other in part.spellings):
        return True
    size = _family(ours.footprint, library)
    sizes = {part.package or "", *(_family(other.footprint, library) for other in part.spellings)}
    chips = {each for each in sizes if each.startswith("chip-")}
    return size.startswith("chip-") and bool(chips) and size not in chips


def _ratings_clash(one: Spelling, other: Spelling) -> bool:
    """Say whether both state a voltage or a tolerance, and these differ."""
    ours, theirs = _ratings(one)[1], _ratings(other)[1]
    stated = ([{r for r in each if r.endswith(unit)} for each in (ours, theirs)] for unit in "v%")
    return any(a and b and a.isdisjoint(b) for a, b in stated)


def is_whole_in_list(spelling: Spelling, numbers: Sequence[str], part: ListedPart) -> bool:
    """Say whether the list gives the part this very spelling and all these numbers."""
    has_numbers = set(map(folded, numbers)) <= set(map(folded, part.numbers))
    return has_numbers and any(map(spelling.agrees, part.spellings))


def _family(shape: str, library: Library) -> str:
    """Return the id of the library's package for a footprint or a package's name.

    A name that the library does not know stands for itself.
    """
    found = library.packages.get(shape) or library.by_footprint(shape)
    return found.id if isinstance(found, LibraryPackage) else shape.casefold()


class Addition(NamedTuple):
    """A row that the parts list lacks."""

    part: Part
    package: str
    same_as: str
    """The part that it may be. Only the user can say."""
    note: str


def additions(items: Sequence[Item], parts: PartsList, library: Library) -> list[Addition]:
    """Return the new parts, and the new spellings and numbers of listed ones."""
    alike: defaultdict[object, dict[_Ratings, str]] = defaultdict(dict)
    for known in parts.parts.values():
        for spelling in known.spellings:
            package = library.packages.get(known.package or _family(spelling.footprint, library))
            alike[_likeness(spelling, package)].setdefault(_ratings(spelling), known.id)
    found = []
    by_number: dict[tuple[str, str], Part] = {}
    for part, item in {item.part: item for item in items}.items():
        if not part.listed:
            others = alike[_likeness(part.spelling, item.package)]
            package_id = item.package.id if item.package else ""
            keys = [(folded(n), part.spelling.footprint) for n in part.numbers if is_part_number(n)]
            twins = [by_number.setdefault(key, part) for key in keys]
            proposal = _by_number(part, twins) or _proposal(part, others, parts)
            found.append(Addition(part, package_id, *proposal))
            others.setdefault(_ratings(part.spelling), part.id)
        elif set(map(folded, part.numbers)) - set(map(folded, part.listed.numbers)):
            found.append(Addition(part, "", "", "a new number"))
        elif not any(map(part.spelling.agrees, part.listed.spellings)):
            found.append(Addition(part, "", "", "a new spelling"))
    return found


def _by_number(part: Part, twins: Sequence[Part]) -> tuple[str, str] | None:
    """Propose the first part of this board that has one of its numbers, and no other amount."""
    for twin in twins:
        is_rival = twin.spelling.value == part.spelling.value
        if not is_rival and not contradict(twin.spelling.value, part.spelling.value):
            return twin.id, "the same number and footprint, under another value"
    return None


def _proposal(part: Part, alike: Mapping[_Ratings, str], parts: PartsList) -> tuple[str, str]:
    """Return the name of a part that this one may be, and a note that says why."""
    if by_value := parts.with_numbers([part.spelling.value]):
        return by_value[0].id, "its value is a number of that part"
    kind, ratings = _ratings(part.spelling)
    # A part of no stated kind may be of any.
    for other in [kind, ""] if kind else ["", *"RCLDF"]:
        if same_as := alike.get((other, ratings)):
            caution = ", but check the numbers" if part.numbers else ""
            return same_as, f"the same value and package{caution}"
    like = next((name for (other, _), name in alike.items() if other == kind), None)
    return "", f"like {like}, but with other ratings" if like else "a new part"


def _likeness(spelling: Spelling, package: LibraryPackage | None) -> tuple[object, str]:
    """Return a key that parts share if they may be one: the amount, and any standard outline."""
    amount = quantity(spelling.value.replace("_", " "))
    outline = package.id if package and package.standard else squeezed(spelling.footprint)
    return amount[0] if amount else squeezed(spelling.value), outline


def _ratings(spelling: Spelling) -> _Ratings:
    stated = ratings_in(re.sub(r"[_/]", " ", f"{spelling.value} {spelling.rating}"))
    return spelling.kind, frozenset(map(folded, stated))
