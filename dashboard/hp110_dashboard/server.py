"""Runs the dashboard: the MQTT subscriber and the web server."""

import asyncio
import os
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from aiohttp import web

from hp110_dashboard.guards import is_loopback
from hp110_dashboard.plant import Plant
from hp110_dashboard.routes import application
from hp110_dashboard.subscriber import follow
from hp110_protocol.broker import Broker
from hp110_protocol.errors import RunError
from hp110_protocol.tasks import end_tasks

_SHUTDOWN_S = 1.0


@asynccontextmanager
async def serve_dashboard(broker: Broker, host: str, port: int) -> AsyncIterator[str]:
    """Serve until the block ends, and yield the page's URL. Port 0 picks a free one.

    The broker need not be up. Raises `RunError` if the address cannot be listened on.
    """
    plant = Plant()
    app = application(plant, loopback=is_loopback(host))
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=_SHUTDOWN_S)
    await runner.setup()
    following = asyncio.create_task(follow(broker, plant))
    try:
        yield await _listen(runner, host, port)
    finally:
        await end_tasks(following)
        await runner.cleanup()


async def _listen(runner: web.AppRunner, host: str, port: int) -> str:
    shown = f"[{host}]" if ":" in host else host
    try:
        await web.TCPSite(runner, host, port).start()
    except OSError as error:
        # asyncio's own text repeats the address.
        plain = error.errno and not isinstance(error, socket.gaierror)
        cause = os.strerror(error.errno or 0) if plain else error.strerror or error
        raise RunError(f"the dashboard cannot listen on {shown}:{port}: {cause}") from error
    return f"http://{shown}:{runner.addresses[0][1]}/"
