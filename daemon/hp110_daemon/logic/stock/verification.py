"""Checking that the reel in an operator's hand has the part that a slot needs."""

from collections.abc import Iterable
from typing import NamedTuple

from hp110_base.text import listed, quoted
from hp110_control.refusals import refusal
from hp110_control.requests import Refill
from hp110_daemon.logic.stock.stock import Stock, is_of_part, share_one
from hp110_daemon.logic.stored.reels import Acceptance, Reel, Slot, Tape
from hp110_protocol.labels import Label, Match, match, number_key

_CONFIRM = "Add --confirm --by NAME."


class Proof(NamedTuple):
    """What shows that a reel has the right part."""

    words: str
    stands_for: str | None = None
    accepted: Acceptance | None = None


def check_part(stock: Stock, slot: Slot, part: str) -> None:
    """Refuse a typed name or number that is not that of the slot's part."""
    label = Label("ecia", (part,))
    if match(label, _names(slot)).verdict != "same":
        raise _wrong_reel(stock, slot, label.cited, label.parts_among(_names_by_part(stock)))


def prove(stock: Stock, slot: Slot, label: Label | None, request: Refill) -> Proof | None:
    """Return what shows that the reel is right, or None if nothing was offered.

    A reel that must not go on is refused.
    """
    if label is None:
        if request.substitute:
            raise refusal("needs_label", "Scan the substitute's label.", "Give it with --label.")
        return _confirmation(slot, request) if request.confirm else None
    words = f"label {label.cited}" + (f", date code {label.date_code}" if label.date_code else "")
    parts, found = label.parts_among(_names_by_part(stock)), _match(label, slot)
    if found.verdict == "same" and slot.part in parts:
        _check_for_two_parts(stock, slot, label, parts)
        return Proof(words, found.number)
    if accepted := _acceptance(stock, slot, label, request):
        said = f"a substitute, accepted by {accepted.by} for {accepted.work_order}"
        return Proof(f"{words}, {said}: {accepted.reason}", accepted=accepted)
    if found.verdict == "contradicts":
        raise refusal(
            "numbers_contradict",
            f"The label has {label.cited}, but the job has {quoted(found.number)} for "
            f"{quoted(slot.part)}. Check the reel, and the numbers in the job.",
        )
    if found.verdict == "unsure":
        _check_for_two_parts(stock, slot, label, parts)
        if not request.confirm:
            text = (
                f"The label has one of the job's numbers, but its maker's number is "
                f"{quoted(label.makers_number or '')}, and the job has {quoted(found.number)}."
            )
            raise refusal("near_miss", f"{text} Check that it is the same part.", _CONFIRM)
        return Proof(f"{words}, taken for {quoted(found.number)} by {_name(request)}", found.number)
    if found.verdict == "near" and not parts:
        if not request.confirm:
            text = f"The label has {label.cited}, which is nearly the job's {quoted(found.number)}."
            raise refusal("near_miss", f"{text} Check that it is the same part.", _CONFIRM)
        return Proof(f"{words}, taken for {quoted(found.number)} by {_name(request)}", found.number)
    if parts or slot.part_numbers:
        raise _wrong_reel(stock, slot, label.cited, parts)
    if not request.confirm:
        text = f"The job has no number for {quoted(slot.part)}, so {words} proves nothing."
        raise refusal("needs_confirmation", f"{text} Check the reel.", _CONFIRM)
    return _confirmation(slot, request)


def prove_known(stock: Stock, slot: Slot, reel: Reel, request: Refill) -> Proof:
    """Return what shows that a reel which was named by its own label is right, or refuse it."""
    tape, words = reel.tapes[-1], f"reel {reel.id}"
    is_right = is_of_part(reel, slot) and is_still_right(slot, [reel])
    if is_right and not stock.is_lapsed_substitute(reel, slot):
        return Proof(words, tape.stands_for, tape.accepted)
    if not tape.numbers:
        raise _wrong_reel(stock, slot, f"{words}, {quoted(reel.part)}", [reel.part])
    label = Label("plain", tape.numbers, makers_number=tape.makers_number)
    proof = prove(stock, slot, label, request)
    assert proof
    return proof._replace(words=f"{words}, {proof.words}")


