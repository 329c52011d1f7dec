"""Lots that are first given after their reel has been in use.

Parts that are placed keep their record. A reel only notes which of them may be of its lot, and a
trace adds the lot to those parts as a possible one.
"""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime

from hp110_control.scans import scan_key
from hp110_daemon.logic.stock.stock import Stock
from hp110_daemon.logic.stored.memory import Origin
from hp110_daemon.logic.stored.reels import LateLot, Reel, Slot


def note_part_without_lot(stock: Stock, slot: Slot) -> None:
    """Remember to which tapes a part with no lot has just been traced."""
    now = stock.context.now
    for reel in stock.reels_in(slot):
        for times in (slot.drawn_without_lot, reel.drawn_without_lot):
            # The clock may have been set back since the last part.
            times |= {tape.reel: max(times.get(tape.reel, now), now) for tape in reel.tapes}


def note_late_lot(
    stock: Stock, reel: Reel, lot: str, found: list[Reel], stood_in: Slot | None
) -> None:
    """Note which earlier parts may be of a lot that a scan has just given to this reel.

    `found` are the known reels that the scan fitted. `stood_in` is the slot in which the reel may
    have stood before the scan.
    """
    own = [tape.reel for tape in reel.tapes if tape.lot == lot and reel in found]
    late = [LateLot(lot=lot, tape=tape) for tape in own]
    taken_for: list[Reel | Slot] = [each for each in found if each is not reel]
    if stood_in:
        taken_for += [stood_in, *stock.reels_in(stood_in)]
    late += (
        LateLot(lot=lot, tape=tape, until=time)
        for each in taken_for
        for tape, time in each.drawn_without_lot.items()
        if tape not in own
    )
    stock.edit(reel).late_lots = tuple(dict.fromkeys((*reel.late_lots, *late)))


class LateLots:
    """The late lots of any number of reels, as a trace needs them."""

    def __init__(self, late_lots: Iterable[LateLot]) -> None:
        self._by_tape: dict[str, list[LateLot]] = defaultdict(list)
        for late in late_lots:
            self._by_tape[late.tape].append(late)

    def __bool__(self) -> bool:
        return bool(self._by_tape)

    def of_lot(self, lot: str) -> "LateLots":
        """Return only those of one lot, in any of its spellings."""
        every = (late for each in self._by_tape.values() for late in each)
        return LateLots(late for late in every if scan_key(late.lot) == scan_key(lot))

    @property
    def tapes(self) -> list[str]:
        return list(self._by_tape)

    @property
    def traced_as(self) -> set[str]:
        """The other lots under which their parts were recorded."""
        every = (late for each in self._by_tape.values() for late in each)
        return {late.traced_as for late in every if late.traced_as}

    def concerning(self, origin: Origin) -> list[LateLot]:
        """Return those that may hold for parts of this origin."""
        tapes = filter(None, (origin.reel, *origin.other_reels))
        return [late for tape in tapes for late in self._by_tape.get(tape, ())]

    def for_part(self, origin: Origin, lot: str | None, time: datetime) -> list[str]:
        """Return the late lots that a part may be of. `lot` is the one in its record."""
        return [
            late.lot
            for late in self.concerning(origin)
            if late.until is None or (lot is None and time <= late.until)
        ]
