"""Finds a table's header, under whatever stands above it, and the separator that it uses."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from hp110_base.errors import InputError
from hp110_importer.rows import MAX_ROWS
from hp110_importer.sheets.columns import Chosen, Columns, assign, may_head
from hp110_importer.sheets.numbers import is_number
from hp110_importer.sheets.sheet import SPACES, Record, Sheet
from hp110_importer.sheets.spaced import SpacedTable
from hp110_importer.sheets.words import split_header

MAX_COLUMNS = 1_000
_SAMPLE_ROWS = 50


@dataclass(frozen=True)
class Header:
    line: int
    """The header's line number, or 0 for a table that has no header."""
    separator: str
    names: list[str]
    columns: Columns


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    header: Header
    records: list[Record]
    """Everything below the header, comments and footers included."""

    def __post_init__(self) -> None:
        if len(self.records) > MAX_ROWS:
            raise InputError(f"{self.sheet.name}: has more than the limit of {MAX_ROWS:,} rows")


def best_header(sheet: Sheet, needed: Sequence[str], chosen: Chosen) -> Header | None:
    """Return the line that names most of the `needed` roles, and then most other roles.

    The first such line wins a tie.
    """

    def merit(header: Header) -> tuple[int, bool, int, int]:
        found = header.columns.keys()
        # Spaces also part the words of a title, or of a header that has another separator.
        return len(found & needed), header.separator != SPACES, len(found), -header.line

    return max(_candidates(sheet, chosen), key=merit, default=None)


def _candidates(sheet: Sheet, chosen: Chosen) -> Iterator[Header]:
    for separator in sheet.separators:
        for line, names in sheet.head(separator):
            if separator == SPACES:
                names = [word.text for word in split_header(sheet.lines[line - 1], chosen)]
            names = names[:MAX_COLUMNS]
            if len(columns := assign(names, chosen)) >= 2:
                yield Header(line, separator, names, columns)


def table_under(sheet: Sheet, header: Header, chosen: Chosen) -> Table:
    if header.separator != SPACES:
        records = list(sheet.records(header.separator, header.line, len(header.names)))
        if not _padded_with_tabs(header, records):
            return Table(sheet, _without_comment_cell(header, records, chosen), records)
    words = split_header(sheet.lines[header.line - 1], chosen)
    names = [word.text for word in words]
    header = Header(header.line, SPACES, names, assign(names, chosen))
    return Table(
        sheet, header, list(SpacedTable(sheet, header.line, words, header.columns).records())
    )


def with_ref_column(
    table: Table, chosen: Chosen, refs_in: Callable[[str], int], *, anywhere: bool = False
) -> Table:
    """Return the table with the ref column that its cells point to.

    The cells decide among the headers that could mean the refs, such as `Name` and `Part`. With
    `anywhere`, they decide among all columns.
    """
    header, sample = table.header, [cells for _, cells in table.records[:_SAMPLE_ROWS]]
    rivals = [i for i, name in enumerate(header.names) if anywhere or may_head(name, "ref")]
    if "ref" in chosen or len(rivals) < 2:
        return table
    counts = {i: sum(refs_in(cells[i]) for cells in sample if len(cells) > i) for i in rivals}
    best = max(counts, key=counts.__getitem__)
    if counts[best] <= 2 * sum(counts[index] for index in header.columns.get("ref", [])):
        return table
    chosen = {**chosen, "ref": str(best + 1)}
    header = replace(header, columns=assign(header.names, chosen))
    if header.separator == SPACES:
        return table_under(table.sheet, header, chosen)
    return replace(table, header=header)


def _padded_with_tabs(header: Header, records: list[Record]) -> bool:
    """Say whether tabs only line the columns up, so that several may stand between two cells."""
    if header.separator != "\t" or "" not in header.names[1:-1] or "x" not in header.columns:
        return False
    return any(len(cells) not in (1, len(header.names)) for _, cells in records)


def _without_comment_cell(header: Header, records: list[Record], chosen: Chosen) -> Header:
    """Return the header without a leading `#` that has no column under it.

    KiCad's `# Ref Val`, split at its spaces, has one cell more than the rows under it.
    """
    first = next((cells[0] for _, cells in records if len(cells) > 2), "")
    if header.names[0] != "#" or header.columns.get("ref") != [1] or not first or is_number(first):
        return header
    names = header.names[1:]
    return Header(header.line, header.separator, names, assign(names, chosen))
