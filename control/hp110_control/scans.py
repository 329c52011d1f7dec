"""Serials, lots and slots as scanners and keyboards deliver them."""

import codecs
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from hp110_base.errors import InputError
from hp110_base.text import quoted
from hp110_protocol.labels import own_tag, read_field, without_symbology
from hp110_protocol.payloads import FeederStatus
from hp110_protocol.places import is_slot_barcode

if TYPE_CHECKING:
    from hp110_control.requests import Reply

_LINE_END = re.compile(r"[\r\n]")
# Far above any barcode, and low enough that input with no line ends is not kept for ever.
MAX_LINE_CHARS = 10_000


def _is_unseen(char: str) -> bool:
    return unicodedata.category(char) in ("Cc", "Cf")


def tidy(text: str) -> str:
    """Return a scan without what a scanner or a keyboard adds around it.

    That is blanks, control characters, byte-order marks, and an AIM identifier such as `]C0`.
    """
    padding = "".join(c for c in set(text) if c.isspace() or _is_unseen(c))
    return without_symbology(text.strip(padding)).strip(padding)


def scan_key(text: str) -> str:
    """Return a text that is equal for all spellings of one serial or lot.

    The journal stores these keys, so a change here needs a step in its migrations.
    """
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFKC", "".join(c for c in text if not _is_unseen(c)))
    return without_symbology(text.strip()).strip().casefold()


def scanned_lines(chunks: Iterable[bytes]) -> Iterator[str]:
    """Yield each line as soon as a return or a line feed ends it. Bad bytes become U+FFFD."""
    line = ""
    for text in codecs.iterdecode(chunks, "utf-8", "replace"):
        *ended, line = (each[:MAX_LINE_CHARS] for each in _LINE_END.split(line + text))
        yield from filter(tidy, ended)
    yield from filter(tidy, [line])


class SlotThenReel:
    """Pairs the slots and the reels in a run of scans. A slot waits until it has a reel."""

    _slot: str | None = None
    _asking: "tuple[str, str, Reply] | None" = None
    """The last slot, its reel's label, and the answer that said what the label lacks."""
    tag: str | None = None
    """The shop's own label, while the maker's label of its reel is awaited."""

    def slot_for(self, line: str, feeders: Iterable[FeederStatus]) -> str | None:
        """Return the slot that this line is a label for, or None if the line is itself a slot."""
        names = {scan_key(name) for feeder in feeders for name in (feeder.id, feeder.place)}
        if is_slot_barcode(tidy(line)) or scan_key(line) in names:
            self._slot, self._asking, self.tag = line, None, None
            return None
        if self._slot is None:
            raise InputError(f"{quoted(line)} is no slot. Scan the slot first, then its reel.")
        return self._slot

    def keep_tag(self, line: str) -> bool:
        """Keep this line for the next scan if it is an own label, and say whether it is one."""
        self.tag = own_tag(tidy(line)) or self.tag
        return own_tag(tidy(line)) is not None

    def answer_in(self, line: str) -> dict[str, object] | None:
        """Return the fields of a `verify`, if this line gives what the last label lacked."""
        if self._asking is None or (field := read_field(line)) is None:
            return None
        slot, label, reply = self._asking
        if field[0] not in reply.asks:
            return None
        self._slot = slot
        # If the label fits several reels, the lot is to say which of them it is.
        which = {"label": label} if reply.reels[1:] else {"reel": reply.reels[0].id}
        return {"feeder": slot, **which, field[0]: field[1]}

    def finish(self, reply: "Reply | None" = None, label: str = "") -> None:
        """Note that the slot has its reel, and what the answer to that label still asks for."""
        self._asking = (self._slot, label, reply) if self._slot and reply and reply.asks else None
        self._slot = self.tag = None
