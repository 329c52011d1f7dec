"""Putting a reel on, splicing it and taking it off.

A change is applied once no pick of its part is in flight, so that earlier picks keep their reel.
"""

from collections.abc import Collection

from hp110_daemon.logic.stock.counts import book_unreported, end_if_empty, tell
from hp110_daemon.logic.stock.doubts import take_away
from hp110_daemon.logic.stock.lookalikes import merge
from hp110_daemon.logic.stock.moisture import most_exposed, run_clocks, store_dry
from hp110_daemon.logic.stock.stock import Stock
from hp110_daemon.logic.stored.reels import Change, Reel, Slot, Splice


def order(stock: Stock, change: Change) -> None:
    """Take in a change. A scan of the reel that is running anyway need not stop the machine."""
    slot, waiting = stock.slots[change.slot], stock.memory.changes
    stock.changeover = [
        move.model_copy(update={"done": True})
        if slot.in_job and move.feeder == slot.feeder.id
        else move
        for move in stock.changeover
    ]
    reel = stock.reel_in(slot)
    is_running = reel and change.reels == [reel.id] and reel.count == slot.stock
    is_all = change.kind == "put" and change.recount is None and slot.usable_stock != 0
    if reel and is_running and is_all and not waiting and not slot.left_behind:
        stock.edit_slot(slot).verified, slot.counted = change.verified, reel.counted
        stock.edit(reel).assumed = False
        take_away(stock, reel, but=slot)
    else:
        waiting.append(change)


def bring_back(stock: Stock, slot: Slot) -> None:
    """Use a slot again as it is. Its count goes to the controller, which switches the feeder on."""
    stock.edit_slot(slot, supply=slot.usable_stock == 0)
    slot.failed_with, slot.taken_out, slot.disabled = [], False, False
    tell(stock, slot)


def apply_changes(stock: Stock, busy_parts: Collection[str] = (), *, short: bool = True) -> None:
    """Apply the changes that need wait no longer. `short`: the board lacks some part."""
    for change in list(stock.memory.changes):
        # An earlier change may have emptied a slot that the job does not use.
        if (slot := stock.slots.get(change.slot)) is None or slot.part in busy_parts:
            continue
        stock.memory.changes.remove(change)
        for each in stock:
            if each.part == slot.part:
                book_unreported(stock, each)
        if change.kind == "unsplice":
            _unsplice(stock, slot)
            continue
        before = set(slot.reels)
        slot.count_outdated = False
        if change.kind == "splice" and slot.reels:
            # A splice leaves the plan good, unless it ends a shortage.
            stock.edit_slot(slot, supply=short or slot.usable_stock == 0)
            _splice(stock, slot, change)
        else:
            if change.corrects and (wrong := stock.reels.get(change.corrects)):
                merge(stock, wrong, stock.reels[change.reels[0]])
            _put(stock, slot, change)
        slot.failed_with, slot.taken_out = [], False
        slot.disabled &= not change.reels
        end_if_empty(stock, slot)
        is_new = change.kind != "splice" and not set(slot.reels) <= before
        tell(stock, slot, new_tape=is_new and not change.corrects)
        if not (slot.in_job or slot.reels):
            stock.drop_slot(slot)


