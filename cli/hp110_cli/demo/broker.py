"""The demo's own MQTT broker, on loopback."""

import asyncio
import contextlib
import logging
import socket
from collections.abc import AsyncIterator

from hp110_base.errors import InputError, RunError

LOOPBACK = "127.0.0.1"


def free_port(preferred: int = 0) -> int:
    try:
        probe = socket.create_server((LOOPBACK, preferred))
    except OSError:
        probe = socket.create_server((LOOPBACK, 0))
    with probe:
        return int(probe.getsockname()[1])


@contextlib.asynccontextmanager
async def embedded_broker(port: int | None = None) -> AsyncIterator[str]:
    """Run an MQTT broker in this process, and yield its URL."""
    try:
        from amqtt.broker import Broker
    except ImportError:
        raise InputError(
            'The embedded broker is not installed: install hp110 with its "demo" extra, '
            "or name another broker with --mqtt URL."
        ) from None

    class SteadyBroker(Broker):  # type: ignore[misc]
        async def stream_connected(
            self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, listener_name: str
        ) -> None:
            try:
                await super().stream_connected(reader, writer, listener_name)
            except RuntimeError:
                # It trips when one client subscribes as another connects; the client retries.
                writer.close()

    # Each client that leaves is logged as an error.
    for name in ("amqtt", "mqtt", "transitions"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    found = free_port(port or 0)
    if port and found != port:
        raise RunError(f"the broker cannot listen on {LOOPBACK}:{port}; is the port in use?")
    address = f"{LOOPBACK}:{found}"
    broker = SteadyBroker(
        {
            "listeners": {"default": {"type": "tcp", "bind": address}},
            "plugins": {
                "amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}
            },
        }
    )
    await broker.start()
    try:
        yield f"mqtt://{address}"
    finally:
        await broker.shutdown()
