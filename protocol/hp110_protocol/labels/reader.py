"""Tells the formats apart, and reads LCSC's and TME's QR codes and plain numbers."""

import re

from hp110_base.errors import InputError
from hp110_protocol.labels.ecia import is_ecia, read_ecia
from hp110_protocol.labels.label import Field, Keys, Label

MAX_LABEL_CHARS = 4096

# What a scanner may add: STX and ETX around the text, and the symbology's identifier before it.
_PADDING = " \t\r\n\x00\x02\x03\ufeff"
_SYMBOLOGY = re.compile(r"\A\][A-Za-z][0-9]")

_LCSC = Keys("lcsc", numbers=("PM", "PC", "MC"), quantity="QTY")
# A value may hold commas and colons, as in "BAV99,215", so only a comma before a key ends it.
_LCSC_KEY = re.compile(r'(?:\A|,) *"?([A-Za-z]{2,16})"? *:')

_TME = Keys("tme", numbers=("MPN", "PN"), quantity="QTY")
_TME_MARK = re.compile(r"(?:\A|\s)M?PN:", re.IGNORECASE)
_TME_KEY = re.compile(r"(?:\A|\s)([A-Z]{2,8}(?=:)|ROHS(?!\S)):?", re.IGNORECASE)

_PLAIN = Keys("plain", numbers=("WHOLE", "1P"), quantity="")


def read_label(scanned: str) -> Label:
    """The label that a scanner typed as `scanned`. An InputError says why it cannot be read."""
    if len(scanned) > MAX_LABEL_CHARS:
        raise InputError(f"That is no label: it has more than {MAX_LABEL_CHARS:,} characters.")
    text = _SYMBOLOGY.sub("", scanned.strip(_PADDING))
    if not text.strip():
        raise InputError("The label is empty. Scan it again.")
    if is_ecia(text):
        return read_ecia(text)
    if text.startswith("{"):
        return _read_lcsc(text)
    if _TME_MARK.search(text):
        return _TME.label(_fields(_TME_KEY, text))
    return _read_plain(text)


def _read_lcsc(text: str) -> Label:
    if not text.endswith("}"):
        raise InputError('The label is cut short: it does not end with "}". Scan it again.')
    fields = _fields(_LCSC_KEY, text[1:-1])
    return _LCSC.label([(key, _unquoted(value.strip())) for key, value in fields])


def _unquoted(value: str) -> str:
    if len(value) > 1 and value[0] == value[-1] == '"':
        return value[1:-1]
    return "" if value.lower() == "null" else value


def _fields(key: re.Pattern[str], text: str) -> list[Field]:
    _, *pieces = key.split(text)
    return [(name.upper(), value) for name, value in zip(pieces[::2], pieces[1::2], strict=True)]


def _read_plain(text: str) -> Label:
    # A maker's linear barcode has "1P" before the number. A leading "P", the buyer's identifier,
    # stays: too many numbers are another's with a P in front, such as PESD5V0 and ESD5V0.
    after_identifier = text[2:] if text.startswith("1P") else ""
    return _PLAIN.label([("WHOLE", text), ("1P", after_identifier)])
