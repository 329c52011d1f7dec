"""Decides what kind of thing a scanner has read, before anything is done with it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from hp110_base.errors import InputError
from hp110_base.text import quoted
from hp110_control.scans import scan_key, tidy
from hp110_protocol.labels import match, read_field, read_label
from hp110_protocol.payloads import FeederStatus
from hp110_protocol.places import is_slot_barcode

# A `detail` is one of a maker's small barcodes, which holds a reel's count, lot or date.
Kind = Literal["badge", "answer", "slot", "reel", "detail", "serial", "unknown"]
KIND_IN_WORDS: dict[Kind, str] = {
    "badge": "a badge",
    "answer": "an answer",
    "slot": "a slot",
    "reel": "a reel's label",
    "detail": "a reel's count, lot or date",
    "serial": "a board's serial",
    "unknown": "not a barcode that is known",
}

_BADGE = re.compile(r"BADGE[\s:]+(.+)", re.IGNORECASE)
_ANSWER = re.compile(r"ANSWER\s+(\w+)", re.IGNORECASE)
# These match only in capitals, as they are printed. A person's note may well begin with "Slot 4".
_PRINTED_START = re.compile(r"(BADGE|ANSWER|SLOT|REEL) |>?\[\)>|\{\w+:")
# SN-006 and SN006 are serials, but SN74HC595 is a part.
_CALLED_SERIAL = re.compile(r"(S/?N|SERIAL)([-_: #]+[0-9][-\w]*|[0-9]+)", re.IGNORECASE)


@dataclass(frozen=True)
class Patterns:
    """What a plant's own barcodes look like. Each must match a whole scan."""

    badge: re.Pattern[str] | None = None
    serial: re.Pattern[str] | None = None


class Scan(NamedTuple):
    kind: Kind
    text: str
    """The person's name, the answer, or else what the scanner typed."""


def pattern_from(option: str, text: str | None) -> re.Pattern[str] | None:
    try:
        return None if text is None else re.compile(text)
    except re.error as error:
        raise InputError(
            f"{option}: {quoted(text or '')} is no regular expression: {error}"
        ) from None


def says_its_kind(text: str) -> bool:
    """Say whether a text can only be a barcode, even if it came as slowly as a person types."""
    return _PRINTED_START.match(tidy(text)) is not None


def tell_apart(
    scanned: str, feeders: Sequence[FeederStatus], serials: Iterable[str], patterns: Patterns
) -> Scan:
    """Decide what a scan is. `serials` are those of the last boards.

    Raises `InputError` for a label that cannot be read.
    """
    text = tidy(scanned)
    if badge := _BADGE.fullmatch(text) or _matching(patterns.badge, text):
        name = badge[1] if badge.re.groups else None
        return Scan("badge", name or text)
    if answer := _ANSWER.fullmatch(text):
        return Scan("answer", answer[1].lower())
    if is_slot_barcode(text):
        return Scan("slot", text)
    if _matching(patterns.serial, text):
        return Scan("serial", text)
    # Only a label has control characters inside, and then those at its ends belong to it.
    label_text = text if text.isprintable() else scanned
    label = read_label(label_text)
    is_of_the_job = any(match(label, (*f.numbers, f.part)).verdict != "other" for f in feeders)
    if label.format != "plain" or is_of_the_job:
        return Scan("reel", label_text)
    if read_field(text):
        return Scan("detail", text)
    if patterns.serial is None and _looks_like_a_serial(text, serials):
        return Scan("serial", text)
    return Scan("unknown", text)


def _matching(pattern: re.Pattern[str] | None, text: str) -> re.Match[str] | None:
    return pattern.fullmatch(text) if pattern else None


def _looks_like_a_serial(text: str, serials: Iterable[str]) -> bool:
    """Say whether the text calls itself a serial, or has the form of one that a board had."""
    return bool(_CALLED_SERIAL.fullmatch(text)) or _form(text) in map(_form, serials)


def _form(serial: str) -> str:
    """Return a serial with a mark for each digit that counts up from one board to the next.

    Digits alone tell little, so of a plain number the first half must stay the same.
    """
    key = scan_key(serial)
    kept = (len(key) + 1) // 2 if key.isdigit() else 0
    return key[:kept] + re.sub("[0-9]", "#", key[kept:])
