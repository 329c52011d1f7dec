"""Judges whether a BOM's entry names another part than the placement file or the board does."""

import functools
import re

from hp110_importer.bom.entries import Entry
from hp110_importer.values import (
    amounts_in,
    colours_in,
    contradict,
    is_placeholder,
    looks_like_type,
    quantity,
    squeezed,
)

_LEAST_TYPE_CHARS = 5
# Two numbers that start alike for this long are of one maker's series.
_SERIES_CHARS = 4
_EITHER, _VOLTS = "capacitance or inductance", frozenset({"voltage"})
# A spreadsheet drops the zero of a chip's code, which is then no amount.
_SHORT_NUMBER = re.compile(r"(?!201|402|603|805)[0-9]{1,3}")


def is_other_part(value: str, entry: Entry) -> bool:
    """Say whether the two values state different amounts, colours or types."""
    if value == entry.value or is_placeholder(value):
        return False
    ours, numbers = _type_in(value), entry.traits.order_numbers
    texts = [entry.value, entry.description, *numbers]
    is_named = ours and any(_may_be_one_type(ours, text) for text in texts if text)
    if ours and not is_named:
        series = squeezed(ours)[:_SERIES_CHARS]
        if _type_in(entry.value) or any(squeezed(each).startswith(series) for each in numbers):
            return True
    return not (is_named and ours == value) and _facts_differ(value, entry.value)


def _type_in(value: str) -> str:
    """Return the maker's type that a value starts with, as `LM358 op amp` does."""
    word = re.split(r"[\s_]", value, maxsplit=1)[0]
    word = word.upper() if word.islower() else word
    is_amount = word != value and quantity(word)
    return word if looks_like_type(word) and not is_amount else ""


def _may_be_one_type(ours: str, theirs: str) -> bool:
    """Say whether two texts may name one maker's type.

    One may lack the other's prefix or suffix. A symbol's small `x` stands for any letter.
    """
    pattern = re.escape(re.sub(r"[\W_]", "", ours)).replace("x", ".?")
    bare = re.sub(r"[\W_]", "", theirs[:200])
    their_type = squeezed(_type_in(theirs) or theirs)
    if len(bare) >= _LEAST_TYPE_CHARS and their_type in squeezed(ours):
        return True
    return pattern.count("?") < 8 and bool(re.search(pattern, bare, re.IGNORECASE))


@functools.lru_cache(maxsize=4096)
def _facts_differ(one: str, other: str) -> bool:
    if contradict(one, other) or _is_no_code_for(one, other) or _is_no_code_for(other, one):
        return True
    ours, theirs = colours_in(one), colours_in(other)
    if ours and theirs and not ours & theirs:
        return True
    first, second = amounts_in(one), amounts_in(other)
    if "hz" in f"{one}{other}".casefold() or not (first.keys() - _VOLTS and second.keys() - _VOLTS):
        return False  # a crystal's or an LED's amounts are only ratings
    if any(not first[kind] & second[kind] for kind in first.keys() & second.keys()):
        return True
    # A bare `100n` agrees with `100nF` and with `100nH`, but those two do not agree.
    one_has, other_has = (
        {(kind, amount) for kind, found in each.items() for amount in found if kind not in _VOLTS}
        for each in (first, second)
    )
    return not any(
        a == b and (x == y or _EITHER in (x, y)) for x, a in one_has for y, b in other_has
    )


def _is_no_code_for(number: str, value: str) -> bool:
    """Say whether a short number cannot stand for the amount, as `100` and `104` can for `100n`."""
    amount = quantity(value)
    if not (_SHORT_NUMBER.fullmatch(number) and amount and amounts_in(value).keys() - _VOLTS):
        return False
    digits = "".join(map(str, amount[0].as_tuple().digits)).strip("0")
    return digits not in (number.strip("0"), number[:2].strip("0"))
