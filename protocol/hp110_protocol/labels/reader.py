"""Tells the formats apart, and reads LCSC's and TME's QR codes and plain numbers."""

import hashlib
import re
from dataclasses import replace
from typing import Literal

from hp110_base.errors import InputError
from hp110_protocol.labels import ecia
from hp110_protocol.labels.label import Field, Keys, Label
from hp110_protocol.labels.matching import is_makers_code
from hp110_protocol.labels.own import own_tag

MAX_LABEL_CHARS = 4096

# What a scanner may add: STX and ETX around the text, and the symbology's identifier before it.
_PADDING = " \t\r\n\x00\x02\x03\ufeff"
_SYMBOLOGY = re.compile(r"\A(?:\][A-Za-z][0-9])+")

_LCSC = Keys("lcsc", numbers=("PM", "PC", "MC"), quantity="QTY")
# A value may hold commas and colons, as in "BAV99,215", so only a comma before a key ends it.
_LCSC_KEY = re.compile(r'(?:\A|,) *"?([A-Za-z]{2,16})"? *:')

_TME = Keys("tme", numbers=("MPN", "PN"), quantity="QTY")
_TME_MARK = re.compile(r"(?:\A|\s)M?PN:", re.IGNORECASE)
_TME_KEY = re.compile(r"(?:\A|\s)([A-Z]{2,8}(?=:)|ROHS(?!\S)):?", re.IGNORECASE)

_PLAIN = Keys("plain", numbers=("WHOLE", "1P"), quantity="")


def without_symbology(scanned: str) -> str:
    """Return a scan without the AIM identifier, such as `]C0`, that a scanner may put first."""
    return _SYMBOLOGY.sub("", scanned)


def read_label(scanned: str) -> Label:
    """Return the label that a scanner has typed. An `InputError` says why it cannot be read."""
    if len(scanned) > MAX_LABEL_CHARS:
        raise InputError(f"That is no label: it has more than {MAX_LABEL_CHARS:,} characters.")
    text = without_symbology(scanned.strip(_PADDING))
    if not text.strip():
        raise InputError("The label is empty. Scan it again.")
    if tag := own_tag(text):
        return Label("own", (), tag=tag)
    label = _read_any(text)
    tells_of_its_reel = label.quantity is not None or label.lot or label.date_code or label.serial
    if tells_of_its_reel or (label.format == "plain" and is_makers_code(text)):
        return replace(label, text=_digest(ecia.content_of(text)))
    return label


def read_field(scanned: str) -> tuple[Literal["quantity", "lot", "date_code"], int | str] | None:
    """Read one of a maker's linear barcodes, such as `Q2000` or `1TL77`, which holds one field.

    A part's number may look just the same, so ask only where such a field is expected. The bare
    identifiers `T` and `D` are not read, since too many lots and numbers start with them.
    """
    text = without_symbology(scanned.strip(_PADDING))
    if re.fullmatch("Q0*[0-9]{1,9}", text):
        return "quantity", int(text[1:].lstrip("0") or "0")
    if not (field := re.fullmatch(r"(1T|9D|1[016]D)(\S.*)", text)) or not text.isprintable():
        return None
    return "lot" if field[1] == "1T" else "date_code", field[2]


def _digest(text: str) -> str:
    signs = "".join(filter(str.isalnum, text)).casefold()
    return hashlib.sha256(signs.encode()).hexdigest()[:20]


def _read_any(text: str) -> Label:
    if ecia.is_ecia(text):
        return ecia.read_ecia(text)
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
