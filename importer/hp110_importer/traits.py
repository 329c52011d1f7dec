"""Reads what a line says of its part beyond value and footprint: numbers, ratings and remarks.

Each column gets a *use*, such as `number`, `rating` or `bookkeeping`. Its role decides the use.
Without a role its header decides (`data/traits.toml`), and failing that its cells do.

No column that tells two lines apart is dropped. It either gives them separate reels or raises a
warning.
"""

import functools
import itertools
import re
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple, get_args

from hp110_importer.data import builtin_table
from hp110_importer.refs import first_ref
from hp110_importer.rows import Cells, Traits
from hp110_importer.sheets.columns import Columns, first_filled, key
from hp110_importer.sheets.vocabulary import side_named
from hp110_importer.values import is_placeholder, quantity
from hp110_protocol.fields import MAX_NAME_CHARS, MoistureLevel

_TABLE = builtin_table("traits.toml")
_HEADERS = {use: re.compile(pattern, re.VERBOSE) for use, pattern in _TABLE["headers"].items()}
_RATING = re.compile(_TABLE["cells"]["rating"], re.VERBOSE | re.IGNORECASE)
_NUMBER = re.compile(_TABLE["cells"]["number"])
_RULE = re.compile(_TABLE["cells"]["rule"])
_NO_NUMBER = re.compile(_TABLE["cells"]["no_number"], re.IGNORECASE)
# A comma without a space is part of many of NXP's numbers, such as BAT54,215.
_BETWEEN_NUMBERS = re.compile(r"[;\n|]|, | / | or ")
_SYMBOL_STYLE = re.compile(r",? (small )?(US |small )symbol", re.IGNORECASE)
_CODE = re.compile(r"[A-Z]|[A-Z]?\d{4}")
_MSL = re.compile(r"(?:msl|level)?[\s:-]*(\d ?a?)(?:\.0)?(?![\w.]).*", re.IGNORECASE | re.DOTALL)
_USE_OF_ROLE = {
    "part_number": "number",
    "description": "text",
    "height": "height",
    **dict.fromkeys(("name", "value", "footprint", "kind"), "remark"),
}
# In a BOM without positions, `Angle` and `Face` may be an LED's.
_ROLES_OF_A_POSE = ("rotation", "side", "mirror")
_SAMPLE_ROWS = 500
# A column that counts up for fewer lines than this may hold grades, and not line numbers.
_LEAST_COUNTED = 4
# Some BOMs count their lines in tens.
_MOST_STEP = 10


class _Column(NamedTuple):
    at: int
    name: str
    use: str
    has_codes: bool
    """Whether codes such as `C` and `0603` count here, although they say nothing as a value."""


class TraitColumns:
    """Reads the traits in the rows of one table."""

    def __init__(
        self,
        columns: Columns,
        names: Sequence[str],
        rows: Sequence[list[str]],
        ignored: Collection[str],
        *,
        is_bom: bool,
    ) -> None:
        roles = {index: role for role, indices in columns.items() for index in indices}
        skipped, sample = set(map(key, ignored)), rows[:_SAMPLE_ROWS]
        for role in _ROLES_OF_A_POSE if is_bom and "x" not in columns else ():
            for index in columns.get(role, []):
                if not any(side_named(row[index]) for row in sample):
                    del roles[index]
        self._columns: list[_Column] = []
        for index in [*roles, *(i for i in range(len(names)) if i not in roles)]:
            name = names[index] or f"column {index + 1}"
            if index in roles:
                use = _USE_OF_ROLE.get(roles[index])
            else:
                use = _use_without_role(name, index, columns, sample, is_bom=is_bom)
            # In a BOM, a height may be all that tells two switches apart.
            use = {"note": "remark", "height": "text" if is_bom else None}.get(use or "", use)
            # The best value column and the best footprint column are the row's own, and no traits.
            own = index in columns.get("value", [])[:1] + columns.get("footprint", [])[:1]
            wanted = use not in (None, "bookkeeping") and (is_bom or use != "remark")
            if use and wanted and not own and key(name) not in skipped:
                if names.index(names[index]) < index:
                    name = f"{name} ({index + 1})"
                has_codes = use in ("rating", "text") and index not in roles
                self._columns.append(_Column(index, name, use, has_codes))
        self._parse = functools.cache(self._traits)

    def of(self, cells: Sequence[str]) -> Traits:
        return self._parse(tuple([cells[column.at] for column in self._columns]))

    def _traits(self, cells: tuple[str, ...]) -> Traits:
        found: dict[str, list[tuple[str, str]]] = {}
        for (_, name, use, has_codes), cell in zip(self._columns, cells, strict=True):
            plain = _SYMBOL_STYLE.sub("", " ".join(cell.split()))
            texts = numbers_in(cell) if use == "number" else [plain]
            found.setdefault(use, []).extend(
                (name, text)
                for text in texts
                if not is_placeholder(text) or (has_codes and _CODE.fullmatch(text))
            )

        def under(*uses: str) -> Cells:
            return tuple(cell for use in uses for cell in found.get(use, ()))

        levels = (moisture_level(text) for _, text in under("msl"))
        return Traits(
            under("number"),
            under("rating"),
            under("text", "maker"),
            under("remark"),
            next(filter(None, levels), None),
        )


def _use_without_role(
    name: str, index: int, columns: Columns, rows: Sequence[list[str]], *, is_bom: bool
) -> str | None:
    """Return the use of a column that has no role, by its header or else by its cells."""
    use = header_use(name)
    if use not in (None, "counter"):
        return use
    use = _use_by_content(name, index, columns, rows)
    if is_bom:
        return use
    # A placement file's unknown columns are mostly positions and ids, which say nothing of a part.
    return use if use in ("number", "rating") and _follows_value(index, columns, rows) else None


