"""How each feeder and nozzle is doing, and how long the reels will last."""

from collections.abc import Iterator

from hp110_daemon.logic.board import Board
from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.memory import Tally
from hp110_protocol import payloads as p
from hp110_protocol.job import Feeder
from hp110_protocol.text import listed


def pick_record(name: str, tally: Tally) -> p.PickRecord:
    picks = max(tally.picks, 1)
    return p.PickRecord(
        id=name,
        picks=tally.picks,
        mispicks=tally.mispicks,
        rejects=tally.rejects,
        error_rate=round((tally.mispicks + tally.rejects) / picks, 4),
        mispick_rate=round(tally.mispicks / picks, 4),
    )


def feeder_status(cell: Cell, board: Board, feeder: Feeder) -> p.FeederStatus:
    memory, per_board, policy = cell.feeders[feeder.id], board.per_board[feeder.part], cell.policy
    boards = minutes = None
    low = False
    if memory.stock is not None and per_board:
        boards = memory.stock / per_board
        low = boards < policy.low_stock_boards
        if cycle_ms := cell.usual_plan_ms(board):
            minutes = boards * cycle_ms / 60_000
            low |= minutes < policy.low_stock_minutes
    return p.FeederStatus(
        **pick_record(feeder.id, memory).model_dump(),
        **feeder.model_dump(include={"part", "bank", "x_mm", "y_mm"}),
        stock=memory.stock,
        lot=memory.lot,
        per_board=per_board,
        boards_left=boards and round(boards, 2),
        minutes_left=minutes and round(minutes, 1),
        low=low,
        taken_out=memory.taken_out,
    )


def feeder_alarms(feeders: list[p.FeederStatus]) -> Iterator[p.Alarm]:
    if out := [feeder.id for feeder in feeders if feeder.taken_out]:
        yield p.Alarm(
            id="feeder_out",
            severity="warning",
            cause=f"taken out after failed picks: {listed(out)}",
            action="Check the tape and the nozzle, then run `hp110 ctl refill FEEDER`.",
        )
    if low := sorted((f for f in feeders if f.low), key=lambda f: f.boards_left or 0):
        reels = [f"{feeder.id} ({feeder.lasts()})" for feeder in low]
        yield p.Alarm(
            id="low_stock",
            severity="warning",
            cause=f"running low: {listed(reels, 4)}",
            action="Have new reels ready, and run `hp110 ctl refill FEEDER` for each.",
        )
