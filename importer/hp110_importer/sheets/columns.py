"""Decides what each column holds, by its header or as `--columns` says."""

import functools
import re
import unicodedata
from collections.abc import Mapping, Sequence

from hp110_base.errors import InputError
from hp110_base.text import quoted
from hp110_importer.data import builtin_table
from hp110_importer.rows import Dialect, Unit
from hp110_importer.sheets.vocabulary import UNIT_WORDS, unit_named

Columns = dict[str, list[int]]
"""For each role, the columns that hold it, best first."""
Chosen = Mapping[str, str]
"""For some roles, the header or the column's number that the user gave."""

NUMBER_ROLES = ("x", "y", "rotation", "anchor_x", "anchor_y", "pad_x", "pad_y")
# Where the best of these is blank in a row, the next one serves.
_ROLES_WITH_FALLBACKS = frozenset(
    {"value", "name", "part_number", "footprint", "dnp", "fit", "kind", "variant"}
)
_UNIT = re.compile(rf"(?:(?<=[\W_])|(?<=^[xy]))(?:in[ _])?({UNIT_WORDS}|deg|degrees?|°)[\W_]*$")
_ASIDE = re.compile(r"\((?:optional|s|y(?:es)?/no?)\)|^\W*(?:fields|columns)\s*:")


@functools.lru_cache(maxsize=4096)
def _parse(header: str) -> tuple[str, Unit | None]:
    text = _ASIDE.sub("", unicodedata.normalize("NFKC", header[:80]).casefold())
    unit = _UNIT.search(text)
    if unit:
        text = text[: unit.start()]
    return re.sub(r"[\W_]+", "", text), unit_named(unit[1]) if unit else None


def key(header: str) -> str:
    """Return the header without its case, spacing, punctuation and unit."""
    return _parse(header)[0]


def header_unit(header: str) -> Unit | None:
    return _parse(header)[1]


_TABLE = builtin_table("columns.toml")
_NAMES: dict[str, list[str]] = {
    role: [key(name) for name in names] for role, names in _TABLE["columns"].items()
}
_KNOWN = frozenset(name for names in _NAMES.values() for name in names)
_DIALECTS = [
    (
        {key(header) for header in entry.pop("headers")},
        entry.pop("first_angle", ".*"),
        Dialect(**entry),
    )
    for entry in _TABLE["dialects"]
]


def is_known(header: str, chosen: Chosen) -> bool:
    return key(header) in _KNOWN or key(header) in map(key, chosen.values())


def may_head(header: str, role: str) -> bool:
    return key(header) in _NAMES[role]


def dialect_of(headers: Sequence[str], first_angle: str) -> Dialect:
    keys = set(map(key, headers))
    for needed, angle, dialect in _DIALECTS:
        if needed <= keys and re.fullmatch(angle, first_angle):
            return dialect
    return Dialect("table")


def assign(headers: Sequence[str], chosen: Chosen) -> Columns:
    """Return the columns that fill each role. The user's choices come before the headers."""
    found = {role: _chosen_column(headers, wanted) for role, wanted in chosen.items()}
    columns = {role: [index] for role, index in found.items() if index is not None}
    free: dict[str, list[int]] = {}
    for index, header in enumerate(headers):
        if key(header) in _KNOWN and index not in found.values():
            free.setdefault(key(header), []).append(index)
    for role, names in _NAMES.items() if free else ():
        offered = [name for name in names if free.get(name) and role not in chosen]
        if role in _ROLES_WITH_FALLBACKS and offered:
            columns[role] = [index for name in offered for index in free.pop(name, [])]
        elif offered:
            columns[role] = [free[offered[0]].pop(0)]
    return columns


def _chosen_column(headers: Sequence[str], wanted: str) -> int | None:
    if wanted.isdecimal():
        return int(wanted) - 1 if 1 <= int(wanted) <= len(headers) else None
    exact = [i for i, header in enumerate(headers) if header.casefold() == wanted.casefold()]
    alike = [i for i, header in enumerate(headers) if key(header) == key(wanted) != ""]
    return next(iter(exact + alike), None)


def parse_chosen(text: str, flag: str) -> Chosen:
    """Return a text such as `ref=Part,x=3` as a mapping from roles to columns."""
    chosen = {}
    for pair in filter(str.strip, text.split(",")):
        role, _, header = (piece.strip() for piece in pair.partition("="))
        if role.lower() not in _NAMES or not 0 < len(header) <= 80:
            raise InputError(
                f"{flag}: {quoted(pair)} is not ROLE=HEADER or ROLE=NUMBER; "
                f"the roles are {', '.join(_NAMES)}"
            )
        chosen[role.lower()] = header
    return chosen


def first_filled(cells: Sequence[str], indices: Sequence[int]) -> str:
    """Return the first of these cells that says something, with its spacing evened out."""
    for index in indices:
        if (text := cells[index]) and text not in ("~", "-"):
            return " ".join(text.split())
    return ""
