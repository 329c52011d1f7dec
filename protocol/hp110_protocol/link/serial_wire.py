"""A serial port as a wire."""

import time

from hp110_base.host.interface import SerialPort


class SerialWire:
    """A wire over a serial port. It never blocks.

    What the port does not take is lost, and the link sends it again.
    """

    def __init__(self, port: SerialPort) -> None:
        self._port = port
        self._refused_since: float | None = None

    @property
    def stalled_s(self) -> float:
        """For how long the port has taken no bytes."""
        return 0.0 if self._refused_since is None else time.monotonic() - self._refused_since

    async def read(self) -> bytes:
        return await self._port.read()

    def write(self, data: bytes) -> None:
        is_taken = self._port.write(data)
        self._refused_since = None if is_taken else self._refused_since or time.monotonic()

    async def close(self) -> None:
        self._port.close()
