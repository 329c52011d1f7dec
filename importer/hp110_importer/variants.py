"""Assembly variants: `+RADIO` is fitted only in that variant, and `-RADIO` in all others.

A table may list a row's variants in one cell, or give each variant a column of its own.
`VariantColumns` turns either into such a list, and `Variants` judges the list.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from hp110_base.errors import InputError
from hp110_base.text import listed, quoted
from hp110_importer.marks import BLANK, FITTED, NO, YES, has_plain_mark, remark_marks_unfitted
from hp110_importer.sheets.columns import Columns, key
from hp110_importer.traits import header_use
from hp110_importer.values import is_placeholder

NO_VARIANT = "none"
_SIGNED = re.compile(r"['=]?[+–−!-](?!\d+\b|\d+[.,]\d)\w[\w.-]*(?:[,; ]+[+!-]?\w[\w.-]*)*")
_NOT = re.compile(r"^(?:[–−!-]|not |except |all but )\s*")
_FILLER = re.compile(r"^\+\s*|^only (?:in |for )?| only$")
# A spreadsheet takes +RADIO for a formula, and leaves one of these errors in its place.
_LOST = re.compile(r"#\w+[?!]|Err:\d+")
_EVERY = frozenset({"all", "any", "both", "common", "always", "dnc", "fit", "fitted", "yes"})
_QUANTITY = re.compile(r"qty|quantity", re.IGNORECASE)
_TICKS_FITTED = re.compile(
    r"(?<![a-z])(variante?|var|option|config|build|fit(ted)?|populated?|stuff)(?![a-z])", re.I
)
_TICKS_UNFITTED = re.compile(r"(?<![a-z])dn[pfi](?![a-z])", re.IGNORECASE)
_NO_VARIANT_NAME = re.compile(
    r"stock|order|min|total|spare|avail|hand|per\b|pack|reel|\b(top|bot)|need|buy|short", re.I
)
_SAMPLE_ROWS = 5_000


@dataclass
class VariantChoice:
    """The variants that the user chose, and those that the files turn out to offer."""

    chosen: frozenset[str] = frozenset()
    ignored_columns: Sequence[str] = ()
    offered: set[str] = field(default_factory=set)
    is_overruled: bool = False
    """The files mark a row of a chosen variant as not fitted."""

    def check(self, warnings: list[str]) -> None:
        if self.is_overruled:
            warnings.append(
                "--variant: some of its rows are marked as not fitted, and stay off; if the BOM "
                "was exported for another variant, export it again"
            )
        if unknown := sorted(self.chosen - self.offered - {NO_VARIANT}):
            offered = f"only {listed(sorted(self.offered))}" if self.offered else "none"
            raise InputError(
                f"--variant: the files name no {quoted(unknown[0])}; they name {offered}"
            )


class _Condition(NamedTuple):
    only_in: frozenset[str]
    not_in: frozenset[str]

    @property
    def names(self) -> frozenset[str]:
        return self.only_in | self.not_in

    def holds(self, chosen: frozenset[str]) -> bool:
        return not chosen & self.not_in and (not self.only_in or bool(chosen & self.only_in))


class VariantColumns:
    """The columns of one table that speak of variants."""

    def __init__(
        self,
        columns: Columns,
        names: Sequence[str],
        rows: Sequence[list[str]],
        choice: VariantChoice,
    ) -> None:
        ignored, fit = set(map(key, choice.ignored_columns)), columns.get("fit", [])
        claimed = {index for indices in columns.values() for index in indices}.difference(fit)
        cells = {
            index: {row[index] for row in rows[:_SAMPLE_ROWS]}
            for index, name in enumerate(names)
            if index not in claimed and key(name) not in ignored
        }
        self._lists = [
            index for index in columns.get("variant", []) if key(names[index]) not in ignored
        ]
        self._signed = [i for i in cells if _is_signed(cells[i], is_fit=i in fit)]
        own = {
            i: found for i in cells if i not in fit and (found := _own_column(names[i], cells[i]))
        }
        unknown = {i: names[i] for i in cells if i not in fit and not header_use(names[i])}
        self.own = own if len(own) > 1 else _matrix(unknown, rows[:_SAMPLE_ROWS])
        """The columns that each belong to one variant, by their indices."""
        self.indices = [*self._lists, *self._signed, *self.own]

    def text(self, cells: Sequence[str]) -> str:
        """Return the row's variants as one list, such as `+Pro,+Lite`."""
        texts = [cells[index] for index in self._lists]
        texts += [cells[index] for index in self._signed if _SIGNED.fullmatch(cells[index][:200])]
        fitted = [own.name for index, own in self.own.items() if cells[index] not in own.left_off]
        if len(fitted) < len(self.own):
            texts += [f"+{name}" for name in fitted]
        return ",".join(filter(None, texts))

    def in_none(self, cells: Sequence[str]) -> bool:
        """Say whether every variant's column leaves the row off. Blanks alone do not count."""
        said = {cells[index] for index in self.own} - BLANK
        return bool(said) and all(cells[index] in own.left_off for index, own in self.own.items())


