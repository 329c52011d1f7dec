"""Parts' values: which say nothing, and which may be one value spelled in two ways."""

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
# As in `33 kX`, `4.7?F` or `10 кОм`, whose amount is not the bare number.
_UNREAD_PREFIX = re.compile(r" [pnuμmkg]| ?[?\ufffd]+[fh]| ?[âкмнп]", re.IGNORECASE)
# What a library symbol is called before anyone gives it a value.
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
    """The number that a value starts with, and the rest: `4k7 1%` gives 4700 and `1%`."""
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
    """Two amounts that differ. A bare number may be a code or a part number, so it proves less."""
    first, second = quantity(one), quantity(other)
    if first is None or second is None or one.isdecimal() != other.isdecimal():
        return False
    return first[0] != second[0]


def squeezed(text: str) -> str:
    """Without case, spaces and separators, for comparing."""
    return re.sub(r"[\s_/,;-]+", "", text.casefold())


def look_alikes(values: Iterable[str]) -> list[list[str]]:
    """The groups of different spellings that seem to mean one value, each in the order given."""
    groups: defaultdict[object, list[str]] = defaultdict(list)
    for value in dict.fromkeys(values):
        amount = quantity(value)
        groups[(amount[0], squeezed(amount[1])) if amount else squeezed(value)].append(value)
    return [group for group in groups.values() if len(group) > 1]
