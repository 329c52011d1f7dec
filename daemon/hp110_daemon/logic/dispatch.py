"""After every event: plan, send, withdraw or release, whichever is now due."""

from typing import Literal

from hp110_daemon.logic.board import Board, Plan
from hp110_daemon.logic.cell import Cell, PlanRequest
from hp110_daemon.logic.ending import end_board
from hp110_daemon.logic.memory import Intent
from hp110_daemon.logic.stock import job_as_it_stands
from hp110_protocol.link.messages import MAX_IN_FLIGHT, Run, Withdraw
from hp110_protocol.schedule import Schedule, Subtour, parts_per_hour
from hp110_scheduler.supply import supply_of
from hp110_scheduler.timing import nozzle_changes

# What a board can wait for, besides `resume`.
Gate = Literal["serial", "approval", "shortage", "first_article"]


def waits_at_shortage(cell: Cell) -> bool:
    policy = cell.policy
    return policy.on_shortage == "wait" or cell.control.short_boards >= policy.max_short_boards


def gate(cell: Cell, board: Board) -> Gate | None:
    record, plan = board.record, board.plan
    if cell.policy.require_serial and record.serial is None and record.started is None:
        return "serial"
    if record.needs_approval:
        return "approval"
    if plan is None or plan.subtours or board.in_flight:
        return None
    if board.short and waits_at_shortage(cell):
        return "shortage"
    unproven = cell.policy.first_article and cell.control.approved_job != record.job_hash
    return "first_article" if unproven and record.placed else None


def advance(cell: Cell) -> None:
    if cell.reconciled and cell.board:
        _advance_board(cell, cell.board)
    # A shortage stays in view while the board waits for something else.
    if (board := cell.board) and board.short is None and not board.in_flight:
        board.short = supply_of(job_as_it_stands(cell, board.job, board.pending())).unplaced
    # A release moves the conveyor, so it too waits while someone may have a hand in the machine.
    unsafe = cell.control.holds.keys() - {"lot_done"}
    if cell.leaving and (not unsafe or cell.release_ordered):
        cell.send(cell.leaving)
        cell.leaving, cell.release_ordered = None, False


def take_plan(cell: Cell, request: PlanRequest, schedule: Schedule) -> None:
    board = cell.board
    if request is not cell.planning or board is None:
        return
    cell.planning, board.plan = None, Plan(schedule.subtours, request.beyond)
    cell.control.epoch += 1
    record = board.record
    if record.planned_ms is None and not request.beyond:
        record.planned_ms = record.cycle_time_ms + schedule.cycle_time_ms
        parts = record.placed + len(request.job.placements)
        record.planned_cph = parts_per_hour(parts, record.planned_ms)
        cell.save(board)


def _advance_board(cell: Cell, board: Board) -> None:
    control = cell.control
    if board.unknown and not control.holds:
        cell.hold("mismatch", "the outcome of a placement was not known")
    paused = control.paused and not cell.stepping
    if board.record.aborting or control.holds or paused or cell.stopping:
        withdraw(cell, board)
        cell.stepping = False
        if board.record.aborting and not board.in_flight:
            end_board(cell, board)
        return
    # Planning from rest needs no guess about the head, the stock or what is in flight.
    at_rest = not (board.in_flight or control.refills or cell.planning)
    if board.plan is None and at_rest and not gate(cell, board):
        _ask_for_plan(cell, board)
    while board.plan and board.plan.subtours and len(board.in_flight) < MAX_IN_FLIGHT:
        _send(cell, board, board.plan.take())
        if cell.stepping:
            cell.stepping = False
            return
    if gate(cell, board):
        cell.stepping = False
    elif board.plan and at_rest and not board.in_flight:
        end_board(cell, board)


def withdraw(cell: Cell, board: Board) -> None:
    """Ask for all that is in flight back, newest first. The results say what came of it."""
    for subtour_id in sorted(board.in_flight.keys() - board.withdrawn, reverse=True):
        board.withdrawn.add(subtour_id)
        cell.send(Withdraw(id=subtour_id))


def _ask_for_plan(cell: Cell, board: Board) -> None:
    job = job_as_it_stands(cell, board.job, board.pending())
    supply = supply_of(job)
    tiers, board.short = supply.tiers, supply.unplaced
    if supply.unplaced and waits_at_shortage(cell):
        last = min(board.placement(entry.ref).priority for entry in supply.unplaced)
        tiers = tuple(tier for tier in tiers if tier[0].priority <= last)
    placements = tuple(placement for tier in tiers for placement in tier)
    beyond = len(job.placements) - len(placements) if waits_at_shortage(cell) else 0
    if not placements:
        board.plan = Plan((), beyond)
        return
    whole = len(placements) == len(board.job.placements)
    cell.planning = cell.effects.plan = PlanRequest(
        job=job if whole else job.model_copy(update={"placements": placements}),
        beyond=beyond,
        reuse_key=board.record.job_hash if whole else None,
        first=board.record.started is None,
    )


def _send(cell: Cell, board: Board, subtour: Subtour) -> None:
    control, record = cell.control, board.record
    if not _is_sound(cell, board, subtour):
        cell.drop_plan()
        cell.hold("refused", "the daemon stopped a faulty plan before it reached the machine")
        return
    if record.started is None:
        record.started, record.lot = cell.now, control.lot.name if control.lot else None
        cell.save(board)
    last = max(board.in_flight, default=None)
    head = control.head if last is None else board.in_flight[last].run.nozzles
    control.last_id += 1
    run = Run(
        boot=control.boot or "",
        board=board.id,
        id=control.last_id,
        epoch=control.epoch,
        nozzles=subtour.nozzles,
        left=subtour.left,
        right=subtour.right,
    )
    changes = nozzle_changes(head, subtour.nozzles)
    intent = Intent(run=run, kind=subtour.kind, nozzle_changes=changes, planned_ms=subtour.time_ms)
    board.in_flight[run.id] = intent
    cell.batch.intents.append(intent)
    cell.send(run)


def _is_sound(cell: Cell, board: Board, subtour: Subtour) -> bool:
    """The last line of defence: the ledger decides what may be placed, not the planner."""
    picks = subtour.picks
    return len({pick.ref for pick in picks}) == len(picks) and all(
        board.is_pending(pick.ref)
        and cell.feeders[pick.feeder].part == board.placement(pick.ref).part
        for pick in picks
    )
