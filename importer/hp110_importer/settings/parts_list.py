"""The shop's parts list: a table that says which numbers and spellings are one part.

A row gives a part one spelling and any numbers. Rows with the same part add up.
"""

import unicodedata
from collections import defaultdict
from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from hp110_base.csv_text import spreadsheet_cell
from hp110_base.errors import InputError
from hp110_base.text import quoted
from hp110_importer.sheets.named import NamedRow, read_named
from hp110_importer.traits import folded, header_use, moisture_level, numbers_in
from hp110_protocol.fields import MAX_NAME_CHARS, MoistureLevel

HEADERS = {
    "Part": ["part", "part id", "part name", "id", "name"],
    "Kind": ["kind"],
    "Value": ["value", "val", "comment"],
    "Footprint": ["footprint"],
    "Rating": ["rating", "ratings"],
    "Numbers": ["numbers", "number"],
    "Package": ["package"],
    "Tape angle": ["tape angle", "angle"],
    "Supply": ["supply", "tray or tape", "tape or tray", "packaging"],
    "Width": ["width", "tape width"],
    "Height": ["height"],
    "MSL": ["msl"],
}
_IS_TRAY = {"tray": True, "tape": False, "reel": False, "cut tape": False}
_MAX_PROBLEMS = 50


class Spelling(NamedTuple):
    """How one board's files call a part."""

    value: str
    footprint: str
    rating: str = ""
    kind: str = ""
    """The kind of part: R, C, L, D or F. It tells a 10 µH coil from a 10 µF capacitor."""

    @property
    def key(self) -> tuple[str, str, frozenset[str]]:
        # A spreadsheet drops the zero of 0603. A value keeps its case, as 1m is not 1M.
        footprint = self.footprint.zfill(4) if self.footprint.isdecimal() else self.footprint
        return self.value, footprint.casefold(), frozenset(map(folded, self.rating.split()))

    def agrees(self, other: "Spelling") -> bool:
        return self.key == other.key and len({self.kind, other.kind} - {""}) < 2


@dataclass(eq=False)
class ListedPart:
    id: str
    numbers: list[str] = field(default_factory=list)
    spellings: list[Spelling] = field(default_factory=list)
    package: str | None = None
    tape_angle_deg: float | None = None
    tray: bool | None = None
    width_mm: float | None = None
    height_mm: float | None = None
    msl: MoistureLevel | None = None


class PartsList:
    def __init__(self) -> None:
        self.parts: dict[str, ListedPart] = {}
        self._by_number: dict[str, ListedPart] = {}
        self._by_spelling: defaultdict[object, list[tuple[Spelling, bool, ListedPart]]]
        self._by_spelling = defaultdict(list)
        """Each row's spelling, whether the row has numbers, and its part, by `Spelling.key`."""

    def with_numbers(self, numbers: Sequence[str]) -> list[ListedPart]:
        found = (self._by_number.get(number.casefold()) for number in numbers)
        return list(dict.fromkeys(filter(None, found)))

    def spelt(self, spelling: Spelling) -> list[ListedPart]:
        """Return the parts with this spelling.

        If some rows give the spelling without any number, only those rows count.
        """
        rows = [row for row in self._by_spelling.get(spelling.key, ()) if row[0].agrees(spelling)]
        bare = [row for row in rows if not row[1]]
        return list(dict.fromkeys(part for _, _, part in bare or rows))

    def add(self, row: NamedRow, packages: Container[str]) -> None:
        name = _text(row, "Part")
        if not 0 < len(name) <= MAX_NAME_CHARS:
            raise row.refusal("Part", f"a part's name of 1 to {MAX_NAME_CHARS} characters")
        part = self.parts.setdefault(name, ListedPart(name))
        for setting, value in _settings(row, packages).items():
            if getattr(part, setting) not in (None, value):
                what = setting.removesuffix("_deg").removesuffix("_mm").replace("_", " ")
                raise InputError(f"{row.place}: gives {quoted(name)} another {what} than before")
            setattr(part, setting, value)
        numbers = [n for cell in row.texts("Numbers") for n in numbers_in(_unescaped(cell))]
        for number in numbers:
            if number.casefold() not in self._by_number:
                self._by_number[number.casefold()] = part
                part.numbers.append(number)
            elif (other := self._by_number[number.casefold()]) is not part:
                raise InputError(
                    f"{row.place}: {quoted(number)} is already a number of {quoted(other.id)}; "
                    "give both rows the same part, or correct the number"
                )
        value, footprint, rating = (_text(row, role) for role in ("Value", "Footprint", "Rating"))
        if value:
            spelling = Spelling(value, footprint, rating, row.text("Kind").upper())
            part.spellings.append(spelling)
            self._by_spelling[spelling.key].append((spelling, bool(numbers), part))


def _settings(row: NamedRow, packages: Container[str]) -> dict[str, object]:
    package, level = row.text("Package"), row.text("MSL")
    supply = unicodedata.normalize("NFKC", row.text("Supply")).casefold().rstrip(".s")
    if package and package not in packages and (package := package.lower()) not in packages:
        raise row.refusal("Package", "a package that `hp110 import --packages` or --library lists")
    if supply and supply not in _IS_TRAY:
        raise row.refusal("Supply", "tape or tray")
    if level and not moisture_level(level):
        raise row.refusal("MSL", "a moisture sensitivity level: 1, 2, 2a, 3, 4, 5, 5a or 6")
    sizes = {role: row.number(role) for role in ("Width", "Height")}
    for role, size in sizes.items():
        if size is not None and not 0 < size <= 1000:
            raise row.refusal(role, "a size in mm")
    angle = row.number("Tape angle")
    settings = {
        "package": package or None,
        "tape_angle_deg": None if angle is None else angle % 360,
        "tray": _IS_TRAY.get(supply),
        "width_mm": sizes["Width"],
        "height_mm": sizes["Height"],
        "msl": moisture_level(level),
    }
    return {setting: value for setting, value in settings.items() if value is not None}


def _text(row: NamedRow, role: str) -> str:
    return _unescaped(" ".join(row.text(role).split()))


def _unescaped(cell: str) -> str:
    """Return the cell without the apostrophe that kept a spreadsheet from running it."""
    return cell[1:] if cell.startswith("'") and spreadsheet_cell(cell[1:]) == cell else cell


def load_parts_list(
    paths: Sequence[Path], packages: Container[str], warnings: list[str]
) -> PartsList:
    """Read the files into one parts list. Raises an `InputError` with their problems."""
    parts, problems = PartsList(), list[str]()
    for path in paths:
        for row in read_named(path, HEADERS, ["Part"], warnings, _role_of):
            try:
                parts.add(row, packages)
            except InputError as error:
                problems += error.problems
            if len(problems) >= _MAX_PROBLEMS:
                break
    if problems:
        raise InputError(*problems)
    return parts


def _role_of(header: str) -> str | None:
    return {"number": "Numbers", "msl": "MSL"}.get(header_use(header) or "")
