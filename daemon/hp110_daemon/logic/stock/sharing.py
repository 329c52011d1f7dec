"""Reels that come from another machine of the shop, or have gone to one.

A reel's record is kept by the machine at which a person last scanned, counted or baked the reel.
Any other machine's copy is *borrowed*, and the shop's server ignores what is reported of it.
"""

from collections.abc import Iterable

from hp110_daemon.logic.stock import draws
from hp110_daemon.logic.stock.doubts import doubt, take_away
from hp110_daemon.logic.stock.stock import Stock
from hp110_daemon.logic.stored.reels import Reel


def take_word(stock: Stock, reels: Iterable[Reel]) -> None:
    """Make this machine the keeper of these reels, since a person here has them in hand."""
    for reel in reels:
        stock.edit(reel).told += 1
        reel.told_at, reel.borrowed = stock.context.now, False


def adopt(stock: Stock, reel: Reel) -> None:
    """Take in a reel's record from the server, unless this machine's own is the one that counts."""
    ours = _known(stock, reel.id)
    if ours and not ours.borrowed and ours.told >= reel.told:
        return
    if ours and not ours.borrowed:
        give_up(stock, reel.id, "another machine")
    if ours:
        # This machine may not have reported its last picks yet.
        reel = draws.updated_from(reel, ours)
        # The server notices a new scan only if `told` is higher than in this machine's last report.
        reel.told = max(reel.told, ours.told)
    _take_in(stock, reel).borrowed = True


def give_up(stock: Stock, reel_id: str, machine: str) -> None:
    """Put in doubt any slot that held this reel, which another machine has scanned.

    The record stays, since the reel may come back without a scan.
    """
    if (reel := stock.reels.get(reel_id)) is None:
        return
    if slots := stock.slots_with(reel):
        stock.context.trace("reel_gone", f"reel {reel.id} from {slots[0].name} is on {machine}")
        take_away(stock, reel, by_text=not any(tape.tag or tape.serial for tape in reel.tapes))
    stock.edit(reel).borrowed = True


def recover(stock: Stock, reels: Iterable[Reel]) -> None:
    """Take back the records that this machine had reported, and that its journal has since lost.

    The server may hear of the restore only much later. By then this machine's own record of a reel
    can be newer than the lost one.
    """
    for lost in reels:
        ours = _known(stock, lost.id)
        if ours is None:
            _take_in(stock, lost)
        elif not any(slot.certain for slot in stock.slots_with(ours)):
            newer, older = (ours, lost) if _was_handled_since(ours, lost) else (lost, ours)
            _take_in(stock, draws.merged(newer, older))
    for slot in [slot for slot in stock if not slot.certain or stock.reels_in(slot)[0].assumed]:
        doubt(stock, slot, "restored")


def _was_handled_since(ours: Reel, lost: Reel) -> bool:
    """Say whether our record has a scan or a splice that is later than the lost record."""
    last = ours.tapes[-1]
    knows_last = last.text in lost.passed_texts or any(t.reel == last.reel for t in lost.tapes)
    return lost.was_told_before(ours) or (len(ours.tapes) > 1 and not knows_last)


def _known(stock: Stock, reel_id: str) -> Reel | None:
    reel = stock.reels.get(reel_id) or stock.context.past.reel(reel_id)
    # The journal also finds a reel by its tag.
    return reel if reel and reel.id == reel_id else None


def _take_in(stock: Stock, reel: Reel) -> Reel:
    known = stock.memory.substitutes
    known += [tape.accepted for tape in reel.tapes if tape.accepted and tape.accepted not in known]
    return stock.edit(reel.model_copy(update={"stay": None}, deep=True))
