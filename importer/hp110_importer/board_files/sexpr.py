"""Reads S-expressions, only as deep as the caller asks.

Most of a KiCad board is tracks and zones, which the importer does not need. A regular expression
that matches a whole list passes over them many times faster than a tokenizer in Python could.
"""

import re
from collections.abc import Iterator

from hp110_base.errors import InputError

MAX_DEPTH = 24

# Up to version 5, KiCad leaves a word such as `Pitch_0.1"` bare. That quote opens no string.
_STRING = r'"(?:(?<=[^\s()]")|(?:[^"\\]++|\\.)*+")'
_ATOM = re.compile(r'"((?:[^"\\]++|\\.)*+)"|([^\s()]++)|\(', re.DOTALL)
_ESCAPE = re.compile(r"\\(.)", re.DOTALL)


def _content(depth: int) -> str:
    """Return the pattern for what a list holds. It never backtracks, so its time is linear."""
    lists = rf"|\({_content(depth - 1)}\)" if depth else ""
    return rf'(?:[^()"]++|{_STRING}{lists})*+'


# The root list and the matched list are two of the levels.
_LIST = rf'\(\s*+([^\s()"]*+)({_content(MAX_DEPTH - 2)})\)'
_NEXT_LIST = re.compile(rf'(?:[^()"]++|{_STRING})*+{_LIST}', re.DOTALL)
# The first branch passes over a string, so that no bracket within one opens a list.
_CHILDREN = re.compile(rf"{_STRING}|{_LIST}", re.DOTALL)
_END = re.compile(r'[^()"]*+\)\s*')


def root_children(text: str, name: str) -> Iterator[tuple[int, str, str]]:
    """Yield the line, the keyword and the content of each list within the file's root list."""
    position = text.index("(") + 1
    line, counted_to = 1, 0
    while match := _NEXT_LIST.match(text, position):
        line += text.count("\n", counted_to, match.start(1))
        counted_to, position = match.start(1), match.end()
        yield line, match[1], match[2]
    if not _END.fullmatch(text, position):
        line += text.count("\n", counted_to, max(text.find("(", position), position))
        raise InputError(
            f"{name}, line {line}: the brackets from here on do not match, or nest deeper than the "
            f"limit of {MAX_DEPTH}; the file may be damaged or cut short"
        )


def children(content: str) -> list[tuple[str, str]]:
    """Return the keyword and the content of each list within a list's content."""
    return [child for child in _CHILDREN.findall(content) if child[0]]


def atoms(content: str) -> list[str]:
    """Return the words and strings that stand before the first list within a list's content."""
    found = []
    for match in _ATOM.finditer(content):
        if match.lastindex is None:
            break
        text = match[match.lastindex]
        found.append(_ESCAPE.sub(_unescaped, text) if "\\" in text else text)
    return found


def first_atom(content: str) -> str:
    return next(iter(atoms(content)), "")


def _unescaped(match: re.Match[str]) -> str:
    return " " if match[1] in "nrt" else match[1]
