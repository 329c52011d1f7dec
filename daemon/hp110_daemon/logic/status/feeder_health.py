"""How each feeder and nozzle is doing, and how long the reels will last."""

from collections.abc import Iterator
from typing import NamedTuple

from hp110_base.text import listed
from hp110_daemon.logic.building.gates import slots_to_verify
from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.ledger.board import Board
from hp110_daemon.logic.policy import Policy
from hp110_daemon.logic.status.alarms import alarm
from hp110_daemon.logic.status.forecast import Forecast
from hp110_daemon.logic.stock.changes import can_unsplice
from hp110_daemon.logic.stock.lookalikes import may_really_be
from hp110_daemon.logic.stock.moisture import floor_life_in_s
from hp110_daemon.logic.stock.stock import Stock
from hp110_daemon.logic.stored.memory import NozzleMemory, Tally
from hp110_daemon.logic.stored.reels import Slot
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


def nozzle_statuses(stock: Stock, board: Board) -> list[p.NozzleStatus]:
    memories = {n.id: stock.nozzles.get(n.id) or NozzleMemory() for n in board.job.nozzles}
    out = stock.nozzles_out
    return [
        p.NozzleStatus(**_pick_record(name, memory).model_dump(), taken_out=name in out)
        for name, memory in memories.items()
    ]


def feeder_statuses(cell: Cell, board: Board, forecast: Forecast) -> list[p.FeederStatus]:
    unverified = {r.feeder.id for r in slots_to_verify(cell)}
    # A part with a reel that has no count never runs out.
    counts: dict[str, int | None] = {}
    for slot in cell.stock:
        others, own = counts.get(slot.part, 0), slot.usable_stock
        counts[slot.part] = None if others is None or own is None else others + own
    return [
        _feeder_status(
            cell.stock,
            board,
            slot,
            _lasting(cell.policy, board, slot, counts[slot.part], forecast),
            needs_scan=slot.feeder.id in unverified,
        )
        for slot in (cell.stock[feeder.id] for feeder in board.job.feeders)
    ]


class _Lasting(NamedTuple):
    boards: float | None = None
    minutes: float | None = None
    low: bool = False


def _lasting(
    policy: Policy, board: Board, slot: Slot, of_part: int | None, forecast: Forecast
) -> _Lasting:
    """Work out how long a slot's reel will last, and whether it is low.

    `of_part` is the count of all reels of its part, since spares may make up for a low one.
    """
    per_board = board.per_board[slot.part]
    if slot.stock is None or not per_board:
        return _Lasting()
    own_ms = forecast.runs_out_ms(("feeder", slot.feeder.id), slot.stock)
    part_ms = None if of_part is None else forecast.runs_out_ms(("part", slot.part), of_part)
    low = of_part is not None and of_part < policy.low_stock_boards * per_board
    low |= part_ms is not None and part_ms < policy.low_stock_minutes * 60_000
    in_use = slot.usable_stock == slot.stock
    known_ms = [ms for ms in (own_ms, part_ms) if ms is not None and in_use]
    minutes = _coarse(min(known_ms) / 60_000) if known_ms else None
    return _Lasting(round(slot.stock / per_board, 2), minutes, low and in_use)


def _coarse(minutes: float) -> float:
    """Round minutes coarsely, since each change of each reel's time is an MQTT message."""
    return round(minutes, 1 if minutes < 10 else 0 if minutes < 120 else -1)


def _feeder_status(
    stock: Stock,
    board: Board,
    slot: Slot,
    lasting: _Lasting,
    *,
    needs_scan: bool,
) -> p.FeederStatus:
    feeder, life_s = slot.feeder, floor_life_in_s(stock, slot)
    held = stock.reel_in(slot)
    accepted = (t.accepted.number for r in stock.reels_in(slot) for t in r.tapes if t.accepted)
    return p.FeederStatus(
        **_pick_record(feeder.id, held or slot).model_dump(),
        **feeder.model_dump(include={"part", "bank", "x_mm", "y_mm"}),
        stock=slot.stock,
        lot=stock.lot_in(slot),
        per_board=board.per_board[slot.part],
        boards_left=lasting.boards,
        minutes_left=lasting.minutes,
        low=lasting.low,
        taken_out=slot.taken_out or bool(slot.barred),
        place=slot.place,
        lots=stock.lots_in(slot),
        numbers=list(slot.part_numbers),
        verified=slot.verified and not slot.taken_out and not slot.barred,
        needs_scan=needs_scan,
        floor_life_s=None if life_s is None else int(life_s // 60 * 60),
        dry=slot.dry,
        reel=held.id if held else None,
        in_doubt=slot.doubt is not None,
        disabled=slot.disabled,
        substitute=next(accepted, None),
        sensitive=slot.msl not in (None, "1"),
        can_unsplice=can_unsplice(stock, slot),
        unloaded=not slot.reels,
        may_be_used=held is not None and len(may_really_be(stock, held)) == 1,
    )


def low_stock_alarms(stock: Stock, feeders: list[p.FeederStatus]) -> Iterator[p.Alarm]:
    if low := sorted((f for f in feeders if f.low), key=lambda f: f.minutes_left or 0):
        lasting = [f"{feeder.id} ({feeder.place}: {feeder.lasts()})" for feeder in low]
        yield alarm(
            "low_stock",
            f"running low: {listed(lasting, 4)}",
            "Have more reels ready, or splice them on",
            "refill",
            severity="warning",
            slots=[stock[feeder.id] for feeder in low],
        )
