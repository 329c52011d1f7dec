"""Finds a BOM's items among its headings and footers, and makes each list of refs whole."""

import re
from collections.abc import Container
from typing import NamedTuple

from hp110_base.errors import InputError
from hp110_importer.marks import has_plain_mark
from hp110_importer.refs import looks_like_ref, refs_named
from hp110_importer.sheets.columns import first_filled, key
from hp110_importer.sheets.table import Table

_COUNT = re.compile(r"(\d{1,9})(?:[.,]0*)?")
_MAX_HEADING_CHARS = 60
_LEGEND = re.compile(r"^\W*(notes?|nb|legend)\b|=|\b(means?|marked|denotes?|indicates?)\b", re.I)


class BomItem(NamedTuple):
    line: int
    cells: list[str]
    unfitted: bool
    """It stands under a do-not-place heading, or in a note such as `DNP: R2, C1`."""


def stated_count(table: Table, cells: list[str]) -> int | None:
    stated = _COUNT.fullmatch(first_filled(cells, table.header.columns.get("quantity", [])))
    return int(stated[1]) if stated else None


def find_items(table: Table, known: Container[str]) -> list[BomItem]:
    names = table.header.names
    at, width = table.header.columns["ref"][0], len(names)
    items: list[BomItem] = []
    unfitted = False
    for line, given in table.records:
        cells = _rejoined(given, at, width, known) + [""] * (width - len(given))
        filled = [cell for cell in cells if cell]
        if key(cells[at]) == key(names[at]) or (cells[0].startswith("#") and len(filled) == 1):
            continue
        if any(cells[width:]) and table.header.separator and _is_ref(cells[at + 1], known):
            raise InputError(f"{table.sheet.name}, line {line}: put quotes around the list of refs")
        if len(filled) > 1:
            items.append(BomItem(line, cells, unfitted))
        elif cells[at] and items and _is_continued(table, items[-1], cells[at], known):
            items[-1].cells[at] += f",{cells[at]}"  # OrCAD wraps a long list onto further lines
        elif _is_ref(cells[at].split(",")[0], known):
            items.append(BomItem(line, cells, unfitted))
        elif has_plain_mark(filled[0]) and (refs := refs_named(filled[0], known)):
            only_refs = [",".join(refs) if index == at else "" for index in range(width)]
            items.append(BomItem(line, only_refs, True))
        elif _is_heading(filled[0]):
            unfitted = has_plain_mark(filled[0])
    return items


def _is_heading(text: str) -> bool:
    short = len(text) < _MAX_HEADING_CHARS
    return short and any(map(str.isalpha, text)) and not _LEGEND.search(text)


def _is_continued(table: Table, item: BomItem, more: str, known: Container[str]) -> bool:
    listed = item.cells[table.header.columns["ref"][0]]
    if listed.endswith(","):
        return True
    if has_plain_mark(more) or not (refs := refs_named(more, known)):
        return False
    return len(refs_named(listed, known)) + len(refs) <= (stated_count(table, item.cells) or 0)


def _is_ref(text: str, known: Container[str]) -> bool:
    return bool(text) and text.casefold() in known


def _rejoined(cells: list[str], at: int, width: int, known: Container[str]) -> list[str]:
    """Return the cells, with a list of refs that was written without quotes joined into one."""
    end = at + len(cells) - width + 1
    surplus = cells[at + 1 : end] if end > at else []
    if any(_is_ref(cell, known) for cell in surplus) and all(map(looks_like_ref, surplus)):
        return [*cells[:at], ",".join(cells[at:end]), *cells[end:]]
    return cells
