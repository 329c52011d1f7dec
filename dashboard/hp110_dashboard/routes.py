"""The dashboard's HTTP routes. All of them only read."""

import asyncio
import contextlib
import time
from pathlib import Path

from aiohttp import WSCloseCode, web
from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from hp110_dashboard import guards, limits
from hp110_dashboard.feed import Feed
from hp110_dashboard.metrics import Snapshot
from hp110_dashboard.plant import Plant
from hp110_dashboard.readings import Address, Drawing

WEB = Path(__file__).parent / "web"
UPDATE_S = 0.15
_PING_S = 30.0


def application(plant: Plant, *, loopback: bool) -> web.Application:
    names = [guards.loopback_names_only] if loopback else []
    app = web.Application(middlewares=[*names, guards.same_origin_only])
    routes = _Routes(plant)
    app.router.add_get("/", routes.page)
    app.router.add_get("/live", routes.live)
    app.router.add_get("/layout", routes.layout)
    app.router.add_get("/metrics", routes.metrics)
    app.router.add_get("/healthz", routes.health)
    app.router.add_static("/static", WEB)
    app.on_response_prepare.append(guards.add_headers)
    app.on_shutdown.append(routes.close_viewers)
    return app


def _address(request: web.Request) -> Address:
    return Address(request.query.get("line", ""), request.query.get("machine", ""))


class _Routes:
    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._page = (WEB / "index.html").read_text("utf-8")
        self._viewers: set[web.WebSocketResponse] = set()
        self._scraping = asyncio.Lock()

    async def page(self, _: web.Request) -> web.Response:
        """The page holds the first update, so that it is never seen empty."""
        update = Feed(self._plant).update(time.monotonic()).model_dump_json()
        text = self._page.replace("FIRST_UPDATE", update.replace("<", r"\u003c"))
        return web.Response(text=text, content_type="text/html")

    async def live(self, request: web.Request) -> web.WebSocketResponse:
        if len(self._viewers) >= limits.MAX_VIEWERS:
            raise web.HTTPServiceUnavailable(text=f"Over {limits.MAX_VIEWERS} pages are open.\n")
        socket = web.WebSocketResponse(heartbeat=_PING_S, max_msg_size=1024, timeout=1)
        self._viewers.add(socket)
        try:
            await socket.prepare(request)
            async with asyncio.TaskGroup() as tasks:
                pushing = tasks.create_task(_push(Feed(self._plant, _address(request)), socket))
                # The page sends nothing, so whatever comes ends the connection.
                await socket.receive()
                pushing.cancel()
        finally:
            self._viewers.remove(socket)
        return socket

    async def layout(self, request: web.Request) -> web.Response:
        machine = self._plant.machines.get(_address(request))
        drawing = machine.get("layout", Drawing) if machine else None
        if drawing is None:
            raise web.HTTPNotFound(text="This machine has published no layout.\n")
        return web.Response(body=drawing.layout, content_type="application/json")

    async def metrics(self, _: web.Request) -> web.Response:
        async with self._scraping:
            body = await asyncio.to_thread(generate_latest, Snapshot(self._plant, time.monotonic()))
        return web.Response(body=body, headers={"Content-Type": CONTENT_TYPE_PLAIN_0_0_4})

    async def health(self, _: web.Request) -> web.Response:
        if problem := self._plant.broker_problem:
            raise web.HTTPServiceUnavailable(text=f"no broker: {problem}\n")
        return web.Response(text="ok\n")

    async def close_viewers(self, _: web.Application) -> None:
        await asyncio.gather(
            *(socket.close(code=WSCloseCode.GOING_AWAY, drain=False) for socket in self._viewers)
        )


async def _push(feed: Feed, socket: web.WebSocketResponse) -> None:
    with contextlib.suppress(ConnectionError):
        while True:
            if update := feed.due(time.monotonic()):
                await socket.send_str(update.model_dump_json())
            await asyncio.sleep(UPDATE_S)
