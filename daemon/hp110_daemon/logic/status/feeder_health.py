"""How each feeder and nozzle is doing, and how long the reels will last."""

from collections.abc import Iterator
from typing import NamedTuple

from hp110_base.text import listed
from hp110_daemon.logic.building.board import Board
from hp110_daemon.logic.building.gates import reels_to_verify
from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.status.alarms import alarm
from hp110_daemon.logic.status.forecast import Forecast
from hp110_daemon.logic.stock.moisture import floor_life_left_s
from hp110_daemon.logic.stock.reel import Reel
from hp110_daemon.logic.stock.verification import numbers_by_part
from hp110_daemon.logic.stored.memory import NozzleMemory, Tally
from hp110_protocol import payloads as p


def _pick_record(name: str, tally: Tally) -> p.PickRecord:
    picks = max(tally.picks, 1)
    return p.PickRecord(
        id=name,
        picks=tally.picks,
        mispicks=tally.mispicks,
        rejects=tally.rejects,
        error_rate=round((tally.mispicks + tally.rejects) / picks, 4),
        mispick_rate=round(tally.mispicks / picks, 4),
    )


def nozzle_statuses(cell: Cell, board: Board) -> list[p.NozzleStatus]:
    memories = {n.id: cell.nozzles.get(n.id) or NozzleMemory() for n in board.job.nozzles}
    return [
        p.NozzleStatus(**_pick_record(name, memory).model_dump(), taken_out=bool(memory.taken_out))
        for name, memory in memories.items()
    ]


def feeder_statuses(cell: Cell, board: Board, forecast: Forecast) -> list[p.FeederStatus]:
    numbers, unverified = numbers_by_part(board.job), {r.feeder.id for r in reels_to_verify(cell)}
    # A part with a reel that has no count never runs out.
    counts: dict[str, int | None] = {}
    for reel in cell.reels:
        others, own = counts.get(reel.part, 0), reel.usable_stock
        counts[reel.part] = None if others is None or own is None else others + own
    return [
        _feeder_status(
            cell,
            board,
            reel,
            _lasting(cell, board, reel, counts[reel.part], forecast),
            numbers.get(reel.part, ()),
            needs_scan=reel.feeder.id in unverified,
        )
        for reel in (cell.reels[feeder.id] for feeder in board.job.feeders)
    ]


class _Lasting(NamedTuple):
    boards: float | None = None
    minutes: float | None = None
    low: bool = False


def _lasting(
    cell: Cell, board: Board, reel: Reel, of_part: int | None, forecast: Forecast
) -> _Lasting:
    """A reel is low only if its spares, which `of_part` counts too, do not make up for it."""
    per_board, policy = board.per_board[reel.part], cell.policy
    if reel.stock is None or not per_board:
        return _Lasting()
    own_ms = forecast.runs_out_ms(("feeder", reel.feeder.id), reel.stock)
    part_ms = None if of_part is None else forecast.runs_out_ms(("part", reel.part), of_part)
    low = of_part is not None and of_part < policy.low_stock_boards * per_board
    low |= part_ms is not None and part_ms < policy.low_stock_minutes * 60_000
    in_use = reel.usable_stock == reel.stock
    known_ms = [ms for ms in (own_ms, part_ms) if ms is not None and in_use]
    minutes = _coarse(min(known_ms) / 60_000) if known_ms else None
    return _Lasting(round(reel.stock / per_board, 2), minutes, low and in_use)


def _coarse(minutes: float) -> float:
    """Every reel's time runs down at once, and each change is a message to the broker."""
    return round(minutes, 1 if minutes < 10 else 0 if minutes < 120 else -1)


def _feeder_status(
    cell: Cell,
    board: Board,
    reel: Reel,
    lasting: _Lasting,
    numbers: tuple[str, ...],
    *,
    needs_scan: bool,
) -> p.FeederStatus:
    feeder, life_s = reel.feeder, floor_life_left_s(cell, reel)
    return p.FeederStatus(
        **_pick_record(feeder.id, reel).model_dump(),
        **feeder.model_dump(include={"part", "bank", "x_mm", "y_mm"}),
        stock=reel.stock,
        lot=reel.lot,
        per_board=board.per_board[reel.part],
        boards_left=lasting.boards,
        minutes_left=lasting.minutes,
        low=lasting.low,
        taken_out=reel.taken_out or reel.expired,
        place=reel.place,
        lots=reel.lots,
        numbers=list(numbers),
        verified=reel.verified and not reel.taken_out and not reel.expired,
        needs_scan=needs_scan,
        floor_life_s=None if life_s is None else int(life_s // 60 * 60),
        dry=reel.dry,
    )


def low_stock_alarms(cell: Cell, feeders: list[p.FeederStatus]) -> Iterator[p.Alarm]:
    if low := sorted((f for f in feeders if f.low), key=lambda f: f.minutes_left or 0):
        lasting = [f"{feeder.id} ({feeder.place}: {feeder.lasts()})" for feeder in low]
        yield alarm(
            "low_stock",
            f"running low: {listed(lasting, 4)}",
            "Have new reels ready, or splice them on",
            "refill",
            severity="warning",
            reels=[cell.reels[feeder.id] for feeder in low],
        )
