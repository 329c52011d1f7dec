"""Agreeing with the controller on what has happened, before anything moves."""

from hp110_daemon.logic.board import Board
from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.ending import lose_board
from hp110_daemon.logic.records import Settled
from hp110_daemon.logic.results import doubt_all, give_up_on, settle, take_result
from hp110_daemon.logic.stock import confirm_refills, resend_refills
from hp110_protocol.link.messages import Sync, Synced


def link_down(cell: Cell, reason: str) -> None:
    cell.link_reason = reason
    cell.synced = cell.stepping = cell.release_ordered = False
    cell.load = cell.download = cell.leaving = None
    cell.notices.pop("bad_job", None)
    cell.drop_plan()


def take_sync(cell: Cell, sync: Sync) -> None:
    link_down(cell, "")
    control, board = cell.control, cell.board
    same_boot = sync.boot == control.boot
    if board:
        _settle_in_flight(cell, board, sync, same_boot)
    confirm_refills(cell, sync.last_refill)

    if sync.stop == "estop":
        cell.hold("estop", "the emergency stop was pressed")
    elif sync.stop == "power_loss" or (board and board.id == sync.board and not same_boot):
        cell.hold("power_loss", "the controller lost power")
    if sync.outage_ms and sync.outage_ms >= cell.policy.max_outage_s * 1000:
        cell.hold("outage", f"the link was down for {sync.outage_ms / 1000:.0f} s")

    if board and board.id != sync.board:
        lose_board(cell, board)
    elif board and sync.last_id > (control.last_id if same_boot else 0):
        doubt_all(cell, board, "the controller has run sub-tours that this journal does not know")

    control.boot = sync.boot
    # A journal that is new or was restored must not reuse the controller's numbers.
    control.last_id = max(control.last_id, sync.last_id)
    control.epoch = max(control.epoch, sync.closed_epoch)
    control.last_refill = max(control.last_refill, sync.last_refill)
    cell.synced, cell.load_owed = True, sync.board is not None
    cell.send(Synced(boot=sync.boot, number=sync.number))
    # With a board they wait for its load, which says whether the feeders are still the same.
    if not cell.load_owed:
        resend_refills(cell)


def _settle_in_flight(cell: Cell, board: Board, sync: Sync, same_boot: bool) -> None:
    for result in sync.results if same_boot else ():
        take_result(cell, result)
    for subtour_id in list(board.in_flight):
        if same_boot and subtour_id > sync.last_id:
            settle(cell, board, Settled(subtour_id, "not_received"))
        else:
            give_up_on(cell, board, subtour_id)
