"""Reads any table whose columns are named by its header, or by `--columns`."""

import re

from hp110_base.errors import InputError
from hp110_base.text import listed, quoted
from hp110_importer.formats.headless import best_split
from hp110_importer.rows import Dialect
from hp110_importer.sheets.columns import Chosen, assign, dialect_of
from hp110_importer.sheets.numbers import is_number
from hp110_importer.sheets.sheet import Sheet
from hp110_importer.sheets.table import Header, Table, best_header, table_under, with_ref_column

NEEDED = ("ref", "x", "y", "rotation")


class MissingColumnError(InputError):
    """The sheet has a header, but not that of a whole placement table."""


def read(sheet: Sheet, chosen: Chosen) -> tuple[Table, Dialect] | None:
    if all(chosen.get(role, "").isdecimal() for role in NEEDED):
        return _by_number(sheet, chosen)
    header = best_header(sheet, NEEDED, chosen)
    if header is None or not (header.columns.keys() & {"x", "y"} or len(header.columns) > 2):
        return None
    if any(map(is_number, header.names)) and not header.columns.keys() >= set(NEEDED):
        return None  # this line is a row of a format that has no header
    _check(sheet, header, chosen)
    table = with_ref_column(table_under(sheet, header, chosen), chosen, _is_plain_ref)
    _check(sheet, table.header, chosen)
    at = table.header.columns["rotation"][0]
    angles = (cells[at] for _, cells in table.records if len(cells) > at and is_number(cells[at]))
    return table, dialect_of(table.header.names, next(angles, ""))


def _is_plain_ref(text: str) -> bool:
    """Say whether a text is surely a ref. `looks_like_ref` would also pass a name such as BSS84."""
    return bool(re.fullmatch(r"(?:[A-Z]{1,2}|LED)\d{1,3}", text))


def _check(sheet: Sheet, header: Header, chosen: Chosen) -> None:
    place = f"{sheet.name}, line {header.line}"
    if missing := [
        role for role in dict.fromkeys([*NEEDED, *chosen]) if role not in header.columns
    ]:
        used = {index for indices in header.columns.values() for index in indices}
        spare = [name for index, name in enumerate(header.names) if name and index not in used]
        example = spare[0] if len(spare) == len(missing) == 1 else "HEADER"
        bom = ", or give a BOM with --bom" if {"x", "y"} <= set(missing) else ""
        raise MissingColumnError(
            f"{place}: no column for {' or '.join(missing)} among "
            f"{listed([quoted(name) for name in header.names if name], 20)}; name it with "
            f'--columns "{",".join(f"{role}={example}" for role in missing)}"{bom}'
        )
    for role in (*NEEDED, "side"):
        for index in header.columns.get(role, []):
            if role not in chosen and header.names.count(header.names[index]) > 1:
                raise InputError(
                    f"{place}: two columns are called {quoted(header.names[index])}; "
                    f"choose one by its number, as in --columns {role}={index + 1}"
                )


def _by_number(sheet: Sheet, chosen: Chosen) -> tuple[Table, Dialect] | None:
    """Read a table for which `--columns` numbers every needed column. It needs no header."""
    numeric = [int(chosen[role]) - 1 for role in NEEDED[1:]]
    separator = best_split(sheet, numeric)
    if separator is None:
        return None
    records = list(sheet.records(separator))
    width = max(len(cells) for _, cells in records)
    header = best_header(sheet, NEEDED, chosen)
    if header and header.separator == separator and not any(map(is_number, header.names)):
        _check(sheet, header, chosen)
        return table_under(sheet, header, chosen), Dialect("table")
    names = [str(number) for number in range(1, width + 1)]
    header = Header(0, separator, names, assign(names, chosen))
    _check(sheet, header, chosen)
    return Table(sheet, header, records), Dialect("table")
