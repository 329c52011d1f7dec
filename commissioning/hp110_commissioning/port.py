"""A link as blocking calls with a clock, so that a check reads as a script."""

import asyncio
import contextlib
import time
from collections.abc import Iterator
from typing import Protocol

from hp110_base.host import host
from hp110_protocol.link.address import Address
from hp110_protocol.link.wires import Wire, connect


class Connection(Protocol):
    def read(self, timeout_s: float) -> bytes:
        """Return the bytes that came in time, if any. Raise `OSError` once the wire is gone."""

    def write(self, data: bytes) -> None: ...

    def close(self) -> None: ...


class Port(Protocol):
    address: Address

    def connect(self) -> Connection:
        """Open a connection, or raise `OSError` if there is none to be had now."""

    def now(self) -> float: ...

    def sleep(self, seconds: float) -> None: ...


class _LiveConnection:
    def __init__(self, runner: asyncio.Runner, wire: Wire) -> None:
        self._runner, self._wire = runner, wire

    def read(self, timeout_s: float) -> bytes:
        return self._runner.run(self._read(timeout_s))

    async def _read(self, timeout_s: float) -> bytes:
        try:
            async with asyncio.timeout(timeout_s) as timer:
                return await self._wire.read()
        except TimeoutError:
            # The socket's own ETIMEDOUT is a TimeoutError too, and means that it is gone.
            if timer.expired():
                return b""
            raise

    def write(self, data: bytes) -> None:
        # The next read reports a lost wire.
        with contextlib.suppress(OSError):
            self._wire.write(data)

    def close(self) -> None:
        self._runner.run(self._wire.close())


class _LivePort:
    def __init__(self, runner: asyncio.Runner, address: Address) -> None:
        self._runner, self.address = runner, address

    def connect(self) -> Connection:
        return _LiveConnection(self._runner, self._runner.run(connect(self.address)))

    def now(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)


@contextlib.contextmanager
def live_port(address: Address) -> Iterator[Port]:
    with asyncio.Runner(loop_factory=host.new_event_loop) as runner:
        yield _LivePort(runner, address)
