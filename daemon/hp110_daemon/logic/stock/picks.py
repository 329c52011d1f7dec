"""A pick from a slot: where its part came from, and what it does to the reels."""

from typing import NamedTuple

from hp110_daemon.logic.stock.late_lots import note_part_without_lot
from hp110_daemon.logic.stock.stock import Stock
from hp110_daemon.logic.stored.memory import Origin, Tally
from hp110_daemon.logic.stored.reels import Slot, Tape


class Source(NamedTuple):
    """All that a mark says of where its part came from."""

    lot: str | None
    other_lots: tuple[str, ...]
    origin: Origin


def source_of_next(stock: Stock, slot: Slot, *, unknown: bool) -> Source:
    """Say where the slot's next part comes from.

    A pick whose outcome is `unknown` may have come after a change of reel that is still waiting.
    """
    margin, reels = stock.context.policy.splice_margin, stock.reels_in(slot)
    tapes = [tape for reel in reels for tape in reel.tapes_near(margin)]
    # With no count, a joint may be anywhere.
    near_the_end = not slot.certain or slot.stock is None or slot.stock - slot.unreported <= margin
    near_the_end |= any(reel.guessed for reel in reels)
    may_be_new = False
    for change in (change for change in stock.memory.changes if change.slot == slot.number):
        may_be_new |= change.kind == "put" and (unknown or change.mid_subtour)
        if may_be_new or (change.kind == "splice" and near_the_end):
            tapes += (tape for reel_id in change.reels for tape in stock.reels[reel_id].tapes)
    lot, running = stock.lot_in(slot), reels[0].running if slot.certain else None
    others = tuple(each for each in stock.possible_lots(slot, tapes) if each != lot)
    return Source(lot, others, _origin(running, tapes))


def _origin(running: Tape | None, tapes: list[Tape]) -> Origin:
    reel = running.reel if running else None
    # Near a joint or in doubt, the trace must not hide that the part may be a substitute.
    accepted = next((tape.accepted for tape in (running, *tapes) if tape and tape.accepted), None)
    return Origin(
        reel=reel,
        other_reels=tuple(dict.fromkeys(tape.reel for tape in tapes if tape.reel != reel)),
        date_code=running.date_code if running else None,
        number=accepted.number if accepted else _number_on(running),
        accepted_by=accepted.by if accepted else None,
    )


def _number_on(tape: Tape | None) -> str | None:
    """Return the first number on a label, or the one that was found in a maker's longer code."""
    if tape is None or not tape.numbers:
        return None
    first, found = tape.numbers[0], tape.stands_for
    return found if found and found in first else first


def draw(stock: Stock, slot: Slot, parts: int, *, surely: bool = True) -> None:
    """Move the tape on. The counts follow when the controller reports its own."""
    if parts:
        stock.edit_slot(slot).unreported += parts
        margin = stock.context.policy.splice_margin
        if stock.lot_in(slot) is None:
            note_part_without_lot(stock, slot)
        for reel in stock.reels_in(slot):
            stock.edit(reel).advance(parts, margin, surely=surely and slot.certain)
            reel.dry = False
            reel.picks_in_doubt += 0 if slot.certain else parts
            # A reel that another machine has scanned since is most likely still there.
            if slot.certain or not reel.borrowed:
                reel.note_drawn(parts)


def tallies(stock: Stock, slot: Slot, nozzle_id: str) -> list[Tally]:
    """Return the pick records to which a pick from this slot adds."""
    reel = stock.reel_in(slot)
    return [
        stock.edit_slot(slot),
        stock.edit_nozzle(nozzle_id),
        *([stock.edit(reel)] if reel else []),
    ]
