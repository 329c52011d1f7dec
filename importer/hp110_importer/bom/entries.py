"""Reads a BOM's sheets into one entry for each ref."""

import re
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, replace

from hp110_base.errors import InputError
from hp110_base.text import counted, listed, quoted
from hp110_importer.bom.items import find_items, stated_count
from hp110_importer.fitting import Fitting, may_mean_unfitted
from hp110_importer.heights import Heights
from hp110_importer.marks import has_plain_mark, is_bare_mark, marks_unfitted
from hp110_importer.refs import expand, looks_like_ref, refs_named
from hp110_importer.rows import MAX_ROWS, ReadOptions, Traits
from hp110_importer.sheets.columns import Chosen, first_filled, parse_chosen
from hp110_importer.sheets.sheet import Sheet
from hp110_importer.sheets.table import Table, best_header, table_under, with_ref_column
from hp110_importer.traits import TraitColumns
from hp110_importer.values import is_placeholder, names_several, says_mixed
from hp110_importer.variants import VariantChoice

_REF_WITH_ASIDE = re.compile(r"(?<![\w$.-])([\w$.-]{1,40}) ?[(\[]([^()\[\]]{1,20})[)\]]")
_CHIP_CODE = re.compile(r"(?<!\d)(?:0201|0402|0603|0805|1206|1210|2512)(?!\d)")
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
    unclear_mark: str
    through_hole: bool
    traits: Traits
    other_variant: bool
    height_mm: float | None
    doubt: str
    """Why its line does not say which part this ref takes."""


def read_entries(
    sheets: Sequence[Sheet],
    options: ReadOptions,
    choice: VariantChoice,
    known: Container[str],
    warnings: list[str],
) -> list[Entry]:
    """Return the entries of the first sheet that is a BOM.

    A sheet whose title says that its parts are not fitted is read too.
    """
    chosen = parse_chosen(options.bom_columns, "--bom-columns")
    tables = [table for sheet in sheets if (table := _table(sheet, chosen, known))]
    if not tables:
        raise _no_header(sheets[0], chosen)
    entries: list[Entry] = []
    have_main = False
    for table in tables:
        unfitted = len(tables) > 1 and has_plain_mark(table.sheet.labels[0])
        if have_main and not unfitted:
            warnings.append(
                f"{table.sheet.name}: not read; only one BOM sheet counts; see --bom-sheet"
            )
            continue
        have_main = have_main or not unfitted
        for entry in _entries(table, options, choice, known, warnings):
            entries.append(replace(entry, unfitted=True) if unfitted else entry)
            if len(entries) > MAX_ROWS:
                raise InputError(f"{table.sheet.name}: names over the limit of {MAX_ROWS:,} refs")
    if len({entry.value for entry in entries}) > 3 and all(map(_footprint_is_value, entries)):
        warnings.append(f"{tables[0].sheet.name}: its footprints only repeat its values")
        return [replace(entry, footprint="") for entry in entries]
    if not entries:
        raise InputError(f"{tables[0].sheet.name}: the BOM has a header but no refs under it")
    return entries


def _footprint_is_value(entry: Entry) -> bool:
    return entry.footprint == entry.value


def _table(sheet: Sheet, chosen: Chosen, known: Container[str]) -> Table | None:
    header = best_header(sheet, ["ref"], chosen)
    if header is None or not header.columns.keys() >= chosen.keys():
        return None
    table = table_under(sheet, header, chosen)
    table = with_ref_column(
        table, chosen, lambda cell: len(refs_named(_start(cell), known)), anywhere=True
    )
    return table if "ref" in table.header.columns else None


