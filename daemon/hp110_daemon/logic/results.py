"""Settling a sub-tour: by its result, or as unknown when there can be none."""

from typing import Literal

from hp110_daemon.logic.board import Board
from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.memory import Intent, Mark
from hp110_daemon.logic.records import Settled
from hp110_daemon.logic.stock import confirm_refills
from hp110_protocol.fields import PIPETTES, Pipette
from hp110_protocol.link.messages import Outcome, Result, Run
from hp110_protocol.schedule import Pick

_PICKED = ("placed", "mispick", "rejected")


def take_result(cell: Cell, result: Result) -> None:
    """A result that is already journaled changes nothing."""
    board = cell.board
    if board is None or result.id not in board.in_flight:
        return
    confirm_refills(cell, result.last_refill)
    intent = board.in_flight[result.id]
    outcomes = [_outcome(result, side) for side in intent.run.by_pipette]
    clean = set(outcomes) == {"placed"}
    settle(cell, board, Settled(result.id, result.status, result.time_ms, clean))
    for (side, pick), outcome in zip(intent.run.by_pipette.items(), outcomes, strict=True):
        if outcome == "placed" or outcome == "unknown":
            _mark(cell, board, intent.run, side, pick, outcome)
        _count(cell, pick.feeder, getattr(intent.run.nozzles, side), outcome)
    for feeder_id, count in result.stock.items():
        if feeder_id in cell.feeders:
            cell.edit_feeder(feeder_id).stock = count
    if result.status == "done":
        board.record.cycle_time_ms += result.time_ms
        cell.save(board)
        if result.head == intent.run.nozzles:
            cell.totals.nozzle_changes += intent.nozzle_changes
    cell.control.head = result.head
    if result.status == "refused" and "empty" not in outcomes:
        cell.hold("refused", f"the controller refused a sub-tour: {result.reason or 'no reason'}")


def settle(cell: Cell, board: Board, settled: Settled) -> Intent:
    cell.batch.settled.append(settled)
    board.withdrawn.discard(settled.id)
    if not settled.clean:
        cell.drop_plan()
    return board.in_flight.pop(settled.id)


def give_up_on(cell: Cell, board: Board, subtour_id: int) -> None:
    """No result will come, and the sub-tour may have run."""
    run = settle(cell, board, Settled(subtour_id, "unknown")).run
    for side, pick in run.by_pipette.items():
        _mark(cell, board, run, side, pick, "unknown")


def doubt_all(cell: Cell, board: Board, cause: str) -> None:
    """Work was done on this board that the journal does not know of."""
    board.record.started = board.record.started or cell.now
    cell.save(board)
    for placement in board.lacking():
        cell.mark(
            board, Mark(ref=placement.ref, state="unknown", part=placement.part, time=cell.now)
        )
    cell.drop_plan()
    cell.hold("mismatch", cause)


def _outcome(result: Result, side: Pipette) -> Outcome | None:
    """None: the pipette never moved. An answer that contradicts itself is not trusted."""
    outcome: Outcome | None = getattr(result, side)
    if result.status == "done":
        return outcome or "unknown"
    return outcome if outcome in (None, "empty") else "unknown"


def _mark(
    cell: Cell,
    board: Board,
    run: Run,
    side: Pipette,
    pick: Pick,
    state: Literal["placed", "unknown"],
) -> None:
    feeder = cell.feeders[pick.feeder]
    mark = Mark(
        ref=pick.ref,
        state=state,
        part=feeder.part,
        feeder=pick.feeder,
        lot=feeder.lot,
        position=run.id * len(PIPETTES) + PIPETTES.index(side),
        time=cell.now,
    )
    cell.mark(board, mark)


def _count(cell: Cell, feeder_id: str, nozzle_id: str, outcome: Outcome | None) -> None:
    if outcome not in (*_PICKED, "empty"):
        return
    feeder = cell.edit_feeder(feeder_id)
    if outcome in _PICKED:
        for tally in (feeder, cell.edit_nozzle(nozzle_id), cell.totals):
            tally.picks += 1
            tally.mispicks += outcome == "mispick"
            tally.rejects += outcome == "rejected"
    # `empty` counts too, or a controller whose count is wrong would be asked for ever.
    feeder.failures_in_a_row = 0 if outcome == "placed" else feeder.failures_in_a_row + 1
    if feeder.failures_in_a_row >= cell.policy.max_failures and not feeder.taken_out:
        feeder.taken_out = True
        cell.note("feeder_out", f"{feeder_id} failed {feeder.failures_in_a_row} times in a row")
