"""The machine's state, and what stops it, in words for the operator."""

from collections.abc import Iterator

from hp110_daemon.logic.board import Board
from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.dispatch import Gate, gate, waits_at_shortage
from hp110_daemon.logic.memory import Hold
from hp110_protocol.payloads import Alarm, MachineState, State
from hp110_protocol.text import counted, listed

_RESUME = "run `hp110 ctl resume`."
_CLEAR = f"Make sure that nobody is reaching into the machine, then {_RESUME}"
HOLD_ACTIONS: dict[Hold, str] = {
    "outage": _CLEAR,
    "power_loss": _CLEAR,
    "estop": _CLEAR,
    "mismatch": _CLEAR,
    "journal": _CLEAR,
    "refused": f"Check the machine's nozzles and feeders against the job, then {_RESUME}",
    "board_lost": f"Make sure that the board now in the machine is another one, then {_RESUME}",
    "lot_done": f"Begin another with `hp110 ctl lot start`, or {_RESUME}",
}


def machine_state(cell: Cell) -> MachineState:
    board = cell.board
    if not cell.synced:
        return "disconnected"
    if cell.load_owed:
        return "waiting" if "bad_job" in cell.notices else "planning"
    if board and board.in_flight:
        return "running"
    if cell.control.holds:
        return "waiting"
    if cell.control.paused and not cell.stepping:
        return "paused"
    if board is None:
        return "idle"
    return "waiting" if gate(cell, board) else "planning"


def situation(cell: Cell) -> State:
    state, control = machine_state(cell), cell.control
    reason = action = ""
    if state == "disconnected":
        reason, action = cell.link_reason, "Check the controller and its cable."
        if alarm := cell.notices.get("link"):
            reason, action = alarm.cause, alarm.action
    elif state == "waiting":
        alarm = next(stopping_alarms(cell))
        reason, action = alarm.cause, alarm.action
    elif state == "paused":
        reason, action = "paused by the operator", "Run `hp110 ctl resume` or `hp110 ctl step`."
    elif state == "idle":
        reason = "no board is loaded"
    elif state == "planning":
        reason = "downloading the job" if cell.load_owed else "planning the board"
    elif control.paused or control.holds or cell.stopping:
        reason = "stopping after this sub-tour"
    else:
        reason = "pausing after this board" if control.pause_after_board else "placing parts"
    return State(state=state, reason=reason, action=action)


def stopping_alarms(cell: Cell) -> Iterator[Alarm]:
    """What stops the machine now, in the order in which to deal with it."""
    board = cell.board
    yield from (alarm for alarm in cell.notices.values() if alarm.id == "bad_job")
    if board and board.unknown:
        first = next(iter(cell.control.holds.values()), "")
        yield Alarm(
            id="unknown",
            cause=f"{first and first + '; '}nobody knows whether these are on the board: "
            + listed(list(board.unknown)),
            action="Look at each, and run `hp110 ctl resolve REF placed|missing`.",
        )
    for kind, cause in cell.control.holds.items():
        yield Alarm(id=kind, cause=cause, action=HOLD_ACTIONS[kind])
    if board and (closed := gate(cell, board)):
        yield _gate_alarm(cell, board, closed)


def _gate_alarm(cell: Cell, board: Board, closed: Gate) -> Alarm:
    approve = "run `hp110 ctl approve --by NAME`, or `hp110 ctl abort`."
    if closed == "shortage":
        return shortage_alarm(cell, board)
    if closed == "serial":
        cause, action = "the board has no serial", "Scan it, or run `hp110 ctl board SERIAL`."
    elif closed == "approval":
        cause = board.record.needs_approval or ""
        action = f"Check that it is the right board and that the rest can be placed, then {approve}"
    else:
        cause, action = (
            f"the first board of {board.record.job} is built",
            f"Inspect it and {approve}",
        )
    return Alarm(id=closed, cause=cause, action=action)


def shortage_alarm(cell: Cell, board: Board) -> Alarm:
    short = board.short or ()
    parts = list(dict.fromkeys(board.placement(entry.ref).part for entry in short))
    feeders = [feeder.id for feeder in board.job.feeders if feeder.part in parts]
    cause = f"{counted(len(short), 'placement')} cannot be supplied: {listed(parts, 5)}"
    action = "Leave them off with `hp110 ctl skip --part PART`."
    if feeders:
        action = (
            f"Reload {listed(feeders)} and run `hp110 ctl refill FEEDER`, "
            "or leave the part off with `hp110 ctl skip --part PART`."
        )
    if not waits_at_shortage(cell):
        return Alarm(id="shortage", severity="warning", cause=cause, action=action)
    if cell.policy.on_shortage == "release":
        cause += f"; {counted(cell.control.short_boards, 'board')} in a row left short"
        action += " `hp110 ctl resume` goes on releasing short boards."
    return Alarm(id="shortage", cause=cause, action=action)
