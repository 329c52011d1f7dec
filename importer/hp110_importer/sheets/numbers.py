"""Reads numbers as people and spreadsheets write them, with units, decimal commas and grouping."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Self

from hp110_importer.rows import DecimalMark, Unit
from hp110_importer.sheets.vocabulary import UNIT_WORDS, unit_named

_DIGITS = r"(?:\d[\d.,'’ ]{0,40}?|[.,]\d{1,40})"
_NUMBER = re.compile(
    rf"'?(?P<sign>[-+−–]?) ?(?P<digits>{_DIGITS})(?P<exponent>e[-+]?\d{{1,3}})?"
    rf" ?(?P<suffix>{UNIT_WORDS}|°|º|deg|degrees?)?",
    re.IGNORECASE,
)
_PLAIN = re.compile(r"(-?[0-9]{1,12}(?:\.[0-9]{1,20})?)(mm|mil|)")
_ACCOUNTANTS_MINUS = re.compile(r"\(([\d.,]+)\)|([\d.,]+)-")
# This matches a number with thousands separators, such as 1,234.5 or 1 234.
_GROUPED = re.compile(r"[1-9]\d{0,2}(?P<group>[.,'’ ])\d{3}(?:(?P=group)\d{3})*(?P<rest>[.,]\d*)?")
# In 1,234 and 1.234, the mark may be a decimal mark or a thousands separator.
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_SIMPLE = re.compile(r"\d*[.,]?\d*")


class AmbiguousNumberError(ValueError):
    """A number can be read in two ways: `1,234` may be a little over one, or over a thousand."""


def _match(text: str) -> re.Match[str] | None:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("″", '"'))
    if negative := _ACCOUNTANTS_MINUS.fullmatch(text):
        text = f"-{negative[1] or negative[2]}"
    return _NUMBER.fullmatch(text)


def is_number(text: str) -> bool:
    return bool(_PLAIN.fullmatch(text) or _match(text))


class Numbers:
    """Reads the numbers of one table, whose cells together tell its decimal mark."""

    def __init__(self, marks: frozenset[str], *, stated: bool = False) -> None:
        self._marks = marks
        self._stated = stated

    @classmethod
    def of(cls, cells: Iterable[str], stated: DecimalMark | None) -> Self:
        """Return a reader for the decimal mark that the user stated, or that the cells prove."""
        if stated:
            return cls(frozenset("." if stated == "point" else ","), stated=True)
        distinct = set(cells)
        if not any("," in cell for cell in distinct):
            return cls(frozenset("."))
        marks = set()
        for match in filter(None, map(_match, distinct)):
            digits = match["digits"]
            if (grouped := _GROUPED.fullmatch(digits)) and not match["exponent"]:
                marks.add((grouped["rest"] or "")[:1])
            else:
                marks.update(mark for mark in ".," if mark in digits)
        return cls(frozenset(marks - {""}))

    def length(self, text: str, unit: Unit | None) -> tuple[float, Unit | None]:
        """Return the number and its unit, which is the cell's own or else `unit`.

        Raises `ValueError` if the cell is no length.
        """
        if "." in self._marks and (plain := _PLAIN.fullmatch(text)):
            return float(plain[1]), unit_named(plain[2]) if plain[2] else unit
        match = _match(text)
        if not match or (match["suffix"] and not unit_named(match["suffix"])):
            raise ValueError(text)
        unit = unit_named(match["suffix"]) if match["suffix"] else unit
        return self._value(match, may_be_thousands=unit in ("mil", "um")), unit

    def angle(self, text: str) -> float:
        match = _match(text)
        if not match or (match["suffix"] and unit_named(match["suffix"])):
            raise ValueError(text)
        return self._value(match, may_be_thousands=False)

    def _value(self, match: re.Match[str], *, may_be_thousands: bool) -> float:
        digits = match["digits"].strip()
        if _EITHER_WAY.fullmatch(digits) and not match["exponent"]:
            if not self._is_decimal(digits[-4], may_be_thousands=may_be_thousands):
                digits = digits.replace(digits[-4], "")
        elif not _SIMPLE.fullmatch(digits):
            grouped = _GROUPED.fullmatch(digits)
            # 107.500.000 is what a spreadsheet with a decimal comma makes of 107.500000.
            if not grouped or not (grouped["rest"] or may_be_thousands):
                raise ValueError(digits)
            digits = digits.replace(grouped["group"], "")
        number = float(digits.replace(",", ".") + (match["exponent"] or ""))
        return number if match["sign"] in ("", "+") else -number

    def _is_decimal(self, mark: str, *, may_be_thousands: bool) -> bool:
        if self._stated or (may_be_thousands and len(self._marks) == 1):
            return mark in self._marks
        if may_be_thousands or (self._marks and mark not in self._marks):
            raise AmbiguousNumberError
        return True
