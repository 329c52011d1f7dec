"""The terms by which a recall finds parts and reels."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from hp110_control.scans import scan_key
from hp110_daemon.logic.stock.recognition import names_in, names_of
from hp110_daemon.logic.stored.memory import Mark
from hp110_daemon.logic.stored.reels import Reel, Tape
from hp110_protocol.labels import number_key, own_tag
from hp110_shop.store.tables import key_of

Kind = Literal["lot", "reel", "date_code", "part"]
KINDS: tuple[Kind, ...] = ("lot", "reel", "date_code", "part")
# This key finds the parts that may be of a reel whose scan a restored journal has lost.
LOST_SCAN = key_of("lost scan")


def term(kind: Kind, text: str) -> bytes:
    """Return the key that all spellings of this text share."""
    if kind == "part":
        return key_of(kind, number_key(text))
    return key_of(kind, scan_key(own_tag(text) or text if kind == "reel" else text))


def unknown(fact: Kind, part: str) -> bytes:
    """Return the key of this part's sources whose lot, date code or number nobody knows."""
    return key_of("unknown", fact, part)


def scan_name(name: str) -> bytes:
    """Return the key of a name by which a machine's scan finds a reel."""
    return key_of("name", name)


def opened_as(reel: str) -> bytes:
    """Return the key of the booking whose place this reel of a machine's has taken."""
    return key_of("opened as", reel)


def _lacking(fact: Kind, reel: str) -> bytes:
    """Return the key of the parts from this reel for which the machine did not know a fact."""
    return key_of("lacking", fact, reel)


class Source(NamedTuple):
    """Where a part came from, as far as the machine knew."""

    part: str
    lot: str | None
    other_lots: tuple[str, ...]
    reel: str | None
    other_reels: tuple[str, ...]
    date_code: str | None
    number: str | None
    is_substitute: bool
    job_numbers: tuple[str, ...]

    @classmethod
    def of(cls, mark: Mark, job_numbers: list[str]) -> "Source":
        origin = mark.origin
        lots, reels = mark.other_lots, origin.other_reels
        fitted = origin.date_code, origin.number, origin.accepted_by is not None
        return cls(mark.part, mark.lot, lots, origin.reel, reels, *fitted, tuple(job_numbers))

    def terms(self) -> dict[bytes, bool]:
        """Return each key that finds this source, and whether its parts certainly match it."""
        found: dict[bytes, bool] = {}
        for key, certain in self._terms():
            found[key] = certain or found.get(key, False)
        return found

    def _terms(self) -> Iterator[tuple[bytes, bool]]:
        one_tape = not (self.other_lots or self.other_reels)
        for lot in filter(None, (self.lot, *self.other_lots)):
            yield term("lot", lot), self.lot is not None and not self.other_lots
        if self.lot is None:
            yield unknown("lot", self.part), False
        if self.date_code:
            yield term("date_code", self.date_code), one_tape
        else:
            yield unknown("date_code", self.part), False
        if not (self.number or self.job_numbers):
            yield unknown("part", self.part), False
        for reel in filter(None, (self.reel, *self.other_reels)):
            yield term("reel", reel), reel == self.reel and not self.other_reels
            if self.date_code is None or not one_tape:
                yield _lacking("date_code", reel), False
            if self.lot is None:
                yield _lacking("lot", reel), False
        yield term("part", self.part), not self.is_substitute
        if self.number:
            yield term("part", self.number), one_tape
        for number in self.job_numbers:
            yield term("part", number), not self.is_substitute


def terms_of_reel(reel: Reel) -> dict[bytes, bytes | None]:
    """Return the keys that find a reel, each with the key of the parts that it then finds too."""
    found: dict[bytes, bytes | None] = {scan_name(name): None for name in names_of(reel)}
    found |= {term("part", text): None for text in (reel.part, *reel.part_numbers)}
    found[term("reel", reel.id)] = None
    if reel.for_lost_scan:
        found[LOST_SCAN] = _lacking("lot", reel.id)
    for tape in reel.tapes:
        itself = term("reel", tape.reel)
        found |= {term("part", number): itself for number in tape.numbers}
        found |= {term("reel", text): itself for text in (tape.reel, tape.tag, tape.serial) if text}
        found |= {scan_name(name): itself for name in names_in(tape)}
        if tape.label_lot:
            # The maker recalls by the lot on the label, though a person has typed another.
            found[term("lot", tape.label_lot)] = itself
        for lot in filter(None, (tape.lot, *tape.other_lots)):
            found[term("lot", lot)] = _lacking("lot", tape.reel)
        if tape.date_code:
            found[term("date_code", tape.date_code)] = _lacking("date_code", tape.reel)
    for tape in reel.really_was:
        found |= dict.fromkeys(_terms_on(tape), term("reel", reel.id))
    return found


def _terms_on(tape: Tape) -> Iterator[bytes]:
    """Yield the key of each fact by which a tape may be recalled."""
    facts: dict[Kind, tuple[str | None, ...]] = {
        "reel": (tape.reel, tape.tag, tape.serial),
        "lot": (tape.lot, tape.label_lot, *tape.other_lots),
        "date_code": (tape.date_code,),
        "part": tape.numbers,
    }
    return (term(kind, text) for kind, texts in facts.items() for text in texts if text)