def _start(cell: str) -> str:
    """Return enough of a cell to judge it by, or nothing if it would expand to a vast range."""
    return "" if re.search(r"-\D{0,8}\d{5}", cell[:100]) else cell[:100]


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
    table: Table,
    options: ReadOptions,
    choice: VariantChoice,
    known: Container[str],
    warnings: list[str],
) -> Iterator[Entry]:
    columns, items = table.header.columns, find_items(table, known)
    names, rows = table.header.names, [item.cells for item in items]
    fitting = Fitting(columns, names, rows, choice)
    roles = {**columns, "variant": fitting.variant_columns.indices}
    traits = TraitColumns(roles, names, rows, options.ignored_columns, is_bom=True)
    heights = Heights(columns, names, None)
    ref_columns = columns["ref"] + columns.get("second_ref", [])
    for line, cells, in_unfitted_section in items:
        place = f"{table.sheet.name}, line {line}"
        text, marked = _without_marks(",".join(cells[index] for index in ref_columns), known)
        try:
            refs = expand(text, known)
        except ValueError as error:
            raise InputError(f"{place}: {error}") from None
        has_ref = any(looks_like_ref(ref) or ref.casefold() in known for ref in refs)
        if not has_ref and sum(map(bool, cells)) < 3:
            continue  # the line is a footer
        value, name, footprint, number, description = (
            first_filled(cells, columns.get(role, [])) for role in _TEXT_ROLES
        )
        count = stated_count(table, cells)
        if count and refs and count % len(refs):
            warnings.append(f"{place}: the quantity is {count}, for {counted(len(refs), 'ref')}")
        left_off, unclear = _refs_left_off(fitting.marks(cells), refs, known)
        left_off |= marked
        entry = Entry(
            ref="",
            line=line,
            value=name if name and is_placeholder(value) else value,
            footprint=footprint,
            part_number="" if is_placeholder(number) else number,
            description=description or name,
            unfitted=in_unfitted_section or count == 0 or fitting.in_other_variant(cells),
            unclear_mark=unclear or fitting.unclear(cells),
            through_hole=fitting.through_hole(cells),
            traits=traits.of(cells),
            other_variant=fitting.in_other_variant(cells),
            height_mm=heights.of(cells),
            doubt=_several_parts(value, footprint, number, refs),
        )
        for ref in refs:
            yield replace(entry, ref=ref, unfitted=entry.unfitted or ref.casefold() in left_off)


def _several_parts(value: str, footprint: str, number: str, refs: Sequence[str]) -> str:
    """Return a doubt if a line stands for refs that take different parts."""
    if len(refs) > 1 and names_several(value):
        return f"its line of the BOM has several values: {quoted(value)}"
    if len(refs) > 1 and _names_several_chips(footprint):
        return f"its line of the BOM has several footprints: {quoted(footprint)}"
    if len(refs) > 1 and says_mixed(number):
        return f"its line of the BOM has several part numbers: {quoted(number)}"
    return ""


def _names_several_chips(footprint: str) -> bool:
    codes = (_CHIP_CODE.search(piece) for piece in re.split("[,;]", footprint[:500]))
    return len({code[0] for code in codes if code}) > 1


def _without_marks(text: str, known: Container[str]) -> tuple[str, set[str]]:
    """Return a list such as `R1, R2 (DNP)` without its marks, and the refs that had a mark."""
    marked: set[str] = set()

    def take(match: re.Match[str]) -> str:
        if not marks_unfitted(match[2]):
            return match[0]
        marked.update(ref.casefold() for ref in refs_named(match[1], known))
        return match[1]

    return _REF_WITH_ASIDE.sub(take, text), marked


def _refs_left_off(
    marks: Sequence[str], refs: list[str], known: Container[str]
) -> tuple[set[str], str]:
    """Return the refs that an item's marks leave off, and a doubt.

    There is a doubt if a mark names other items' refs, or has a condition such as `except R2`.
    """
    own = {ref.casefold() for ref in refs}
    left_off: set[str] = set()
    unclear = ""
    for mark in marks:
        named = {ref.casefold() for ref in refs_named(mark, known)}
        if not named or (named <= own and is_bare_mark(mark)):
            left_off |= named or own
        else:
            unclear = may_mean_unfitted(mark)
    return left_off, unclear
