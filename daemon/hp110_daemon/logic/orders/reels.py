"""Orders that put reels on, take them off, and ask about them."""

import shlex
from collections.abc import Callable

from hp110_base.errors import InputError, RunError
from hp110_base.text import counted, listed, quoted
from hp110_control.refusals import answer, refusal
from hp110_control.requests import Missing, Plain, Recount, Refill, Reply, Unload
from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.context import Operator
from hp110_daemon.logic.orders.common import Waiter, current_job, stored, stored_for_later
from hp110_daemon.logic.orders.places import floor_life_words, slot_anywhere, slot_at
from hp110_daemon.logic.states import AwaitingLoad, Downloading, Ready
from hp110_daemon.logic.stock import changes, lookalikes, recognition, scanning
from hp110_daemon.logic.stock.blame import retry_blamed_nozzles
from hp110_daemon.logic.stock.listing import all_reels, reel_status
from hp110_daemon.logic.stock.moisture import HOUR_S, floor_life_in_s, floor_life_s
from hp110_daemon.logic.stock.sharing import take_word
from hp110_daemon.logic.stock.stock import Stock, is_of_part
from hp110_daemon.logic.stock.verification import slots_for
from hp110_daemon.logic.stored.reels import Change, Reel, Slot


def refill(cell: Cell, request: Refill, by: Operator) -> Waiter:
    """Obey `refill` and `verify`."""
    if request.not_new:
        return _correct_refill(cell, request, by)
    if request.same and request.command == "verify" and request.label is None:
        return _bring_back(cell, slot_at(cell, request.feeder), by)
    stock = cell.stock
    try:
        slot = slot_at(cell, request.feeder)
        scan = scanning.examine(stock, slot, request)
    except (InputError, RunError) as error:
        if request.label is not None or request.part or request.tag or request.confirm:
            label = f", label {quoted(request.label, 200)}" if request.label else ""
            cell.trace("reel_refused", f"{request.feeder}{label}: {error}", by)
        raise
    if scan.proof:
        cell.trace("reel_verified", f"{slot.name}, {slot.part}: {scan.proof.words}", by)
    if request.substitute and scan.proof and scan.proof.accepted:
        cell.trace("substitute", f"{slot.part}: {scan.proof.words}", by)
    vacated = [
        other.name
        for reel in scan.found.reels
        for other in stock.slots_with(reel)
        if other is not slot and other.in_job and other.certain
    ]
    alike = _lookalikes(cell, slot, request, scan)
    change = scanning.record(stock, slot, request, scan)
    change.mid_subtour = cell.stalled and not request.splice
    reels = [stock.reels[reel_id] for reel_id in change.reels]
    is_first_scan = not any(reel.told or reel.borrowed for reel in reels)
    unchecked = bool(cell.shop.trouble) and request.command == "verify" and is_first_scan
    take_word(stock, reels)
    reels[0].unchecked |= unchecked
    reels[0].lookalikes |= {reel.id: reel.told for reel in alike}
    is_joined = request.splice and bool(recognition.expected_in(stock, slot))
    changes.order(stock, change)
    retry_blamed_nozzles(stock, slot, [nozzle.id for nozzle in current_job(cell).nozzles])
    action = "splice" if request.splice else "reel_known" if scan.found.reels else "refill"
    said = f"{slot.name}, {slot.part}: {_described(reels, change.recount)}"
    cell.trace(action, said, by)

    def done() -> Reply:
        verb = {"splice": "Spliced", "reel_known": "Verified", "refill": "Refilled"}[action]
        text = f"{verb} {said}.{floor_life_words(floor_life_in_s(stock, slot))}"
        if unchecked:
            text += (
                " The shop's server does not answer, so this was taken for a new reel. If it has "
                "been on another machine, count it and check its floor life."
            )
        asks = _missing(reels[0]) if (request.label or request.reel) and len(reels) == 1 else []
        reply = answer(text, code="known_reel" if scan.found.reels else "new_reel")
        if vacated:
            hint = "If this is a second reel with the same label, use `refill`." * change.by_text
            reply = answer(
                f"{text} It was at {listed(vacated)}: scan what is there now.", hint, reply.code
            )
        elif len(reels) > 1:
            hint, asks = "Say which with --reel ID, or use `refill` for a new reel.", []
            if scan.tape.lot is None and request.label:
                asks = ["lot"]
            reply = answer(f"{text} The lowest count and floor life hold.", hint, "reel_in_doubt")
        elif reels[0].count == 0 and not reels[0].used_up and not request.splice:
            hint = f"Give the count with `hp110 ctl reel {reels[0].id} --quantity N`."
            reply = answer(f"{text} It may have more, so count it.", hint, reply.code)
        elif asks:
            words = " and ".join("count" if each == "quantity" else each for each in asks)
            command = f"verify {slot.feeder.id} --reel {reels[0].id}"
            flags = " ".join(f"--{each} {'N' if each == 'quantity' else 'LOT'}" for each in asks)
            hint = "" if request.splice else f"Give that with `hp110 ctl {command} {flags}`."
            lack = "The label does not give" if request.label else "Nobody has given"
            reply = answer(f"{text} {lack} its {words}.", hint, reply.code)
        if alike:
            warning, hint = _may_be_used(cell, slot, alike, is_joined=is_joined)
            reply.text, reply.message = (
                f"{reply.text} {warning}",
                f"{reply.message} {warning} {hint}",
            )
        reply.reels, reply.asks = [reel_status(stock, reel) for reel in reels], asks
        return reply

    noun = "scan" if action == "reel_known" else action
    return _once_settled(cell, slot, f"{noun} of {said},", done)


