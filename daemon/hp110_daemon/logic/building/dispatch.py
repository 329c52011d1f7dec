"""Does whatever is due after an event: plans, sends or withdraws sub-tours, or releases."""

import hashlib
import json

from hp110_daemon.logic.building.ending import end_board
from hp110_daemon.logic.building.gates import gate
from hp110_daemon.logic.building.standard import keep_standard, set_planned, take_standard
from hp110_daemon.logic.building.supply import job_as_it_stands
from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.context import Context, PlanRequest
from hp110_daemon.logic.ledger.board import Board
from hp110_daemon.logic.states import AwaitingRelease, Building, Plan, Ready
from hp110_daemon.logic.stock.bars import review_bars
from hp110_daemon.logic.stock.changes import apply_changes
from hp110_daemon.logic.stock.counts import send_counts
from hp110_daemon.logic.stock.stock import Stock
from hp110_daemon.logic.stored.memory import Intent
from hp110_protocol.job import Placement
from hp110_protocol.link.messages import MAX_IN_FLIGHT, Run, Withdraw
from hp110_protocol.schedule import AnySubtour, Schedule
from hp110_scheduler.inputs.supply import supply_of
from hp110_scheduler.timing import nozzle_changes


def advance(cell: Cell) -> None:
    """Do whatever is due after an event: change reels, plan, send, withdraw or release."""
    apply_changes(cell.stock, _busy_parts(cell), short=bool(cell.outlook.short))
    review_bars(cell.stock, cell.work_order)
    _look_ahead(cell)
    building = cell.building if cell.reconciled else None
    if building and building.board.unknown and not cell.stops.holds:
        cell.hold("mismatch", "the outcome of a placement was not known")
    stopped = building is not None and _must_stop(cell, building)
    if building and (stopped or _has_unwanted_picks(cell.stock, building.board)):
        _withdraw(cell, building.board)
    # After any withdrawal, so that a queued sub-tour does not draw on a reel that is unverified.
    if isinstance(cell.link, Ready) and cell.link.knows_feeders:
        send_counts(cell.stock, _busy_parts(cell))
    if building and not (stopped or cell.faults):
        _work_on(cell, building)
    elif building and stopped:
        building.stepping = False
        if building.board.record.aborting and not building.board.in_flight:
            end_board(cell, building.board)
        elif not (building.board.record.aborting or cell.stopping or gate(cell, building.board)):
            # Plan while it waits, so that the time left that is shown is still true on `resume`.
            _plan_from_rest(cell, building.board)
    # A shortage stays in view while the board waits for something else.
    _look_ahead(cell)
    if (board := cell.board) and cell.outlook.short is None and not board.in_flight:
        cell.outlook.short = supply_of(job_as_it_stands(cell, board.job, board.pending())).unplaced
    if board and cell.reconciled:
        keep_standard(cell, board)
    _release_if_safe(cell)


def take_opening(cell: Cell, request: PlanRequest, schedule: Schedule) -> None:
    """Take in a plan's first sub-tours, which may run while the rest is planned."""
    if request is cell.outlook.plan:
        cell.outlook.opening = Plan(schedule.subtours, request.beyond)
        cell.session.epoch += 1


def take_plan(cell: Cell, request: PlanRequest, schedule: Schedule) -> None:
    """Take in a plan, unless its request has lapsed meanwhile."""
    board = cell.board
    if cell.standard_request and request is cell.standard_request[0]:
        take_standard(cell, cell.standard_request[1], schedule)
        cell.standard_request = None
    if request is not cell.outlook.plan or board is None:
        return
    opening, cell.outlook.opening = cell.outlook.opening, None
    cell.outlook.plan = Plan(schedule.subtours[opening.taken if opening else 0 :], request.beyond)
    # A plan shares its opening's epoch. So a failure in the opening, even one that is not yet
    # heard of, makes the controller drop the rest too.
    cell.session.epoch += opening is None
    if request.first and not cell.outlook.short:
        set_planned(cell, board, len(request.job.placements), schedule.cycle_time_ms)
        # The plan for a board that is reworked, or has parts left off, says nothing of the next.
        if len(request.job.placements) == len(board.job.placements):
            take_standard(cell, board, schedule)


def _busy_parts(cell: Cell) -> set[str]:
    """Return the parts whose counts are not final, as a result or a `load` is still to come."""
    stock, intents = cell.stock, cell.board.in_flight.values() if cell.board else ()
    parts = {stock[pick.feeder].part for intent in intents for pick in intent.run.picks}
    return parts if cell.reconciled else parts | {slot.part for slot in stock if slot.unreported}


def _look_ahead(cell: Cell) -> None:
    """Drop an outlook that has lapsed, and note which parts the board still needs."""
    cell.review_outlook()
    if cell.policy.verify_reels and (board := cell.board) and cell.outlook.needed is None:
        placements = [*board.pending(), *map(board.placement, board.refs_in_flight())]
        cell.outlook.needed = frozenset(placement.part for placement in placements)


def _must_stop(cell: Cell, building: Building) -> bool:
    board = building.board
    paused = cell.stops.paused and not building.stepping
    stopped = board.record.aborting or bool(cell.stops.holds) or paused or cell.stopping
    return stopped or gate(cell, board) is not None


