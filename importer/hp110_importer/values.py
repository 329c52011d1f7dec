"""Judges parts' values: which say nothing, and which may be one value spelled in two ways."""

import functools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal

_EXPONENTS = {"p": -12, "n": -9, "u": -6, "μ": -6, "m": -3, "": 0, "r": 0, "k": 3, "meg": 6, "g": 9}
# An ohm sign that went through the wrong code page or font comes out as O, ?, Î© or W.
_QUANTITY = re.compile(
    r"(?P<whole>\d{1,9}(?:[.,]\d{1,9})?|\.\d{1,9}) ?(?P<prefix>meg|[pnuμmrkg]?)(?P<tail>\d{0,3})"
    r" ?(?P<unit>ohms?|[ωo?\ufffd]|î©|hz|[fhr]|(?<=k)w)?(?![^\W_]|\.)",
    re.IGNORECASE,
)
# These prefixes cannot be read, so the amount of `33 kX`, `4.7?F` or `10 кОм` is unknown. It must
# not pass for the bare number.
_UNREAD_PREFIX = re.compile(r" [pnuμmkg]| ?[?\ufffd]+[fh]| ?[âкмнп]", re.IGNORECASE)
# KiCad translates its `-- mixed values --`, but keeps the dashes.
_MIXED = re.compile(
    r"-- ?[^\W\d][^-]*--|[<*(\[]?(mixed|multiple|various|varies)( values)?[>*)\]]?", re.I
)
_BETWEEN_VALUES = re.compile(r"[;|,\uff0c\uff1b、]| / | or ")
# The comma of `4,7k` is a decimal mark, and that of `BAT54,215` belongs to the type.
_INNER_COMMA = re.compile(r"(?<![^\W_])(\d+),(?=\d)|(?<=\d),(?=\d{3}\b)")
_BETWEEN_WORDS = re.compile(r"[\s_/&+;|()]+|,(?!\d)")
# The K of `3950K` is a thermistor's kelvin, and the M of `100M` may be a ferrite's megahertz.
_KINDS = {
    "resistance": re.compile(r"(?!\d{4}k)[\d.,]+([rk]\d*|k?(ohms?|ω))"),
    "capacitance": re.compile(r"[\d.,]+[pnuμ]\d*f"),
    "inductance": re.compile(r"[\d.,]+[pnuμ]\d*h"),
    "capacitance or inductance": re.compile(r"[\d.,]+[pnuμ]\d*"),
    "voltage": re.compile(r"[\d.,]+v"),
}
_COLOUR = re.compile(r"(?<![a-z])(red|green|blue|yellow|amber|orange|white)(?![a-z])")
_TYPE = re.compile(
    r"(?=.*[A-Z])(?=.*\d.*\d)(?!S[OM][TDP]-?\d|[XY]\d[RSV])[A-Z\d][A-Za-z\d./#+-]{4,40}"
)
_JEDEC = re.compile(r"[124]N\d{3}")
# These are the names that a library symbol has before anyone gives it a value.
_PLACEHOLDER = re.compile(
    r"[\W_]*|=.*|#.*[!?]|#n/a|n/?a|tbd|none|null|nan|\(unknown\)|comment|value|val\*\*|\$\{.*\}"
    r"|(r|c|l|cp|res|cap|ind|resistor|capacitor|inductor)([ _-]?(small|us|eu|semi|pol\w*))*"
    r"|(res|cap)[ ]?[123]"
    r"|(r|c|l|res|cap|ind|resistor|capacitor|inductor)?(-?(eu|us)_?[rcl]?)?[ _-]?"
    r"(0201|0402|0603|0805|1206)(_\d{4}metric|-res|-cap)?",
    re.IGNORECASE,
)


@functools.lru_cache(maxsize=4096)
def is_placeholder(value: str) -> bool:
    return bool(_PLACEHOLDER.fullmatch(value))


