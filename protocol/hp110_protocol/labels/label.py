"""What a label says of its reel, whatever its format."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from hp110_base.errors import InputError
from hp110_base.text import printable, quoted
from hp110_protocol.fields import MAX_NAME_CHARS
from hp110_protocol.labels.matching import readings, spelling

LabelFormat = Literal["ecia", "lcsc", "tme", "plain", "own"]
# A field's key, in capitals, and its value.
Field = tuple[str, str]

_NO_CODE = frozenset({"N/T", "N/A", "-"})


@dataclass(frozen=True)
class Label:
    """What one reel's label says. Its texts are printable, but must be escaped when shown."""

    format: LabelFormat
    numbers: tuple[str, ...]
    """The maker's, the distributor's and the buyer's, as far as it has them.

    Only the shop's own label has none.
    """
    quantity: int | None = None
    lot: str | None = None
    date_code: str | None = None
    incomplete: bool = False
    """It has a further number, which the scanner ran into its neighbours."""
    serial: str | None = None
    """The maker's number for this one reel."""
    tag: str | None = None
    """What the shop's own label calls the reel."""
    text: str | None = field(default=None, compare=False)
    """A digest of all that it says, however a scanner spells it. None if it names only a part."""
    layout: str | None = field(default=None, compare=False)
    """Its format and its keys, which tell one issuer's labels from another's."""
    makers_number: str | None = field(default=None, compare=False)
    """The one of its numbers that it gives as the maker's."""

    def parts_among(self, numbers_of: Mapping[str, Iterable[str]]) -> list[str]:
        """Return the parts that have one of this label's numbers, whole.

        Case is ignored, unless it is all that tells two parts' numbers apart.
        """
        listed = [(part, spelling(n)) for part, numbers in numbers_of.items() for n in numbers]
        found: list[str] = []
        for n, number in enumerate(map(spelling, readings(self))):
            if found and n == len(self.numbers):
                # The whole text is a part's number, so it is no code of several fields.
                break
            exact = [part for part, each in listed if each == number]
            found += exact or [part for part, each in listed if each.lower() == number.lower()]
        return list(dict.fromkeys(found))

    @property
    def cited(self) -> str:
        """The numbers, as a message names them."""
        numbers = ", ".join(quoted(number) for number in self.numbers)
        unread = " and a number that cannot be read, as the scanner loses the separators"
        return numbers + unread * self.incomplete


@dataclass(frozen=True)
class Keys:
    """The keys under which a format gives each fact."""

    format: LabelFormat
    numbers: tuple[str, ...]
    """The maker's comes first."""
    quantity: str
    lots: tuple[str, ...] = ()
    date_codes: tuple[str, ...] = ()
    serials: tuple[str, ...] = ()

    def label(self, fields: Sequence[Field]) -> Label:
        """Return the label that has these fields."""
        numbers = [_value(fields, key, "part number") for key in self.numbers]
        if not any(numbers):
            raise InputError(
                "The label has no part number. Scan the barcode beside the maker's number."
            )
        return Label(
            self.format,
            tuple(dict.fromkeys(filter(None, numbers))),
            _quantity(_value(fields, self.quantity, "quantity")),
            _first_code(fields, self.lots, "lot"),
            _first_code(fields, self.date_codes, "date code"),
            serial=_first_code(fields, self.serials, "serial"),
            layout=" ".join([self.format, *sorted({key for key, _ in fields})]),
            makers_number=None if self.format == "plain" else numbers[0],
        )


def _first_code(fields: Sequence[Field], keys: tuple[str, ...], meaning: str) -> str | None:
    """Return the value under the first of these keys that has one."""
    return next(filter(None, (_code(_value(fields, key, meaning)) for key in keys)), None)


def _value(fields: Sequence[Field], key: str, meaning: str) -> str | None:
    values = sorted({value.strip() for each, value in fields if each == key} - {""})
    if not values:
        return None
    if len(values) > 1:
        raise InputError(
            f"The label gives more than one {meaning}: {quoted(values[0])} and "
            f"{quoted(values[1])}. Scan one reel's own label, or its part number alone."
        )
    value = values[0]
    if len(value) > MAX_NAME_CHARS:
        raise InputError(f"The label's {meaning} has more than {MAX_NAME_CHARS} characters.")
    if printable(value) != value:
        raise InputError(
            f"The label's {meaning}, {quoted(value)}, has a control character. Scan it again."
        )
    if "\ufffd" in value:
        raise InputError(
            f"The label's {meaning}, {quoted(value)}, cannot be read as text. Scan it again."
        )
    return value


def _code(value: str | None) -> str | None:
    return None if value is None or value.upper() in _NO_CODE else value


def _quantity(value: str | None) -> int | None:
    if value is None:
        return None
    if not re.fullmatch("0*[0-9]{1,9}", value):
        raise InputError(
            f"The label's quantity, {quoted(value)}, is not a count of parts. "
            "Scan the part number alone, and give the quantity yourself."
        )
    return int(value)
