"""Serves a web page, and pushes updates to it over a WebSocket."""

import asyncio
import contextlib
import ssl
from collections.abc import AsyncIterator
from pathlib import Path
from urllib.parse import urlsplit

from aiohttp import WSCloseCode, web
from aiohttp.typedefs import Middleware
from pydantic import BaseModel

from hp110_base.errors import InputError, RunError
from hp110_base.host import host as system
from hp110_base.notify import supervised
from hp110_base.tasks import on_stop_signal, run_loop
from hp110_base.text import quoted
from hp110_pages.guards import add_headers

SHARED_WEB = Path(__file__).parent / "web"
# A page that hears nothing for a few of these takes its server for lost.
HEARTBEAT_S = 1.0
_PING_S = 30.0
_SHUTDOWN_S = 1.0


def listen_address(listen: str) -> tuple[str, int]:
    """Return the host and the port of `--listen HOST:PORT`."""
    refusal = InputError(f"--listen: {quoted(listen)} is not HOST:PORT, such as 127.0.0.1:8110")
    try:
        parts = urlsplit(f"//{listen}")
        host, port = parts.hostname, parts.port
        (host or "").encode("idna")
    except ValueError:
        raise refusal from None
    if not host or port is None or parts.netloc != listen or "@" in listen:
        raise refusal
    return host, port


def serve_until_stopped(name: str, server: contextlib.AbstractAsyncContextManager[str]) -> None:
    """Run a server that yields its URL as a program of its own, until SIGTERM or SIGINT."""

    async def serve() -> None:
        stop = asyncio.Event()
        on_stop_signal(stop.set)
        async with server as url, supervised():
            print(f"The {name} is at {url}", flush=True)
            await stop.wait()

    run_loop(serve())


@contextlib.asynccontextmanager
async def listening(
    app: web.Application, name: str, host: str, port: int, tls: ssl.SSLContext | None = None
) -> AsyncIterator[str]:
    """Serve an application, and yield its URL. Port 0 picks a free one.

    Raises `RunError` if the port is taken.
    """
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=_SHUTDOWN_S)
    await runner.setup()
    shown = f"[{host}]" if ":" in host else host
    try:
        try:
            await web.TCPSite(runner, host, port, ssl_context=tls).start()
        except OSError as error:
            cause = system.cause_of(error)
            raise RunError(f"{name} cannot listen on {shown}:{port}: {cause}") from None
        yield f"{'https' if tls else 'http'}://{shown}:{runner.addresses[0][1]}/"
    finally:
        await runner.cleanup()


class Site:
    """A web server for the page in `folder`. It keeps track of the browsers that show the page."""

    def __init__(self, folder: Path, guards: list[Middleware]) -> None:
        self.app = web.Application(middlewares=guards)
        self.app.router.add_static("/static", folder)
        self.app.router.add_static("/shared", SHARED_WEB)
        self.app.on_response_prepare.append(add_headers)
        self.app.on_shutdown.append(self._close_viewers)
        self._page = (folder / "index.html").read_text("utf-8")
        self._viewers: set[web.WebSocketResponse] = set()

    @property
    def has_viewers(self) -> bool:
        return bool(self._viewers)

    def page(self, first_update: BaseModel) -> web.Response:
        """Return the page with its first update in it, so that it is never seen empty."""
        update = first_update.model_dump_json().replace("<", r"\u003c")
        text = self._page.replace("FIRST_UPDATE", update)
        return web.Response(text=text, content_type="text/html")

    async def stream(
        self, request: web.Request, updates: AsyncIterator[BaseModel], most_viewers: int
    ) -> web.WebSocketResponse:
        """Send each update over a WebSocket, until the page leaves.

        A page that connects with `paced` answers each update, and gets the next only then. So a
        slow page skips to the latest state, and old ones never queue in its socket.
        """
        if len(self._viewers) >= most_viewers:
            raise web.HTTPServiceUnavailable(text=f"Over {most_viewers} pages are open.\n")
        viewer = web.WebSocketResponse(heartbeat=_PING_S, max_msg_size=1024, timeout=1)
        self._viewers.add(viewer)
        try:
            await viewer.prepare(request)
            async with asyncio.TaskGroup() as tasks:
                shown = asyncio.Event() if "paced" in request.query else None
                pushing = tasks.create_task(_push(updates, viewer, shown))
                async for _ in viewer:
                    if shown is None:
                        break
                    shown.set()
                pushing.cancel()
        finally:
            self._viewers.remove(viewer)
        return viewer

    def serving(
        self, name: str, host: str, port: int
    ) -> contextlib.AbstractAsyncContextManager[str]:
        return listening(self.app, name, host, port)

    async def _close_viewers(self, _: web.Application) -> None:
        await asyncio.gather(
            *(viewer.close(code=WSCloseCode.GOING_AWAY, drain=False) for viewer in self._viewers)
        )


async def _push(
    updates: AsyncIterator[BaseModel], viewer: web.WebSocketResponse, shown: asyncio.Event | None
) -> None:
    with contextlib.suppress(ConnectionError):
        async for update in updates:
            await viewer.send_str(update.model_dump_json())
            if shown:
                await shown.wait()
                shown.clear()
