"""Floor life, after IPC/JEDEC J-STD-033, at no more than 30 °C and 60 % relative humidity."""

from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.stock.reel import Reel

HOUR_S = 3600
# Level 1 has no limit, and level 6 the time on its label, after a bake.
_FLOOR_LIFE_H = {"2": 365 * 24, "2a": 4 * 7 * 24, "3": 168, "4": 72, "5": 48, "5a": 24}


def floor_life_left_s(cell: Cell, reel: Reel) -> float | None:
    """Of the tape that has the least. None if the part is not sensitive."""
    if reel.msl is None or reel.msl == "1":
        return None
    exposures = [tape.exposure for tape in reel.tapes if tape.exposure]
    if reel.msl == "6" and not all(exposure.baked for exposure in exposures):
        return 0.0
    life_s = _FLOOR_LIFE_H.get(reel.msl, cell.policy.msl6_floor_life_h) * HOUR_S
    return max(life_s - max((e.total_s(cell.now) for e in exposures), default=0.0), 0.0)


def take_out_expired(cell: Cell) -> None:
    for reel in cell.reels:
        if reel.msl and not reel.expired and floor_life_left_s(cell, reel) == 0:
            cell.reels.edit(reel, supply=True).expired = True
            cell.trace("floor_life_over", f"{reel.name}, {reel.part}, lot {reel.lot or 'unknown'}")