def _lookalikes(cell: Cell, slot: Slot, request: Refill, scan: scanning.Scan) -> list[Reel]:
    """Return the used reels that the person may have put on, although they said `refill`."""
    is_sealed = request.exposed_hours == 0
    if request.command != "refill" or scan.found.reels or is_sealed:
        return []
    others = {r.id for r in cell.stock.reels.values() if r.borrowed} & cell.shop.on_other_machines
    if request.splice or request.old_used_up:
        others.update(recognition.expected_in(cell.stock, slot))
    alike = lookalikes.lookalikes_of(cell.stock, slot, scan.tape)
    return [reel for reel in alike if reel.id not in others]


def _may_be_used(cell: Cell, slot: Slot, alike: list[Reel], *, is_joined: bool) -> tuple[str, str]:
    """Return the warning that a new reel may be a used one, and the way to correct that."""

    def in_words(reel: Reel) -> str:
        count = "count unknown" if reel.count is None else counted(reel.count, "part")
        left_s = floor_life_s(cell, reel, slot.msl)
        life = "" if left_s is None else f", {left_s / HOUR_S:,.1f} h of floor life"
        return f"{reel.id} ({count}{life})"

    noun, reel_id = ("reels", "ID") if alike[1:] else ("reel", alike[0].id)
    warning = (
        f"It was entered as a new reel, but its label also fits the used {noun} "
        f"{listed([in_words(reel) for reel in alike], 3)}."
    )
    place = shlex.quote(slot.feeder.id)
    verify = f"hp110 ctl verify {place} --reel {reel_id}"
    if is_joined:
        steps = f"`hp110 ctl unsplice {place}` and then `{verify} --splice`"
    else:
        steps = f"`{verify} --not-new`"
    return warning, f"If you put on a used reel, run {steps}."


