"""Writes a starter for the overrides file, with a commented line for each group of held rows."""

import json

from hp110_base.text import counted, listed, printable
from hp110_importer.board.items import Need
from hp110_importer.board.questions import Question, questions
from hp110_importer.board.side import Side
from hp110_importer.outputs.seal import sealed
from hp110_importer.refs import natural
from hp110_importer.settings.overrides import OVERRIDES_FORMAT, SECTIONS

_INTRODUCTION = f"""\
# Settles the rows that the import held. Remove the "# " before a line, fill in its blanks, and
# import again with --overrides. The file serves both sides and every later revision. The form on
# the picture's page writes such a file for you.
#
#   fit = true | false     place it whatever the files say, or leave it off
#   package = "soic-8"     `hp110 import --packages` lists them
#   value = "10k"          fiducial = true        side = "top"
#   angle_deg = 90         offset_mm = [0.5, 0]   tape_angle_deg = 180   priority = 3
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


def starter(side: Side) -> str:
    asked, lines = questions(side), [_INTRODUCTION]
    for section in SECTIONS:
        entries = [line for each in asked if each.section == section for line in _entry(each)]
        lines += [f"[{section}]", *entries, ""]
    lines.append("[alias]")
    aliases = {other: first for first, *others in side.look_alikes for other in others}
    lines += [f"# {_string(other)} = {_string(first)}" for other, first in aliases.items()]
    return sealed("\n".join(lines) + "\n\n")


def _entry(question: Question) -> list[str]:
    items = question.items
    refs = listed(sorted({item.row.ref for item in items}, key=natural))
    values = listed(list(dict.fromkeys(item.row.value or item.row.footprint for item in items)), 3)
    reasons = printable("; ".join(question.reasons[:3]))
    settings = ", ".join(dict.fromkeys(_BLANKS[need] for need in question.needs))
    return [
        f"## {counted(len(items), 'row')}: {refs} ({values}): {reasons}",
        f"# {_string(question.name)} = {{ {settings} }}",
    ]


def _string(text: str) -> str:
    """Return the text as a TOML string on one line.

    JSON's escapes are valid in TOML, except for surrogate pairs.
    """
    escaped = json.dumps(text, ensure_ascii=False)
    return "".join(c if c.isprintable() else f"\\U{ord(c):08X}" for c in escaped)
