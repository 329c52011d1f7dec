"""A link within one process, for a daemon that runs beside its controller.

No other program can reach it. A port on loopback would let every user of the PC move the machine.
"""

import asyncio
import contextlib
import errno
from collections.abc import Callable, Iterator

from hp110_protocol.link.address import InternalAddress

_MAX_UNREAD_BYTES = 65_536


class InternalWire:
    """One end of a wire whose other end is in the same event loop."""

    def __init__(self, other: "InternalWire | None" = None) -> None:
        self._unread, self._news, self._is_closed = bytearray(), asyncio.Event(), False
        self.other: InternalWire = other or InternalWire(self)

    async def read(self) -> bytes:
        # A socket lets other tasks run here, even when it has bytes waiting.
        await asyncio.sleep(0)
        await self._news.wait()
        data, self._unread = bytes(self._unread), bytearray()
        if not self._is_closed:
            self._news.clear()
        elif not data:
            raise ConnectionResetError("the other end closed the connection")
        return data

    def write(self, data: bytes) -> None:
        if not self._is_closed and len(self.other._unread) < _MAX_UNREAD_BYTES:
            self.other._unread += data
            self.other._news.set()

    async def close(self) -> None:
        for end in (self, self.other):
            end._is_closed = True
            end._news.set()


_listeners: dict[InternalAddress, Callable[[InternalWire], None]] = {}


@contextlib.contextmanager
def accepting(address: InternalAddress, take: Callable[[InternalWire], None]) -> Iterator[None]:
    """Give `take` the controller's end of each connection to this address."""
    if address in _listeners:
        raise OSError(errno.EADDRINUSE, "it is in use")
    _listeners[address] = take
    try:
        yield
    finally:
        del _listeners[address]


def connect(address: InternalAddress) -> InternalWire:
    if address not in _listeners:
        raise ConnectionRefusedError(errno.ECONNREFUSED, "no controller runs in this process")
    wire = InternalWire()
    _listeners[address](wire.other)
    return wire
