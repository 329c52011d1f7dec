"""Counts that come from the controller, and those that the daemon gives it in `refill` messages."""

from collections.abc import Collection, Iterable

from hp110_daemon.logic.stock.doubts import doubt
from hp110_daemon.logic.stock.stock import Stock
from hp110_daemon.logic.stored.reels import Reel, SentCount, Slot
from hp110_protocol.link import messages as m


def take_load(stock: Stock, load: m.Load, boot: str, *, job_changed: bool) -> None:
    """Take in all that a `load` says of the feeders."""
    for slot in stock:
        # After a restart or with another job, a controller may know only the job's quantities.
        fresh = job_changed or slot.boot != boot
        take_count(stock, slot, load.stock.get(slot.feeder.id), fresh=fresh, lags=load.stock_lags)
        if slot.boot != boot:
            stock.edit_slot(slot).boot = boot
        if slot.feeder.id in stock.memory.crossed:
            tell(stock, slot)
        switch(stock, slot, off=slot.feeder.id in load.disabled)
    stock.memory.crossed = []


def take_result(stock: Stock, result: m.Result) -> None:
    """Take in the counts of a `result`, after its picks have been booked."""
    for slot in stock:
        if slot.feeder.id in result.stock:
            take_count(stock, slot, result.stock[slot.feeder.id])
        else:
            book_unreported(stock, slot)
        if slot.feeder.id in result.disabled:
            switch(stock, slot, off=True)


def switch(stock: Stock, slot: Slot, *, off: bool) -> None:
    """Note that a feeder was switched off or on at the machine. Its count and lot stay."""
    # A `refill` that is on its way will switch it on.
    if off != slot.disabled and not (off and _is_being_told(stock, slot)):
        stock.edit_slot(slot, supply=True).disabled = off
        stock.context.trace("feeder_disabled" if off else "feeder_enabled", slot.name)


def take_count(
    stock: Stock, slot: Slot, theirs: int | None, *, fresh: bool = False, lags: bool = False
) -> None:
    """Take in one count of the controller's, whichever message has brought it.

    A `fresh` count may be a job's quantity that nobody has counted down. A count that `lags` may
    lack the last picks before a power loss.
    """
    ours = slot.stock
    if _is_being_told(stock, slot):
        book_unreported(stock, slot)
        if slot.count_outdated and theirs is not None and theirs < (slot.stock or 0):
            # Nobody has counted the reel, so a backup's count must not raise the machine's.
            _fall(stock, slot, (slot.stock or 0) - theirs, surely=not fresh)
    elif ours is None:
        book_unreported(stock, slot)
        _accept(stock, slot, theirs)
    elif theirs is not None and theirs <= ours and slot.boot is None:
        _accept(stock, slot, theirs)
    elif theirs is not None and theirs <= ours and not (lags and slot.unreported):
        _fall(stock, slot, ours - theirs, surely=not fresh)
    elif (lags and theirs is not None) or (slot.counted and (theirs is None or (fresh and ours))):
        book_unreported(stock, slot)
        if theirs is not None and theirs < (slot.stock or 0):
            _fall(stock, slot, (slot.stock or 0) - theirs, surely=False)
        elif theirs != slot.stock:
            tell(stock, slot)
    elif ours == 0 or (theirs is not None and not fresh):
        book_unreported(stock, slot)
        said = "no count" if theirs is None else f"{theirs:,}"
        stock.context.trace("reel_changed", f"{slot.name} had {ours:,}, and now has {said}")
        stock.edit(doubt(stock, slot, "changed")).count = theirs
        slot.stock, slot.counted = theirs, False
        slot.failed_with, slot.taken_out, slot.dry = [], False, False
    else:
        book_unreported(stock, slot)
        _accept(stock, slot, theirs)


def book_unreported(stock: Stock, slot: Slot) -> None:
    """Take the picks off the counts ourselves, because the controller will report none."""
    if slot.unreported:
        _fall(stock, slot, slot.unreported, surely=False)


def _fall(stock: Stock, slot: Slot, parts: int, *, surely: bool) -> None:
    """Lower the counts. What the picks do not explain has moved the tape on too."""
    if not (parts or slot.unreported):
        return
    unexplained, reels = max(parts - slot.unreported, 0), stock.reels_in(slot)
    stock.edit_slot(slot, supply=unexplained > 0).unreported = 0
    if slot.stock is not None:
        slot.stock = max(slot.stock - parts, 0)
    for reel in reels:
        margin = stock.context.policy.splice_margin
        stock.edit(reel).advance(unexplained, margin, surely=surely and slot.certain)
        if reel.count is not None:
            taken = min(parts, reel.count)
            reel.count -= taken
            reel.spare += taken if not slot.certain else 0 if surely else min(unexplained, taken)
    if len(reels) == 1 and not slot.certain:
        slot.drawn += parts if surely else parts - unexplained
    end_if_empty(stock, slot)


