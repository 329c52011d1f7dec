"""The shop's server as a whole: its folder, its routes, and where it may listen."""

import contextlib
import gc
import ssl
import sys
from collections.abc import AsyncIterator, Iterator
from dataclasses import dataclass
from pathlib import Path

from aiohttp import web

from hp110_base.errors import InputError
from hp110_base.host import host
from hp110_base.host.interface import Locked
from hp110_pages.guards import is_loopback, same_origin_only
from hp110_pages.serving import SHARED_WEB, listening
from hp110_shop.shop import Shop
from hp110_shop.site import api, door, downloads, forms, pages
from hp110_shop.site.desk import DESK, Desk
from hp110_shop.store.folder import ShopFolder

_WEB = Path(__file__).parents[1] / "web"
_OBJECTS_BETWEEN_COLLECTIONS = 50_000


@dataclass(frozen=True)
class Listen:
    host: str
    port: int
    certificate: Path | None = None
    key: Path | None = None
    """It may be left out if the certificate's file holds the key too."""
    without_tls: bool = False
    """The user accepts plain HTTP on a network."""

    def tls(self) -> ssl.SSLContext | None:
        """Return the TLS context, if any. Raises `InputError` if the server may not listen so."""
        if self.certificate is None:
            if self.key:
                raise InputError("--tls-key needs --tls-cert")
            if not (is_loopback(self.host) or self.without_tls):
                raise InputError(
                    f"--listen: on {self.host}, passwords and tokens would cross the network as "
                    "plain text. Give --tls-cert and --tls-key or, to accept that, --no-tls."
                )
            return None
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        try:
            # With no password given, OpenSSL would ask for one at the terminal.
            context.load_cert_chain(self.certificate, self.key, password="")
        except OSError as error:
            raise InputError(
                f"--tls-cert: {self.certificate} and its key cannot be used: "
                f"{error.strerror or error}. Both must be PEM, and the key must have no password."
            ) from None
        return context


def tune_process() -> None:
    """Prepare a process that only serves the shop to answer its machines promptly."""
    # A claim gets its turn sooner while a search runs Python on another thread.
    sys.setswitchinterval(0.001)
    # A full collection would otherwise walk all the libraries' objects, for some tens of ms.
    gc.collect()
    gc.freeze()
    # One report is thousands of objects, which are freed without the collector's help.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)


@contextlib.contextmanager
def opened_shop(state: Path, database: str | None) -> Iterator[Shop]:
    """Open the shop for its one server. Raises `InputError` or `RunError`."""
    with contextlib.ExitStack() as stack:
        folder = ShopFolder(state, database)
        try:
            stack.enter_context(host.locked(state))
        except Locked:
            folder.close()
            raise InputError(f"{state}: a server or a daemon is already running on it") from None
        stack.callback(folder.close)
        yield Shop(folder)


@contextlib.asynccontextmanager
async def serve_shop(state: Path, database: str | None, listen: Listen) -> AsyncIterator[str]:
    """Serve until the block ends, and yield the first page's URL."""
    tls = listen.tls()
    with opened_shop(state, database) as shop, contextlib.closing(Desk(shop)) as desk:
        async with listening(_site(desk), "the shop", listen.host, listen.port, tls) as url:
            yield url


def _site(desk: Desk) -> web.Application:
    guards = [door.plain_refusals, same_origin_only, door.known_callers_only]
    app, reception = web.Application(middlewares=guards), door.Reception()
    app[DESK] = desk
    app.on_response_prepare.append(door.add_headers)
    app.router.add_static("/static", _WEB)
    app.router.add_static("/shared", SHARED_WEB)
    app.router.add_get("/sign-in", reception.show)
    app.router.add_post("/sign-in", reception.sign_in)
    app.router.add_post("/sign-out", reception.sign_out)
    for module in (api, pages, forms, downloads):
        app.add_routes(module.routes)
    return app
