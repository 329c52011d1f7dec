"""The words of a line and where they stand, for tables whose columns are parted by spaces."""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from hp110_importer.sheets.columns import Chosen, header_unit, is_known, key

MAX_WORDS = 150
_WORD = re.compile(r'"[^"]*"(?!\S)|[-+]?[\d.,]+ (?:mm|mils?|in|inch)(?!\S)|\S+')


class Word(NamedTuple):
    text: str
    start: int
    end: int


def words_of(line: str) -> list[Word]:
    return [Word(match[0], *match.span()) for match in _WORD.finditer(line.expandtabs())]


def split_header(line: str, chosen: Chosen) -> list[Word]:
    """Return the line's headers, keeping known ones such as `Mid X (mm)` together."""
    words, headers = [w for w in words_of(line)[:MAX_WORDS] if key(w.text) or w.text == "#"], []
    words = words[1:] if words and words[0].text == "#" else words
    while words:
        size = next((n for n in (4, 3, 2) if _is_one_header(words[:n], line, chosen)), 1)
        taken, words = words[:size], words[size:]
        headers.append(Word(" ".join(w.text for w in taken), taken[0].start, taken[-1].end))
    return headers


def _is_one_header(words: Sequence[Word], line: str, chosen: Chosen) -> bool:
    close = all(b.start - a.end == 1 for a, b in itertools.pairwise(words))
    if len(words) == 2 and key(words[1].text) in ("x", "y"):
        # `Ref X` is one header beside `Ref Y`, and two in `Ref X Y`.
        first = re.escape(words[0].text)
        close = all(re.search(rf"{first}\s+{axis}\b", line, re.IGNORECASE) for axis in "xy")
    text = " ".join(word.text for word in words)
    return close and is_known(text, chosen) and not header_unit(words[0].text)


def is_padded(words: Sequence[Word]) -> bool:
    return any(b.start - a.end > 1 for a, b in itertools.pairwise(words))
