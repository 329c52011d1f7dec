"""A wire with a real cable's flaws: noise, and a finite speed."""

import asyncio
import math
import time
from collections import deque
from collections.abc import Callable
from random import Random

from hp110_protocol.link.wires import Wire

_BURST_BYTES = 64


def garble(data: bytes, chance: float, rng: Random) -> bytes:
    """Return the bytes, each of which is changed with this chance."""
    if chance <= 0:
        return data

    def clean_run() -> int:
        """Draw how many bytes pass before the next is changed, from a geometric distribution."""
        return 0 if chance >= 1 else int(math.log(1 - rng.random()) / math.log1p(-chance))

    noisy, at = bytearray(data), clean_run()
    while at < len(noisy):
        noisy[at] ^= rng.randint(1, 255)
        at += 1 + clean_run()
    return bytes(noisy)


class Cable:
    """A link's wire, which can be slow and noisy.

    Bytes take `byte_s` each, both ways. `wrote` is told when a write's last byte leaves.
    """

    def __init__(
        self, wire: Wire, noise: float, rng: Random, byte_s: float, wrote: Callable[[float], None]
    ) -> None:
        self._wire, self._noise, self._rng, self._byte_s = wire, noise, rng, byte_s
        self._wrote = wrote
        self._busy_until = 0.0
        self._leaving: deque[asyncio.TimerHandle] = deque()
        self._arriving = b""
        self._arrives_at = 0.0

    async def read(self) -> bytes:
        # The read may be cancelled at either await, so the bytes wait in the object.
        if not self._arriving:
            self._arriving = garble(await self._wire.read(), self._noise, self._rng)
            self._arrives_at = time.monotonic() + len(self._arriving) * self._byte_s
        if self._byte_s:
            await asyncio.sleep(self._arrives_at - time.monotonic())
        data, self._arriving = self._arriving, b""
        return data

    def write(self, data: bytes) -> None:
        data = garble(data, self._noise, self._rng)
        self._busy_until = max(self._busy_until, time.monotonic())
        self._wrote(self._busy_until + len(data) * self._byte_s)
        if not self._byte_s:
            self._wire.write(data)
            return
        loop = asyncio.get_running_loop()
        for start in range(0, len(data), _BURST_BYTES):
            burst = data[start : start + _BURST_BYTES]
            self._busy_until += len(burst) * self._byte_s
            self._leaving.append(loop.call_at(self._busy_until, self._leave, burst))

    def _leave(self, burst: bytes) -> None:
        self._leaving.popleft()
        self._wire.write(burst)

    async def close(self) -> None:
        for handle in self._leaving:
            handle.cancel()
        await self._wire.close()