def _is_signed(cells: set[str], *, is_fit: bool) -> bool:
    """Say whether a column has signed variant names, and not just notes that start with a sign."""
    signed = {cell for cell in cells if _SIGNED.fullmatch(cell[:200])}
    if is_fit:
        return bool(signed)
    # Under other headers, +5V is a rail.
    named = {cell for cell in signed if not cell.lstrip("'=")[1].isdigit()}
    conditions = list(map(_parse, named))
    wanted = {name for condition in conditions for name in condition.only_in}
    opposed = any(condition.not_in & wanted for condition in conditions)
    return opposed or (bool(named) and all(map(remark_marks_unfitted, cells - named - BLANK)))


class _OwnColumn(NamedTuple):
    name: str
    left_off: set[str]
    """The cells that leave a row off."""


def _own_column(header: str, cells: set[str]) -> _OwnColumn | None:
    """Return the column as one variant's own, if it is that.

    Its header may be `Qty Lite`, `DNP Lite` or `Variant A`. It may also be a bare name such as
    `Pro`, if its cells say `Fitted` and `DNF`.
    """
    blank, marked = cells & BLANK, set(filter(has_plain_mark, cells))
    yes, no, fitted = ({c for c in cells if c.casefold() in words} for words in (YES, NO, FITTED))
    is_ticked = cells == blank | marked | yes | no | fitted
    if _QUANTITY.search(header):
        name, left_off = _QUANTITY.sub("", header), blank | no
        is_own = all(map(str.isdecimal, cells - blank)) and not _NO_VARIANT_NAME.search(name)
    elif _TICKS_UNFITTED.search(header):
        name, left_off, is_own = _TICKS_UNFITTED.sub("", header), yes | marked, is_ticked
    elif _TICKS_FITTED.search(header):
        name, is_own = _TICKS_FITTED.sub("", header), is_ticked
        left_off = no | marked | (blank if (yes or fitted) and not (no or marked) else set())
    else:
        name, left_off = header, marked
        is_own = bool(fitted) and cells == blank | marked | fitted
    name = name.strip(" _-:()[]")
    return _OwnColumn(name, left_off) if is_own and name and cells != blank else None


def _matrix(names: dict[int, str], rows: Sequence[list[str]]) -> dict[int, _OwnColumn]:
    """Return the variants' columns whose headers are bare names. Their ticks give them away.

    Each such column ticks most rows but not all, and every row is ticked in at least one.
    """
    found = {}
    for index, name in names.items():
        off = [row[index] for row in rows if row[index].casefold() not in YES]
        if name and 0 < len(off) < len(rows) / 2 and all(c.casefold() in NO | BLANK for c in off):
            found[index] = _OwnColumn(name, set(off))
    in_none = any(all(row[i] in own.left_off for i, own in found.items()) for row in rows)
    return {} if in_none else found


class Variants:
    """Judges rows by their lists of variants."""

    def __init__(self, marked: set[tuple[str, bool]], choice: VariantChoice) -> None:
        """Work out which variants are chosen.

        `marked` has each of the table's lists, and whether a row with it is marked as not fitted.
        """
        texts = {text for text, _ in marked}
        # A plain name on every line only says which variant was exported.
        if len(texts) == 1 and not _SIGNED.fullmatch(min(texts)[:200]):
            texts = set()
        self._conditions = {text: found for text in texts if (found := _parse(text)).names}
        names = frozenset[str]().union(*(each.names for each in self._conditions.values()))
        choice.offered |= names
        # `_settled` has the variants that are known to be chosen, or known not to be.
        self._chosen, self._settled = choice.chosen, names
        rows = [(self._conditions[text], off) for text, off in marked if text in self._conditions]
        if not choice.chosen:
            self._infer(rows)
        elif any(unfitted and condition.holds(choice.chosen) for condition, unfitted in rows):
            choice.is_overruled = True

    def _infer(self, rows: Sequence[tuple[_Condition, bool]]) -> None:
        """Infer the variant for which the BOM was exported, from the rows that it leaves off."""
        left_off = [condition for condition, unfitted in rows if unfitted]
        self._chosen = frozenset(n for c in left_off if len(c.names) == 1 for n in c.not_in)
        self._settled = self._chosen.union(*(c.only_in for c in left_off if not c.not_in))
        for condition, unfitted in rows:
            if not unfitted and not condition.holds(self._chosen):
                self._settled -= condition.names

    def fitted(self, text: str) -> bool | None:
        """Say whether a row with this list is fitted. Return None until a variant is chosen."""
        if _LOST.search(text):
            return None
        if not (condition := self._conditions.get(text)):
            return True
        return condition.holds(self._chosen) if condition.names <= self._settled else None


def _parse(text: str) -> _Condition:
    pieces = (piece.strip(" '=") for piece in re.split(r"[,;|/]| (?=[+!-])", text[:1000]))
    words = {
        _FILLER.sub("", piece.casefold())
        for piece in pieces
        if not (is_placeholder(piece) or remark_marks_unfitted(piece))
    }
    not_in = set(filter(_NOT.match, words))
    return _Condition(
        frozenset(words - not_in - _EVERY), frozenset(_NOT.sub("", word) for word in not_in)
    )
