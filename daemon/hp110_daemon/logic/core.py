"""The daemon's logic as one function: an event in, effects out."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta

from hp110_base.errors import InputError, RunError
from hp110_control import requests as r
from hp110_control.refusals import answer, reply_of
from hp110_daemon.logic import clock
from hp110_daemon.logic.building.dispatch import advance, take_opening, take_plan
from hp110_daemon.logic.building.faults import take_faults
from hp110_daemon.logic.building.loading import take_chunk, take_load
from hp110_daemon.logic.building.reconcile import take_restored_journal, take_sync
from hp110_daemon.logic.building.results import take_result
from hp110_daemon.logic.cell import Cell
from hp110_daemon.logic.context import Effects, PlanRequest
from hp110_daemon.logic.orders.common import Waiter
from hp110_daemon.logic.orders.routing import obey
from hp110_daemon.logic.policy import Policy
from hp110_daemon.logic.shop.hearing import take_news
from hp110_daemon.logic.shop.news import ShopNews
from hp110_daemon.logic.status.alarms import stopping_alarms
from hp110_daemon.logic.status.situation import machine_state
from hp110_daemon.logic.status.timekeeping import Timekeeper
from hp110_daemon.logic.stock.counts import confirm
from hp110_daemon.logic.stock.moisture import shift_clocks
from hp110_daemon.logic.stored.records import Past
from hp110_protocol.link import messages as m
from hp110_protocol.link.channel import LinkError
from hp110_protocol.link.codec import decode
from hp110_protocol.link.endpoint import Down, LinkEvent, Received, Up, Violation
from hp110_protocol.schedule import Schedule


@dataclass(frozen=True)
class Planned:
    request: PlanRequest
    schedule: Schedule
    is_opening: bool = False
    """The whole schedule is still to come, and will begin with these sub-tours."""


@dataclass(frozen=True)
class Command:
    """An operator's order. Its reply will carry `token`; `by` is the caller's login."""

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

    forget_lots: bool = True
    since: datetime | None = None
    """The last moment that the journal knows of."""


@dataclass(frozen=True)
class Recovered:
    """The journal works again after a failure."""

    cause: str


@dataclass(frozen=True)
class Starting:
    """The link stays closed until the optimiser is loaded."""


@dataclass(frozen=True)
class Stopping:
    """The daemon is about to exit, and should leave nothing in flight."""


Event = LinkEvent | Planned | Command | Tick | Restored | Recovered | Starting | Stopping | ShopNews


def _activity(cell: Cell) -> str:
    """Return what the time is booked to: the state or, for a wait, its first cause."""
    if cell.starting:
        return "starting"
    if (state := machine_state(cell)) != "waiting":
        return state
    return next(iter(cell.stops.holds), None) or next(stopping_alarms(cell)).id


class Core:
    """The daemon's logic. `handle` is its only way in."""

    def __init__(self, policy: Policy, past: Past, now: datetime) -> None:
        self.cell = Cell(policy, past, now)
        self._waiters: dict[int, Waiter] = {}
        self._stored_control = self.cell.control.model_dump_json()
        self._timekeeper = Timekeeper(now, _activity(self.cell))

    def handle(self, event: Event, now: datetime, set_by: timedelta = timedelta()) -> Effects:
        """Take in one event, and return all that is to be done about it.

        `set_by` is how far the PC's clock is known to have been set forward since the last event.
        """
        cell = self.cell
        was_behind = clock.is_behind(cell.clock)
        self._keep_time(now)
        moved = self._watch_clock(set_by)
        self._route(event)
        advance(cell)
        self._answer_operators()
        self._timekeeper.turn_to(_activity(cell))
        cell.stock.save()
        effects, cell.effects = cell.effects, Effects()
        if was_behind and not clock.is_behind(cell.clock):
            effects.batch.timed_by = now + timedelta(seconds=cell.clock.behind_s)
        if (control := cell.control.model_dump_json()) != self._stored_control:
            effects.batch.control, self._stored_control = cell.control, control
        if (
            effects.batch
            or moved
            or cell.stopping
            or (isinstance(event, Tick) and self._timekeeper.is_due())
        ):
            effects.batch.totals, effects.batch.periods = cell.totals, self._timekeeper.take()
            effects.batch.clock, effects.batch.untimed = cell.clock, clock.is_behind(cell.clock)
        return effects

    def _keep_time(self, now: datetime) -> None:
        cell, state = self.cell, machine_state(self.cell)
        elapsed_s, cell.now = self._timekeeper.spend(now), now
        if elapsed_s:
            cell.totals.state_s[state] = cell.totals.state_s.get(state, 0.0) + elapsed_s

    def _watch_clock(self, set_by: timedelta) -> bool:
        """Say whether the PC's clock has been set since the last event."""
        cell = self.cell
        if moved := clock.observe(cell.clock, cell.now, set_by):
            shift_clocks(cell.stock, moved)
            way = "back" if moved < timedelta() else "forward"
            cell.trace("clock_set", f"{way} by {abs(moved.total_seconds()) / 3600:,.2f} h")
        return bool(moved)

    def _route(self, event: Event) -> None:
        cell = self.cell
        if isinstance(event, Up | Down | Violation):
            cell.faults = ()
        match event:
            case Received():
                self._receive(event.message)
            case Planned(is_opening=True):
                take_opening(cell, event.request, event.schedule)
            case Planned():
                take_plan(cell, event.request, event.schedule)
            case Command():
                with self._refusing(event.token):
                    self._waiters[event.token] = obey(cell, event.request, event.by)
            case Up():
                cell.lose_link("reconciling with the controller")
            case Down():
                cell.lose_link(event.reason)
            case Violation():
                cell.lose_link(event.reason, violation=event.reason)
            case Recovered():
                cell.hold("journal", f"the journal works again after a failure: {event.cause}")
            case Restored():
                take_restored_journal(cell, forget_lots=event.forget_lots, since=event.since)
            case Tick():
                cell.noisy_link = event.noisy_link
            case ShopNews():
                take_news(cell, event)
            case Starting():
                cell.await_start()
            case Stopping():
                cell.stopping = True

    def _receive(self, data: bytes) -> None:
        cell = self.cell
        try:
            message = decode(data)
        except LinkError as error:
            # It may have been a result, so only reconciling can put things right.
            cell.lose_link(str(error), violation=str(error))
            cell.effects.hang_up = str(error)
            return
        match message:
            case m.Sync():
                take_sync(cell, message)
            case m.Faults():
                take_faults(cell, message.faults)
            case _ if not cell.synced:
                pass
            case m.Load():
                take_load(cell, message)
            case m.Chunk():
                take_chunk(cell, message)
            case m.Result():
                take_result(cell, message)
                cell.send(m.Recorded(id=message.id))
            case m.Released():
                cell.note_board_left()
            case m.TooLate():
                cell.too_late = message.id
            case m.Refilled():
                confirm(cell.stock, message.number)

    def _answer_operators(self) -> None:
        waiters, self._waiters = self._waiters, {}
        for token, waiter in waiters.items():
            with self._refusing(token):
                if (said := waiter()) is None:
                    self._waiters[token] = waiter
                else:
                    reply = answer(said) if isinstance(said, str) else said
                    self.cell.effects.replies.append((token, reply))

    @contextmanager
    def _refusing(self, token: int) -> Iterator[None]:
        try:
            yield
        except (InputError, RunError) as error:
            self.cell.effects.replies.append((token, reply_of(error)))
