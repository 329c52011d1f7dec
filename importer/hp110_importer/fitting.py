"""Reads from a table's columns whether each row's part is fitted, and how it is mounted."""

import re
from collections.abc import Sequence

from hp110_base.text import quoted
from hp110_importer.marks import (
    BLANK,
    NO,
    YES,
    fits_on_condition,
    has_footnote,
    hints_at_unfitted,
    marks_unfitted,
    may_mark_unfitted,
    remark_marks_unfitted,
    says_through_hole,
)
from hp110_importer.odd_cells import OddCells
from hp110_importer.sheets.columns import Columns, key
from hp110_importer.values import is_placeholder
from hp110_importer.variants import NO_VARIANT, VariantChoice, VariantColumns, Variants

_NOT_A_MARK = NO | BLANK | {"fit", "fitted", "populate", "place", "mount"}
_THROUGH_HOLE = re.compile(r"th|tht|pth|thd|thru[ -]?hole|through[ -]?hole.*|dip")
_BY_HAND = re.compile(r"\b(hand|manual)", re.IGNORECASE)
_SOMETIMES = re.compile(r"\b(only|if|unless|except|variante?s?|version|opt(ion(al)?)?)\b", re.I)
_NO_PART = re.compile(r"virtual|graphical|net ?tie.*")


class Fitting:
    """Says whether each row of a table is left off, in doubt, through-hole or a fiducial."""

    def __init__(
        self,
        columns: Columns,
        names: Sequence[str],
        rows: Sequence[list[str]],
        choice: VariantChoice,
        *,
        are_fields: bool = False,
    ) -> None:
        self._names = names
        self.variant_columns = VariantColumns(columns, names, rows, choice)
        self._dnp, self._fit = columns.get("dnp", []), columns.get("fit", [])
        self._smd, self._kind = columns.get("smd", []), columns.get("kind", [])
        self._values = columns.get("value", []) + columns.get("name", [])
        claimed = {index for indices in columns.values() for index in indices}
        claimed |= self.variant_columns.own.keys()
        self._remarks = [index for index in range(len(names)) if index not in claimed]
        for role in ("description", "quantity", "kind", "part_number", "footprint"):
            self._remarks += columns.get(role, [])
        ignored = set(map(key, choice.ignored_columns))
        self._ignored = {index for index, name in enumerate(names) if key(name) in ignored}
        self._variant_lists = columns.get("variant", [])
        self._ticked = [index for index in self._fit if _is_ticked(index, rows)]
        varied = rows if self.variant_columns.indices else ()
        marked = {
            (self.variant_columns.text(cells), self._is_exported_off(cells)) for cells in varied
        }
        self._variants = Variants(marked, choice)
        known = {**columns, "variant": self.variant_columns.indices}
        self._odd = OddCells(known, names, rows, choice.ignored_columns, are_fields=are_fields)

    def _is_exported_off(self, cells: Sequence[str]) -> bool:
        """Say whether the CAD tool marked the row as not fitted when it exported one variant.

        A mark in the value or in the list of variants is the designer's own instead. Such a mark
        holds for every variant.
        """
        own = {cells[index] for index in self._values + self._variant_lists}
        return not own.issuperset(self.marks(cells))

    def _in_variant(self, cells: Sequence[str]) -> bool | None:
        """Say whether the chosen variant fits the row. Return None until a variant is chosen."""
        if not self.variant_columns.indices:
            return True
        if self.variant_columns.in_none(cells):
            return False
        return self._variants.fitted(self.variant_columns.text(cells))

    def in_other_variant(self, cells: Sequence[str]) -> bool:
        return self._in_variant(cells) is False

    def marks(self, cells: Sequence[str]) -> list[str]:
        """Return the row's cells that say do-not-place."""
        found = [cells[i] for i in self._values if marks_unfitted(cells[i])]
        for index in self._remarks:
            if remark_marks_unfitted(cells[index]):
                found.append(cells[index])
        for index in self._variant_lists:
            # Among variants, DNC is KiBoM's "do not change".
            if remark_marks_unfitted(cells[index]) and cells[index].casefold() != "dnc":
                found.append(cells[index])
        for index in self._fit:
            if cells[index].casefold() in NO or marks_unfitted(cells[index]):
                found.append(cells[index])
        for index in self._dnp:
            if cells[index].casefold() not in _NOT_A_MARK:
                found.append(cells[index])
        for index in self._kind:
            if _NO_PART.fullmatch(cells[index].casefold()):
                found.append(cells[index])
        return found

    def unclear(self, cells: Sequence[str]) -> str:
        """Return why the row may be meant to be left off or changed, or else an empty text."""
        if self._in_variant(cells) is None:
            return (
                f"it is fitted in some variants only ({quoted(self.variant_columns.text(cells))})"
                f"; choose one with --variant NAME, or --variant {NO_VARIANT}"
            )
        for index in self._values:
            if may_mark_unfitted(cells[index]):
                return may_mean_unfitted(cells[index])
        # A name matters only where it stands in for the value.
        value = next((cells[i] for i in self._values if not is_placeholder(cells[i])), "")
        if has_footnote(value):
            return (
                f"{quoted(value)} seems to point to a note, which may change the part or leave "
                "it off"
            )
        for index in self._fit + self._kind:
            if _BY_HAND.search(cells[index]):
                return may_mean_unfitted(cells[index])
        for index in self._fit:
            if _SOMETIMES.search(cells[index]):
                return may_mean_unfitted(cells[index])
        for index in self._remarks:
            if fits_on_condition(cells[index]) or (
                index not in self._ignored and hints_at_unfitted(cells[index])
            ):
                return may_mean_unfitted(cells[index])
        for index in self._ticked:
            if cells[index] in BLANK:
                return f"most rows are ticked under {quoted(self._names[index])}, but not this one"
        return self._odd.doubt(cells)

    def through_hole(self, cells: Sequence[str]) -> bool:
        if any(says_through_hole(cells[index]) for index in self._values):
            return True
        for index in self._smd:
            if cells[index].casefold() in NO:
                return True
        return any(_THROUGH_HOLE.fullmatch(cells[i].casefold()) for i in self._kind + self._fit)

    def fiducial(self, cells: Sequence[str]) -> bool:
        return any(cells[index].casefold() == "fiducial" for index in self._kind)


def may_mean_unfitted(text: str) -> str:
    return f"{quoted(text)} may mean do not place"


def _is_ticked(index: int, rows: Sequence[list[str]]) -> bool:
    """Say whether the column ticks the parts to fit, so that a blank is its only way to say no."""
    words = [cells[index].casefold() for cells in rows]
    ticks = [word for word in words if word not in BLANK]
    only_yes = len(set(ticks)) == 1 and ticks[0] in YES
    return only_yes and len(ticks) > len(words) / 2
