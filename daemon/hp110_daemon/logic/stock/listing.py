"""A reel's record as people and programs are shown it."""

from hp110_control.requests import ReelStatus
from hp110_daemon.logic.stock.moisture import floor_life_s
from hp110_daemon.logic.stock.stock import Stock
from hp110_daemon.logic.stored.reels import Reel


def reel_status(stock: Stock, reel: Reel) -> ReelStatus:
    slots, tape, life_s = stock.slots_with(reel), reel.running, floor_life_s(stock.context, reel)
    stands = len(slots) == 1 and slots[0].certain
    return ReelStatus(
        **reel.model_dump(include={"id", "part", "count", "dry", "picks", "mispicks", "rejects"}),
        place=slots[0].place if stands else None,
        may_be_at=[] if stands else [slot.place for slot in slots],
        exact=reel.count is not None and not (reel.spare or reel.unconfirmed),
        lot=tape.lot,
        lots=reel.lots,
        date_code=tape.date_code,
        numbers=list(tape.numbers),
        tag=tape.tag,
        possible_lots=[lot for lot in reel.lots if all(lot != t.lot for t in reel.tapes)],
        assumed=reel.assumed,
        borrowed=reel.borrowed,
        floor_life_s=None if life_s is None else int(life_s // 60 * 60),
    )


def all_reels(stock: Stock) -> list[ReelStatus]:
    """List every reel that may still have parts, by part.

    A reel that has gone to another machine is left out, unless a slot here may still hold it.
    """
    reels = [r for r in stock.reels.values() if not (r.is_gone or _is_stand_in(stock, r))]
    reels = [reel for reel in reels if not reel.borrowed or stock.slots_with(reel)]
    return [reel_status(stock, reel) for reel in sorted(reels, key=lambda r: r.part)]


def _is_stand_in(stock: Stock, reel: Reel) -> bool:
    """Say whether the record only allows for a reel change that a restored journal has missed."""
    slots = stock.slots_with(reel)
    is_blank = reel.assumed and not reel.lots and reel.count is None
    return is_blank and bool(slots) and all(s.doubt == "restored" and s.reels[1:] for s in slots)