def _put(stock: Stock, slot: Slot, change: Change) -> None:
    """Let the slot hold the change's reels in place of its own, or empty it."""
    old, new = stock.reels_in(slot), [stock.reels[reel_id] for reel_id in change.reels]
    stays = slot.reels == change.reels
    count = _count_of(slot, new, change)
    slot.count_outdated = (
        change.recount is None and count == slot.stock and any(reel.outdated for reel in new)
    )
    _take_off(stock, slot, [reel for reel in old if reel.id not in change.reels], change)
    slot.unloaded = slot.reels[0] if slot.certain and not new else None
    slot.doubt = "alike" if len(new) > 1 else None
    if len(new) <= 1:
        slot.drawn_without_lot = {}
    stock.hold(slot, new)
    slot.stock, slot.verified, slot.dry, slot.baked = count, change.verified, False, None
    slot.counted = count is not None and (change.recount is not None or all(r.counted for r in new))
    if not stays:
        slot.picks = slot.mispicks = slot.rejects = slot.drawn = 0
        slot.last_splice = None
    if reel := stock.reel_in(slot):
        if change.recount is not None:
            recount(stock, reel, change.recount)
        reel.guessed |= reel.count is None and count is not None
        reel.count, reel.counted, reel.dry, reel.assumed = count, slot.counted, False, False
        reel.outdated = False
        take_away(stock, reel, but=slot, by_text=change.by_text)
    else:
        for each in new:
            _share(stock, each, slot)
    run_clocks(stock, slot)
    for gone in old:
        if gone.dry and not any(other.in_job for other in stock.slots_with(gone)):
            # It was only a guess that it had left the cabinet.
            store_dry(stock, gone)


def _count_of(slot: Slot, reels: list[Reel], change: Change) -> int | None:
    """Return the slot's count with these reels: a person's, the reels' own, or the machine's."""
    if change.recount is not None or not reels:
        return change.recount or 0
    counts = [reel.count for reel in reels if reel.count is not None]
    if counts or change.is_new:
        return min(counts, default=None)
    was_there = slot.doubt is not None or slot.reels == change.reels
    return slot.stock or None if was_there and (slot.certain or not slot.counted) else None


def _take_off(stock: Stock, slot: Slot, reels: list[Reel], change: Change) -> None:
    """Mark as used up each reel that came off empty, or whose record is no longer needed."""
    only_one = len(slot.reels) == 1
    for reel in reels:
        # A count of 0 that came only of other reels' picks does not show that this one is empty.
        is_empty = slot.stock == reel.count == 0 and (slot.picks or not reel.spare)
        ran_out = only_one and (change.old_used_up or is_empty)
        # The record of a reel that nobody ever told of is worth keeping only for its floor life.
        is_damp = reel.msl not in (None, "1") and (reel.picks or slot.picks) and not reel.lots
        is_needless = reel.assumed and change.reels and not is_damp
        if ran_out or (is_needless and stock.slots_with(reel) == [slot]):
            stock.use_up(reel, surely=slot.certain or change.old_used_up or not ran_out)


def _share(stock: Stock, reel: Reel, slot: Slot) -> None:
    """Put in doubt each other slot that held this reel, which may now be in this slot."""
    for other in stock.slots_with(reel):
        if other is not slot and other.certain:
            stock.edit_slot(other).doubt, other.left_behind = "alike", not other.in_job
            stock.hold(other, [r for r in stock.reels_in(slot) if other.in_job or not r.assumed])


def recount(stock: Stock, reel: Reel, count: int) -> None:
    """Give a reel the count that a person has made. Its joints stay as far from its end."""
    if reel.count is not None:
        margin = stock.context.policy.splice_margin
        reel.advance(max(reel.count - count, 0), margin, surely=not reel.spare)
        for tape in reel.tapes[:-1]:
            if tape.ends_in is not None:
                tape.ends_in += max(count - reel.count - reel.spare, 0)
    stock.edit(reel).count, reel.spare, reel.counted, reel.used_up = count, 0, True, False
    reel.guessed = reel.unconfirmed = False
    reel.drawn, reel.stay, reel.told_at_recount = {}, None, reel.told


def recount_loose(stock: Stock, reel: Reel, count: int) -> None:
    """Recount a reel that someone has in hand, and which is therefore in no slot."""
    take_away(stock, reel)
    recount(stock, reel, count)
    reel.used_up, reel.joined_to = count == 0, None
    for slot in stock:
        if slot.other_lots:
            stock.note_other_lots(slot)


