"""What a label says of its reel, whatever its format."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from hp110_base.errors import InputError
from hp110_base.text import printable, quoted
from hp110_protocol.fields import MAX_NAME_CHARS

LabelFormat = Literal["ecia", "lcsc", "tme", "plain"]
# A field's key, in capitals, and its value.
Field = tuple[str, str]

_NO_CODE = frozenset({"N/T", "N/A", "-"})


@dataclass(frozen=True)
class Label:
    """One reel. The text is the label's own: printable, but to be escaped wherever it is shown."""

    format: LabelFormat
    numbers: tuple[str, ...]
    """The maker's, the distributor's and the buyer's, as far as it has them. Never empty."""
    quantity: int | None = None
    lot: str | None = None
    date_code: str | None = None
    incomplete: bool = False
    """It has a further number, which the scanner ran into its neighbours."""

    def parts_among(self, numbers_of: Mapping[str, Iterable[str]]) -> list[str]:
        """The parts that have one of this label's numbers, whole.

        Case is ignored, unless it is all that tells two parts' numbers apart.
        """
        listed = [(part, each.strip()) for part, numbers in numbers_of.items() for each in numbers]
        found: list[str] = []
        for number in self.numbers:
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
    """Under which keys a format gives each fact."""

    format: LabelFormat
    numbers: tuple[str, ...]
    quantity: str
    lot: str | None = None
    date_codes: tuple[str, ...] = ()

    def label(self, fields: Sequence[Field]) -> Label:
        """The label that has `fields`."""
        numbers = [_value(fields, key, "part number") for key in self.numbers]
        if not any(numbers):
            raise InputError(
                "The label has no part number. Scan the barcode beside the maker's number."
            )
        dates = (_code(_value(fields, key, "date code")) for key in self.date_codes)
        return Label(
            self.format,
            tuple(dict.fromkeys(filter(None, numbers))),
            _quantity(_value(fields, self.quantity, "quantity")),
            _code(_value(fields, self.lot, "lot")),
            next(filter(None, dates), None),
        )


def _value(fields: Sequence[Field], key: str | None, meaning: str) -> str | None:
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
