"""Reels that may not be used: past their floor life, of a blocked lot, or a lapsed substitute."""

from collections.abc import Iterable

from hp110_control.scans import scan_key
from hp110_daemon.logic.stock.moisture import floor_life_in_s
from hp110_daemon.logic.stock.stock import Stock
from hp110_daemon.logic.stored.reels import Bar, Slot


def review_bars(stock: Stock, work_order: str | None) -> None:
    """Take each slot out of use, or bring it back, as the time and the work order now demand."""
    stock.work_order, memory = work_order, stock.memory
    for slot in stock:
        may_be_barred = slot.barred or slot.msl or memory.blocked_lots or memory.substitutes
        if may_be_barred and (bar := _bar(stock, slot)) != slot.barred:
            stock.edit_slot(slot, supply=True).barred = bar
            if bar:
                lots = " or ".join(stock.lots_in(slot)[:5]) or "unknown"
                stock.context.trace(bar, f"{slot.name}, {slot.part}, lot {lots}")


def _bar(stock: Stock, slot: Slot) -> Bar | None:
    """Return why the slot may not be used, if any reel that it may hold is barred."""
    if slot.stock == 0:
        return None
    if blocked_among(stock, stock.lots_in(slot)):
        return "lot_blocked"
    if any(stock.is_lapsed_substitute(reel, slot) for reel in stock.reels_in(slot)):
        return "substitute_over"
    return "floor_life_over" if floor_life_in_s(stock, slot) == 0 else None


def blocked_among(stock: Stock, lots: Iterable[str]) -> str | None:
    """Return the first of these lots that is blocked."""
    return next((lot for lot in lots if scan_key(lot) in stock.memory.blocked_lots), None)


def block_lots(stock: Stock, lots: Iterable[str]) -> None:
    """Block these lots, in place of those that were blocked before."""
    stock.memory.blocked_lots = sorted(set(map(scan_key, lots)))