def _correct_refill(cell: Cell, request: Refill, by: Operator) -> Waiter:
    """Obey `verify --not-new`.

    A reel that is blocked or past its floor life is not refused, since it is in the slot already.
    It is taken out of use once the record is right.
    """
    facts = request.label, request.tag, request.lot, request.exposed_hours
    if request.command != "verify" or request.splice or any(fact is not None for fact in facts):
        raise InputError("--not-new goes only with `verify`, and its --reel and --quantity.")
    stock, slot = cell.stock, slot_at(cell, request.feeder)
    meant = [scanning.reel_named(stock, request.reel)] if request.reel else []
    wrong, real = lookalikes.mistake_in(stock, slot, meant)
    take_word(stock, [real])
    change = Change(slot=slot.number, reels=[real.id], corrects=wrong.id, recount=request.quantity)
    # The `refill` had a label, whose part was checked. A slot in doubt needs a new scan even so.
    change.verified, change.by_text = slot.doubt is None, True
    changes.order(stock, change)
    cell.trace("reel_known", f"{slot.name}, {slot.part}: reel {wrong.id} was reel {real.id}", by)

    def done() -> Reply:
        life = floor_life_words(floor_life_in_s(stock, slot))
        reply = answer(
            f"Corrected {slot.name}, {slot.part}: {_described([real])}.{life} "
            f"The record {wrong.id} is withdrawn.",
            code="known_reel",
        )
        reply.reels = [reel_status(stock, real)]
        return reply

    return _once_settled(cell, slot, "correction", done)


def _described(reels: list[Reel], recount: int | None = None) -> str:
    """Describe a reel. A `recount` replaces its count, which the change has yet to correct."""
    if len(reels) > 1:
        return f"one of the reels {listed([reel.id for reel in reels])}"
    (reel,) = reels
    count = reel.count if recount is None else recount
    parts = "count unknown" if count is None else counted(count, "part")
    return f"{parts}, lot {reel.running.lot or 'unknown'}, reel {reel.id}"


def _missing(reel: Reel) -> list[Missing]:
    known: dict[Missing, object] = {"quantity": reel.count, "lot": reel.tapes[-1].lot}
    return [name for name, value in known.items() if value is None]


def _once_settled(cell: Cell, slot: Slot, order: str, done: Callable[[], Reply | str]) -> Waiter:
    """Answer once the controller has the slot's count, or at once if that may take long."""

    def waiter() -> Reply | str | None:
        if not any(each is slot for each in cell.stock.unsettled):
            return done()
        if cell.stalled:
            return stored_for_later(cell, order)
        link = cell.link
        soon = isinstance(link, AwaitingLoad | Downloading)
        return None if soon or (isinstance(link, Ready) and link.knows_feeders) else stored(order)

    return waiter


def _bring_back(cell: Cell, slot: Slot, by: Operator) -> Waiter:
    """Use a slot again whose jam is cleared, with the reel that it had."""
    if slot.stock == 0:
        raise refusal("used_up", f"{slot.name} is empty, so it needs another reel.")
    changes.bring_back(cell.stock, slot)
    retry_blamed_nozzles(cell.stock, slot, [nozzle.id for nozzle in current_job(cell).nozzles])
    cell.trace("feeder_back", f"{slot.name}, with the same reel", by)
    return _once_settled(cell, slot, "order", lambda: f"{slot.name} is tried again.")


def recognise(cell: Cell, request: Refill, by: Operator) -> Waiter:
    """Say what a label is, and change nothing."""
    stock = cell.stock
    if request.feeder and not (request.label or request.tag or request.reel or request.confirm):
        slot = slot_at(cell, request.feeder)
        named = answer(f"That is {slot.name}.").model_copy(update={"feeders": [slot.feeder.id]})
        return lambda: named
    if request.feeder is None:
        label, tape = scanning.read(request)
        reels = recognition.recognise(stock, None, tape).reels
        slots = slots_for(stock, label) if label else []
        slots = slots or [slot for slot in stock if any(is_of_part(r, slot) for r in reels)]
        unique = bool(tape.tag or tape.serial)
    else:
        slots = [slot_at(cell, request.feeder)]
        scan = scanning.examine(stock, slots[0], request)
        reels, unique, tape = scan.found.reels, scan.found.unique, scan.tape
    if reels:
        reply = answer(f"This label is known: {_described(reels)}.", code="known_reel")
    else:
        reply = answer("No known reel has this label.", code="new_reel")
    lacks: dict[Missing, bool] = {
        "quantity": tape.full_count is None and request.quantity is None,
        "lot": tape.lot is None,
        "sealed": request.exposed_hours is None and any(s.msl not in (None, "1") for s in slots),
    }
    reply.reels, reply.unique = [reel_status(stock, reel) for reel in reels], unique and bool(reels)
    reply.feeders = [slot.feeder.id for slot in slots]
    reply.asks = [name for name, is_lacking in lacks.items() if is_lacking]
    return lambda: reply


