"""Putting a slot in doubt while its job runs, when its reel may have been changed unannounced."""

from collections.abc import Collection

from hp110_daemon.logic.stock.moisture import most_exposed, run_clocks
from hp110_daemon.logic.stock.stock import Stock
from hp110_daemon.logic.stored.reels import Doubt, Reel, Slot


def doubt(stock: Stock, slot: Slot, why: Doubt, without: Reel | None = None) -> Reel:
    """Let the slot hold any loose reel of its part, or a stranger, whose record is returned."""
    reels = [reel for reel in stock.loose(slot) if reel is not without]
    unseen = (r for r in reels if r.assumed and not (r.lots or r.picks) and r.id in slot.reels)
    stranger = next(unseen, None) or stock.assume_reel(slot)
    stranger.for_lost_scan |= why == "restored"
    slot.doubt, slot.verified, slot.drawn = why, False, 0
    slot.baked = slot.last_splice = None
    stock.hold(slot, [*reels, stranger])
    if not slot.dry:
        run_clocks(stock, slot)
    return stranger


def take_away(stock: Stock, reel: Reel, *, but: Slot | None = None, by_text: bool = False) -> None:
    """Remove a reel that was just seen elsewhere from each slot that may have held it.

    The slot `but` keeps it. With `by_text`, the scan may have been of a second reel with the same
    label, so the reel's old slot keeps its lot among the possible ones.
    """
    for slot in [slot for slot in stock.slots_with(reel) if slot is not but]:
        rest = [other for other in stock.reels_in(slot) if other is not reel]
        if not slot.in_job:
            stock.hold(slot, rest)
            if not rest:
                stock.drop_slot(slot)
        elif slot.certain or not rest:
            slot.dry = False
            tape = doubt(stock, slot, "moved", without=reel).tapes[0]
            if by_text:
                tape.other_lots = tuple(reel.lots)
                tape.exposure = most_exposed([t.exposure for t in reel.tapes], stock.context.now)
        else:
            # If it did stand here, it was swapped for one that is loose now.
            stock.hold(slot, [*rest, *(r for r in stock.loose(slot) if r is not reel)])
            slot.verified &= slot.reels == [other.id for other in rest]
            slot.doubt = "moved" if slot.doubt == "alike" and not slot.verified else slot.doubt
            run_clocks(stock, slot)


def doubt_everything(stock: Stock, but: Collection[int] = ()) -> None:
    """Put all reels and slots in doubt, as the journal may have missed moves and refills.

    The slots whose numbers are in `but` are left as they are.
    """
    slots = [slot for slot in stock.slots.values() if slot.number not in but]
    for reel in stock.reels.values():
        # The journal may have missed picks too, so the count cannot place a later splice.
        stock.edit(reel).counted, reel.guessed, reel.outdated = False, True, True
        reel.stay = None
        for tape in reel.tapes:
            tape.starts_in = min(tape.starts_in, 0)
    for slot in slots:
        stock.edit_slot(slot).doubt, slot.counted = "restored", False
        slot.left_behind = not slot.in_job
    for slot in (slot for slot in slots if slot.in_job):
        doubt(stock, slot, "restored")
