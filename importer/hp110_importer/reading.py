"""Reading a board's placement files and its BOM."""

from collections.abc import Sequence
from pathlib import Path

from hp110_importer.bom.entries import read_entries
from hp110_importer.bom.join import join
from hp110_importer.formats import recognise
from hp110_importer.formats.headed import MissingColumnError
from hp110_importer.formats.placements import read_placements
from hp110_importer.rows import MAX_ROWS, Reading, ReadOptions, Row
from hp110_importer.sheets.columns import parse_chosen
from hp110_importer.sheets.sheet import EmptyFileError, load_sheets
from hp110_protocol.collector import collection_paused
from hp110_protocol.errors import InputError
from hp110_protocol.text import listed, quoted


@collection_paused()
def read_board(
    paths: Sequence[Path], bom: Path | None = None, options: ReadOptions | None = None
) -> Reading:
    """Every row of the files, filled in from the BOM. Raises `InputError`."""
    options = options or ReadOptions()
    board = Reading()
    tables: list[Reading] = []
    for path in paths:
        try:
            tables += _read_file(path, options, board.warnings)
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
    if len(board.rows) > MAX_ROWS:
        raise InputError(f"the files have more than the limit of {MAX_ROWS:,} rows")
    if bom:
        sheets = load_sheets(bom, options.encoding, board.warnings)
        chosen = parse_chosen(options.bom_columns, "--bom-columns")
        known = {row.ref.casefold() for row in board.rows}
        join(board, read_entries(sheets, chosen, known, board.warnings), str(bom))
    return board


def _read_file(path: Path, options: ReadOptions, warnings: list[str]) -> list[Reading]:
    chosen = parse_chosen(options.columns, "--columns")
    tables, others, refusals = [], [], []
    for sheet in load_sheets(path, options.encoding, warnings):
        try:
            found = recognise(sheet, chosen)
        except MissingColumnError as error:
            found = None
            refusals.append(error)
        if found:
            tables.append(read_placements(*found, options))
        else:
            others.append(sheet.name)
    if not tables:
        raise refusals[0] if refusals else _unrecognised(path)
    warnings += [f"{name}: not read, because it is no placement table" for name in others]
    return tables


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