def _has_unwanted_picks(stock: Stock, board: Board) -> bool:
    """Say whether a pick in flight has since been skipped, or lost its reel or its nozzle."""
    changed = {change.slot for change in stock.memory.changes if change.kind == "put"}
    return any(
        pick.ref in board.skips
        or stock[pick.feeder].usable_stock == 0
        or stock[pick.feeder].number in changed
        or stock.is_out(intent.run.nozzle_on(pick.pipette), pick.pipette)
        for intent in board.in_flight.values()
        for pick in intent.run.picks
    )


def _withdraw(context: Context, board: Board) -> None:
    """Ask for all that is in flight back, newest first. The results say what came of it."""
    for subtour_id in sorted(board.in_flight.keys() - board.withdrawn, reverse=True):
        board.withdrawn.add(subtour_id)
        context.send(Withdraw(id=subtour_id))


def _work_on(cell: Cell, building: Building) -> None:
    """Send the next sub-tours, or end the board if there are none."""
    board = building.board
    at_rest = not (board.in_flight or cell.stock.unsettled)
    _plan_from_rest(cell, board, allow_empty=True)
    if (plan := cell.plan or cell.outlook.opening) is None:
        return
    while plan.subtours and len(board.in_flight) < MAX_IN_FLIGHT:
        if not _is_sound(cell, board, plan.subtours[0]):
            cell.hold("refused", "the daemon stopped a faulty plan before it reached the machine")
            return
        if any(cell.stock.is_changing(pick.feeder) for pick in plan.subtours[0].picks):
            return
        _send(cell, board, plan.take())
        if building.stepping:
            building.stepping = False
            return
    if gate(cell, board):
        building.stepping = False
    elif cell.plan and at_rest and not board.in_flight:
        end_board(cell, board)


def _plan_from_rest(cell: Cell, board: Board, *, allow_empty: bool = False) -> None:
    """Ask for a plan, but only with nothing in flight, when the head and the stock are facts.

    With `allow_empty`, a board with nothing to place gets an empty plan, which says that it has
    all that it can get. A board that is stopped must not be taken for one that is done.
    """
    if cell.outlook.plan is not None or board.in_flight or cell.stock.unsettled:
        return
    job, outlook = job_as_it_stands(cell, board.job, board.pending()), cell.outlook
    supply = supply_of(job)
    tiers, outlook.short = supply.tiers, supply.unplaced
    if supply.unplaced and cell.waits_at_shortage:
        last = min(board.placement(entry.ref).priority for entry in supply.unplaced)
        tiers = tuple(tier for tier in tiers if tier[0].priority <= last)
    placements = tuple(placement for tier in tiers for placement in tier)
    beyond = len(job.placements) - len(placements) if cell.waits_at_shortage else 0
    if not placements:
        outlook.plan = Plan((), beyond) if allow_empty else None
        return
    # The planner may drop a request that a newer one overtakes.
    cell.standard_request = None
    whole = len(placements) == len(board.job.placements)
    outlook.plan = cell.effects.plan = PlanRequest(
        job=job if whole else job.model_copy(update={"placements": placements}),
        beyond=beyond,
        reuse_key=cell.reuse_key(board) if whole else _reuse_key_for(cell, board, placements),
        first=board.record.started is None,
    )


def _reuse_key_for(cell: Cell, board: Board, placements: tuple[Placement, ...]) -> str | None:
    """Return the key under which a plan for only these placements can serve the next board.

    A started board gets none, since what is left of it seldom recurs.
    """
    if board.record.started:
        return None
    refs = json.dumps([placement.ref for placement in placements])
    return cell.reuse_key(board) + hashlib.sha256(refs.encode()).hexdigest()


def _send(cell: Cell, board: Board, subtour: AnySubtour) -> None:
    """Store a sub-tour as an intent, and send it."""
    record = board.record
    if board.untouched:
        record.started, record.found_started = record.started or cell.now, False
        cell.enrol(board)
        board.save(cell.batch)
    last = max(board.in_flight, default=None)
    head = cell.session.head if last is None else board.in_flight[last].run.head
    cell.session.last_id += 1
    run = Run(
        boot=cell.session.boot or "",
        board=board.id,
        id=cell.session.last_id,
        epoch=cell.session.epoch,
        head=subtour.head,
        picks=subtour.picking,
        place_order=subtour.place_order,
    )
    changes = nozzle_changes(head, run.head)
    intent = Intent(run=run, kind=subtour.kind, nozzle_changes=changes, planned_ms=subtour.time_ms)
    board.in_flight[run.id] = intent
    cell.batch.intents.append(intent)
    cell.send(run)


def _is_sound(cell: Cell, board: Board, subtour: AnySubtour) -> bool:
    """Say whether the ledger allows each pick of a sub-tour. The planner is not trusted."""
    picks = subtour.picks
    if len(subtour.head) > cell.declared_pipettes:
        return False
    return len({pick.ref for pick in picks}) == len(picks) and all(
        board.is_pending(pick.ref)
        and cell.stock[pick.feeder].part == board.placement(pick.ref).part
        for pick in picks
    )


def _release_if_safe(cell: Cell) -> None:
    """Send a release that is due, unless someone may be reaching in. It moves the conveyor."""
    table, unsafe = cell.table, cell.stops.holds.keys() - {"lot_done"}
    if isinstance(table, AwaitingRelease) and (not unsafe or table.overrides_holds):
        cell.send(table.release)
        cell.clear_table(leaving=True)
