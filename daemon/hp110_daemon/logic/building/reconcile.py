"""Agreeing with the controller on what has happened, before anything moves."""

from datetime import datetime

from hp110_daemon.logic.building.ending import lose_board
from hp110_daemon.logic.building.faults import take_latched
from hp110_daemon.logic.building.results import give_up_on, take_result
from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.ledger.board import Board
from hp110_daemon.logic.serials.restoring import begin_era, note_lost_stretch, note_restored
from hp110_daemon.logic.stock import counts
from hp110_daemon.logic.stock.changes import apply_changes
from hp110_daemon.logic.stock.doubts import doubt_everything
from hp110_daemon.logic.stored.records import Settled
from hp110_protocol.link.messages import Sync, Synced


def take_sync(cell: Cell, sync: Sync) -> None:
    """Settle what happened while the link was down, and answer the controller's `sync`."""
    cell.lose_link("reconciling with the controller")
    board = cell.board
    same_boot = sync.boot == cell.session.boot
    counts.take_sync(cell.stock, sync.last_refill)
    if board:
        _settle_in_flight(cell, board, sync, same_boot)

    if sync.stop == "estop":
        cell.hold("estop", "the emergency stop was pressed")
    elif sync.stop == "power_loss" or (board and board.id == sync.board and not same_boot):
        cell.hold("power_loss", "the controller lost power")
    if sync.outage_ms and sync.outage_ms >= cell.policy.max_outage_s * 1000:
        cell.hold("outage", f"the link was down for {sync.outage_ms / 1000:.0f} s")
    take_latched(cell, sync.latched)
    _compare_with_controller(cell, sync)
    if board and board.id != sync.board:
        lose_board(cell, board)

    cell.session.boot, cell.declared_pipettes = sync.boot, sync.pipettes
    # A journal that is new or was restored must not reuse the controller's numbers.
    cell.session.last_id = max(cell.session.last_id, sync.last_id)
    cell.session.epoch = max(cell.session.epoch, sync.closed_epoch)
    counts.number_from(cell.stock, sync.last_refill)
    cell.sync(has_board=sync.board is not None)
    cell.send(Synced(boot=sync.boot, number=sync.number))


def _settle_in_flight(cell: Cell, board: Board, sync: Sync, same_boot: bool) -> None:
    for result in sync.results if same_boot else ():
        take_result(cell, result)
    for subtour_id in list(board.in_flight):
        if same_boot and subtour_id > sync.last_id:
            board.settle(cell.batch, Settled(subtour_id, "not_received"))
        else:
            give_up_on(cell, board, subtour_id)


def take_restored_journal(cell: Cell, *, forget_lots: bool, since: datetime | None) -> None:
    """Stop trusting what a journal says of boards and reels, as it may be an old copy."""
    begin_era(cell.serials, "the journal may be an old copy")
    if forget_lots:
        note_restored(cell.serials, restored=True)
        note_lost_stretch(cell.serials, since)
        # The reels of changes that were still waiting may well have gone on.
        apply_changes(cell.stock)
        counts.forget_messages(cell.stock)
        doubt_everything(cell.stock)


def _compare_with_controller(cell: Cell, sync: Sync) -> None:
    """Look in the controller's numbers for sub-tours and refills that this journal missed."""
    if cell.session.boot is not None and not cell.serials.memory.restored:
        if sync.last_id > (cell.session.last_id if sync.boot == cell.session.boot else 0):
            begin_era(
                cell.serials, "the controller has run sub-tours that this journal does not know"
            )
        if sync.last_refill > cell.stock.memory.last_refill:
            # What this journal has been told since is newer than what it has missed.
            doubt_everything(cell.stock, but={slot.number for slot in cell.stock.unsettled})
    note_restored(cell.serials, restored=False)
