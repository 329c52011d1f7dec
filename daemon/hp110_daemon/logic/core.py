"""The daemon's logic as one function: an event in, effects out."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime

from hp110_daemon.control import requests as r
from hp110_daemon.logic import controls, corrections
from hp110_daemon.logic.cell import Cell, Effects, PlanRequest
from hp110_daemon.logic.dispatch import advance, take_plan
from hp110_daemon.logic.loading import take_chunk, take_load
from hp110_daemon.logic.policy import Policy
from hp110_daemon.logic.reconcile import link_down, take_sync
from hp110_daemon.logic.records import Past
from hp110_daemon.logic.results import doubt_all, take_result
from hp110_daemon.logic.situation import machine_state
from hp110_daemon.logic.stock import confirm_refills
from hp110_protocol.errors import InputError, RunError
from hp110_protocol.link import messages as m
from hp110_protocol.link.channel import LinkError
from hp110_protocol.link.codec import decode
from hp110_protocol.link.endpoint import Down, LinkEvent, Received, Up, Violation
from hp110_protocol.payloads import Alarm
from hp110_protocol.schedule import Schedule

# Time in state is stored this often when nothing else is. A longer step is a clock being set.
_CLOCK_S = 60.0
_NOISE = Alarm(
    id="noise",
    severity="warning",
    cause="many frames arrive damaged, which slows the machine",
    action="Check the link's cable, its shield and the baud rate.",
)


@dataclass(frozen=True)
class Planned:
    request: PlanRequest
    schedule: Schedule


@dataclass(frozen=True)
class Command:
    token: int
    request: r.Order
    by: str


@dataclass(frozen=True)
class Tick:
    """Time has passed."""

    noisy_link: bool = False


@dataclass(frozen=True)
class Restored:
    """The journal may be an old copy."""


@dataclass(frozen=True)
class Recovered:
    """The journal works again after a failure."""

    cause: str


@dataclass(frozen=True)
class Stopping:
    """The daemon is about to exit, and should leave nothing in flight."""


Event = LinkEvent | Planned | Command | Tick | Restored | Recovered | Stopping


class Core:
    def __init__(self, policy: Policy, past: Past, now: datetime) -> None:
        self.cell = Cell(policy, past, now)
        self._waiters: dict[int, controls.Waiter] = {}
        self._stored_control = self.cell.control.model_dump_json()
        self._stored_at = now

    def handle(self, event: Event, now: datetime) -> Effects:
        cell = self.cell
        self._keep_time(now)
        self._route(event)
        advance(cell)
        self._answer_operators()
        effects, cell.effects = cell.effects, Effects()
        if (control := cell.control.model_dump_json()) != self._stored_control:
            effects.batch.control, self._stored_control = cell.control, control
        if effects.batch or cell.stopping or abs(now - self._stored_at).total_seconds() > _CLOCK_S:
            effects.batch.totals, self._stored_at = cell.totals, now
        return effects

    def _keep_time(self, now: datetime) -> None:
        cell, state = self.cell, machine_state(self.cell)
        elapsed_s, cell.now = (now - cell.now).total_seconds(), now
        if 0 < elapsed_s <= _CLOCK_S:
            cell.totals.state_s[state] = cell.totals.state_s.get(state, 0.0) + elapsed_s

    def _route(self, event: Event) -> None:
        cell = self.cell
        match event:
            case Received():
                self._receive(event.message)
            case Planned():
                take_plan(cell, event.request, event.schedule)
            case Command():
                with self._refusing(event.token):
                    self._waiters[event.token] = _obey(cell, event.request, event.by)
            case Up():
                link_down(cell, "reconciling with the controller")
            case Down():
                link_down(cell, event.reason)
            case Violation():
                self._violation(event.reason)
            case Recovered():
                cell.hold("journal", f"the journal works again after a failure: {event.cause}")
            case Restored() if cell.board:
                doubt_all(cell, cell.board, "the journal may be an old copy")
            case Tick() if event.noisy_link:
                cell.notices["noise"] = _NOISE
            case Tick():
                cell.notices.pop("noise", None)
            case Stopping():
                cell.stopping = True

    def _receive(self, data: bytes) -> None:
        cell = self.cell
        try:
            message = decode(data)
        except LinkError as error:
            # It may have been a result, so only reconciling can put things right.
            self._violation(str(error))
            cell.effects.hang_up = str(error)
            return
        match message:
            case m.Sync():
                cell.notices.pop("link", None)
                take_sync(cell, message)
            case _ if not cell.synced:
                pass
            case m.Load():
                take_load(cell, message)
            case m.Chunk():
                take_chunk(cell, message)
            case m.Result():
                take_result(cell, message)
                cell.send(m.Recorded(id=message.id))
            case m.Refilled():
                confirm_refills(cell, message.number)

    def _violation(self, reason: str) -> None:
        link_down(self.cell, reason)
        self.cell.notices["link"] = Alarm(
            id="link",
            cause=reason,
            action="Check the controller's firmware with `hp110 conform`; a wire log shows more.",
        )

    def _answer_operators(self) -> None:
        waiters, self._waiters = self._waiters, {}
        for token, waiter in waiters.items():
            with self._refusing(token):
                if (message := waiter()) is None:
                    self._waiters[token] = waiter
                else:
                    self.cell.effects.replies.append((token, r.Reply(message=message)))

    @contextmanager
    def _refusing(self, token: int) -> Iterator[None]:
        try:
            yield
        except (InputError, RunError) as error:
            reply = r.Reply(
                exit_status=2 if isinstance(error, InputError) else 1, message=str(error)
            )
            self.cell.effects.replies.append((token, reply))


def _obey(cell: Cell, request: r.Order, by: str) -> controls.Waiter:
    match request:
        case r.Pause():
            return controls.pause(cell, request, by)
        case r.Approve():
            return controls.approve(cell, request, by)
        case r.StartLot():
            return controls.start_lot(cell, request, by)
        case r.Skip():
            return corrections.skip(cell, request, by)
        case r.Refill():
            return corrections.refill(cell, request, by)
        case r.Resolve():
            return corrections.resolve(cell, request, by)
        case r.NameBoard():
            return corrections.give_serial(cell, request, by)
        case r.Plain():
            return _PLAIN[request.command](cell, by)


_PLAIN = {
    "resume": controls.resume,
    "step": controls.step,
    "abort": controls.abort,
    "lot_end": controls.end_lot,
}
