"""Groups the held rows into questions, each of which one rule of the overrides can answer.

The starter for the overrides and the picture's form both ask these.
"""

from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple

from hp110_importer.board.items import Fate, Item, Need
from hp110_importer.board.side import Side
from hp110_importer.refs import letters
from hp110_importer.settings.overrides import SECTIONS, Section

_MOST_REFS = 25
_Doubts = list[tuple[Item, Need, str]]


class Question(NamedTuple):
    section: Section
    name: str
    """The rule's name in that section: a footprint, a value or a list of refs."""
    items: list[Item]
    needs: list[Need]
    reasons: list[str]


def questions(side: Side) -> list[Question]:
    groups: defaultdict[tuple[Section, str], _Doubts] = defaultdict(list)
    valued = {item.row.footprint for item in side.items if item.value}
    for item in side.having(Fate.HELD):
        # If a row without a value may be left off anyway, its other doubts can wait.
        decisions = [doubt for doubt in item.doubts if doubt[0] is Need.DECISION]
        for need, reason in decisions if decisions and not item.value else item.doubts:
            groups[_key(item, need, valued)].append((item, need, reason))
    found = []
    for section in SECTIONS:
        ours = [(name, doubts) for (each, name), doubts in groups.items() if each == section]
        for name, doubts in _merged(ours) if section == "ref" else ours:
            items = list({id(item): item for item, _, _ in doubts}.values())
            needs = list(dict.fromkeys(need for _, need, _ in doubts))
            reasons = list(dict.fromkeys(reason for _, _, reason in doubts))
            found.append(Question(section, name, items, needs, reasons))
    return found


def _key(item: Item, need: Need, valued: Container[str]) -> tuple[Section, str]:
    """Return the section and name under which a rule settles this doubt, and others like it."""
    row = item.row
    # Nameless LEDs of one footprint are likely one part; nameless resistors are not.
    one_part = row.footprint not in valued and letters(row.ref) not in ("R", "C", "L", "U", "IC")
    if need in (Need.PACKAGE, Need.MACHINE) or (need is Need.VALUE and one_part) or not row.ref:
        if row.footprint:
            return "footprint", row.footprint
        if row.value:
            return "value", row.value
    return "ref", row.ref


def _merged(by_ref: Sequence[tuple[str, _Doubts]]) -> Iterator[tuple[str, _Doubts]]:
    """Join the refs that share a footprint, a value and their doubts into one list."""
    alike: defaultdict[object, list[tuple[str, _Doubts]]] = defaultdict(list)
    for ref, group in by_ref:
        row, reasons = group[0][0].row, frozenset(reason for _, _, reason in group)
        # Rows without a value need not have the same one, so each gets its own question.
        alone = any(need is Need.VALUE for _, need, _ in group) or len(ref.split()) > 1
        alike[row.footprint, row.value, reasons, ref if alone else ""].append((ref, group))
    for found in alike.values():
        for start in range(0, len(found), _MOST_REFS):
            some = found[start : start + _MOST_REFS]
            yield ", ".join(ref for ref, _ in some), [doubt for _, group in some for doubt in group]
