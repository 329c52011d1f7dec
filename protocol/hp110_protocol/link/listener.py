"""The controller's end of a real link: one daemon at a time, and whole messages."""

import asyncio
import contextlib
import time
from collections.abc import Callable
from random import SystemRandom

from hp110_protocol.link.address import Address
from hp110_protocol.link.channel import Channel, LinkError
from hp110_protocol.link.codec import decode
from hp110_protocol.link.driver import Driver
from hp110_protocol.link.endpoint import ControllerEnd, Down, LinkEvent, Received, Up
from hp110_protocol.link.messages import Message
from hp110_protocol.link.ports import listening
from hp110_protocol.link.wires import Wire

Heard = Up | Down | Message
# After hanging up, the link stays dead for long enough that both ends notice.
_AWAY_S = 0.2
_POLL_S = 0.005


class Listener:
    """Waits for a daemon at an address, and exchanges messages with it.

    `hear` gets each event in order. `wrap` may put something between the listener and each wire.
    """

    def __init__(
        self,
        address: Address,
        hear: Callable[[Heard], None],
        wrap: Callable[[Wire], Wire] = lambda wire: wire,
        byte_s: float = 0.0,
    ) -> None:
        self._address, self._hear, self._wrap = address, hear, wrap
        self._byte_s = byte_s or address.byte_s
        self._driver: Driver | None = None
        self._one_wire = asyncio.Lock()
        self._away_until = 0.0

    @property
    def channel(self) -> Channel | None:
        """The present session's channel, if there is a session."""
        return self._driver.endpoint.channel if self._driver else None

    def open(self) -> contextlib.AbstractAsyncContextManager[None]:
        """Return a context that listens while it is entered. It raises `RunError` if it cannot."""
        return listening(self._address, self._serve)

    def send(self, *messages: Message) -> None:
        """Send messages to the daemon. They are dropped if there is no session."""
        if self._driver and messages:
            self._driver.send(*messages)

    def hang_up(self, reason: str) -> None:
        self._away_until = time.monotonic() + _AWAY_S
        if self._driver:
            self._driver.hang_up(reason)

    async def drain(self, timeout_s: float) -> None:
        """Wait until the daemon has acknowledged all that was sent, or the time is up."""
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(timeout_s):
                while self.channel and not self.channel.all_acknowledged:
                    await asyncio.sleep(_POLL_S)

    async def _serve(self, wire: Wire) -> None:
        # A second caller must not take the machine from a daemon that is driving it.
        if self.channel or time.monotonic() < self._away_until:
            await wire.close()
            return
        if self._driver:
            self._driver.hang_up("another connection came")
        async with self._one_wire:
            endpoint = ControllerEnd(SystemRandom(), self._byte_s)
            self._driver = Driver(endpoint, self._wrap(wire), self._deliver)
            try:
                await self._driver.run()
            finally:
                self._driver = None

    async def _deliver(self, event: LinkEvent) -> None:
        match event:
            case Down():
                self._hear(event)
            case _ if time.monotonic() < self._away_until:
                pass
            case Up():
                self._hear(event)
            case Received():
                try:
                    message = decode(event.message)
                except LinkError as error:
                    self.hang_up(str(error))
                    return
                if message:
                    self._hear(message)