@functools.lru_cache(maxsize=4096)
def quantity(value: str) -> tuple[Decimal, str] | None:
    """Return the amount that a value starts with, and the rest: `4k7 1%` gives 4700 and `1%`."""
    text = unicodedata.normalize("NFKC", value)
    match = _QUANTITY.match(text)
    if not match:
        return None
    whole, prefix, tail = match["whole"].replace(",", "."), match["prefix"], match["tail"]
    if tail and (not prefix or "." in whole):
        return None
    if _UNREAD_PREFIX.match(text, match.end("whole")) and not prefix:
        return None
    mega = prefix == "M" or (prefix == "m" and (match["unit"] or "").lower() == "hz")
    exponent = 6 if mega else _EXPONENTS[prefix.casefold()]
    number = Decimal(f"{whole}.{tail}" if tail else whole).scaleb(exponent)
    return number, text[match.end() :]


def contradict(one: str, other: str) -> bool:
    """Say whether two values start with amounts that differ.

    A bare number may be a code or a part number, so it contradicts only another bare number.
    """
    first, second = quantity(one), quantity(other)
    if first is None or second is None or one.isdecimal() != other.isdecimal():
        return False
    return first[0] != second[0]


def says_mixed(cell: str) -> bool:
    """Say whether a cell is what a CAD tool writes where the rows that it grouped differ."""
    return bool(_MIXED.fullmatch(cell))


def names_several(value: str) -> bool:
    """Say whether a value is that of several parts, as `47R, 680R` is. `10uF, 25V` is not."""
    text = _INNER_COMMA.sub(r"\1.", value[:500])
    pieces = [piece.strip() for piece in _BETWEEN_VALUES.split(text)]
    amounts = [amount[0] for piece in pieces if (amount := quantity(piece)) and _is_bare(piece)]
    codes = {piece for piece in pieces if looks_like_type(piece)}
    colours = set(filter(None, map(colours_in, pieces)))
    # A space or a slash parts two values only where nothing else is said, as in `47R/680R`.
    is_list = all(map(amounts_in, _BETWEEN_WORDS.split(text)))
    kinds = [found for kind, found in amounts_in(text).items() if is_list and kind != "voltage"]
    return says_mixed(value) or any(
        len(set(each)) > 1 for each in (amounts, codes, colours, *kinds)
    )


def amounts_in(text: str) -> dict[str, set[Decimal]]:
    """Return the amounts among a text's words by their kind, such as `resistance`."""
    found: dict[str, set[Decimal]] = {}
    for word in _BETWEEN_WORDS.split(unicodedata.normalize("NFKC", text[:500]).casefold()):
        kind = next((kind for kind, pattern in _KINDS.items() if pattern.fullmatch(word)), None)
        if kind and (amount := quantity(word.removesuffix("v"))):
            found.setdefault(kind, set()).add(amount[0])
    return found


def colours_in(text: str) -> frozenset[str]:
    return frozenset(_COLOUR.findall(text[:500].casefold()))


def _is_bare(piece: str) -> bool:
    """Say whether a piece of a value is free of a leading rating or chip size, such as `25V`."""
    return not re.match(
        r"[\d.,/]+ ?(%|[km]?hz|[km]?[vaw]\b)|0\d{3}\b|(12(06|10)|2512)$", piece, re.I
    )


def looks_like_type(value: str) -> bool:
    """Say whether a value is a maker's type, such as `LM358DR`, and not an amount or a caption."""
    amount = quantity(value)
    return bool(_TYPE.fullmatch(value)) and not (
        amount and len(amount[1]) < 4 and not _JEDEC.match(value)
    )


def squeezed(text: str) -> str:
    """Return the text without case, spaces and separators, for comparing."""
    return re.sub(r"[\s_/,;-]+", "", text.casefold())


def look_alikes(values: Iterable[str]) -> list[list[str]]:
    """Return the groups of spellings that seem to mean one value, each in the order given."""
    groups: defaultdict[object, list[str]] = defaultdict(list)
    for value in dict.fromkeys(values):
        amount = quantity(value)
        groups[(amount[0], squeezed(amount[1])) if amount else squeezed(value)].append(value)
    return [group for group in groups.values() if len(group) > 1]
