"""Telling systemd that a service is ready, alive and stopping (sd_notify)."""

import asyncio
import contextlib
import os
import socket
from collections.abc import AsyncIterator


def notify(message: str) -> None:
    """Does nothing outside a `Type=notify` unit."""
    address = os.environ.get("NOTIFY_SOCKET")
    if not address:
        return
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
        sender.setblocking(False)
        # If the message is lost, systemd's own timeouts take over.
        with contextlib.suppress(OSError):
            abstract = address.startswith("@")
            sender.sendto(message.encode(), "\0" + address[1:] if abstract else address)


async def _feed_watchdog() -> None:
    microseconds = os.environ.get("WATCHDOG_USEC", "")
    ours = os.environ.get("WATCHDOG_PID") in (None, str(os.getpid()))
    while ours and microseconds.isdecimal() and int(microseconds):
        notify("WATCHDOG=1")
        # Three times in each of the watchdog's periods.
        await asyncio.sleep(int(microseconds) / 3e6)


@contextlib.asynccontextmanager
async def supervised() -> AsyncIterator[None]:
    """Report ready, then feed the watchdog from the event loop, so that a stuck loop is seen."""
    notify("READY=1")
    feeding = asyncio.create_task(_feed_watchdog())
    try:
        yield
    finally:
        feeding.cancel()
        notify("STOPPING=1")
