"""A text file or one sheet of a workbook, which can be split into cells in several ways."""

import csv
import itertools
import random
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from hp110_base.errors import InputError
from hp110_base.files import MIB, read_limited
from hp110_base.text import listed, quoted
from hp110_importer.rows import MAX_ROWS
from hp110_importer.sheets.decoding import decode
from hp110_importer.sheets.workbook import Grid, is_workbook, read_workbook

MAX_FILE_BYTES = 32 * MIB
MAX_LINES = 5 * MAX_ROWS
MAX_LINE_CHARS = 100_000
HEAD_LINES = 200

SPACES = " "
CELLS = ""
"""The separator of a workbook, whose cells are already apart."""
_SEPARATORS = ("\t", ";", ",", "!", "|", SPACES)
_ONE_CELL = re.compile(r'"((?:[^"]|"")*+)"[;,\t]*')

Record = tuple[int, list[str]]
"""A line's number and its cells."""


class EmptyFileError(InputError):
    """The file is empty. Eagle writes such a file for a side without parts."""


@dataclass(frozen=True)
class Sheet:
    name: str
    """The name by which messages call the sheet."""
    labels: tuple[str, ...]
    """The sheet's title and the file's name, which may tell the side."""
    lines: list[str]
    grid: Grid | None = None

    @property
    def separators(self) -> tuple[str, ...]:
        """The ways to split it that are worth trying."""
        return _SEPARATORS if self.grid is None else (CELLS,)

    def sampled(self, share: float) -> "Sheet":
        """Return a sheet with about this share of the lines, and with all titles and comments."""
        chance = random.Random(0).random
        kept = [
            index
            for index, line in enumerate(self.lines)
            if index < HEAD_LINES or line.startswith("#") or chance() < share
        ]
        grid = self.grid and [self.grid[index] for index in kept]
        return Sheet(self.name, self.labels, [self.lines[index] for index in kept], grid)

    def head(self, separator: str) -> Iterator[Record]:
        """Yield the first lines that are not blank. Each is split by itself."""
        filled = (index for index, line in enumerate(self.lines) if line.strip())
        for index in itertools.islice(filled, HEAD_LINES):
            line = self.lines[index]
            if self.grid is not None:
                cells = self.grid[index]
            elif separator == SPACES:
                cells = line.split()
            else:
                cells = next(_reader(iter([line[:MAX_LINE_CHARS]]), separator))
            yield index + 1, [cell.strip() for cell in cells]

    def records(self, separator: str, after: int = 0, width: int = 0) -> Iterator[Record]:
        """Yield each row below line `after` that is not blank.

        `width` is the header's, if known.
        """
        if self.grid is not None:
            rows: Iterator[Record] = enumerate(self.grid[after:], after + 1)
        elif separator == SPACES:
            rows = enumerate(map(str.split, self.lines[after:]), after + 1)
        else:
            rows = self._delimited(separator, after, width)
        for number, cells in rows:
            if any(stripped := [cell.strip() for cell in cells]):
                yield number, stripped

    def _delimited(self, separator: str, after: int, width: int) -> Iterator[Record]:
        lines = enumerate(self.lines[after:], after + 1)
        for number, line in lines:
            if '"' not in line or line.startswith("#"):
                yield number, line.split(separator)
            elif cells := _all_quoted(line, separator, width):
                yield number, cells
            else:
                yield number, self._quoted(number, line, lines, separator, width)

    def _quoted(
        self, number: int, line: str, rest: Iterator[tuple[int, str]], separator: str, width: int
    ) -> list[str]:
        """Return the cells of one row, taking further lines from `rest` while a quote is open."""

        def continued() -> Iterator[str]:
            yield line + "\n"
            for _, more in rest:
                # A stray quote must not swallow the rows below it.
                if min(line.count(separator), more.count(separator)) >= width - 1 > 1:
                    break
                yield more + "\n"
            raise csv.Error

        try:
            return next(_reader(continued(), separator))
        except csv.Error:
            raise InputError(
                f"{self.name}, line {number}: a quote is never closed; close or remove it"
            ) from None


def _reader(lines: Iterator[str], separator: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _all_quoted(line: str, separator: str, width: int) -> list[str] | None:
    """Return the cells of a line that quotes every one of them, or else None.

    Altium writes such lines, and does not escape an inch mark within a cell.
    """
    if line.startswith('"') and line.endswith('"'):
        cells = line[1:-1].split(f'"{separator}"')
        if len(cells) == width > 1:
            return [cell.replace('""', '"') for cell in cells]
    return None


def load_sheets(path: Path, encoding: str | None, warnings: list[str]) -> list[Sheet]:
    """Return the file's sheets. Its content tells its format, and a text file is one sheet."""
    data, name = read_limited(path, MAX_FILE_BYTES), str(path)
    if not is_workbook(data):
        return [_text_sheet(name, (path.name,), decode(data, name, encoding, warnings))]
    grids = [(title, grid) for title, grid in read_workbook(data, name) if any(map(any, grid))]
    if not grids:
        raise EmptyFileError(f"{name}: is empty")
    return [
        _grid_sheet(f"{name} [{title}]" if len(grids) > 1 else name, (title, path.name), grid)
        for title, grid in grids
    ]


def choose_sheet(sheets: list[Sheet], wanted: str, flag: str) -> Sheet:
    """Return the sheet that has this title or this number."""
    titles = [sheet.labels[0] for sheet in sheets]
    for names in (map(str.casefold, titles), map(str, itertools.count(1))):
        for sheet, name in zip(sheets, names, strict=False):
            if name.strip() == wanted.casefold().strip():
                return sheet
    is_workbook_sheet = len(sheets[0].labels) > 1
    has = listed([quoted(title) for title in titles], 20) if is_workbook_sheet else "no sheets"
    raise InputError(
        f"{flag}: no sheet is called {quoted(wanted)}; {sheets[0].labels[-1]} has {has}"
    )


def _text_sheet(name: str, labels: tuple[str, ...], text: str) -> Sheet:
    if not text.strip():
        raise EmptyFileError(f"{name}: is empty")
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{name}: has more than the limit of {MAX_LINES:,} lines")
    lines = text.split("\n")
    if max(map(len, lines)) > MAX_LINE_CHARS and not text.lstrip().startswith("<"):
        raise InputError(f"{name}: has a line past the limit of {MAX_LINE_CHARS:,} characters")
    return Sheet(name, labels, _unwrapped(lines))


def _unwrapped(lines: list[str]) -> list[str]:
    """Return the lines without their quotes, if each quoted line is one whole cell.

    A spreadsheet that expects another separator takes each line for one cell, and quotes it.
    """
    unwrapped = []
    for line in lines:
        if '"' in line:
            if not (cell := _ONE_CELL.fullmatch(line)):
                return lines
            line = cell[1].replace('""', '"')
        unwrapped.append(line)
    return unwrapped


def _grid_sheet(name: str, labels: tuple[str, ...], grid: Grid) -> Sheet:
    grid = [[unicodedata.normalize("NFC", cell) for cell in row] for row in grid]
    lines = [" ".join(row).rstrip() for row in grid]
    if not any(any(row[1:]) for row in grid):
        # A spreadsheet opened a text file here without splitting its lines.
        return _text_sheet(name, labels, "\n".join(lines))
    return Sheet(name, labels, lines, grid)