def is_still_right(slot: Slot, reels: Iterable[Reel]) -> bool:
    """Say whether the labels that were scanned under another job hold for the slot's job too."""
    return all(_is_right(slot, tape) for reel in reels for tape in reel.tapes)


def _is_right(slot: Slot, tape: Tape) -> bool:
    if tape.accepted:
        return tape.accepted.part == slot.part
    if not (tape.numbers and slot.part_numbers):
        return True
    numbers, makers_number = tape.numbers, tape.makers_number
    if tape.stands_for and not share_one([tape.stands_for], numbers):
        # A person has taken the label for this number.
        numbers, makers_number = (*numbers, tape.stands_for), tape.stands_for
    return _match(Label("plain", numbers, makers_number=makers_number), slot).verdict == "same"


def _match(label: Label, slot: Slot) -> Match:
    return match(label, slot.part_numbers, name=slot.part)


def _names(slot: Slot) -> tuple[str, ...]:
    # A reel that a shop has labelled itself may carry the part's name.
    return *slot.part_numbers, slot.part


def _names_by_part(stock: Stock) -> dict[str, tuple[str, ...]]:
    return {slot.part: _names(slot) for slot in stock}


def slots_for(stock: Stock, label: Label) -> list[Slot]:
    """Return the job's slots whose part the label names."""
    parts = label.parts_among(_names_by_part(stock))
    return [slot for slot in stock if slot.part in parts]


def _check_for_two_parts(stock: Stock, slot: Slot, label: Label, parts: list[str]) -> None:
    own, names = set(map(number_key, _names(slot))), _names_by_part(stock)
    rivals = {part: [n for n in names[part] if number_key(n) not in own] for part in parts}
    if contradicted := label.parts_among(rivals):
        raise refusal(
            "numbers_contradict",
            f"The label has numbers of both {quoted(slot.part)} and {quoted(contradicted[0])}. "
            "Check the reel, and the numbers in the job.",
        )


def _acceptance(stock: Stock, slot: Slot, label: Label, request: Refill) -> Acceptance | None:
    """Return the word, given now or earlier in this work order, that the label's part may go on."""
    if not request.substitute:
        given = (
            a
            for a in stock.memory.substitutes
            if (a.part, a.work_order) == (slot.part, stock.work_order)
        )
        return next((a for a in given if match(label, [a.number]).verdict == "same"), None)
    by = _name(request)
    if request.reason is None:
        raise refusal("needs_reason", "Say why the substitute may be used.", "Add --reason TEXT.")
    if stock.work_order is None:
        raise refusal(
            "no_work_order",
            "A substitute is accepted for one work order, and none is running.",
            "Begin one with `hp110 ctl order start NAME --boards N`.",
        )
    number, order = label.numbers[0], stock.work_order
    return Acceptance(part=slot.part, number=number, by=by, reason=request.reason, work_order=order)


def _confirmation(slot: Slot, request: Refill) -> Proof:
    if slot.part_numbers:
        text = f"{quoted(slot.part)} has a part number, so scan the reel's label."
        raise refusal("needs_label", text)
    return Proof(f"confirmed by {_name(request)}")


def _name(request: Refill) -> str:
    if request.by is None:
        raise refusal("needs_name", "Say who vouches for the reel.", "Add --by NAME.")
    return request.by


def _wrong_reel(stock: Stock, slot: Slot, cited: str, parts: list[str]) -> Exception:
    homes = [other for other in stock if other.part in parts and other.part != slot.part]
    names = [other.name for other in homes]
    where = f"That reel belongs at {listed(names)}." if homes else "This job does not use it."
    text = f"Wrong reel: {slot.name} holds {quoted(slot.part)}, not {cited}. {where}"
    return refusal("wrong_reel", text, feeders=[other.feeder.id for other in homes])
