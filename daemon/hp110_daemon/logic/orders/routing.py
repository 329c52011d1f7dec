"""Handing each order to the function that obeys it."""

from collections.abc import Callable
from typing import Any

from hp110_base.text import quoted
from hp110_control.refusals import refusal
from hp110_control.requests import Order
from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.context import Operator
from hp110_daemon.logic.orders import boards, day, motion, notes, parts, reels, upkeep
from hp110_daemon.logic.orders.common import Waiter

_HANDLERS: dict[str, Callable[[Cell, Any, Operator], Waiter]] = {
    "pause": motion.pause,
    "resume": motion.resume,
    "step": motion.step,
    "abort": motion.abort,
    "board": boards.give_serial,
    "approve": boards.approve,
    "reject": boards.reject,
    "lot_start": boards.start_work_order,
    "lot_end": boards.end_work_order,
    "day_start": day.start_day,
    "day_end": day.end_day,
    "day_skip": day.skip_run,
    "day_accept": day.accept_job,
    "skip": parts.skip,
    "unskip": parts.unskip,
    "resolve": parts.resolve,
    "remove": parts.remove,
    "refill": reels.refill,
    "verify": reels.refill,
    "recognise": reels.recognise,
    "unload": reels.unload,
    "unsplice": reels.unsplice,
    "reel": reels.recount,
    "reels": reels.list_reels,
    "moisture": upkeep.moisture,
    "nozzle": upkeep.set_nozzle,
    "clock": upkeep.vouch_for_clock,
    "note": notes.leave_note,
    "note_done": notes.take_note_down,
}


def obey(cell: Cell, order: Order, login: str) -> Waiter:
    """Carry out an order, and return what will give its answer.

    A refusal is raised as `InputError` or `RunError`, and has changed nothing but the trace.
    """
    present = cell.unusable_board or (cell.board.id if cell.board else "")
    if order.board not in (None, present):
        meant = f"board {quoted(order.board)}" if order.board else "an empty machine"
        now = f"board {quoted(present)}" if present else "no board"
        raise refusal("outdated", f"That was meant for {meant}, and the machine now has {now}.")
    if order.job_hash not in (None, cell.latest and cell.latest.record.job_hash):
        raise refusal("outdated", "The job has changed since, so nothing was done. Look again.")
    return _HANDLERS[order.command](cell, order, Operator(login, order.by))
