"""Decides who may use the touch screen.

A request must come from its own page, in a browser whose user could open the control socket.
"""

import asyncio
from pathlib import Path
from weakref import WeakKeyDictionary

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from hp110_base.host import host


@web.middleware
async def own_page_only(request: web.Request, handler: Handler) -> web.StreamResponse:
    """Refuse a proxy, which hides the caller, and all that another site asks but a plain link."""
    origin = request.headers.get("Origin")
    proxied = "X-Forwarded-Host" in request.headers or "X-Forwarded-For" in request.headers
    is_own = origin == f"http://{request.host}"
    if proxied or not (is_own or (origin is None and request.method in ("GET", "HEAD"))):
        raise web.HTTPForbidden(text="Only the touch screen's own page may use it.\n")
    return await handler(request)


async def forbid_frames(_: web.Request, response: web.StreamResponse) -> None:
    """Forbid other sites to frame the page. They could lay their own picture over its buttons."""
    response.headers["Content-Security-Policy"] += "; frame-ancestors 'none'"
    response.headers["X-Frame-Options"] = "DENY"


def operators_only(state: Path) -> Middleware:
    """Return a guard that admits only the users who may command the daemon with this folder.

    Loopback is open to every user of the PC, so the guard looks up who owns each connection.
    """
    owners = WeakKeyDictionary[asyncio.Transport, str]()

    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        if (transport := request.transport) and transport not in owners:
            ends = transport.get_extra_info("peername"), transport.get_extra_info("sockname")
            if (owner := await asyncio.to_thread(host.peer_user, *ends)) is not None:
                owners[transport] = owner
        user = owners.get(transport) if transport else None
        if user is None or not await asyncio.to_thread(host.may_call, state, user):
            raise web.HTTPForbidden(
                text="Only users who may run `hp110 ctl` on this machine may use its touch screen. "
                "See docs/security.md for who that is.\n"
            )
        return await handler(request)

    return guard
