"""Deciding which physical reel a scan is of. Nothing here changes any state."""

from typing import NamedTuple

from hp110_control.scans import scan_key
from hp110_daemon.logic.stock.stock import Stock, is_of_part
from hp110_daemon.logic.stored.reels import Reel, Slot, Tape
from hp110_protocol.labels import Label, number_key


class Found(NamedTuple):
    """The known reels that a scan fits. There are none if the reel has not been seen before."""

    reels: list[Reel]
    unique: bool = False
    """They were found by a name that no other reel has."""
    or_new: bool = False
    """The scan names none of them, so it may just as well be of a reel that was never seen."""


def names_in(label: Label | Tape) -> list[str]:
    """Return the names by which a label singles out a reel, the surest first."""
    # Makers number their reels independently, so a serial counts only with its part.
    part = number_key(label.numbers[0]) if label.numbers else ""
    serial = label.serial and f"{part} {scan_key(label.serial)}"
    named = {"tag": label.tag, "serial": serial, "text": label.text}
    return [f"{kind}:{name}" for kind, name in named.items() if name]


def names_of(reel: Reel) -> set[str]:
    """Return every name by which a scan, or a feeder's hardware id, finds this reel."""
    names = {name for tape in reel.tapes for name in (*names_in(tape), f"tag:{tape.reel}")}
    return (
        names | {f"tag:{reel.id}"} | ({f"feeder:{reel.hardware_id}"} if reel.hardware_id else set())
    )


def tagged(stock: Stock, tag: str) -> list[Reel]:
    """Return the reel with this id or tag, used up or not.

    Several come only of a splice in a slot that was in doubt: the tape is behind one of them.
    """
    known = [reel for reel in stock.reels.values() if f"tag:{tag}" in names_of(reel)]
    if live := [reel for reel in known if not reel.used_up]:
        return live
    return known[-1:] or list(filter(None, [stock.context.past.reel(tag)]))


def recognise(
    stock: Stock, slot: Slot | None, scanned: Tape, *, only_unique: bool = False
) -> Found:
    """Find the reels that a scan fits, by the surest kind of evidence that finds any."""
    if scanned.tag and (reels := tagged(stock, scanned.tag)):
        return Found(reels, unique=True)
    known = [reel for reel in stock.reels.values() if not reel.used_up]
    fitting = [reel for reel in known if fits(reel, scanned)]
    if reels := _with_its_serial(fitting, scanned):
        # Two have one serial only if someone has said that the second is new.
        here = [reel for reel in reels if slot and expected_in(stock, slot) == [reel.id]]
        return Found(here or reels, unique=True)
    if only_unique:
        return Found([])
    if slot is None:
        return Found(_with_its_text(fitting, scanned))
    if not (scanned.lot or scanned.text or scanned.tag):
        return _by_part_number(stock, slot, fitting)
    if reels := _by_text_or_lot(stock, slot, fitting, scanned):
        return Found(reels)
    of_part = [reel for reel in known if is_of_part(reel, slot)]
    if reels := _by_another_label(known, of_part, scanned):
        return Found(reels)
    here = [reel for reel in fitting if reel.id in expected_in(stock, slot)]
    empty = _used_up(stock, slot, scanned)
    # A reel that a person has put on since may have an equal label, but not the same serial.
    if empty.unique or (empty.reels and all(reel.assumed for reel in here)):
        return empty
    if here:
        return Found(here)
    alike = [reel for reel in stock.loose(slot, of_part) if _may_bear_too(reel, scanned)]
    return Found(alike, or_new=bool(alike))


def _with_its_serial(reels: list[Reel], scanned: Tape) -> list[Reel]:
    serials = {name for name in names_in(scanned) if name.startswith("serial:")}
    return [reel for reel in reels if serials and serials & names_of(reel)]


def _with_its_text(reels: list[Reel], scanned: Tape) -> list[Reel]:
    return [reel for reel in reels if f"text:{scanned.text}" in names_of(reel)]


def _by_part_number(stock: Stock, slot: Slot, fitting: list[Reel]) -> Found:
    """Find the reels for a scan that has only a part number, which every reel of the part has.

    It confirms a reel that is expected in the slot. It never singles out one from the shelf.
    """
    expected = expected_in(stock, slot)
    here = [reel for reel in fitting if reel.id in expected]
    if here and len(expected) == 1 and (slot.certain or expected != slot.reels):
        return Found(here)
    loose = stock.loose(slot, fitting)
    # A reel that is known by nothing more than its number can show no better label.
    plain = [reel for reel in loose if not any(tape.text for tape in reel.tapes)]
    if came_back := [reel for reel in plain if reel.id == slot.unloaded]:
        return Found(came_back)
    is_expected = any(reel.id in expected for reel in plain)
    return Found(loose, or_new=not is_expected and any(reel.lots for reel in loose))


