"""A starter for the overrides file: one commented line for each group of held rows."""

import json
from collections import defaultdict
from collections.abc import Container, Iterator, Sequence

from hp110_base.text import counted, listed, printable
from hp110_importer.board.items import Fate, Item, Need
from hp110_importer.board.side import Side
from hp110_importer.outputs.seal import sealed
from hp110_importer.refs import letters, natural
from hp110_importer.settings.overrides import OVERRIDES_FORMAT, SECTIONS, Section

_INTRODUCTION = f"""\
# Settles the rows that the import held. Remove the "# " before a line, fill in its blanks, and
# import again with --overrides. The file serves both sides and every later revision.
#
#   fit = true | false     place it whatever the files say, or leave it off
#   package = "soic-8"     `hp110 import --packages` lists them
#   value = "10k"          fiducial = true        side = "top"
#   angle_deg = 90         offset_mm = [0.5, 0]   tape_angle_deg = 180
format = "{OVERRIDES_FORMAT}"
"""
_BLANKS = {
    Need.PACKAGE: 'package = ""',
    Need.MACHINE: 'package = ""',
    Need.VALUE: 'value = ""',
    Need.SIDE: 'side = ""',
    Need.OFFSET: "offset_mm = []",
    Need.DECISION: "fit = false",
}
Group = list[tuple[Item, Need, str]]


def starter(side: Side) -> str:
    groups: defaultdict[tuple[Section, str], Group] = defaultdict(list)
    valued = {item.row.footprint for item in side.items if item.value}
    for item in side.having(Fate.HELD):
        # What is wanted of a row that may be left off anyway can wait.
        decisions = [doubt for doubt in item.doubts if doubt[0] is Need.DECISION]
        for need, reason in decisions if decisions and not item.value else item.doubts:
            groups[_key(item, need, valued)].append((item, need, reason))
    lines = [_INTRODUCTION]
    for section in SECTIONS:
        lines.append(f"[{section}]")
        ours = [(name, group) for (each, name), group in groups.items() if each == section]
        for name, group in _merged(ours) if section == "ref" else ours:
            lines += _entry(name, group)
        lines.append("")
    lines.append("[alias]")
    aliases = {other: first for first, *others in side.look_alikes for other in others}
    lines += [f"# {_string(other)} = {_string(first)}" for other, first in aliases.items()]
    return sealed("\n".join(lines) + "\n\n")


def _key(item: Item, need: Need, valued: Container[str]) -> tuple[Section, str]:
    """The section and name under which a rule would settle this doubt, and others like it."""
    row = item.row
    # Nameless LEDs of one footprint are likely one part; nameless resistors are not.
    one_part = row.footprint not in valued and letters(row.ref) not in ("R", "C", "L", "U", "IC")
    if need in (Need.PACKAGE, Need.MACHINE) or (need is Need.VALUE and one_part) or not row.ref:
        if row.footprint:
            return "footprint", row.footprint
        if row.value:
            return "value", row.value
    return "ref", row.ref


def _merged(by_ref: Sequence[tuple[str, Group]]) -> Iterator[tuple[str, Group]]:
    """Refs that share a footprint, a value and their doubts go on one line."""
    alike: defaultdict[object, list[tuple[str, Group]]] = defaultdict(list)
    for ref, group in by_ref:
        row, reasons = group[0][0].row, frozenset(reason for _, _, reason in group)
        # Rows without a value need not have the same one, so each gets its own line.
        alone = any(need is Need.VALUE for _, need, _ in group) or len(ref.split()) > 1
        alike[row.footprint, row.value, reasons, ref if alone else ""].append((ref, group))
    for found in alike.values():
        for start in range(0, len(found), 25):
            some = found[start : start + 25]
            yield ", ".join(ref for ref, _ in some), [doubt for _, group in some for doubt in group]


def _entry(name: str, group: Group) -> list[str]:
    items = list({id(item): item for item, _, _ in group}.values())
    refs = listed(sorted({item.row.ref for item in items}, key=natural))
    values = listed(list(dict.fromkeys(item.row.value or item.row.footprint for item in items)), 3)
    reasons = printable("; ".join(list(dict.fromkeys(reason for _, _, reason in group))[:3]))
    settings = ", ".join(dict.fromkeys(_BLANKS[need] for _, need, _ in group))
    return [
        f"## {counted(len(items), 'row')}: {refs} ({values}): {reasons}",
        f"# {_string(name)} = {{ {settings} }}",
    ]


def _string(text: str) -> str:
    """A TOML string on one line. JSON's escapes are TOML's, but for surrogate pairs."""
    escaped = json.dumps(text, ensure_ascii=False)
    return "".join(c if c.isprintable() else f"\\U{ord(c):08X}" for c in escaped)
