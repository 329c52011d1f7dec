"""Keeping the link to the controller open."""

import asyncio
import errno
import logging
import time
from collections.abc import Awaitable, Callable
from dataclasses import replace
from random import SystemRandom

import structlog

from hp110_base.host import host
from hp110_base.host.interface import PortInUse
from hp110_base.tasks import end_tasks
from hp110_protocol.link.address import Address
from hp110_protocol.link.driver import Driver
from hp110_protocol.link.endpoint import SILENCE_S, DaemonEnd, Down, LinkEvent, Up
from hp110_protocol.link.messages import Message
from hp110_protocol.link.serial_wire import SerialWire
from hp110_protocol.link.wirelog import LoggedWire
from hp110_protocol.link.wires import Wire, connect
from hp110_protocol.payloads import Alarm

LINK_IN_USE = "link_in_use"
_RETRY_S = 0.2
# This many connections in a row closed before a session began mean that another daemon has the
# link. Fewer may only be a controller that is starting.
_REBUFFS_WHEN_BUSY = 8
_SILENT = "the controller does not answer"
_STALLED = "the port takes no more bytes"
_BUSY = "the controller is busy with another daemon: it closes every new connection at once"
_BROKEN = "the connection broke"
_NO_LINK = "no link to the machine"
# Why the link cannot be opened, in an operator's words. The log has the system's own.
_UNOPENED = {
    errno.ECONNREFUSED: "its controller is off, or still starting",
    errno.ENOENT: "its cable is unplugged, or its controller is off",
    errno.EACCES: "the daemon may not open its port",
}
log = structlog.get_logger(__name__)


class Link:
    """The connection to the controller. It is made again and again while `allowed` says so."""

    def __init__(
        self,
        address: Address,
        deliver: Callable[[LinkEvent], Awaitable[None]],
        allowed: Callable[[], bool],
        wire_log: logging.Handler | None,
    ) -> None:
        self.address = address
        self.session = 0
        """A number that changes whenever a session begins or ends."""
        self._deliver, self._allowed, self._wire_log = deliver, allowed, wire_log
        self._driver: Driver | None = None
        self._complaint = ""
        self._rebuffs = 0
        self._in_use = False

    @property
    def noisy(self) -> bool:
        return self._driver is not None and self._driver.endpoint.reader.noisy

    @property
    def alarms(self) -> list[Alarm]:
        action = "Stop the other one, or give this daemon the link of its own machine."
        in_use = Alarm(id=LINK_IN_USE, cause=self._complaint, action=action, advice=action)
        return [in_use] if self._in_use else []

    def send(self, session: int, messages: list[Message]) -> None:
        """Send messages, unless the session that they were meant for has ended."""
        if self._driver and session == self.session:
            self._driver.send(*messages)

    def hang_up(self, reason: str) -> None:
        if self._driver:
            self._driver.hang_up(reason)

    async def run(self) -> None:
        while True:
            if self._allowed():
                await self._connection()
            await asyncio.sleep(_RETRY_S)

    async def _connection(self) -> None:
        """Make one connection and use it until it ends. Then report why there is no link."""
        session = self.session
        try:
            wire = await connect(self.address)
        except OSError as error:
            self._rebuffs = 0
            detail, in_use = host.cause_of(error), isinstance(error, PortInUse)
            cause = detail if in_use else _UNOPENED.get(error.errno or 0, "it cannot be reached")
            await self._complain(cause, detail, in_use=in_use)
            return
        cause, silent = await self._drive(wire)
        rebuffed = self.session == session and not silent and not isinstance(wire, SerialWire)
        self._rebuffs = self._rebuffs + 1 if rebuffed else 0
        if self._rebuffs >= _REBUFFS_WHEN_BUSY:
            await self._complain(_BUSY, in_use=True)
        else:
            await self._complain(_SILENT if silent else _BROKEN, cause)

    async def _drive(self, wire: Wire) -> tuple[str, bool]:
        """Use a connection until it ends. Return why it ended, and whether it was silent."""
        logged = LoggedWire(wire, self._wire_log) if self._wire_log else wire
        self._driver = Driver(DaemonEnd(SystemRandom(), self.address.byte_s), logged, self._event)
        watching = asyncio.create_task(self._watch(self._driver, wire))
        try:
            return await self._driver.run(), watching.done()
        finally:
            self._driver = None
            await end_tasks(watching)

    async def _watch(self, driver: Driver, wire: Wire) -> None:
        """Hang up if the controller stays silent, so that a new connection is made.

        A serial port stays open instead, because opening it may reset the controller.
        """
        in_session_at = time.monotonic()
        while True:
            await asyncio.sleep(_RETRY_S)
            stalled = isinstance(wire, SerialWire) and wire.stalled_s > SILENCE_S
            if driver.endpoint.channel:
                in_session_at = time.monotonic()
                if stalled:
                    driver.end_session(f"{self.address}: {_STALLED}")
            elif time.monotonic() > in_session_at + SILENCE_S:
                if isinstance(wire, SerialWire):
                    await self._complain(_STALLED if stalled else _SILENT)
                else:
                    driver.hang_up(_SILENT)
                    return

    async def _complain(self, cause: str, detail: str = "", *, in_use: bool = False) -> None:
        """Tell the log and the logic why there is no link, unless they have been told that."""
        reason = f"{_NO_LINK}: {cause}"
        if reason != self._complaint:
            self._complaint, self._in_use = reason, in_use
            log.warning("no link; trying again", cause=f"{self.address}: {detail or cause}")
            await self._deliver(Down(reason, 0.0))

    async def _event(self, event: LinkEvent) -> None:
        if isinstance(event, Up | Down):
            self.session += 1
        if isinstance(event, Up):
            self._complaint, self._in_use = "", False
        elif isinstance(event, Down):
            log.warning("link lost", cause=event.reason)
            event = replace(event, reason=f"{_NO_LINK}: {_BROKEN}")
        await self._deliver(event)
