"""The asyncio shell that runs an endpoint over a wire."""

import asyncio
import contextlib
import time
from collections.abc import Awaitable, Callable

from hp110_protocol.link.codec import encode
from hp110_protocol.link.endpoint import Endpoint, LinkEvent
from hp110_protocol.link.messages import Message
from hp110_protocol.link.wires import Wire


class Driver:
    """Runs one endpoint over one wire.

    `deliver` gets each event in order. While it waits, the wire is not read.
    """

    def __init__(
        self, endpoint: Endpoint, wire: Wire, deliver: Callable[[LinkEvent], Awaitable[None]]
    ) -> None:
        self.endpoint = endpoint
        self._wire = wire
        self._deliver = deliver
        self._timer: asyncio.Timeout | None = None
        self._ending: str | None = None
        self._session_ending: str | None = None

    def send(self, *messages: Message) -> None:
        for message in messages:
            self.endpoint.send(encode(message))
        self._flush()
        self._wake_at(self.endpoint.deadline(time.monotonic()))

    def hang_up(self, reason: str) -> None:
        """Make `run` return."""
        self._ending = reason
        self._wake_at(0.0)

    def end_session(self, reason: str) -> None:
        """End the session, and leave the wire open for the next one."""
        self._session_ending = reason
        self._wake_at(0.0)

    async def run(self) -> str:
        """Run until the wire is gone or hung up, and return the reason."""
        try:
            while self._ending is None:
                self._flush()
                data = await self._read()
                events = self.endpoint.receive(data, time.monotonic())
                if self._session_ending:
                    events += self.endpoint.close(self._session_ending)
                    self._session_ending = None
                for event in events:
                    await self._deliver(event)
        except OSError as error:
            self._ending = error.strerror or str(error)
        finally:
            await self._wire.close()
        for event in self.endpoint.close(self._ending):
            await self._deliver(event)
        return self._ending

    async def _read(self) -> bytes:
        try:
            deadline = self.endpoint.deadline(time.monotonic())
            async with asyncio.timeout_at(deadline) as self._timer:
                return await self._wire.read()
        except TimeoutError:
            # The socket's own ETIMEDOUT is a TimeoutError too, and means that it is gone.
            if self._timer and self._timer.expired():
                return b""
            raise
        finally:
            self._timer = None

    def _flush(self) -> None:
        if self._ending is None and (data := self.endpoint.outgoing(time.monotonic())):
            # The next read reports a lost wire.
            with contextlib.suppress(OSError):
                self._wire.write(data)

    def _wake_at(self, when: float) -> None:
        """Make a waiting `_read` return by then."""
        if self._timer and not self._timer.expired() and when < (self._timer.when() or 0.0):
            self._timer.reschedule(when)
