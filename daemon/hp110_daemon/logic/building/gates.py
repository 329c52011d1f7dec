"""Gates: what a board can wait for, besides `resume`."""

from typing import Literal

from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.ledger.board import Board
from hp110_daemon.logic.shop.news import wants_claim
from hp110_daemon.logic.stored.reels import Slot

Gate = Literal["not_due", "serial", "shop", "approval", "verify", "shortage", "first_article"]


def gate(cell: Cell, board: Board) -> Gate | None:
    """Return the first gate that is closed. None is stored: each opens when its cause is gone."""
    record, plan = board.record, cell.plan
    if _is_off_plan(cell, board):
        return "not_due"
    if cell.policy.require_serial and record.serial is None and board.untouched:
        return "serial"
    if cell.policy.shop and wants_claim(record):
        return "shop"
    if record.differences:
        return "approval"
    if slots_to_verify(cell):
        return "verify"
    if plan is None or plan.subtours or board.in_flight:
        return None
    if cell.outlook.short and cell.waits_at_shortage:
        return "shortage"
    return "first_article" if needs_inspection(cell, board) else None


def _is_off_plan(cell: Cell, board: Board) -> bool:
    """Say whether the board must wait because its job is not due.

    A started board is always finished, and a work order begun by hand comes before the day.
    """
    if not (cell.day.is_followed and board.untouched) or cell.production.lot:
        return False
    job_hash = board.record.job_hash
    return not cell.day.is_due(job_hash) and board.record.approved_off_plan != job_hash


def needs_inspection(cell: Cell, board: Board) -> bool:
    """Say whether the board must be inspected as a first article, once it is built."""
    unproven = cell.policy.first_article and cell.production.approved_job != board.record.job_hash
    return bool((unproven or board.record.turned_down) and board.on_board)


def slots_to_verify(cell: Cell) -> list[Slot]:
    """Return each unverified slot that the rest of the board could draw on, spares included."""
    needed = cell.outlook.needed
    if not cell.policy.verify_reels or not needed:
        return []
    # A reel that has just been put on unscanned is unverified while the change still waits.
    unscanned = {c.slot for c in cell.stock.memory.changes if c.reels and not c.verified}
    return [
        slot
        for slot in cell.stock
        if slot.part in needed
        and (slot.number in unscanned or (not slot.verified and slot.usable_stock != 0))
    ]
