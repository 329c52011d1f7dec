"""The running daemon. It hands each event to the keeper, and acts on what was stored."""

import asyncio
import contextlib
import itertools
import time
from dataclasses import replace

import structlog

from hp110_base.notify import supervised
from hp110_base.tasks import end_tasks
from hp110_control.refusals import refusal
from hp110_control.requests import AskStatus, AskTopics, Reply, Request
from hp110_control.server import operator_socket
from hp110_daemon.logic.context import Effects, PlanRequest
from hp110_daemon.logic.core import Command, Event, Planned, Starting, Stopping, Tick
from hp110_daemon.logic.shop.stock import names_to_look_up, news_for
from hp110_daemon.logic.states import LOADING, NOT_ANSWERED_YET, STOPPED
from hp110_daemon.logic.status.snapshot import Snapshot
from hp110_daemon.service.alarms import with_alarms
from hp110_daemon.service.keeper import Keeper
from hp110_daemon.service.link import Link
from hp110_daemon.service.planner import Planner
from hp110_daemon.service.publisher import Publisher
from hp110_daemon.service.shift import ShiftTotals
from hp110_daemon.service.shop import ShopLine
from hp110_daemon.service.wire_log import open_wire_log
from hp110_daemon.settings import Settings
from hp110_daemon.shop.client import ShopAddress
from hp110_protocol import topics
from hp110_protocol.broker import Broker
from hp110_protocol.link.endpoint import Down, LinkEvent
from hp110_protocol.link.frames import MAX_WIRE_BYTES

_TICK_S = 1.0
_SHOW_EVERY_S = 0.05
# The status of a board this large would take much of its planning budget, so it waits a little.
_LARGE_BOARD, _SHOW_DELAY_S = 2000, 0.5
# This much of the planning budget is kept back, for handing over between threads and a busy PC.
_MARGIN_S = 0.035
_MAX_BACKLOG = 64
# This is enough for a slow sub-tour with two nozzle changes. The unit's TimeoutStopSec is above it.
_DRAIN_S = 30.0
_FAREWELL_S = 1.5
log = structlog.get_logger(__name__)


