"""Splits a text file of ODB++ into its records.

Each line is a record that starts with its kind. A `;` may follow its words, with attributes such as
`0,1=2.5`. Their numbers stand for the names that lines such as `@0 .no_pop` declare.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from hp110_importer.board_files.design import DamageError, numbers
from hp110_importer.plane import Point

_ID = re.compile(r";[ \t]*+ID=\d+")
_ATTRIBUTE = r"\s*+(?:\d++|\.[a-z_]++)\s*+(?:=[^,]*+)?"
_ATTRIBUTES = re.compile(rf"{_ATTRIBUTE}(?:,{_ATTRIBUTE})*+,?")


@dataclass(slots=True)
class Record:
    kind: str
    text: str
    """All that follows its kind."""
    line: int
    mm: float
    """The millimetres in one unit of its file."""
    words: list[str]
    """The words after its kind, up to the attributes."""
    attributes: Mapping[str, str]
    """The value of each attribute, by its name."""

    def word(self, index: int) -> str:
        if index >= len(self.words):
            raise DamageError(f"the {self.kind} record is too short")
        return self.words[index]

    def point(self, index: int) -> Point:
        x, y = numbers(self.words[index : index + 2], 2)
        return x * self.mm, y * self.mm


def records(text: str, kinds: str, mm: float) -> Iterator[Record]:
    """Yield the records whose kind matches the pattern `kinds`, however they are indented."""
    names: dict[str, str] = {}
    line, counted_to = 1, 0
    for match in re.finditer(rf"(?im)^[^\S\n]*+(@\d+|{kinds})(?!\S)(.*)", text):
        line += text.count("\n", counted_to, match.start())
        counted_to, kind, rest = match.start(), match[1].upper(), match[2]
        if kind.startswith("@"):
            names[kind[1:]] = rest.strip()
        else:
            words, attributes = _split(rest, names) if ";" in rest else (rest, {})
            yield Record(kind, rest, line, mm, words.split(), attributes)


def _split(text: str, names: Mapping[str, str]) -> tuple[str, dict[str, str]]:
    """Return a record's words and its attributes.

    A name may hold a `;` too, as `10k;1%` does. So a `;` ends the words only if attributes follow
    it. If several could, the one behind a space is the likeliest.
    """
    pieces = _ID.sub("", text).rstrip("; \t").split(";")
    lists = [at for at in range(1, len(pieces)) if _ATTRIBUTES.fullmatch(pieces[at])]
    spaced = [at for at in lists if not pieces[at - 1][-1:].strip()]
    # The 50 of `10k;50` is no attribute, unless the file declares it.
    glued = [at for at in lists if not pieces[at].isdecimal() or pieces[at] in names]
    if not (spaced or glued):
        return ";".join(pieces), {}
    cut = (spaced or glued)[0]
    pairs = (each.partition("=") for each in pieces[cut].split(","))
    attributes = {names.get(key.strip(), key.strip()): value.strip() for key, _, value in pairs}
    return ";".join(pieces[:cut]), attributes