def unload(cell: Cell, request: Unload, by: Operator) -> Waiter:
    """Enter that a slot's reel was taken off the machine."""
    slot = slot_anywhere(cell, request.feeder)
    reels = [cell.stock.reels[reel_id] for reel_id in recognition.expected_in(cell.stock, slot)]
    if not reels:
        raise RunError(f"{slot.name} holds no reel.")
    said = f"{slot.name}, {slot.part}: {_described(reels)}"
    changes.order(cell.stock, Change(slot=slot.number, reels=[], old_used_up=request.used_up))
    cell.trace("unload", said + ", used up" * request.used_up, by)
    return _once_settled(cell, slot, f"unloading of {said},", lambda: f"Unloaded {said}.")


def unsplice(cell: Cell, request: Unload, by: Operator) -> Waiter:
    """Take back a slot's last splice."""
    stock, slot = cell.stock, slot_at(cell, request.feeder)
    waiting = [change.kind for change in stock.memory.changes if change.slot == slot.number]
    if not (waiting[-1] == "splice" if waiting else changes.can_unsplice(stock, slot)):
        raise RunError(f"{slot.name} has no splice that can still be taken back.")
    changes.order(stock, Change(slot=slot.number, kind="unsplice", reels=[]))
    cell.trace("unsplice", slot.name, by)

    def done() -> str:
        if slot.last_splice:
            raise RunError(f"Too late: {slot.name} has reached the joint.")
        return f"The last splice at {slot.name} is taken back."

    return _once_settled(cell, slot, "order", done)


def recount(cell: Cell, request: Recount, by: Operator) -> Waiter:
    """Count a reel again or write it off, wherever it is."""
    stock, count = cell.stock, request.quantity
    if request.used_up == (count is not None):
        raise InputError("Give either the reel's count, or say that it is used up.")
    reel = scanning.reel_named(stock, request.reel)
    said = f"Reel {reel.id}, {reel.part}, " + (
        f"has {counted(count, 'part')}" if count else "is used up"
    )
    cell.trace("recount", said, by)
    take_word(stock, [reel])
    if slot := _certainly_holding(stock, reel):
        change = Change(
            slot=slot.number, reels=[reel.id], verified=slot.verified, recount=count or 0
        )
        changes.order(stock, change)
        return _once_settled(cell, slot, "count", lambda: f"{said}.")
    changes.recount_loose(stock, reel, count or 0)
    life = floor_life_words(floor_life_s(cell, reel)) if count else ""
    return lambda: f"{said}.{life}"


def _certainly_holding(stock: Stock, reel: Reel) -> Slot | None:
    """Return the slot in which the reel stands, or is about to."""
    for slot in stock.slots.values():
        is_changing = any(change.slot == slot.number for change in stock.memory.changes)
        if recognition.expected_in(stock, slot) == [reel.id] and (slot.certain or is_changing):
            return None if slot.dry or slot.left_behind else slot
    return None


def list_reels(cell: Cell, request: Plain, by: Operator) -> Waiter:
    reels = all_reels(cell.stock)
    reply = answer(f"{counted(len(reels), 'reel')}.").model_copy(update={"reels": reels})
    return lambda: reply
