"""Keeping the link to the controller open."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from logging.handlers import RotatingFileHandler
from pathlib import Path
from random import SystemRandom

import structlog

from hp110_protocol.errors import InputError
from hp110_protocol.files import MIB
from hp110_protocol.link.address import Address
from hp110_protocol.link.driver import Driver
from hp110_protocol.link.endpoint import DaemonEnd, Down, LinkEvent, Up
from hp110_protocol.link.messages import Message
from hp110_protocol.link.wirelog import LoggedWire
from hp110_protocol.link.wires import connect

_RETRY_S = 0.2
log = structlog.get_logger(__name__)


def open_wire_log(path: Path) -> logging.Handler:
    try:
        return RotatingFileHandler(path, maxBytes=20 * MIB, backupCount=4)
    except OSError as error:
        raise InputError(f"{path}: cannot be the wire log: {error.strerror}") from error


class Link:
    """Connects for as long as `allowed` says so, and again whenever the connection ends."""

    def __init__(
        self,
        address: Address,
        deliver: Callable[[LinkEvent], Awaitable[None]],
        allowed: Callable[[], bool],
        wire_log: logging.Handler | None,
    ) -> None:
        self.address = address
        self.session = 0
        """Changes whenever a session begins or ends."""
        self._deliver, self._allowed, self._wire_log = deliver, allowed, wire_log
        self._driver: Driver | None = None
        self._complaint = ""

    @property
    def noisy(self) -> bool:
        return self._driver is not None and self._driver.endpoint.reader.noisy

    def send(self, session: int, messages: list[Message]) -> None:
        """What was meant for an earlier session is dropped."""
        if self._driver and session == self.session:
            self._driver.send(*messages)

    def hang_up(self, reason: str) -> None:
        if self._driver:
            self._driver.hang_up(reason)

    async def run(self) -> None:
        while True:
            if self._allowed():
                reason = f"{self.address}: {await self._connection()}"
                if reason != self._complaint:
                    log.warning("no link; trying again", cause=reason)
                    await self._deliver(Down(reason, 0.0))
                self._complaint = reason
            await asyncio.sleep(_RETRY_S)

    async def _connection(self) -> str:
        try:
            wire = await connect(self.address)
        except OSError as error:
            return error.strerror or str(error)
        if self._wire_log:
            wire = LoggedWire(wire, self._wire_log)
        self._driver = Driver(DaemonEnd(SystemRandom(), self.address.byte_s), wire, self._event)
        try:
            return await self._driver.run(give_up=True)
        finally:
            self._driver = None

    async def _event(self, event: LinkEvent) -> None:
        if isinstance(event, Up | Down):
            self.session += 1
        if isinstance(event, Up):
            self._complaint = ""
        await self._deliver(event)
