"""Keeping users' text as text on a terminal and in a message."""

import unicodedata
from collections.abc import Sequence

_BIDI_CONTROLS = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")
_UNPRINTABLE = frozenset({"Cc", "Cs", "Zl", "Zp"})


def printable(text: str) -> str:
    """`text` with line breaks, escape sequences and direction overrides spelled out."""
    if text.isprintable():
        return text
    return "".join(
        char.encode("unicode_escape").decode()
        if char in _BIDI_CONTROLS or unicodedata.category(char) in _UNPRINTABLE
        else char
        for char in text
    )


def quoted(text: str, limit: int = 60) -> str:
    """`text` as a message cites it: printable, cut to `limit` and in quotes."""
    return f'"{printable(text[:limit])}{"…" if len(text) > limit else ""}"'


def listed(names: Sequence[str], limit: int = 8) -> str:
    """The first names, and how many more there are."""
    shown = ", ".join(printable(name) for name in names[:limit])
    return shown if len(names) <= limit else f"{shown} and {len(names) - limit:,} more"


def counted(count: int, noun: str) -> str:
    """`1 part`, `2 parts`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
