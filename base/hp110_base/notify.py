"""Telling systemd that a service is ready, alive and stopping (sd_notify)."""

import asyncio
import contextlib
import os
from collections.abc import AsyncIterator

from hp110_base.host import host


async def _feed_watchdog() -> None:
    """Keep telling systemd that the service is alive, if it has asked this process to."""
    microseconds = os.environ.get("WATCHDOG_USEC", "")
    ours = os.environ.get("WATCHDOG_PID") in (None, str(os.getpid()))
    while ours and microseconds.isdecimal() and int(microseconds):
        host.tell_supervisor("WATCHDOG=1")
        # This feeds it three times in each of its periods.
        await asyncio.sleep(int(microseconds) / 3e6)


@contextlib.asynccontextmanager
async def supervised() -> AsyncIterator[None]:
    """Tell systemd that the service is ready, and feed its watchdog until the block ends.

    The event loop does the feeding, so systemd notices if the loop is stuck.
    """
    host.tell_supervisor("READY=1")
    feeding = asyncio.create_task(_feed_watchdog())
    try:
        yield
    finally:
        feeding.cancel()
        host.tell_supervisor("STOPPING=1")
