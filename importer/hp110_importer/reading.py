"""Reads a board's own file or its placement files, and its BOM."""

import re
from collections.abc import Sequence
from pathlib import Path

from hp110_base.collector import collection_paused
from hp110_base.errors import InputError
from hp110_base.text import listed, quoted
from hp110_importer.board_files.components import rows_of
from hp110_importer.board_files.recognise import is_board_file, read_design
from hp110_importer.bom.entries import read_entries
from hp110_importer.bom.join import join
from hp110_importer.formats import recognise
from hp110_importer.formats.headed import MissingColumnError
from hp110_importer.formats.placements import read_placements
from hp110_importer.marks import has_plain_mark
from hp110_importer.renamed import find_renamed
from hp110_importer.rows import Reading, ReadOptions, Row
from hp110_importer.sheets.columns import parse_chosen
from hp110_importer.sheets.sheet import HEAD_LINES, EmptyFileError, Sheet, choose_sheet, load_sheets
from hp110_importer.variants import VariantChoice


@collection_paused()
def read_board(
    paths: Sequence[Path],
    bom: Path | None = None,
    options: ReadOptions | None = None,
    share: float = 1.0,
) -> Reading:
    """Return the files' rows, filled in from the BOM. Raises `InputError`.

    With a `share` below 1, only a random sample of a table's rows is read.
    """
    options = options or ReadOptions()
    board = Reading()
    choice = VariantChoice(frozenset(map(str.casefold, options.variants)), options.ignored_columns)
    tables: list[Reading] = []
    for path in paths:
        if is_board_file(path):
            if len(paths) > 1:
                # A second file would list the same parts again, and they could be placed twice.
                raise InputError(f"{path}: is a whole board, so give no other file but a --bom")
            tables.append(
                rows_of(read_design(path, options, board.warnings), str(path), options, choice)
            )
            continue
        try:
            tables += _read_file(path, options, choice, board.warnings, share)
        except EmptyFileError as error:
            if len(paths) == 1:
                raise
            board.warnings.append(str(error))
    for table in tables:
        _settle_sides(table, options, alone=len(tables) == 1)
        board.rows += table.rows
        board.warnings += table.warnings
        board.notes += table.notes
    if not board.rows:
        raise InputError(f"{listed([str(path) for path in paths])}: has no placements")
    if len(board.rows) > options.max_rows:
        raise InputError(f"the files have more than the limit of {options.max_rows:,} rows")
    find_renamed(board.rows)
    if bom:
        _join_bom(board, bom, options, choice)
    choice.check(board.warnings)
    return board


def _join_bom(board: Reading, bom: Path, options: ReadOptions, choice: VariantChoice) -> None:
    sheets = load_sheets(bom, options.encoding, board.warnings)
    if options.bom_sheet:
        main = choose_sheet(sheets, options.bom_sheet, "--bom-sheet")
        sheets = [main, *(s for s in sheets if s is not main and has_plain_mark(s.labels[0]))]
    known = {ref.casefold() for row in board.rows for ref in (row.ref, row.designator)}
    join(board, read_entries(sheets, options, choice, known, board.warnings), str(bom))


def _read_file(
    path: Path, options: ReadOptions, choice: VariantChoice, warnings: list[str], share: float
) -> list[Reading]:
    chosen = parse_chosen(options.columns, "--columns")
    tables, others, refusals = [], [], []
    sheets = load_sheets(path, options.encoding, warnings)
    for sheet in [choose_sheet(sheets, options.sheet, "--sheet")] if options.sheet else sheets:
        if _likely_rows(sheet) > options.max_rows:
            raise InputError(f"{sheet.name}: has more than the limit of {options.max_rows:,} rows")
        try:
            found = recognise(sheet if share == 1 else sheet.sampled(share), chosen)
        except MissingColumnError as error:
            found = None
            refusals.append(error)
        if found:
            tables.append(read_placements(*found, options, choice))
        else:
            others.append(sheet.name)
    if not tables:
        raise refusals[0] if refusals else _unrecognised(path)
    warnings += [f"{name}: not read, because it is no placement table" for name in others]
    return tables


def _likely_rows(sheet: Sheet) -> int:
    """Estimate the sheet's rows quickly, so that a vast file is refused before it is split."""
    lines = [line for line in sheet.lines if line.strip(" \t,;") and not line.startswith("#")]
    if not lines or lines[0].startswith(("A!", "J!")):
        return 0  # an extract from Allegro has other sections too, so its lines prove nothing
    if lines[0].lstrip().startswith("<"):
        return sum(line.count("<placement ") for line in lines)
    titles = sum(len(re.findall(r"\d+", line)) < 3 for line in lines[:HEAD_LINES])
    return len(lines) - titles


def _unrecognised(path: Path) -> InputError:
    return InputError(
        f"{path}, line 1: no placement table starts here or below: none has columns for ref, x, y "
        'and rotation. Name them by header or number, as in --columns "ref=1,x=2,y=3,rotation=4"; '
        "give a BOM with --bom"
    )


def _settle_sides(table: Reading, options: ReadOptions, *, alone: bool) -> None:
    """Give a side to the rows of a file that names none, and report words that are no side."""
    sideless = [row for row in table.rows if row.side is None]
    if not sideless:
        return
    first = sideless[0]
    if first.layer:
        if len(sideless) == len(table.rows):
            raise InputError(
                f"{first.place}: {_no_side(first)}; write top or bottom, or name the right column "
                'with --columns "side=HEADER"'
            )
        table.warnings += [f"{row.place}: {_no_side(row)}" for row in sideless[:20]]
        return
    if not alone or (not options.side and first.source.dialect.file_per_side):
        flag = "give --side top or --side bottom, or " if alone else ""
        raise InputError(
            f"{first.place}: the file does not say its side; {flag}put top or bottom in its name"
        )
    if not options.side:
        table.warnings.append(
            f"{first.place}: the file does not say its side, so it is read as the top; if it is "
            'not, give --side bottom or --columns "side=HEADER"'
        )
    for row in sideless:
        row.side = options.side or "top"


def _no_side(row: Row) -> str:
    return f"{row.ref} is on {quoted(row.layer)}, which is neither the top nor the bottom"
