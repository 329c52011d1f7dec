"""Separates a table's rows from its titles, comments and footers, without losing a row."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from hp110_base.text import quoted
from hp110_importer.refs import looks_like_ref
from hp110_importer.rows import Unit
from hp110_importer.sheets.columns import key
from hp110_importer.sheets.numbers import is_number
from hp110_importer.sheets.sheet import SPACES
from hp110_importer.sheets.table import Table
from hp110_importer.sheets.vocabulary import side_named, stated_side, stated_unit, unit_named
from hp110_protocol.fields import BoardSide

_TOTAL = re.compile(r"(grand |sub)?totals?\b.*|summe?|gesamt|合计", re.IGNORECASE)
_COMMENT = ("#", "//")


class Line(NamedTuple):
    """A row, with the unit and the side that the remarks around it give."""

    number: int
    cells: list[str]
    unit: Unit | None
    side: BoardSide | None


@dataclass
class ClassifiedLines:
    lines: list[Line] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    passed_over: list[int] = field(default_factory=list)
    """Lines among or below the rows that are neither rows nor plain comments."""


def classify_lines(table: Table) -> ClassifiedLines:
    header, found = table.header, ClassifiedLines()
    width = len(header.names)
    ref, x, y = (header.columns[role][0] for role in ("ref", "x", "y"))
    unit: Unit | None = None
    side: BoardSide | None = None
    for title in table.sheet.lines[: max(header.line - 1, 0)]:
        unit, side = stated_unit(title) or unit, stated_side(title) or side
    for number, given in table.records:
        cells = given if len(given) >= width else given + [""] * (width - len(given))
        whole = is_number(cells[x]) and is_number(cells[y])
        comment = cells[0].startswith(_COMMENT)
        is_row = not comment and (whole or _is_broken_row(table, cells))
        if is_row and not _TOTAL.fullmatch(cells[ref]):
            if problem := _misshapen(table, given):
                found.problems.append(f"{table.sheet.name}, line {number}: {problem}")
            else:
                found.lines.append(Line(number, _rejoined(table, cells), unit, side))
            continue
        remark = " ".join(cells).strip()
        if _is_another_header(table, cells):
            found.problems.append(
                f"{table.sheet.name}, line {number}: a second header with other columns or units; "
                "put each table in a file of its own"
            )
        unit = stated_unit(remark) or unit_named(cells[x].strip("()[]")) or unit
        side = stated_side(remark) or side
        commented_out = comment and _ends_like_a_row(remark.split())
        is_stray_text = found.lines and not comment and any(map(str.isalnum, remark))
        if whole or commented_out or is_stray_text:
            found.passed_over.append(number)
    if unit and found.lines and not any(line.unit for line in found.lines):
        found.lines = [line._replace(unit=unit) for line in found.lines]
    return found


def _is_broken_row(table: Table, cells: list[str]) -> bool:
    """Say whether a line without both coordinates was meant as a row, which must not be lost."""
    columns = table.header.columns
    ref = cells[columns["ref"][0]]
    if not any(cells[1:]):
        words = cells[0].split()
        # Among separators, a line of several words is a remark, even if it starts like a ref.
        remark = len(words) > 1 and table.header.line and table.header.separator != SPACES
        return (looks_like_ref(words[0]) and not remark) or _ends_like_a_row(words)
    signs = sum(is_number(cells[columns[role][0]]) for role in ("x", "y", "rotation"))
    signs += any(side_named(cells[index]) for index in columns.get("side", []))
    return looks_like_ref(ref) or signs >= 2


def _ends_like_a_row(words: list[str]) -> bool:
    return sum(map(is_number, words)) >= 3 and any(side_named(word) for word in words[1:])


def _misshapen(table: Table, cells: list[str]) -> str:
    """Return why the cells do not fit under the header, or an empty text if they do."""
    header = table.header
    width = len(header.names)
    if len(cells) == 1:
        return f"{quoted(cells[0])} does not fit the columns {', '.join(header.names)}"
    if len(cells) <= width or not any(cells[width:]):
        return ""
    placing = ("ref", "x", "y", "rotation", "side", "mirror", "footprint")
    ends_in_text = all(width - 1 not in header.columns.get(role, []) for role in placing)
    # 4,7uF is a value cut in two, unless it may be the decimal comma of the number before it.
    points = all("." in cells[header.columns[role][0]] for role in ("x", "y"))
    if ends_in_text and (points or not is_number(cells[width - 1])):
        return ""
    return (
        f"has {len(cells)} cells under {width} headers; "
        f"put quotes around any cell that holds {quoted(header.separator)}"
    )


def _rejoined(table: Table, cells: list[str]) -> list[str]:
    """Return the cells with the last one made whole, if an unquoted separator has split it."""
    last = len(table.header.names) - 1
    if len(cells) == last + 1 or not table.header.separator:
        return cells
    return [*cells[:last], table.header.separator.join(filter(None, cells[last:]))]


def _is_another_header(table: Table, cells: list[str]) -> bool:
    names = table.header.names
    if not table.header.line:
        return False
    # A spaced table's header comes as one cell, so both are compared as runs of letters.
    ours, theirs = (re.sub(r"[\W_]", "", "".join(row).casefold()) for row in (names, cells))
    keys = [key(names[table.header.columns[role][0]]) for role in ("ref", "x", "y", "rotation")]
    long_enough = abs(len(ours) - len(theirs)) < len(ours) / 2
    return ours != theirs and long_enough and all(name in theirs for name in keys)
