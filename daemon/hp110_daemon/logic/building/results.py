"""Settling a sub-tour: by its result, or as unknown when there can be none."""

from typing import Literal

from hp110_daemon.logic.building.faults import take_head
from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.ledger.board import Board
from hp110_daemon.logic.stock import counts, picks
from hp110_daemon.logic.stock.blame import note_failure, note_success
from hp110_daemon.logic.stock.stock import Stock
from hp110_daemon.logic.stored.memory import Mark, Origin, Totals
from hp110_daemon.logic.stored.records import Loss, LossKind, Settled
from hp110_daemon.logic.stored.reels import Slot
from hp110_protocol.fields import MAX_PIPETTES
from hp110_protocol.link.messages import Detail, Outcome, Result, Run

_PICKED = ("placed", "mispick", "rejected")


def take_result(cell: Cell, result: Result) -> None:
    """Enter a sub-tour's result. One that is in the journal already changes nothing."""
    board = cell.board
    if board is None or result.id not in board.in_flight:
        return
    counts.confirm(cell.stock, result.last_refill)
    run = board.in_flight[result.id].run
    outcomes = {pipette: _outcome(result, pipette) for pipette in run.by_pipette}
    clean = set(outcomes.values()) == {"placed"}
    intent = board.settle(cell.batch, Settled(result.id, result.status, result.time_ms, clean))
    _take_outcomes(cell, board, run, outcomes, result.details)
    counts.take_result(cell.stock, result)
    if result.status == "done":
        board.record.cycle_time_ms += result.time_ms
        board.save(cell.batch)
        if result.head == run.head:
            cell.totals.nozzle_changes += intent.nozzle_changes
    take_head(cell, cell.session, result)
    if result.status == "refused" and "empty" not in outcomes.values() and not result.disabled:
        cell.hold("refused", f"the controller refused a sub-tour: {result.reason or 'no reason'}")


def give_up_on(cell: Cell, board: Board, subtour_id: int) -> None:
    """Mark a sub-tour's parts as unknown, since it may have run and no result will come."""
    run = board.settle(cell.batch, Settled(subtour_id, "unknown")).run
    _take_outcomes(cell, board, run, dict.fromkeys(run.by_pipette, "unknown"), {})


def _outcome(result: Result, pipette: int) -> Outcome | None:
    """Return what became of a pipette's part, or None if the pipette never moved.

    A result that contradicts itself is not trusted, and gives `unknown`.
    """
    outcome = result.outcome_of(pipette)
    if result.status == "done":
        return outcome or "unknown"
    return outcome if outcome in (None, "empty") else "unknown"


def _take_outcomes(
    cell: Cell,
    board: Board,
    run: Run,
    outcomes: dict[int, Outcome | None],
    details: dict[int, Detail],
) -> None:
    for pipette in run.by_pipette:
        if (outcome := outcomes[pipette]) is not None:
            _take_outcome(cell, board, run, pipette, outcome, details.get(pipette, Detail()))


def _take_outcome(
    cell: Cell, board: Board, run: Run, pipette: int, outcome: Outcome, detail: Detail
) -> None:
    pick, nozzle_id = run.by_pipette[pipette], run.nozzle_on(pipette)
    feeder_id = detail.feeder or pick.feeder
    slot = cell.stock.by_feeder.get(feeder_id)
    if detail.cause:
        cell.trace("pick", f"{pick.ref} from {feeder_id}: {outcome}, {detail.cause}")
    if slot:
        cell.stock.edit_slot(slot).failure_cause = detail.cause
        _count_wasted(cell.stock, cell.totals, slot, nozzle_id, outcome, detail.wasted)
    if outcome != "placed" and outcome != "unknown":
        if detail.skipped:
            board.skip(cell.batch, [pick.ref])
            cell.trace("skip", f"{pick.ref}, at the machine")
    elif slot and slot.part == cell.stock[pick.feeder].part:
        board.mark(
            cell.batch,
            _mark(cell.stock, run, pipette, slot, outcome),
            as_planned=outcome == "placed",
        )
    else:
        _doubt_part(cell.stock, board, run, pipette, feeder_id)
    if slot:
        has_copies = any(n.id == nozzle_id and n.copies > 1 for n in board.job.nozzles)
        _count(cell.stock, cell.totals, slot, nozzle_id, pipette if has_copies else None, outcome)


def _doubt_part(stock: Stock, board: Board, run: Run, pipette: int, feeder_id: str) -> None:
    """Mark a part as unknown and stop, because it came from a feeder of another part."""
    pick = run.by_pipette[pipette]
    planned, slot = stock[pick.feeder], stock.by_feeder.get(feeder_id)
    mark = _mark(stock, run, pipette, slot or planned, "unknown")
    strange = {"feeder": feeder_id, "origin": Origin(), "lot": None, "other_lots": ()}
    board.mark(stock.context.batch, mark if slot else mark.model_copy(update=strange))
    holds = f"holds {slot.part} and not {planned.part}" if slot else "is not in the job"
    stock.context.hold("mismatch", f"{pick.ref} was picked from {feeder_id}, which {holds}")


def _mark(
    stock: Stock, run: Run, pipette: int, slot: Slot, state: Literal["placed", "unknown"]
) -> Mark:
    source = picks.source_of_next(stock, slot, unknown=state == "unknown")
    return Mark(
        ref=run.by_pipette[pipette].ref,
        state=state,
        part=slot.part,
        feeder=slot.feeder.id,
        **source._asdict(),
        position=run.id * MAX_PIPETTES + run.place_order.index(pipette),
        time=stock.context.now,
    )


def _count(
    stock: Stock, totals: Totals, slot: Slot, nozzle_id: str, copy: int | None, outcome: Outcome
) -> None:
    """Count a pick for its reel, slot and nozzle. `copy` is its pipette, if there are copies."""
    if outcome == "empty":
        # It counts as a failure, or a controller whose count is wrong would be asked for ever.
        note_failure(stock, slot)
        return
    if outcome == "mispick" or outcome == "rejected":
        _lose(stock, slot, outcome, 1)
    picks.draw(stock, slot, 1, surely=outcome in _PICKED)
    if outcome not in _PICKED:
        return
    for tally in (*picks.tallies(stock, slot, nozzle_id), totals):
        tally.picks += 1
        tally.mispicks += outcome == "mispick"
        tally.rejects += outcome == "rejected"
    totals.placed += outcome == "placed"
    (note_success if outcome == "placed" else note_failure)(stock, slot, nozzle_id, copy)


def _count_wasted(
    stock: Stock, totals: Totals, slot: Slot, nozzle_id: str, outcome: Outcome, parts: int
) -> None:
    """Count the parts that a pick drew besides its own.

    The machine's own retries are mispicks. A part that was on the nozzle at a stop is not.
    """
    dropped = int(parts > 0 and outcome == "stopped")
    _lose(stock, slot, "mispick", parts - dropped)
    _lose(stock, slot, "dropped", dropped)
    picks.draw(stock, slot, parts)
    for tally in (*picks.tallies(stock, slot, nozzle_id), totals) if parts else ():
        tally.picks += parts
        tally.mispicks += parts - dropped


def _lose(stock: Stock, slot: Slot, kind: LossKind, parts: int) -> None:
    if parts:
        lot = stock.lot_in(slot)
        stock.context.batch.losses.append(
            Loss(stock.context.now, kind, slot.part, slot.feeder.id, lot, parts)
        )