def header_use(header: str) -> str | None:
    """Return the use that `traits.toml` gives this header, if it knows the header."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|PN)", " ", header[:80]).replace("#", " no ")
    words = " ".join(re.sub(r"[\W_]+", " ", spaced).casefold().split())
    return next((use for use, pattern in _HEADERS.items() if pattern.search(words)), None)


def _use_by_content(
    name: str, index: int, columns: Columns, rows: Sequence[list[str]]
) -> str | None:
    """Return a column's use by its cells.

    This serves where the header says nothing, or may only count the lines or the stock.
    """
    use = _use_by_cells(cells := [row[index] for row in rows])
    refs = (first_filled(row, columns["ref"]) for row in rows)
    if all(first_ref(cell) in ("", first_ref(ref)) for cell, ref in zip(cells, refs, strict=True)):
        return "bookkeeping" if any(cells) else use
    if header_use(name) == "counter":
        if key(name) == "stock" and "".join(cells).isdecimal():
            # This is a stock level or a house number. Either way, one part has only one.
            return "text"
        return None if use != "number" and _counts_lines(cells) else use
    # A series or a case code looks like a number too, but stands beside several values.
    values = {
        (row[index], first_filled(row, columns.get("value", []))) for row in rows if row[index]
    }
    return "text" if use == "number" and len(values) > len(dict(values)) else use


def _follows_value(index: int, columns: Columns, rows: Sequence[list[str]]) -> bool:
    """Say whether rows of one value mostly agree in the column. Positions and ids would not."""
    own = columns.get("value", []) + columns.get("footprint", [])
    pairs = {(tuple(row[at] for at in own), row[index]) for row in rows}
    return len(pairs) <= min(1.25 * len(dict(pairs)) + 1, len(rows) - 1)


def _counts_lines(cells: Sequence[str]) -> bool:
    """Say whether the cells number the lines, as 1, 2, 2a and 3.1 do.

    Line numbers lie close together, while house numbers are scattered.
    """
    starts = [re.match(r"\W?(\d{1,9})", cell) for cell in cells if not is_placeholder(cell)]
    counts = [int(start[1]) for start in starts if start]
    spread = max(counts, default=0) - min(counts, default=0)
    return len(counts) >= len(starts) / 2 and spread <= _MOST_STEP * len(cells)


def _use_by_cells(cells: Sequence[str]) -> str:
    filled = [cell for cell in cells if not is_placeholder(cell)]

    def mostly(test: Callable[[str], object]) -> bool:
        return sum(bool(test(cell)) for cell in filled) > len(filled) / 2

    if mostly(_is_rule):
        return "bookkeeping"
    if mostly(_RATING.fullmatch):
        return "rating"
    if mostly(is_part_number):
        return "number"
    counts = [int(cell) for cell in filled if cell.isdecimal() and len(cell) < 5]
    steps = {after - before for before, after in itertools.pairwise(counts)}
    if steps == {1} and len(counts) == len(filled):
        return "bookkeeping" if len(counts) >= _LEAST_COUNTED else "remark"
    return "text"


def _is_rule(text: str) -> bool:
    return bool(_RULE.fullmatch(text[:200]))


def is_understood(cell: str) -> bool:
    """Say whether a cell is an amount, a rating, a part number, a link or a variant's rule."""
    amount = quantity(cell)
    if (amount and not amount[1].strip(" m%")) or "://" in cell or cell.startswith("www."):
        return True
    is_ratings = not any(map(str.isalpha, _RATING.sub("", cell[:200])))
    # A word with a single digit, such as `rev2only`, is hardly a part number.
    is_number = is_part_number(cell) and sum(map(str.isdigit, cell)) > 1
    return (is_ratings and any(map(str.isalnum, cell))) or is_number or _is_rule(cell)


def is_part_number(text: str) -> bool:
    amount = quantity(text)
    return bool(_NUMBER.fullmatch(text)) and (text.isdecimal() or not amount or bool(amount[1]))


def numbers_in(cell: str) -> list[str]:
    """Return the order numbers that a cell lists."""
    pieces = (" ".join(piece.split()) for piece in _BETWEEN_NUMBERS.split(cell))
    return [
        piece
        for piece in pieces
        if len(piece) <= MAX_NAME_CHARS
        and not (is_placeholder(piece) or _NO_NUMBER.fullmatch(piece))
    ]


@functools.lru_cache(maxsize=4096)
def ratings_in(text: str) -> tuple[str, ...]:
    """Return the ratings in a text: `Ceramic 4.7uF 50V X7R` gives `50V` and `X7R`."""
    return () if "://" in text else tuple(match[0] for match in _RATING.finditer(text[:500]))


def numbers_among(text: str) -> list[str]:
    """Return the words of a remark that may be order numbers."""
    words = (word.strip(".,;:()") for word in text[:500].split())
    return [word for word in words if is_part_number(word) and not _RATING.fullmatch(word)]


def folded(text: str) -> str:
    """Return a rating or a number in one spelling, for comparing: `±0,1 %` gives `0.1%`."""
    bare = re.sub(r"\s+|±|\+/?-", "", text).replace(",", ".")
    return bare.casefold()


def moisture_level(text: str) -> MoistureLevel | None:
    """Return the moisture level in a text such as `3`, `MSL 2a` or `3 (168 Hours)`."""
    match = _MSL.fullmatch(text)
    return next((lv for lv in get_args(MoistureLevel) if match and lv == folded(match[1])), None)
