"""Orders about drying reels, about nozzles, and about the PC's clock."""

from datetime import timedelta

from hp110_base.errors import InputError, RunError
from hp110_base.text import listed, quoted
from hp110_control.requests import Moisture, Plain, SetNozzle
from hp110_daemon.logic import clock
from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.context import Operator
from hp110_daemon.logic.orders.common import Waiter, current_job
from hp110_daemon.logic.orders.places import floor_life_words, slot_anywhere
from hp110_daemon.logic.stock import blame, drying, sharing
from hp110_daemon.logic.stock.moisture import HOUR_S, floor_life_in_s, floor_life_s, shift_clocks
from hp110_daemon.logic.stock.recognition import expected_in, tagged
from hp110_protocol.labels import own_tag

_EVENTS = {"opened": "is in the open", "dry": "is in dry storage", "baked": "has been baked"}


def moisture(cell: Cell, request: Moisture, by: Operator) -> Waiter:
    """Enter that a reel was opened, stored dry or baked.

    The order names the reel by its id or own label, or else by the slot in which it stands.
    """
    stock, event = cell.stock, request.event
    reels = tagged(stock, own_tag(request.feeder) or request.feeder.upper())[:1]
    slot = None if reels else slot_anywhere(cell, request.feeder)
    if slot:
        reels = [stock.reels[reel_id] for reel_id in expected_in(stock, slot)]
        if not reels:
            raise RunError(f"{slot.name} holds no reel. Scan the reel's own label, or give its id.")
    if all(floor_life_s(cell, reel) is None for reel in reels):
        raise InputError(f"{quoted(reels[0].part)} has no moisture sensitivity level above 1.")
    if len(reels) == 1:
        sharing.take_word(stock, reels)
    if slot:
        drying.treat_slot(stock, slot, reels, event)
    else:
        drying.treat_reel(stock, reels[0], event)
    name = slot.name if slot else f"Reel {reels[0].id}"
    cell.trace("moisture", f"{name}, {reels[0].part}, {_EVENTS[event]}", by)
    runs_on = event == "dry" and any(tape.exposure.since for r in reels for tape in r.tapes)
    left_s = floor_life_in_s(stock, slot) if slot and reels[1:] else floor_life_s(cell, reels[0])
    said = (
        f"{name} {_EVENTS[event]}{', but its clock goes on' * runs_on}.{floor_life_words(left_s)}"
    )
    return lambda: said


def set_nozzle(cell: Cell, request: SetNozzle, by: Operator) -> Waiter:
    """Take a nozzle out of use, or bring it back."""
    name, stock = request.nozzle, cell.stock
    known = list(dict.fromkeys([*(n.id for n in current_job(cell).nozzles), *stock.nozzles_out]))
    if name not in known:
        raise InputError(f"There is no nozzle {quoted(name)} ({listed(known)}).")
    cell.trace(f"nozzle_{request.state}", name, by)
    if request.state == "in":
        blame.bring_back(stock, name)
        return lambda: f"Nozzle {name} is in use."
    blame.take_out(stock, name)
    return lambda: f"Nozzle {name} is out of use; the plan goes on without it."


def vouch_for_clock(cell: Cell, request: Plain, by: Operator) -> Waiter:
    """Take a person's word that the clock is right now, and that it was ahead before."""
    time = f"{cell.now:%Y-%m-%d %H:%M} UTC"
    if not clock.is_plausible(cell.now):
        raise RunError(f"The PC's clock says {time}, which cannot be right. Set it.")
    given_back = ""
    if jumped := clock.jump_taken_back(cell.clock):
        shift_clocks(cell.stock, timedelta(seconds=cell.clock.behind_s), begun_by=jumped)
        hours = cell.clock.behind_s / HOUR_S
        given_back = f" Reels that were open before the clock jumped ahead get {hours:,.1f} h back."
    clock.vouch(cell.clock)
    cell.trace("clock", f"{time} is right.{given_back}", by)
    return lambda: f"Noted: it is {time}.{given_back}"
