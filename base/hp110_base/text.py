"""Keeping users' text as text on a terminal and in a message."""

import re
import unicodedata
from collections.abc import Sequence

_BIDI_CONTROLS = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")
_UNPRINTABLE = frozenset({"Cc", "Cs", "Zl", "Zp"})
# The blocks that Unicode keeps for scripts that run from right to left.
_RIGHT_TO_LEFT = (
    "[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\U00010800-\U00010fff\U0001e800-\U0001efff]"
)
_RIGHT_TO_LEFT_WORDS = re.compile(f"{_RIGHT_TO_LEFT}+(?:[ \u200c\u200d'\"-]+{_RIGHT_TO_LEFT}+)*")


def printable(text: str) -> str:
    """Return `text` with line breaks, escape sequences and direction overrides spelled out."""
    if text.isprintable():
        return text
    return "".join(
        char.encode("unicode_escape").decode()
        if char in _BIDI_CONTROLS or unicodedata.category(char) in _UNPRINTABLE
        else char
        for char in text
    )


def isolated(text: str) -> str:
    """Return `text` for a page, with each run of Hebrew or Arabic words in an invisible isolate.

    Without that, a browser draws the digits of a `4.7k` that follows such a word on the word's
    other side, away from the `k`.
    """
    return text if text.isascii() else _RIGHT_TO_LEFT_WORDS.sub("\u2067\\g<0>\u2069", text)


def quoted(text: str, limit: int = 60) -> str:
    """Return `text` as a message cites it: printable, cut to `limit` and in quotes."""
    return f'"{printable(text[:limit])}{"…" if len(text) > limit else ""}"'


def listed(names: Sequence[str], limit: int = 8) -> str:
    """Return the first names with commas between them, and say how many more there are."""
    shown = ", ".join(printable(name) for name in names[:limit])
    return shown if len(names) <= limit else f"{shown} and {len(names) - limit:,} more"


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, such as `1 part` or `2 parts`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
