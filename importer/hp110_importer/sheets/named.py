"""Reads a table that people keep themselves, such as orders or a parts list, by its headers."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from hp110_base.errors import InputError
from hp110_base.text import listed, quoted
from hp110_importer.rows import MAX_ROWS
from hp110_importer.sheets.columns import Columns, key
from hp110_importer.sheets.numbers import Numbers
from hp110_importer.sheets.sheet import SPACES, Record, Sheet, load_sheets

Headers = Mapping[str, Sequence[str]]
"""For each role, the headers that may stand over it, best first."""
Fallback = Callable[[str], str | None]
"""A function that gives the role of a header that is not listed, if it has one."""

_WHOLE = re.compile(r"'?\+?(?:(\d{1,15})(?:[.,]0{1,2})?|([1-9]\d{0,2}(?:[.,'’ ]\d{3}){1,4}))")
_SCIENTIFIC = re.compile(r"\d(?:[.,]\d{1,14})?[eE]\+?(?:0?\d|1[0-4])")
# This matches a ruled line, or the fence of a Markdown block.
_RULE = re.compile(r"[-=_:+| ]*|```\w*")
_TOTAL = re.compile(r"((grand |sub)?totals?|summe?|gesamt|合计):?", re.IGNORECASE)
_BLANK = frozenset({"", "-", "–", "—", "n/a"})


@dataclass(frozen=True)
class NamedRow:
    place: str
    """The file and the line, as a message names them."""
    cells: Mapping[str, Sequence[str]]
    """For each role, its filled cells."""

    def texts(self, role: str) -> Sequence[str]:
        return self.cells.get(role, ())

    def text(self, role: str) -> str:
        return next(iter(self.texts(role)), "")

    def whole(self, role: str) -> int | None:
        """Return the cell as a count, such as `12` or `5,000`, or None if it is blank."""
        if not (text := self.text(role)):
            return None
        if _SCIENTIFIC.fullmatch(text) and (number := float(text.replace(",", "."))).is_integer():
            return int(number)
        if not (match := _WHOLE.fullmatch(" ".join(text.split()))):
            raise self.refusal(role, "a whole number")
        return int(re.sub(r"\D", "", match[1] or match[2]))

    def number(self, role: str) -> float | None:
        """Return the cell as a number, an angle or a length in mm, with either decimal mark."""
        if not (text := self.text(role).removesuffix("mm").strip()):
            return None
        try:
            number = Numbers(frozenset(".,")).angle(text)
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            raise self.refusal(role, "a number")
        return number

    def refusal(self, role: str, expected: str) -> InputError:
        return InputError(
            f"{self.place}: {quoted(self.text(role))} is not {expected} (column {role})"
        )


def read_named(
    path: Path,
    headers: Headers,
    needed: Sequence[str],
    warnings: list[str],
    fallback: Fallback = lambda _: None,
) -> list[NamedRow]:
    """Return the rows under the first header that has the `needed` roles. Raises `InputError`."""
    roles = _Roles(headers, needed, fallback)
    sheets = load_sheets(path, None, warnings)
    for sheet in sheets:
        if found := roles.header_in(sheet):
            warnings += [f"{other.name}: not read" for other in sheets if other is not sheet]
            return list(_rows(sheet, *found, roles))
    line, first = next(sheets[0].head(sheets[0].separators[0]), (1, []))
    raise InputError(
        f"{sheets[0].name}, line {line}: no header with a column for {' and '.join(needed)} "
        f"starts here or below; the line reads {listed([quoted(cell) for cell in first])}"
    )


class _Roles:
    def __init__(self, headers: Headers, needed: Sequence[str], fallback: Fallback) -> None:
        self._keys = {role: [key(name) for name in names] for role, names in headers.items()}
        self._needed, self._fallback = set(needed), fallback

    def of(self, names: Sequence[str]) -> Columns | None:
        """Return the roles that these cells fill as a header, or None if they are no header."""
        free = {index: key(name) for index, name in enumerate(names)}
        columns: Columns = {}
        for role, keys in self._keys.items():
            for index in [i for wanted in keys for i, found in free.items() if found == wanted]:
                if free.pop(index, None):
                    columns.setdefault(role, []).append(index)
        if not columns.keys() >= self._needed:
            return None
        for index in free:
            if other := self._fallback(names[index]):
                columns.setdefault(other, []).append(index)
        return columns

    def header_in(self, sheet: Sheet) -> tuple[str, Record] | None:
        """Return the separator and the line that fill most roles. The first wins a tie."""
        found = [
            ((len(columns), -line), separator, (line, names))
            for separator in sheet.separators
            for line, cells in sheet.head(separator)
            if (columns := self.of(names := _cells(sheet, separator, line, cells)))
            # Spaces also part the words of a title.
            and (separator != SPACES or 2 * len(columns) >= len(names))
        ]
        return max(found, key=lambda each: each[0])[1:] if found else None


def _cells(sheet: Sheet, separator: str, line: int, cells: list[str]) -> list[str]:
    """Return a line's cells.

    Where a table is lined up with spaces, a single space may stand within a cell.
    """
    if separator == SPACES and len(wide := re.split(r"\s{2,}", sheet.lines[line - 1].strip())) > 1:
        return wide
    return cells


def _rows(sheet: Sheet, separator: str, header: Record, roles: _Roles) -> Iterator[NamedRow]:
    start, names = header
    columns = roles.of(names) or {}
    for count, (line, given) in enumerate(sheet.records(separator, start, len(names))):
        if count == MAX_ROWS:
            raise InputError(f"{sheet.name}: has more than the limit of {MAX_ROWS:,} rows")
        cells, place = _cells(sheet, separator, line, given), f"{sheet.name}, line {line}"
        if re.match(r"#+(\s|$)", cells[0]) or all(map(_RULE.fullmatch, cells)):
            continue
        if _TOTAL.fullmatch(next(filter(None, cells))):
            continue
        if (again := roles.of(cells)) and len(again) >= min(len(columns), 3):
            names, columns = cells, again  # one table was pasted under another
        elif any(cells[len(names) :]) or (separator == SPACES and 1 < len(cells) < len(names)):
            way_out = "save it as CSV" if separator == SPACES else "put quotes around long cells"
            raise InputError(
                f"{place}: has {len(cells)} cells under {len(names)} headers; {way_out}"
            )
        else:
            filled = {
                role: [
                    cells[i] for i in indices if i < len(cells) and cells[i].lower() not in _BLANK
                ]
                for role, indices in columns.items()
            }
            if any(filled.values()):
                yield NamedRow(place, filled)