class Daemon:
    """The daemon of one machine. Whoever runs it must hold the state folder's lock."""

    def __init__(
        self, settings: Settings, broker: Broker | None = None, shop: ShopAddress | None = None
    ) -> None:
        """Make the daemon's parts.

        Pass the broker and the shop's address if you have made them already. A secret that comes
        from a pipe can be read only once.
        """
        self._state, self._name = settings.state, settings.name
        self._keeper = keeper = Keeper(settings)
        self._planner = Planner(settings.budget_s, settings.improve_s, settings.seed)
        wire_log = open_wire_log(settings.wire_log) if settings.wire_log else None
        self._link = Link(settings.address(), self._from_link, lambda: keeper.working, wire_log)
        broker, prefix = broker or settings.broker(), topics.prefix(settings.line, settings.name)
        self._publisher = Publisher(broker, prefix, keeper.outbox) if broker else None
        shop = shop or settings.shop_address()
        self._shop = shop and ShopLine(shop, settings.name, settings.state, self._submit)
        self._shift = ShiftTotals(settings.state)
        self._backlog = asyncio.Semaphore(_MAX_BACKLOG)
        self._tokens = itertools.count()
        self._asked: dict[int, asyncio.Future[Reply]] = {}
        self._stale = asyncio.Event()
        """This is set if an event has been handled since the status was last shown."""
        self._at_rest = asyncio.Event()
        self._urgent: asyncio.Task[None] | None = None
        """The planning of a large board, which the status waits for."""
        self._shown = ("", "")
        self._tasks = asyncio.TaskGroup()

    async def run(self, stop: asyncio.Event, loaded: asyncio.Event | None = None) -> None:
        """Run until `stop` is set, and then let the head finish its trip.

        The link opens when `loaded` says that the optimiser is ready. Without that event it opens
        at once.
        """
        with contextlib.closing(self._keeper), contextlib.closing(self._planner):
            await self._keeper.open()
            await self._keeper.step(Starting())
            await self._show()
            async with operator_socket(self._state, self.answer), self._tasks as tasks:
                loops = [
                    tasks.create_task(c)
                    for c in (self._drive(loaded), self._tick(), self._keep_showing())
                ]
                loops += [tasks.create_task(self._shop.run())] if self._shop else []
                publishing = tasks.create_task(self._publisher.run()) if self._publisher else None
                await stop.wait()
                self._planner.drop_request()
                await self._drain()
                await end_tasks(*loops)
                await self._submit(Down(STOPPED, 0.0))
                await self._show()
                if self._shop:
                    await self._shop.leave()
                if self._publisher and publishing:
                    self._publisher.close()
                    await asyncio.wait([publishing], timeout=_FAREWELL_S)
                    await end_tasks(publishing)

    async def _drive(self, loaded: asyncio.Event | None) -> None:
        """Wait for the optimiser, report that the daemon is ready, and keep the link open."""
        if loaded:
            await loaded.wait()
        log.info("ready", link=str(self._link.address), state=str(self._state))
        self._submit(Down(NOT_ANSWERED_YET, 0.0))
        async with supervised():
            await self._link.run()

    async def _drain(self) -> None:
        """Wait for the sub-tours in flight, so that switching off leaves no part unknown."""
        await self._submit(Stopping())
        await self._show()
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(self._at_rest.wait(), _DRAIN_S)

    def _submit(self, event: Event, since: float | None = None) -> "asyncio.Task[None]":
        """Hand an event to the keeper, and return the task that acts on its effects.

        A plan's budget counts from `since`. Give that if the machine began to wait before now.
        """
        stored, since = self._keeper.step(event), since or time.monotonic()
        return self._tasks.create_task(self._act(stored, self._link.session, since))

    async def _act(
        self, stored: "asyncio.Future[Effects | None]", session: int, since: float
    ) -> None:
        """Wait until an event is stored. Then send its messages and replies, and start its plan."""
        effects = await stored
        self._stale.set()
        if effects is None:
            self._link.hang_up("the journal failed")
            failed = refusal(
                "refused", "The journal cannot be used.", "See `hp110 ctl status`."
            ).reply
            for token in list(self._asked):
                self._reply(token, failed)
            return
        self._link.send(session, effects.messages)
        if self._shop:
            self._shop.notice(effects.batch, since)
        if effects.hang_up and session == self._link.session:
            self._link.hang_up(effects.hang_up)
        if effects.plan:
            planning = self._tasks.create_task(self._plan(effects.plan, since))
            if effects.plan.for_machine and len(effects.plan.job.placements) >= _LARGE_BOARD:
                self._urgent = planning
        for token, reply in effects.replies:
            self._reply(token, reply)

    def _reply(self, token: int, reply: Reply) -> None:
        if (asked := self._asked.pop(token, None)) and not asked.done():
            asked.set_result(reply)

    async def _from_link(self, event: LinkEvent) -> None:
        # A controller that talks faster than the disk writes is made to wait, not buffered.
        await self._backlog.acquire()
        self._submit(event).add_done_callback(lambda _: self._backlog.release())

    async def _plan(self, request: PlanRequest, since: float) -> None:
        """Make a plan in what is left of the budget, and hand it to the logic."""
        on_the_wire_s = 2 * MAX_WIRE_BYTES * self._link.address.byte_s
        # The time since the event came grows with the job's size and the PC's load, and so will
        # the time that the plan needs on its way out.
        margin_s = _MARGIN_S + (time.monotonic() - since) / 2
        reserve_s = margin_s + self._keeper.commit_s + on_the_wire_s
        if planned := await self._planner.plan(request, since, reserve_s):
            await self._submit(planned)
            if planned.is_opening:
                # It gets a task of its own, since the status need not wait for it.
                self._tasks.create_task(self._finish_plan(planned))

    async def _finish_plan(self, opening: Planned) -> None:
        """Plan the rest of a large board, while its opening runs."""
        if planned := await self._planner.finish(opening):
            await self._submit(planned)

    async def answer(self, request: Request, login: str) -> Reply:
        """Return the reply to an operator's request, once the status shows its effect."""
        if isinstance(request, AskStatus):
            return Reply(status=(await self._snapshot()).status)
        if isinstance(request, AskTopics):
            snapshot = self._with_shift(await self._snapshot())
            payloads = snapshot.topics(request.known_layout)
            return Reply(status=snapshot.status, name=self._name, topics=payloads)
        if self._shop and (names := names_to_look_up(request)):
            await self._submit(news_for(request, await self._shop.find_reels(names)))
        token = next(self._tokens)
        self._asked[token] = asked = asyncio.Future[Reply]()
        self._submit(Command(token, request, login))
        return await asked

    async def _tick(self) -> None:
        """Tell the logic each second that time has passed, and check the journal."""
        while True:
            await asyncio.sleep(_TICK_S)
            # The tick comes first, so that a failure has hung up before the journal reopens.
            await self._submit(Tick(self._link.noisy))
            await self._keeper.open()

    async def _keep_showing(self) -> None:
        """Show the status after each event, but no more often than it can be read."""
        while True:
            await self._stale.wait()
            self._stale.clear()
            await self._show()
            await asyncio.sleep(_SHOW_EVERY_S)

    async def _snapshot(self) -> Snapshot:
        if self._urgent and not self._urgent.done():
            await asyncio.wait([self._urgent], timeout=_SHOW_DELAY_S)
        alarms = self._link.alarms + (self._publisher.alarms if self._publisher else [])
        return with_alarms(await self._keeper.snapshot(), alarms)

    def _with_shift(self, snapshot: Snapshot) -> Snapshot:
        shift = self._shift.latest()
        return (
            replace(snapshot, retained={"shift": shift, **snapshot.retained}) if shift else snapshot
        )

    async def _show(self) -> None:
        """Log a change of state, and give the publisher the latest status."""
        snapshot = await self._snapshot()
        status = snapshot.status
        (self._at_rest.clear if status.state == "running" else self._at_rest.set)()
        if (status.state, status.reason) != self._shown:
            self._shown = status.state, status.reason
            if status.state in ("planning", "running", "idle"):
                log.debug(status.state, reason=status.reason)
            elif status.reason in (LOADING, NOT_ANSWERED_YET, STOPPED):
                log.info(status.state, reason=status.reason)
            else:
                log.warning(status.state, reason=status.reason)
        if self._publisher:
            self._publisher.show(self._with_shift(snapshot).retained)
