"""The machine's state, and why it is in it, in words for the operator."""

from hp110_daemon.logic.building.gates import gate
from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.shop.claims import is_asking
from hp110_daemon.logic.states import AwaitingLoad, BadJob, Down, Downloading, Gone
from hp110_daemon.logic.status.alarms import fault_alarms, link_alarm, stopping_alarms
from hp110_protocol.payloads import Alarm, MachineState, State


def machine_state(cell: Cell) -> MachineState:
    match cell.link:
        case Down():
            return "disconnected"
        case _ if cell.faults:
            only_paused = all(fault.pause for fault in cell.faults) and not cell.stops.holds
            return "paused" if only_paused else "waiting"
        case AwaitingLoad() | Downloading():
            return "planning"
        case BadJob():
            return "waiting"
    building = cell.building
    if building and building.board.in_flight:
        return "running"
    if cell.stops.holds:
        return "waiting"
    if cell.stops.paused and not (building and building.stepping):
        return "paused"
    if building is None:
        return "idle"
    return "waiting" if gate(cell, building.board) and not is_asking(cell) else "planning"


def because_of(state: MachineState, alarm: Alarm) -> State:
    return State(
        state=state, reason=alarm.cause, action=alarm.action, advice=alarm.advice, alarm_id=alarm.id
    )


def situation(cell: Cell) -> State:
    state = machine_state(cell)
    reason = action = advice = ""
    if isinstance(cell.link, Down):
        if alarm := link_alarm(cell.link) or next(fault_alarms(cell), None):
            return because_of(state, alarm)
        reason = cell.link.reason
        action = advice = (
            "Wait. The daemon connects to the machine once it has started."
            if cell.link.starting
            else "If it lasts, check that the machine is on, and its cable to the PC."
        )
    elif state == "waiting" or cell.faults:
        return because_of(state, next(stopping_alarms(cell)))
    elif state == "paused":
        reason, action = "paused by the operator", "Run `hp110 ctl resume` or `hp110 ctl step`."
        advice = "Resume, or step one sub-tour at a time."
    elif state == "idle":
        leaving = isinstance(cell.table, Gone) and cell.table.leaving
        reason = (
            "the finished board waits to leave the machine" if leaving else "no board is loaded"
        )
    elif state == "planning":
        reason = "planning the board" if cell.reconciled else "downloading the job"
        reason = "asking the shop's server about the board" if is_asking(cell) else reason
    elif cell.stops.paused or cell.stops.holds or cell.stopping:
        reason = "stopping after this sub-tour"
    else:
        reason = "pausing after this board" if cell.stops.pause_after_board else "placing parts"
    return State(state=state, reason=reason, action=action, advice=advice)
