"""Writes the plant as Prometheus metrics, in base units and with `_total` on each counter."""

from collections.abc import Iterable, Iterator
from typing import get_args

from prometheus_client.core import Metric
from prometheus_client.registry import Collector

from hp110_dashboard.machine import Machine
from hp110_dashboard.plant import Plant
from hp110_dashboard.readings import DropReason
from hp110_protocol.payloads import (
    Alarm,
    BoardStatus,
    Counters,
    FeederStatus,
    MachineState,
    NozzleStatus,
    PickRecord,
    State,
)

HELP = {
    "machine_up": "1 if the machine's data is live, 0 if it is stale or offline.",
    "machine_silence_seconds": "Time since the machine last published.",
    "machine_state": "1 for the state that a live machine is in, 0 for the others.",
    "machine_state_seconds_total": "Wall time in each state.",
    "alarms": "Alarms that stand.",
    "board_parts": "Parts of the current board.",
    "board_placed_parts": "Parts on the current board so far.",
    "board_remaining_seconds": "Machine time that the current board still needs.",
    "board_planned_seconds": "Planned cycle time of the current board.",
    "boards_total": "Boards released.",
    "board_outcomes_total": "Boards released, by outcome.",
    "parts_placed_total": "Parts placed.",
    "mispicks_total": "Picks that brought no part.",
    "rejects_total": "Parts that a camera refused.",
    "nozzle_changes_total": "Nozzle changes.",
    "cycle_planned_seconds_total": "Planned cycle time of complete boards.",
    "cycle_actual_seconds_total": "Measured cycle time of complete boards.",
    "feeder_info": "Always 1; its labels name the feeder's part and bank.",
    "feeder_stock_parts": "Parts left on a feeder that has a count.",
    "feeder_remaining_seconds": "How long a feeder's stock lasts.",
    "feeder_picks_total": "Picks from a feeder.",
    "feeder_mispicks_total": "Mispicks from a feeder.",
    "feeder_rejects_total": "Rejects from a feeder.",
    "nozzle_picks_total": "Picks with a nozzle.",
    "nozzle_mispicks_total": "Mispicks with a nozzle.",
    "nozzle_rejects_total": "Rejects with a nozzle.",
    "dashboard_broker_connected": "1 while the dashboard is connected to the broker.",
    "dashboard_broker_reading": "1 once the broker has sent a message on this connection.",
    "dashboard_messages_received_total": "MQTT messages received.",
    "dashboard_messages_dropped_total": "MQTT messages that were not kept, by reason.",
}

# A name from HELP, a value if there is one, and labels.
Sample = tuple[str, float | None, dict[str, str]]


class Snapshot(Collector):
    """A copy of the plant's figures at one moment, so that another thread can write it out."""

    def __init__(self, plant: Plant, now: float) -> None:
        self._samples = list(_dashboard(plant))
        for (line, name), machine in plant.machines.items():
            live = machine.presence(now, plant.broker_connected) == "live"
            # A broker's store may be an old save, and a counter that falls looks like a reset.
            counts_hold = machine.heard_at is not None or machine.offline
            self._samples += (
                (metric, value, {"line": line, "machine": name} | labels)
                for metric, value, labels in _machine(machine, live, now)
                if counts_hold or not metric.endswith("_total")
            )

    def collect(self) -> Iterable[Metric]:
        families = {name: _family(name) for name in HELP}
        for name, value, labels in self._samples:
            if value is not None:
                families[name].add_sample(f"hp110_{name}", labels, value)
        return families.values()


def _family(name: str) -> Metric:
    kind = "counter" if name.endswith("_total") else "gauge"
    return Metric(f"hp110_{name.removesuffix('_total')}", HELP[name], kind)


def _dashboard(plant: Plant) -> Iterator[Sample]:
    yield "dashboard_broker_connected", plant.broker_connected, {}
    yield "dashboard_broker_reading", plant.broker_connected and not plant.unread, {}
    yield "dashboard_messages_received_total", plant.received, {}
    for reason in get_args(DropReason):
        yield "dashboard_messages_dropped_total", plant.dropped[reason], {"reason": reason}


def _machine(machine: Machine, live: bool, now: float) -> Iterator[Sample]:
    yield "machine_up", live, {}
    yield "machine_silence_seconds", machine.silent_s(now), {}
    if state := machine.get("state", State):
        for name in get_args(MachineState):
            yield "machine_state", live and state.state == name, {"state": name}
    severities = [alarm.severity for alarm in machine.members("alarms", Alarm)]
    for severity in ("stop", "warning"):
        yield "alarms", severities.count(severity), {"severity": severity}
    if board := machine.get("board", BoardStatus):
        yield "board_parts", board.total, {}
        yield "board_placed_parts", board.placed, {}
        yield "board_remaining_seconds", board.eta_s, {}
        yield "board_planned_seconds", board.planned_ms and board.planned_ms / 1000, {}
    if counters := machine.get("counters", Counters):
        yield from _counters(counters)
    for feeder in machine.members("feeders", FeederStatus):
        labels = {"feeder": feeder.id}
        yield "feeder_info", 1, labels | {"part": feeder.part, "bank": feeder.bank}
        yield "feeder_stock_parts", feeder.stock, labels
        yield "feeder_remaining_seconds", feeder.minutes_left and feeder.minutes_left * 60, labels
        yield from _picks("feeder", feeder)
    for nozzle in machine.members("nozzles", NozzleStatus):
        yield from _picks("nozzle", nozzle)


def _counters(counters: Counters) -> Iterator[Sample]:
    yield "boards_total", counters.boards, {}
    yield "parts_placed_total", counters.placed, {}
    yield "mispicks_total", counters.mispicks, {}
    yield "rejects_total", counters.rejects, {}
    yield "nozzle_changes_total", counters.nozzle_changes, {}
    yield "cycle_planned_seconds_total", counters.planned_ms / 1000, {}
    yield "cycle_actual_seconds_total", counters.actual_ms / 1000, {}
    # The daemon takes a board that came back out of `aborted`. Here it stays in, as Prometheus
    # would take a counter that falls for a reset.
    ever = dict(counters.outcomes)
    if counters.came_back:
        ever["aborted"] = ever.get("aborted", 0) + counters.came_back
    for outcome, boards in ever.items():
        yield "board_outcomes_total", boards, {"outcome": outcome}
    for state, seconds in counters.state_s.items():
        yield "machine_state_seconds_total", seconds, {"state": state}


def _picks(subject: str, record: PickRecord) -> Iterator[Sample]:
    labels = {subject: record.id}
    yield f"{subject}_picks_total", record.picks, labels
    yield f"{subject}_mispicks_total", record.mispicks, labels
    yield f"{subject}_rejects_total", record.rejects, labels
