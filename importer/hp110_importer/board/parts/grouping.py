"""Groups the rows that share a reel.

Such rows have one value and one footprint, and nothing else tells them apart. Two things may do
that: the kind of part, which the ref's letters give, and their `Traits`, such as part numbers,
ratings and descriptions.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from hp110_importer.board.items import Item
from hp110_importer.refs import letters
from hp110_importer.rows import NO_TRAITS, Traits
from hp110_importer.traits import folded, numbers_among, ratings_in

_KINDS = {"R": "R", "C": "C", "L": "L", "FB": "L", "F": "F", "D": "D", "LED": "D"}
ByColumn = dict[str, frozenset[str]]
"""For each column, the texts under it, without case and spacing."""


@dataclass(eq=False)
class Group:
    """Rows that are one part."""

    value: str
    shape: str
    """The footprint, or the package that an override gives."""
    kind: str
    items: list[Item] = field(default_factory=list)
    traits: list[Traits] = field(default_factory=list)
    shares_number: bool = False
    """Another group has one of its numbers, which therefore does not say what it is."""

    @property
    def numbers(self) -> list[str]:
        return _distinct(text for each in self.traits for _, text in each.numbers)

    @property
    def ratings(self) -> list[str]:
        """Return the ratings that its value and footprint do not state.

        Ratings within free text count too, unless a number of its own already tells the part.
        """
        found = [text for each in self.traits for _, text in each.ratings]
        is_told_by_number = self.numbers and not self.shares_number
        for each in () if is_told_by_number else self.traits:
            found += [word for _, text in each.texts + each.remarks for word in ratings_in(text)]
        stated = set(map(folded, (self.value, *ratings_in(self.value), *ratings_in(self.shape))))
        return [text for text in _distinct(found) if folded(text) not in stated]

    def by_column(self) -> ByColumn:
        return _by_column(
            c for t in self.traits for c in t.numbers + t.ratings + t.texts + t.remarks
        )

    def ignored_differences(self) -> list[str]:
        """Return the columns whose words differ among its rows, although they share a reel."""
        words = [_by_column(each.ratings + each.texts + each.remarks) for each in self.traits]
        # Where a number vouches for the rows, a blank contradicts nothing.
        columns = [
            column
            for column in dict.fromkeys(column for each in words for column in each)
            if len({each.get(column) for each in words if column in each or not self.numbers}) > 1
        ]
        if len({each.msl for each in self.traits} - {None}) > 1:
            columns.append("MSL")
        footprints = {(item.row.footprint, item.row.bom_footprint) for item in self.items}
        in_bom = {(placed, listed.casefold()) for placed, listed in footprints if listed}
        # The dict keeps one pair for each placed footprint, so it is smaller if the BOM has more.
        if len(in_bom) > len(dict(in_bom)):
            columns.append("Footprint")
        return columns


def group_rows(items: Sequence[Item]) -> list[list[Group]]:
    """Return the groups of each value on each footprint."""
    rows: defaultdict[tuple[str, str], defaultdict[tuple[str, str], list[Item]]]
    rows = defaultdict(lambda: defaultdict(list))
    # An override's package replaces the footprint in a part's name, so that it joins footprints.
    # But a row stays with the rows that have its value, footprint and package without an override.
    plain = {
        (i.value, i.row.footprint, i.package and i.package.id) for i in items if not i.rule.package
    }
    for item in items:
        shape, package = item.row.footprint, item.rule.package
        if package and (item.value, shape, package) not in plain:
            shape = package
        name = item.value, shape
        # With a footprint called just 0603, a 10 µH coil and a 10 µF capacitor are both `10u 0603`.
        kind = _KINDS.get(letters(item.row.designator), "")
        rows[name][kind, "" if _was_revalued(item) else item.row.value].append(item)
    return [_groups(*name, spellings) for name, spellings in rows.items()]


def _was_revalued(item: Item) -> bool:
    """Say whether an override changed its value. What the BOM says of its part then lapses."""
    return item.rule.value not in (None, item.row.value)


def _groups(value: str, shape: str, spellings: dict[tuple[str, str], list[Item]]) -> list[Group]:
    kinds = {kind for kind, _ in spellings if kind}
    by_kind: defaultdict[str, list[list[Group]]] = defaultdict(list)
    for (kind, _), items in spellings.items():
        kind = min(kinds) if len(kinds) == 1 else kind
        by_kind[kind].append(_split(Group(value, shape, kind), items))
    groups = []
    for found in by_kind.values():
        flat = [group for each in found for group in each]
        # An alias joins two spellings, unless one of them stands for several parts.
        if len(flat) == len(found) > 1 and any(map(_is_respelt, flat)):
            for other in flat[1:]:
                flat[0].items += other.items
                flat[0].traits += other.traits
            del flat[1:]
        elif len(found) > 1:
            flat = _split(Group(value, shape, flat[0].kind), [i for g in flat for i in g.items])
        groups += flat
    return groups


def _is_respelt(group: Group) -> bool:
    """Say whether the group's value is no longer the file's, as after an alias."""
    return group.items[0].value != group.items[0].row.value


def _split(blank: Group, items: Sequence[Item]) -> list[Group]:
    """Split rows into groups by their traits.

    Rows join if they say the same. They also join if they share a number, and contradict each other
    in no number or rating.
    """
    by_traits: defaultdict[Traits, list[Item]] = defaultdict(list)
    for item in items:
        by_traits[NO_TRAITS if _was_revalued(item) else item.row.traits].append(item)
    # `so_far` has each group's numbers and ratings. `known` finds a group by signature or number.
    so_far: dict[Group, ByColumn] = {}
    known: dict[object, Group] = {}
    for traits, alike in by_traits.items():
        stated = [
            ("", word) for _, text in traits.texts + traits.remarks for word in ratings_in(text)
        ]
        hard_facts = _by_column([*traits.numbers, *traits.ratings, *stated])
        # A word such as `Basic` or `NoPart` under a number's header says nothing of the part.
        numbers = (n.casefold() for _, n in traits.numbers if any(map(str.isdigit, n)))
        keys = [_signature(traits), *numbers]
        agreeing = (known[k] for k in keys if k in known and _agree(so_far[known[k]], hard_facts))
        group = next(agreeing, None) or Group(blank.value, blank.shape, blank.kind)
        group.items += alike
        group.traits.append(traits)
        so_far[group] = so_far.get(group, {}) | hard_facts
        for other in {known[key] for key in keys if key in known} - {group}:
            other.shares_number = group.shares_number = True
        known |= dict.fromkeys(keys, group)
    return list(so_far)


def _signature(traits: Traits) -> frozenset[tuple[str, str]]:
    """Return all that a row says of its part. Of its remarks, only ratings and numbers count."""
    noted = [
        ("", word)
        for _, text in traits.remarks
        for word in (*ratings_in(text), *numbers_among(text))
    ]
    cells = [*traits.numbers, *traits.ratings, *traits.texts, *noted]
    return frozenset((column, folded(text)) for column, text in cells)


def _by_column(cells: Iterable[tuple[str, str]]) -> ByColumn:
    said: defaultdict[str, set[str]] = defaultdict(set)
    for column, text in cells:
        said[column].add(folded(text))
    return {column: frozenset(texts) for column, texts in said.items()}


def _agree(one: ByColumn, other: ByColumn) -> bool:
    return all(one[column] == other[column] for column in one.keys() & other.keys())


def _distinct(texts: Iterable[str]) -> list[str]:
    first: dict[str, str] = {}
    for text in texts:
        first.setdefault(folded(text), text)
    return list(first.values())
