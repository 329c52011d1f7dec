"""The daemon's state as the operator's status and as MQTT's retained topics."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from hp110_control.requests import Status
from hp110_daemon.logic.building.first_article import checklist
from hp110_daemon.logic.building.gates import gate
from hp110_daemon.logic.building.standard import standard_for
from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.ledger.board import Board
from hp110_daemon.logic.serials.differences import blocked_refs
from hp110_daemon.logic.serials.waiting import due
from hp110_daemon.logic.status.alarms import other_alarms, stopping_alarms
from hp110_daemon.logic.status.day import day_status, late_alarms
from hp110_daemon.logic.status.feeder_health import (
    feeder_statuses,
    low_stock_alarms,
    nozzle_statuses,
)
from hp110_daemon.logic.status.forecast import Forecast, Forecaster
from hp110_daemon.logic.status.picture import Pictures
from hp110_daemon.logic.status.situation import because_of, situation
from hp110_protocol import payloads as p
from hp110_protocol.schedule import parts_per_hour
from hp110_protocol.topics import level


@dataclass(frozen=True)
class Snapshot:
    """The status and the retained topics at one moment."""

    status: Status
    retained: dict[str, p.Payload] = field(default_factory=dict)
    """The payloads, by their topics below the machine's prefix."""

    def topics(self, known_layout: str | None) -> dict[str, str]:
        """Return the payloads as JSON, leaving out a layout that has this hash."""
        return {
            topic: payload.model_dump_json()
            for topic, payload in self.retained.items()
            if not (isinstance(payload, p.Layout) and payload.job_hash == known_layout)
        }


class Snapshots:
    """Makes snapshots, and keeps what is slow to work out from one to the next."""

    def __init__(self) -> None:
        self._forecaster, self._pictures = Forecaster(), Pictures()

    def take(self, cell: Cell) -> Snapshot:
        board, state = cell.latest, situation(cell)
        forecast = self._forecaster.forecast(cell)
        feeders = feeder_statuses(cell, board, forecast) if board else []
        day = day_status(cell, forecast.left_ms)
        alarms = {alarm.id: alarm for alarm in (*_alarms(cell, feeders), *late_alarms(day))}
        head = _head(cell)
        shown = _board(cell, board, forecast)
        inspected = cell.board and gate(cell, cell.board) == "first_article"
        status = Status(
            **state.model_dump(),
            **shown.model_dump(include={"job", "serial", "outcome", "placed", "total", "eta_s"}),
            board=shown.id,
            unusable_board=cell.unusable_board,
            stops_in_s=shown.stops_in_s,
            starting=cell.starting,
            paused=cell.stops.paused,
            pause_after_board=cell.stops.pause_after_board,
            unknown=list(cell.board.unknown) if cell.board else [],
            skipped=board.skipped() if board else [],
            short=list(cell.outlook.short or ()),
            head=head,
            feeders=feeders,
            pending_refills=[slot.feeder.id for slot in cell.stock.unsettled],
            alarms=list(alarms.values()),
            next_serial=due(cell.serials),
            lot=cell.production.lot and cell.production.lot.model_copy(),
            day=day,
            require_serial=cell.policy.require_serial,
            verify_reels=cell.policy.verify_reels,
            differences=list(cell.board.record.differences) if cell.board else [],
            occupied=blocked_refs(board) if board else [],
            bad_circuits=list(board.record.bad_circuits) if board else [],
            changeover=cell.stock.changeover,
            checklist=checklist(board) if board and inspected else [],
            notes=list(cell.noticeboard.notes),
            nozzles=nozzle_statuses(cell.stock, board) if board else [],
        )
        retained: dict[str, p.Payload] = {
            "board": shown,
            "counters": _counters(cell, forecast),
            "head": head,
        }
        retained["recent"] = p.Recent(boards=cell.recent)
        if day:
            retained["day"] = p.DayProgress.model_validate(dict(day))
        if board:
            retained |= self._pictures.topics(board, status.skipped)
        retained |= {f"nozzles/{level(nozzle.id)}": nozzle for nozzle in status.nozzles}
        retained |= {f"feeders/{level(feeder.id)}": feeder for feeder in feeders}
        retained |= {f"alarms/{level(name)}": alarm for name, alarm in alarms.items()}
        # Last, so that whoever sees a new state already has what explains it.
        return Snapshot(status, retained | {"state": state})


def halted(last: Snapshot | None, alarm: p.Alarm) -> Snapshot:
    """Return the last snapshot under this alarm, to be shown while the logic cannot run."""
    state = because_of("waiting", alarm)
    last = last or Snapshot(Status(state="waiting"))
    kept = [other for other in last.status.alarms if other.id != alarm.id]
    status = last.status.model_copy(update=state.model_dump() | {"alarms": [alarm, *kept]})
    return Snapshot(status, last.retained | {f"alarms/{alarm.id}": alarm, "state": state})


def _head(cell: Cell) -> p.HeadStatus:
    fitted = cell.session.head or (None, None)
    count = cell.latest.job.machine.pipette_count if cell.latest else len(fitted)
    return p.HeadStatus(
        left=fitted[0],
        right=fitted[1],
        unknown=cell.session.head_unknown,
        nozzles=(*fitted, *[None] * count)[:count],
    )


def _board(cell: Cell, board: Board | None, forecast: Forecast) -> p.BoardStatus:
    if board is None:
        return p.BoardStatus(id=None, job=None, placed=0, total=0, eta_s=None)
    record, left_ms = board.record, forecast.left_ms
    planned_ms, planned_cph = record.planned_ms, record.planned_cph
    if planned_ms is None and (standard := standard_for(cell, board)):
        planned_ms = round(standard.time_ms) or None
        planned_cph = parts_per_hour(len(standard.draws), standard.time_ms) or None
    return p.BoardStatus(
        **record.model_dump(include={"id", "job", "total", "serial", "outcome"}),
        placed=len(board.on_board),
        eta_s=_seconds(left_ms),
        planned_ms=planned_ms,
        planned_cph=planned_cph,
        forecast_ms=None if left_ms is None else round(record.cycle_time_ms + left_ms),
        stops_in_s=_seconds(forecast.stops_in_ms),
    )


def _seconds(time_ms: float | None) -> float | None:
    return None if time_ms is None else round(time_ms / 1000, 1)


def _counters(cell: Cell, forecast: Forecast) -> p.Counters:
    totals = cell.totals
    return p.Counters(
        **totals.model_dump(exclude={"picks", "state_s"}),
        state_s={state: round(seconds, 1) for state, seconds in totals.state_s.items()},
        boards=totals.outcomes.total(),
        cph=_cph(cell, forecast),
    )


def _cph(cell: Cell, forecast: Forecast) -> int:
    """Return the parts per hour over the whole board, since the quick parts often come first."""
    board = cell.board
    if board and board.record.placed and forecast.left_ms is not None:
        parts = board.record.placed + forecast.parts_left
        return parts_per_hour(parts, board.record.cycle_time_ms + forecast.left_ms)
    last = next((done for done in cell.recent if done.placed), None)
    return parts_per_hour(last.placed, last.cycle_time_ms) if last else 0


def _alarms(cell: Cell, feeders: list[p.FeederStatus]) -> Iterator[p.Alarm]:
    yield from stopping_alarms(cell)
    yield from other_alarms(cell)
    yield from low_stock_alarms(cell.stock, feeders)
