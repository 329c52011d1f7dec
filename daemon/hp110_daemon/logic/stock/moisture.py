"""Floor life, after IPC/JEDEC J-STD-033, at no more than 30 °C and 60 % relative humidity."""

from datetime import datetime, timedelta
from typing import get_args

from hp110_daemon.logic.context import Context
from hp110_daemon.logic.stock.stock import Stock
from hp110_daemon.logic.stored.reels import Exposure, Reel, Slot
from hp110_protocol.fields import MoistureLevel

HOUR_S = 3600
# Level 1 has no limit, and level 6 the time on its label, after a bake.
_FLOOR_LIFE_H = {"2": 365 * 24, "2a": 4 * 7 * 24, "3": 168, "4": 72, "5": 48, "5a": 24}
_LEVELS: tuple[str, ...] = get_args(MoistureLevel)


def floor_life_s(context: Context, reel: Reel, level: MoistureLevel | None = None) -> float | None:
    """Return what the reel's dampest tape has left, or None if its part is not sensitive."""
    return _left_s(context, level or reel.msl, [tape.exposure for tape in reel.tapes])


def floor_life_in_s(stock: Stock, slot: Slot) -> float | None:
    """Return the least floor life of all the reels that the slot may hold."""
    if slot.msl is None or not slot.reels:
        return None
    tapes = (tape for reel in stock.reels_in(slot) for tape in reel.tapes)
    return _left_s(
        stock.context, slot.msl, [slot.baked] if slot.baked else [t.exposure for t in tapes]
    )


def _left_s(
    context: Context, level: MoistureLevel | None, exposures: list[Exposure]
) -> float | None:
    if level is None or level == "1":
        return None
    if level == "6" and not all(exposure.baked for exposure in exposures):
        return 0.0
    life_s = _FLOOR_LIFE_H.get(level, context.policy.msl6_floor_life_h) * HOUR_S
    return max(life_s - max(exposure.total_s(context.now) for exposure in exposures), 0.0)


def most_exposed(exposures: list[Exposure], now: datetime) -> Exposure:
    """Return a running clock that goes on from the longest of these clocks."""
    longest_s = max(exposure.total_s(now) for exposure in exposures)
    return Exposure(before_s=longest_s, since=now, baked=all(each.baked for each in exposures))


def run_clocks(stock: Stock, slot: Slot) -> None:
    """Start the clocks of all the reels that the slot may hold, since it is in the open."""
    for reel in stock.reels_in(slot):
        run_clock(stock, reel)


def run_clock(stock: Stock, reel: Reel) -> None:
    for tape in reel.tapes:
        if tape.exposure.since is None:
            stock.edit(reel)
            tape.exposure = tape.exposure.model_copy(update={"since": stock.context.now})


def store_dry(stock: Stock, reel: Reel) -> bool:
    """Put a reel in dry storage, and say whether that has stopped its clock."""
    policy, now = stock.context.policy, stock.context.now
    stock.edit(reel).dry = True
    if _LEVELS.index(reel.msl or "1") <= _LEVELS.index(policy.dry_pause_max_level):
        for tape in reel.tapes:
            if (total_s := tape.exposure.total_s(now)) <= policy.dry_pause_max_exposure_h * HOUR_S:
                tape.exposure = Exposure(before_s=total_s, baked=tape.exposure.baked)
    return all(tape.exposure.since is None for tape in reel.tapes)


def open_up(stock: Stock, reel: Reel, *, baked: bool) -> None:
    """Bring a reel out into the open. After a bake its clock starts again."""
    stock.edit(reel).dry = False
    for tape in reel.tapes if baked else ():
        tape.exposure = Exposure(baked=True)
    run_clock(stock, reel)


def shift_clocks(stock: Stock, moved: timedelta, *, begun_by: datetime | None = None) -> None:
    """Move the start of each running clock, or only of those that had begun by some time."""

    def shifted(exposure: Exposure) -> Exposure:
        if exposure.since is None or (begun_by and exposure.since > begun_by):
            return exposure
        return exposure.model_copy(update={"since": exposure.since + moved})

    for reel in stock.reels.values():
        for tape in stock.edit(reel).tapes:
            tape.exposure = shifted(tape.exposure)
    for slot in stock.slots.values():
        if slot.baked:
            stock.edit_slot(slot).baked = shifted(slot.baked)