def _accept(stock: Stock, slot: Slot, theirs: int | None) -> None:
    """Take a count that says nothing of what has been drawn, such as a job's quantity."""
    if theirs != slot.stock:
        stock.edit_slot(slot, supply=True).stock, slot.counted = theirs, False
    if (reel := stock.reel_in(slot)) and reel.count != theirs:
        if reel.counted and reel.count is not None and theirs is not None:
            reel.spare += max(reel.count - theirs, 0)
        else:
            reel.counted = False
            reel.guessed |= bool(reel.picks or reel.picks_in_doubt) or not reel.assumed
        stock.edit(reel).count = theirs
    end_if_empty(stock, slot)


def end_if_empty(stock: Stock, slot: Slot) -> None:
    """Demand a new scan of a slot that has run out, and end its reel if that is empty."""
    if slot.stock != 0:
        return
    if slot.verified:
        stock.edit_slot(slot).verified = False
    reel = stock.reels[slot.reels[0]] if len(slot.reels) == 1 else None
    if reel and not reel.used_up and reel.count == 0 and reel.spare <= slot.drawn:
        stock.use_up(reel, surely=slot.certain)


def most_parts(reels: Iterable[Reel]) -> int | None:
    """Return the most that any of these reels may have, or None if one has no count."""
    counts = [None if reel.count is None else reel.count + reel.spare for reel in reels]
    return None if None in counts else max(filter(None, counts), default=0)


def tell(stock: Stock, slot: Slot, *, new_tape: bool = False) -> None:
    """Note that the controller is to be given the slot's count."""
    if slot.number not in stock.memory.untold:
        stock.memory.untold.append(slot.number)
    if new_tape and slot.number not in stock.memory.new_tapes:
        stock.memory.new_tapes.append(slot.number)


def _is_being_told(stock: Stock, slot: Slot) -> bool:
    memory = stock.memory
    return slot.number in memory.untold or any(s.slot == slot.number for s in memory.sent.values())


def send_counts(stock: Stock, busy_parts: Collection[str]) -> None:
    """Send what is due. A message sets the count, so it waits while the part is being picked."""
    memory = stock.memory
    for slot in [stock.slots[number] for number in memory.untold]:
        if slot.in_job and slot.part not in busy_parts:
            memory.untold.remove(slot.number)
            if slot.count_outdated:
                stock.edit_slot(slot).count_outdated = False
            memory.last_refill = number = memory.last_refill + 1
            feeder, is_new = slot.feeder.id, slot.number in memory.new_tapes
            memory.new_tapes = [other for other in memory.new_tapes if other != slot.number]
            memory.sent[number] = SentCount(slot=slot.number, feeder=feeder, new_tape=is_new)
            refill = m.Refill(number=number, feeder=feeder, count=slot.stock, same_tape=not is_new)
            stock.context.send(refill)


def confirm(stock: Stock, up_to: int) -> None:
    """Forget the `refill` messages up to this number, which the controller has applied."""
    stock.memory.sent = {n: sent for n, sent in stock.memory.sent.items() if n > up_to}


def take_sync(stock: Stock, last_refill: int) -> None:
    """Begin a new session, in which each `refill` that was not applied is sent again."""
    # If another journal has sent refills, the controller's number does not prove that ours arrived.
    if last_refill <= stock.memory.last_refill:
        confirm(stock, last_refill)
    send_again(stock)
    stock.memory.crossed = []


def number_from(stock: Stock, last_refill: int) -> None:
    """Continue from the controller's number, which a new or restored journal must not reuse."""
    stock.memory.last_refill = max(stock.memory.last_refill, last_refill)


def send_again(stock: Stock) -> None:
    """Queue again the messages on their way, which may be lost or reach another job's feeders."""
    sent, stock.memory.sent = stock.memory.sent, {}
    for each in sent.values():
        tell(stock, stock.slots[each.slot], new_tape=each.new_tape)
        stock.memory.crossed.append(each.feeder)


def forget_messages(stock: Stock) -> None:
    """Drop the counts that wait to be sent, since a restored journal's are too old."""
    stock.memory.untold, stock.memory.new_tapes, stock.memory.sent = [], [], {}
