"""The marks by which a row says that its part is left off, or is not for this machine."""

import functools
import re
from collections.abc import Sequence

from hp110_importer.sheets.columns import Columns
from hp110_importer.values import quantity

_VERBS = "place|populate|fit|mount|install|stuff|load|assemble|solder"
_PLAIN_MARK = re.compile(
    rf"(?<![a-z0-9])(dn[pfim]|d\.n\.[pfim]|(do[ _-]?not|don'?t)[ _-]?({_VERBS})"
    r"|not?[ _-]?(fit(ted)?|pop(ulated?)?|stuff(ed)?|mount(ed)?|installed|placed?|assembled)"
    r"|un(fitted|populated|mounted|stuffed)|(nicht |un)bestückt)(?![a-z0-9]|-\d)|不贴|不焊|空贴"
)
# These also mean normally closed, non-polar or nanofarad, so they count only in some places.
_SHORT_MARK = re.compile(r"n[./]?[cmpfiub]\.?|dn[slac]|omit")
_SHORT_BESIDE_A_QUANTITY = re.compile(r"(?:^|[ _/,(\[-])n[./]?[cm]\.?(?:$|[ _/,)\]-])")
_NO = frozenset({"no", "n", "false", "0", "nein", "non", "否", "falsch", "off"})
_NOT_A_MARK = _NO | {"", "-", "~", "fit", "fitted", "populate", "place", "mount"}
_THROUGH_HOLE = re.compile(r"th|tht|pth|thd|thru[ -]?hole|through[ -]?hole.*|dip")


@functools.lru_cache(maxsize=4096)
def has_plain_mark(text: str) -> bool:
    """Whether it says do-not-place in words that mean nothing else."""
    return bool(_PLAIN_MARK.search(text.casefold()))


@functools.lru_cache(maxsize=4096)
def marks_unfitted(value: str) -> bool:
    """Whether a value says do-not-place: `DNP`, `N.M.` and `10k/NC`, but not `JUMPER_NC`."""
    text = value.casefold()
    if has_plain_mark(text) or _SHORT_MARK.fullmatch(text.strip("()[]* ")):
        return True
    rest, marks = _SHORT_BESIDE_A_QUANTITY.subn(" ", text)
    # 470 nm is a colour.
    return marks > 0 and quantity(rest.strip()) is not None and not re.search(r"\d{3} ?nm", text)


class Marks:
    """Reads the marks in the rows of one table."""

    def __init__(self, columns: Columns, width: int) -> None:
        self._dnp, self._fit = columns.get("dnp", []), columns.get("fit", [])
        self._smd, self._kind = columns.get("smd", []), columns.get("kind", [])
        self._values = columns.get("value", []) + columns.get("name", [])
        claimed = {index for indices in columns.values() for index in indices}
        self._remarks = [index for index in range(width) if index not in claimed]
        for role in ("description", "quantity", "kind", "part_number", "footprint"):
            self._remarks += columns.get(role, [])

    def unfitted(self, cells: Sequence[str]) -> bool:
        for index in self._values:
            if marks_unfitted(cells[index]):
                return True
        for index in self._remarks:
            if has_plain_mark(cells[index]):
                return True
        for index in self._fit:
            if cells[index].casefold() in _NO or marks_unfitted(cells[index]):
                return True
        return any(cells[index].casefold() not in _NOT_A_MARK for index in self._dnp)

    def through_hole(self, cells: Sequence[str]) -> bool:
        for index in self._smd:
            if cells[index].casefold() in _NO:
                return True
        return any(_THROUGH_HOLE.fullmatch(cells[i].casefold()) for i in self._kind + self._fit)

    def fiducial(self, cells: Sequence[str]) -> bool:
        return any(cells[index].casefold() == "fiducial" for index in self._kind)
