"""Runs the dashboard: the MQTT subscriber and the web server."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from hp110_base.tasks import end_tasks
from hp110_dashboard.plant import Plant
from hp110_dashboard.routes import Routes
from hp110_dashboard.subscriber import follow
from hp110_pages.guards import is_loopback
from hp110_protocol.broker import Broker


@asynccontextmanager
async def serve_dashboard(broker: Broker, host: str, port: int) -> AsyncIterator[str]:
    """Serve until the block ends, and yield the page's URL. Port 0 picks a free one.

    The broker need not be up. Raises `RunError` if the address cannot be listened on.
    """
    plant = Plant()
    site = Routes(plant, loopback=is_loopback(host)).site
    following = asyncio.create_task(follow(broker, plant))
    try:
        async with site.serving("the dashboard", host, port) as url:
            yield url
    finally:
        await end_tasks(following)