def _splice(stock: Stock, slot: Slot, change: Change) -> None:
    """Join the change's reel behind each reel that the slot may hold."""
    added = stock.reels[change.reels[0]]
    if change.recount is not None:
        recount(stock, added, change.recount)
    running = slot.verified and not slot.taken_out
    slot.verified = change.verified and (running or slot.stock == 0)
    take_away(stock, added, but=slot, by_text=change.by_text)
    slot.reels = [reel_id for reel_id in slot.reels if reel_id != added.id] or slot.reels
    reels = [reel for reel in stock.reels_in(slot) if reel is not added]
    for reel in reels:
        _join(stock.edit(reel), added, surely=len(reels) == 1)
        if reel.told and not reel.borrowed:
            # This lets the shop's server notice a machine that takes the reel without its splice.
            reel.told += 1
    slot.stock = None if slot.stock is None or added.count is None else slot.stock + added.count
    slot.counted = slot.stock is not None
    if slot.baked:
        exposures = [slot.baked, *(tape.exposure for tape in added.tapes)]
        slot.baked = most_exposed(exposures, stock.context.now)
    slot.last_splice = Splice(
        reel=added.id, count=added.count, was_known=not change.is_new, picks=slot.picks
    )
    if reels:
        stock.edit(added).used_up, added.joined_to = True, reels[0].id
    run_clocks(stock, slot)


def _join(reel: Reel, added: Reel, *, surely: bool) -> None:
    """Add a reel's tapes behind another's. Unless `surely`, they may be behind a third instead."""
    last = reel.tapes[-1]
    count = None if reel.guessed else reel.count
    fewest = max(last.starts_in, 0) if count is None else count
    last.ends_in = most = None if count is None else count + reel.spare
    reel.guessed |= added.guessed
    for tape in added.tapes:
        ends_in = None if most is None or tape.ends_in is None else most + tape.ends_in
        joint = {"starts_in": fewest + max(tape.starts_in, 0), "ends_in": ends_in}
        reel.tapes.append(tape.model_copy(update=joint, deep=True))
    reel.used_up = reel.unconfirmed = reel.assumed = False
    if reel.count is None or added.count is None:
        reel.count, reel.spare, reel.counted = None, 0, False
    else:
        reel.count += added.count * surely
        reel.spare += added.spare + added.count * (not surely)
        reel.counted = True


def can_unsplice(stock: Stock, slot: Slot) -> bool:
    """Say whether the last splice can be taken back, because no part of it can have been used."""
    if (splice := slot.last_splice) is None:
        return False
    tapes = [tape for reel in stock.reels_in(slot) for tape in reel.tapes[1:]]
    joints = [tape.starts_in for tape in tapes if tape.reel == splice.reel]
    return bool(joints) and (splice.picks == slot.picks or min(joints) > 0)


def _unsplice(stock: Stock, slot: Slot) -> None:
    """Take back the last splice, which was entered by mistake."""
    if not can_unsplice(stock, slot):
        return
    splice, slot.last_splice = slot.last_splice, None
    assert splice
    for reel in stock.reels_in(slot):
        at = next((n for n, t in enumerate(reel.tapes) if n and t.reel == splice.reel), None)
        if at is not None:
            fewest, most = reel.tapes[at].starts_in, reel.tapes[at - 1].ends_in
            del stock.edit(reel).tapes[at:]
            reel.count, reel.spare = (None, 0) if most is None else (fewest, most - fewest)
            reel.tapes[-1].ends_in, reel.counted = None, most is not None
    if certain := stock.reel_in(slot):
        slot.stock = certain.count
    elif slot.stock is not None:
        slot.stock = max(slot.stock - (splice.count or 0), 0)
    added = stock.reels.get(splice.reel) or stock.context.past.reel(splice.reel)
    if added:
        stock.edit(added).joined_to, added.used_up = None, not splice.was_known
    slot.counted = slot.stock is not None
    end_if_empty(stock, stock.edit_slot(slot, supply=True))
    tell(stock, slot)
