"""Decides whether a label is that of a part, from the numbers that the job gives the part."""

import re
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Literal, NamedTuple

if TYPE_CHECKING:
    from hp110_protocol.labels.label import Label

# DigiKey gives one part a number for each packing: cut tape, a full reel, and a reel of its own.
_DIGIKEY_PACKING = re.compile(r"(?:CT|TR|DKR|-[126])-ND\Z", re.IGNORECASE)
_DIGIKEY = re.compile(r".+-ND", re.IGNORECASE)
_LCSC = re.compile(r"C[0-9]{3,9}", re.IGNORECASE)
# On another's label, a shorter number such as C2500 may be a maker's, or a capacitor's ref.
_LCSC_ELSEWHERE = re.compile(r"C[0-9]{5,9}", re.IGNORECASE)
# Mouser's number is mostly the maker's, behind a number that stands for the maker.
_MOUSER_PREFIX = re.compile(r"\A[0-9]{2,3}-")
# Farnell's and RS's numbers.
_ORDER_CODE = re.compile(r"[0-9]{7}")
# Two numbers that begin with this many equal signs are taken to be of one maker's family.
_FAMILY_SIGNS = 4
_PUNCTUATION = re.compile(r"[-_/,.#]")
_FIELD_SEPARATORS = "/;|,"
# A number may itself hold one separator, as BAV99,215 does. A maker's code has more fields.
_OTHER_FIELDS = 2
# A shorter field may be a date or a quantity.
_SHORTEST_FIELD = 5


class Match(NamedTuple):
    """How a label compares with a part's numbers."""

    verdict: Literal["same", "near", "unsure", "contradicts", "other"]
    """With `contradicts`, one number fits and another does not. A person may accept `near`, where
    a number nearly fits, and `unsure`, where one fits and the maker's number may contradict."""
    number: str = ""
    """The part's number that fits, nearly fits, or is contradicted."""


def spelling(number: str) -> str:
    """Return a number without what never tells parts apart: blanks, and DigiKey's packing."""
    return _DIGIKEY_PACKING.sub("*-ND", "".join(number.split()))


def number_key(number: str) -> str:
    """Return a text that is equal for all spellings of one part number, in any case."""
    return spelling(number).lower()


def readings(label: "Label") -> Iterator[str]:
    """Yield each text on the label that may be its part's number."""
    yield from label.numbers
    if label.format == "plain":
        for text in label.numbers[:1]:
            yield from _whole_fields(text)


def _whole_fields(code: str) -> Iterator[str]:
    """Yield the fields of a maker's own code, and the runs of neighbouring fields."""
    for separator in _FIELD_SEPARATORS:
        fields = code.split(separator)
        for length in range(1, min(len(fields) - _OTHER_FIELDS, 3) + 1):
            runs = (separator.join(fields[n : n + length]) for n in range(len(fields) - length + 1))
            yield from (run for run in runs if len(run) >= _SHORTEST_FIELD)


def is_makers_code(text: str) -> bool:
    """Say whether a plain barcode has several fields, and so tells of more than its part."""
    return any(text.count(separator) >= _OTHER_FIELDS for separator in _FIELD_SEPARATORS)


def match(label: "Label", numbers: Iterable[str], name: str | None = None) -> Match:
    """Compare a label with all the numbers of one part. The part's `name` may fit too."""
    listed = {number_key(number): number for number in numbers}
    known = ({number_key(name): name} if name else {}) | listed
    read = [number_key(text) for text in readings(label)]
    if fitting := next((known[key] for key in read if key in known), None):
        if rival := _contradicted(label, known):
            return Match("contradicts", rival)
        return _other_makers_number(label, listed, known) or Match("same", fitting)
    for key, number in known.items():
        if any(_is_near(key, each) for each in read):
            rival = _contradicted(label, known)
            return Match("contradicts", rival) if rival else Match("near", number)
    return Match("other")


def _contradicted(label: "Label", known: dict[str, str]) -> str | None:
    """Return the part's number at a distributor, if the label has another one of that kind."""
    read = [number_key(number) for number in label.numbers]
    lcsc = _LCSC if label.format == "lcsc" else _LCSC_ELSEWHERE
    for on_label, in_job in ((lcsc, _LCSC), (_DIGIKEY, _DIGIKEY)):
        theirs, ours = set(filter(on_label.fullmatch, read)), list(filter(in_job.fullmatch, known))
        theirs |= set(read).intersection(ours)
        if theirs and ours and theirs.isdisjoint(ours):
            return known[ours[0]]
    return None


def _other_makers_number(
    label: "Label", listed: dict[str, str], known: Iterable[str]
) -> Match | None:
    """Return the objection, if the job seems to have another maker's number than the label.

    A job does not say which of its numbers is the maker's. One that is no distributor's may also
    be a house number, so it contradicts for certain only if it is of the same family.
    """
    theirs = number_key(label.makers_number or "")
    if not theirs or any(_is_near(theirs, key) or _only_adds(theirs, key) for key in known):
        return None
    read = set(map(number_key, label.numbers))
    rivals = [key for key in listed if key not in read and not _is_distributors(key)]
    for key in rivals:
        if key[:_FAMILY_SIGNS] == theirs[:_FAMILY_SIGNS]:
            return Match("contradicts", listed[key])
    return Match("unsure", listed[rivals[0]]) if rivals else None


def _is_distributors(key: str) -> bool:
    is_mousers = _MOUSER_PREFIX.match(key) is not None
    return is_mousers or any(kind.fullmatch(key) for kind in (_LCSC, _DIGIKEY, _ORDER_CODE))


def _only_adds(one: str, other: str) -> bool:
    """Say whether one number is the other with a suffix, such as that of its packing."""
    short, long = sorted((one, other), key=len)
    goes_on_counting = short[-1:].isdigit() and re.match(r"\.?[0-9]", long[len(short) :])
    return len(short) >= _FAMILY_SIGNS and long.startswith(short) and not goes_on_counting


def _is_near(one: str, other: str) -> bool:
    """Say whether two numbers differ only in punctuation, or in Mouser's prefix on one of them."""

    def bare(key: str) -> str:
        # A point between digits is a decimal point, and 1.5 is no spelling of 15.
        return _PUNCTUATION.sub("", re.sub(r"(?<=[0-9])[.,](?=[0-9])", "·", key))

    pairs = (
        (one, other),
        (_MOUSER_PREFIX.sub("", one), other),
        (one, _MOUSER_PREFIX.sub("", other)),
    )
    return any(bare(a) == bare(b) != "" for a, b in pairs)
