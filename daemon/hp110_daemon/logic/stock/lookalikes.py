"""A used reel that was entered as a new one, and how that is put right.

`refill` always makes a new record. A *lookalike* is a used reel that fits the same label, so the
person may really have put that one on. `verify --not-new` says that they did.
"""

from datetime import datetime

from hp110_base.text import listed
from hp110_control.refusals import refusal
from hp110_daemon.logic.stock.recognition import expected_in, fits, has_lot, names_in, names_of
from hp110_daemon.logic.stock.stock import Stock
from hp110_daemon.logic.stored.reels import Exposure, LateLot, Reel, Slot, Tape


def lookalikes_of(stock: Stock, slot: Slot, scanned: Tape) -> list[Reel]:
    """Return the used reels that fit a label, have parts left and stand in no other slot."""
    names = set(names_in(scanned))
    return [
        reel
        for reel in stock.loose(slot)
        if (reel.told or reel.picks) and (reel.count != 0 or reel.spare) and fits(reel, scanned)
        if names & names_of(reel) or (scanned.lot and has_lot(reel, scanned.lot))
    ]


def may_really_be(stock: Stock, reel: Reel) -> list[Reel]:
    """Return the lookalikes that a new reel can still turn out to be.

    One that somebody has scanned since is another reel. A splice cannot be carried over.
    """
    if reel.tapes[1:] or reel.tapes[0].reel != reel.id:
        return []
    known = ((stock.reels.get(reel_id), told) for reel_id, told in reel.lookalikes.items())
    return [other for other, told in known if other and other.told == told and not other.used_up]


def mistake_in(stock: Stock, slot: Slot, meant: list[Reel]) -> tuple[Reel, Reel]:
    """Return the slot's new reel and the used one that it really is, or refuse.

    `meant` has the reel that the person named, if they named one.
    """
    held = [stock.reels[reel_id] for reel_id in expected_in(stock, slot)]
    used = may_really_be(stock, held[0]) if len(held) == 1 else []
    used = [reel for reel in used if reel in meant or not meant]
    if not used:
        which = f"reel {meant[0].id}" if meant else "a used reel"
        raise refusal(
            "refused",
            f"{slot.name} has no new reel that could be {which}.",
            "Count the reel that stands there, and name it with `hp110 ctl verify PLACE --reel ID "
            "--quantity N`. Write off a wrong record with `hp110 ctl reel ID --used-up`.",
        )
    if used[1:]:
        text = f"It could be any of the reels {listed([reel.id for reel in used])}."
        raise refusal("needs_label", text, "Say which with --reel ID.")
    return held[0], used[0]


def merge(stock: Stock, wrong: Reel, real: Reel) -> None:
    """Charge a reel with all that was booked to a wrong record of it, and end that record."""
    wrong.really_was = tuple(tape.model_copy(deep=True) for tape in real.tapes)
    # A pick that a power cut broke off is drawn but not tallied, and a recount clears `drawn`.
    parts = max(wrong.picks, sum(wrong.drawn.values()))
    # The parts that were placed meanwhile have only the label's lot, but the reel may have more.
    missed = [lot for lot in real.lots if lot not in wrong.lots and parts]
    stock.edit(real).late_lots += tuple(
        LateLot(lot=lot, tape=wrong.id, traced_as=wrong.running.lot) for lot in missed
    )
    real.advance(parts, stock.context.policy.splice_margin, surely=True)
    left = None if real.count is None else max(real.count - parts, 0)
    real.count = min((count for count in (left, wrong.count) if count is not None), default=None)
    real.note_drawn(parts)
    real.picks += wrong.picks
    real.mispicks += wrong.mispicks
    real.rejects += wrong.rejects
    for tape in real.tapes:
        tape.exposure = _exposure_of(tape.exposure, wrong.tapes[0].exposure, stock.context.now)
    stock.use_up(wrong, surely=True)


def _exposure_of(real: Exposure, wrong: Exposure, now: datetime) -> Exposure:
    """Return a tape's clock, from its own and from that of the wrong record."""
    if wrong.baked:
        return wrong
    if real.since is None:
        # Its clock stood still, as if it were in dry storage, while the wrong record's ran.
        return Exposure(before_s=real.before_s + wrong.total_s(now), since=now, baked=real.baked)
    return max(real, wrong, key=lambda exposure: exposure.total_s(now))