def _by_text_or_lot(stock: Stock, slot: Slot, fitting: list[Reel], scanned: Tape) -> list[Reel]:
    """Find the reels that have the label's text or, failing that, its lot."""
    expected, by_text = expected_in(stock, slot), _with_its_text(fitting, scanned)
    of_part = [reel for reel in fitting if is_of_part(reel, slot)]
    # A reel that was typed in, or that an old release scanned, has no text to compare.
    read_alike = [reel for reel in of_part if _was_read_alike(reel, scanned)]
    alike = [r for r in of_part if has_lot(r, scanned.lot)] if scanned.lot else read_alike
    loose_by_text = stock.loose(slot, by_text)
    for reel in (reel for reel in fitting if [reel.id] == expected):
        is_named = reel in by_text or (reel in alike and not loose_by_text)
        if (slot.certain and is_named) or (reel in alike and not by_text):
            return [reel]
    return loose_by_text or by_text or stock.loose(slot, alike) or read_alike


def _by_another_label(reels: list[Reel], of_part: list[Reel], scanned: Tape) -> list[Reel]:
    """Find the reels that bear this label beside the one by which they are known.

    It is that of a spliced tape that has run through, or another issuer's with the same lot.
    """
    return [reel for reel in reels if scanned.text in reel.passed_texts] or [
        reel
        for reel in of_part
        if scanned.lot and has_lot(reel, scanned.lot) and _may_bear_too(reel, scanned)
    ]


def _may_bear_too(reel: Reel, scanned: Tape) -> bool:
    """Say whether the scan could be of a second label on the reel, such as the maker's.

    A reel has one label from each issuer, so one of the same layout is another reel's. Where no
    lot can be compared, the two labels must at least give the same count.
    """
    facts = scanned.model_copy(update={"text": None})
    return any(
        tape.layout not in (None, scanned.layout)
        and all(_comparisons(tape, facts))
        and bool((tape.lot and scanned.lot) or tape.full_count == scanned.full_count is not None)
        for tape in reel.tapes
    )


def _used_up(stock: Stock, slot: Slot, scanned: Tape) -> Found:
    """Find the latest reel that had this label and is used up."""
    facts = [fact for fact in (scanned.text, scanned.serial, scanned.lot) if fact]
    in_slots = [reel for reel in stock.reels.values() if reel.used_up]
    # A record that was merely withdrawn, as by `unsplice`, keeps its count.
    empty = [r for r in (*in_slots, *stock.context.past.used_up_reels(facts)) if r.count == 0]
    fitting = [reel for reel in empty if fits(reel, scanned)]
    if reels := _with_its_serial(fitting, scanned):
        return Found(reels[:1], unique=True)
    of_part = [reel for reel in empty if is_of_part(reel, slot)]
    reels = _with_its_text(fitting, scanned) or _by_another_label(empty, of_part, scanned)
    return Found((reels or [reel for reel in fitting if _was_read_alike(reel, scanned)])[:1])


def _was_read_alike(reel: Reel, scanned: Tape) -> bool:
    """Say whether the reel's label had this one's numbers and lot, although its text is lost."""
    return scanned.text is not None and any(
        (tape.text, tape.numbers, tape.lot) == (None, scanned.numbers, scanned.lot)
        for tape in reel.tapes
    )


def expected_in(stock: Stock, slot: Slot) -> list[str]:
    """Return the ids of the reels that the slot will hold, once all waiting changes are applied."""
    puts = [c for c in stock.memory.changes if c.slot == slot.number and c.kind == "put"]
    return puts[-1].reels if puts else slot.reels


def has_lot(reel: Reel, lot: str) -> bool:
    return scan_key(lot) in map(scan_key, reel.lots)


def fits(reel: Reel, scanned: Tape) -> bool:
    """Say whether the scan could be of one of the reel's tapes."""
    return tape_for(reel, scanned) is not None


def tape_for(reel: Reel, scanned: Tape) -> Tape | None:
    """Return the tape that the scan contradicts in nothing, and agrees with most."""
    possible = [tape for tape in reel.tapes if all(_comparisons(tape, scanned))]
    return max(possible, key=lambda tape: len(_comparisons(tape, scanned)), default=None)


def _comparisons(tape: Tape, scanned: Tape) -> list[bool]:
    """Return, for each fact that both the tape and the scan have, whether they agree on it."""
    pairs = [(tape.tag, scanned.tag), (tape.serial, scanned.serial)]
    # A reel may carry several labels. With a serial in common, their texts do not matter.
    if not (tape.serial and scanned.serial):
        pairs.append((tape.text, scanned.text))
    equal = [scan_key(ours) == scan_key(theirs) for ours, theirs in pairs if ours and theirs]
    if scanned.lot and tape.lot:
        # A lot that a person typed outranks the label's, but the label is still that reel's.
        lots = (tape.lot, scanned.lot), (tape.label_lot, scanned.lot), (tape.lot, scanned.label_lot)
        equal.append(any(a and b and scan_key(a) == scan_key(b) for a, b in lots))
    if scanned.lot and tape.other_lots and not tape.lot:
        equal.append(scan_key(scanned.lot) in map(scan_key, tape.other_lots))
    if scanned.numbers and tape.numbers and bool(tape.accepted) != bool(scanned.accepted):
        equal.append(tape.numbers == scanned.numbers)
    return equal
