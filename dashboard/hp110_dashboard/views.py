"""What the page is given: a card for each machine, and one machine in detail."""

from typing import Literal

from pydantic import BaseModel

from hp110_dashboard.bottlenecks import Bottleneck
from hp110_dashboard.machine import Machine, Presence
from hp110_dashboard.readings import Document
from hp110_protocol.payloads import (
    NAME_TAKEN,
    Alarm,
    BoardStatus,
    BoardSummary,
    Counters,
    DayProgress,
    FeederStatus,
    HeadStatus,
    NozzleStatus,
    Progress,
    Recent,
    Shift,
    State,
)


class Need(BaseModel):
    """Something that a machine wants from a person."""

    severity: Literal["stop", "warning"]
    cause: str
    action: str


class Card(BaseModel):
    """A machine at a glance."""

    line: str
    name: str
    presence: Presence
    silent_s: float | None
    """Null if it has not been heard since the dashboard started."""
    state: State | None
    board: BoardStatus | None
    day: DayProgress | None
    cph: int | None
    need: Need | None
    """The machine's most urgent need."""
    needs: int
    """How many needs it has in all."""
    layout: str | None
    """The hash of the layout that can be fetched."""
    progress: Progress | None
    bottleneck: Bottleneck | None
    """Set if it is the slowest of the machines that pass its boards along."""


class Detail(BaseModel):
    """What a machine's own page shows besides its card."""

    needs: list[Need]
    counters: Counters | None
    shift: Shift | None
    head: HeadStatus | None
    feeders: list[FeederStatus] | None
    """Null if it is not known whether there are any. The same holds for `recent`."""
    nozzles: list[NozzleStatus]
    recent: list[BoardSummary] | None


def card(machine: Machine, presence: Presence, now: float, bottleneck: Bottleneck | None) -> Card:
    counters, wanted = machine.get("counters", Counters), needs(machine)
    drawing, progress = machine.get("layout", Document), machine.get("progress", Progress)
    layout = drawing.job_hash if drawing else None
    if progress and progress.job_hash != layout:
        # One of the two is from the job before, and a wrong board is worse than none.
        layout = progress = None
    board = machine.get("board", BoardStatus)
    if progress and board and board.id not in (None, progress.board):
        progress = None
    return Card(
        line=machine.address.line,
        name=machine.address.name,
        presence=presence,
        silent_s=None if machine.heard_at is None else round(machine.silent_s(now), 1),
        state=machine.get("state", State),
        board=board,
        day=machine.get("day", DayProgress),
        cph=counters.cph if counters else None,
        need=wanted[0] if wanted else None,
        needs=len(wanted),
        layout=layout,
        progress=progress,
        bottleneck=bottleneck,
    )


def detail(machine: Machine) -> Detail:
    recent, board = machine.get("recent", Recent), machine.get("board", BoardStatus)
    feeders = machine.members("feeders", FeederStatus)
    has_had_no_job = board is not None and board.job is None
    return Detail(
        needs=needs(machine),
        counters=machine.get("counters", Counters),
        shift=machine.get("shift", Shift),
        head=machine.get("head", HeadStatus),
        feeders=feeders if feeders or has_had_no_job else None,
        nozzles=machine.members("nozzles", NozzleStatus),
        recent=recent.boards if recent else None,
    )


def needs(machine: Machine) -> list[Need]:
    """Return what a machine needs from a person, with the most urgent first.

    A name that is taken comes before all else, because the rest may then be another machine's.
    Stops come before warnings. Among equals, the need that the state names comes first. That one
    is found by its cause, since release 1.0.0 sends no `alarm_id`.
    """
    alarms = machine.members("alarms", Alarm)
    name_taken = [alarm.cause for alarm in alarms if alarm.id == NAME_TAKEN]
    found = [
        Need(
            severity=alarm.severity,
            cause=alarm.cause or alarm.id,
            action=alarm.advice or alarm.action,
        )
        for alarm in alarms
    ]
    state = machine.get("state", State)
    cause = state and (state.reason or state.state)
    if state and cause and _adds_to(state, found):
        stopped = state.state in ("waiting", "disconnected")
        found.append(
            Need(
                severity="stop" if stopped else "warning",
                cause=cause,
                action=state.advice or state.action,
            )
        )
    return sorted(
        found,
        key=lambda need: (
            need.cause not in name_taken,
            need.severity != "stop",
            need.cause != cause,
        ),
    )


def _adds_to(state: State, alarms: list[Need]) -> bool:
    """Return whether the state asks for something that no alarm does."""
    if state.state == "waiting":
        return all(alarm.severity != "stop" for alarm in alarms)
    asks = state.state in ("paused", "disconnected") or bool(state.action)
    return asks and all(alarm.cause != state.reason for alarm in alarms)
