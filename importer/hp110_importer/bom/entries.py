"""A BOM's sheets as one entry for each ref."""

import re
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, replace

from hp110_importer.marks import Marks, has_plain_mark
from hp110_importer.refs import expand, looks_like_ref
from hp110_importer.rows import MAX_ROWS
from hp110_importer.sheets.columns import Chosen, first_filled, key
from hp110_importer.sheets.sheet import Sheet
from hp110_importer.sheets.table import Table, best_header, table_under
from hp110_importer.values import is_placeholder
from hp110_protocol.errors import InputError
from hp110_protocol.text import counted, listed, quoted

_COUNT = re.compile(r"(\d{1,9})(?:[.,]0*)?")
_TEXT_ROLES = ("value", "name", "footprint", "part_number", "description")


@dataclass(frozen=True)
class Entry:
    """What the BOM says of one ref."""

    ref: str
    line: int
    value: str
    footprint: str
    part_number: str
    description: str
    unfitted: bool
    through_hole: bool


def read_entries(
    sheets: Sequence[Sheet], chosen: Chosen, known: Container[str], warnings: list[str]
) -> list[Entry]:
    """The first sheet that is a BOM, and any whose title says that its parts are not fitted."""
    tables = [table for sheet in sheets if (table := _table(sheet, chosen))]
    if not tables:
        raise _no_header(sheets[0], chosen)
    entries: list[Entry] = []
    have_main = False
    for table in tables:
        unfitted = len(tables) > 1 and has_plain_mark(table.sheet.labels[0])
        if have_main and not unfitted:
            warnings.append(f"{table.sheet.name}: not read; only the first BOM sheet counts")
            continue
        have_main = have_main or not unfitted
        for entry in _entries(table, known, warnings, unfitted=unfitted):
            entries.append(entry)
            if len(entries) > MAX_ROWS:
                raise InputError(f"{table.sheet.name}: names over the limit of {MAX_ROWS:,} refs")
    if len({entry.value for entry in entries}) > 3 and all(map(_echoes, entries)):
        warnings.append(f"{tables[0].sheet.name}: its footprints only repeat its values")
        return [replace(entry, footprint="") for entry in entries]
    if not entries:
        raise InputError(f"{tables[0].sheet.name}: the BOM has a header but no refs under it")
    return entries


def _echoes(entry: Entry) -> bool:
    return entry.footprint == entry.value


def _table(sheet: Sheet, chosen: Chosen) -> Table | None:
    header = best_header(sheet, ["ref"], chosen)
    if header is None or not header.columns.keys() >= {"ref", *chosen}:
        return None
    return table_under(sheet, header, chosen)


def _no_header(sheet: Sheet, chosen: Chosen) -> InputError:
    header = best_header(sheet, ["ref"], chosen)
    way_out = '--bom-columns "ref=HEADER,value=HEADER"'
    if header is None:
        return InputError(
            f"{sheet.name}: no header of a BOM found; name its columns with {way_out}"
        )
    missing = " or ".join(
        role for role in dict.fromkeys(["ref", *chosen]) if role not in header.columns
    )
    names = listed([quoted(name) for name in header.names if name], 20)
    return InputError(
        f"{sheet.name}, line {header.line}: the BOM has no column for {missing} among {names}; "
        f"name it with {way_out}"
    )


def _entries(
    table: Table, known: Container[str], warnings: list[str], *, unfitted: bool
) -> Iterator[Entry]:
    columns, width = table.header.columns, len(table.header.names)
    marks = Marks(columns, width)
    ref_columns = columns["ref"] + columns.get("second_ref", [])
    for line, cells, in_unfitted_section in _items(table, known):
        place = f"{table.sheet.name}, line {line}"
        try:
            refs = expand(",".join(cells[index] for index in ref_columns), known)
        except ValueError as error:
            raise InputError(f"{place}: {error}") from None
        if not any(looks_like_ref(ref) or ref.casefold() in known for ref in refs) and (
            sum(map(bool, cells)) < 3
        ):
            continue  # a footer
        value, name, footprint, number, description = (
            first_filled(cells, columns.get(role, [])) for role in _TEXT_ROLES
        )
        stated = _COUNT.fullmatch(first_filled(cells, columns.get("quantity", [])))
        count = int(stated[1]) if stated else None
        if count and refs and count % len(refs):
            warnings.append(f"{place}: the quantity is {count}, for {counted(len(refs), 'ref')}")
        entry = Entry(
            "",
            line,
            name if name and is_placeholder(value) else value,
            footprint,
            "" if is_placeholder(number) else number,
            description or name,
            unfitted or in_unfitted_section or count == 0 or marks.unfitted(cells),
            marks.through_hole(cells),
        )
        yield from (replace(entry, ref=ref) for ref in refs)


def _items(table: Table, known: Container[str]) -> list[tuple[int, list[str], bool]]:
    """Each item's line and cells, and whether it stands under a do-not-place heading."""
    names = table.header.names
    at, width = table.header.columns["ref"][0], len(names)
    items: list[tuple[int, list[str], bool]] = []
    unfitted = False
    for line, given in table.records:
        cells = _rejoined(given, at, width, known) + [""] * (width - len(given))
        filled = [cell for cell in cells if cell]
        if key(cells[at]) == key(names[at]) or (cells[0].startswith("#") and len(filled) == 1):
            continue
        if any(cells[width:]) and table.header.separator and _is_ref(cells[at + 1], known):
            raise InputError(f"{table.sheet.name}, line {line}: put quotes around the list of refs")
        if len(filled) > 1:
            items.append((line, cells, unfitted))
        elif cells[at] and items and items[-1][1][at].endswith(","):
            items[-1][1][at] += cells[at]  # OrCAD wraps a long list onto further lines
        elif _is_ref(cells[at].split(",")[0], known):
            items.append((line, cells, unfitted))
        elif len(filled[0]) < 60 and any(map(str.isalpha, filled[0])):
            unfitted = has_plain_mark(filled[0])
    return items


def _is_ref(text: str, known: Container[str]) -> bool:
    return bool(text) and text.casefold() in known


def _rejoined(cells: list[str], at: int, width: int, known: Container[str]) -> list[str]:
    """The cells, with a list of refs that was written without quotes made one again."""
    end = at + len(cells) - width + 1
    surplus = cells[at + 1 : end] if end > at else []
    if any(_is_ref(cell, known) for cell in surplus) and all(map(looks_like_ref, surplus)):
        return [*cells[:at], ",".join(cells[at:end]), *cells[end:]]
    return cells
