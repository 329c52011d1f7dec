"""Who may ask what. Nothing of a request's body is read before its sender is known."""

import asyncio
import time
from collections import OrderedDict
from urllib.parse import quote

import structlog
from aiohttp import web
from aiohttp.typedefs import Handler
from pydantic import ValidationError

from hp110_base.errors import InputError, RunError
from hp110_base.problems import describe
from hp110_base.text import listed
from hp110_control.scans import scan_key
from hp110_shop.access import SESSION, Caller, Role
from hp110_shop.site.desk import DESK, field
from hp110_shop.site.rendering import PERSON, page

CALLER = web.RequestKey("caller", Caller)
COOKIE = "hp110_shop"
MAX_FORM_BYTES = 64 * 1024
BODY_TIMEOUT_S = 120.0
_OPEN_TO_ALL = ("/static/", "/shared/")
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; img-src 'self'; base-uri 'none'; "
        "form-action 'self'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    # With `no-referrer`, a browser would hide the origin of this site's own forms.
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_FREE_TRIES, _PAUSE_S, _MOST_REMEMBERED, _MOST_WAITING = 5, 30.0, 10_000, 8
log = structlog.get_logger(__name__)


async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)


def refusal(request: web.Request, status: int, text: str) -> web.Response:
    if request.path.startswith("/api/"):
        return web.json_response({"error": text}, status=status)
    return page(request, "refusal.html", status=status, problems=text.splitlines()[:200])


@web.middleware
async def plain_refusals(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except InputError as error:
        return refusal(request, 400, str(error))
    except ValidationError as error:
        return refusal(request, 400, listed([line[:200] for line in describe(error)], 5))
    except RunError as error:
        log.error("a request failed", path=request.path, cause=str(error))
        return refusal(request, 503, "its database cannot be used; the server's log says why")
    except TimeoutError:
        return refusal(request, 408, "the request came too slowly")
    except web.RequestPayloadError:
        return refusal(request, 400, "the request's body cannot be read")
    except web.HTTPClientError as error:
        return refusal(request, error.status, (error.text or error.reason).strip())


@web.middleware
async def known_callers_only(request: web.Request, handler: Handler) -> web.StreamResponse:
    """Find out who is asking. The API takes only a token, and the pages take only a session."""
    desk, path = request.app[DESK], request.path
    access = desk.shop.access
    if path.startswith("/api/"):
        scheme, _, token = request.headers.get("Authorization", "").partition(" ")
        is_bearer = scheme.lower() == "bearer"
        if not (is_bearer and (caller := await desk.glance(lambda: access.caller(token.strip())))):
            response = refusal(request, 401, "the token is missing, unknown or revoked")
            response.headers["WWW-Authenticate"] = "Bearer"
            return response
        request[CALLER] = caller
    elif not path.startswith(_OPEN_TO_ALL):
        secret, now = request.cookies.get(COOKIE), desk.shop.clock()
        if secret and (person := await desk.glance(lambda: access.person(secret, now))):
            request[PERSON] = person
        elif path != "/sign-in":
            back = request.path_qs if request.method == "GET" else "/"
            raise web.HTTPSeeOther(f"/sign-in?to={quote(back, safe='', errors='replace')}")
    return await handler(request)


def person_acting_as(request: web.Request, role: Role) -> str:
    """Return the name of the person who is signed in. One who lacks this role is refused."""
    person = request[PERSON]
    if not person.acts_as(role):
        raise web.HTTPForbidden(text=f"That takes the role {role}, and yours is {person.role}.")
    return person.name


def within(request: web.Request, limit_bytes: int) -> web.Request:
    """Return the request with a limit on its body. One that says it is larger is refused."""
    if (size := request.content_length or 0) > limit_bytes:
        raise web.HTTPRequestEntityTooLarge(limit_bytes, size)
    if request.headers.get("Content-Encoding", "identity") != "identity":
        raise web.HTTPUnsupportedMediaType(text="a request must not be compressed")
    return request.clone(client_max_size=limit_bytes)


async def form_of(request: web.Request, limit_bytes: int = MAX_FORM_BYTES) -> dict[str, object]:
    try:
        async with asyncio.timeout(BODY_TIMEOUT_S):
            return dict(await within(request, limit_bytes).post())
    except (ValueError, LookupError, AssertionError):
        raise InputError("The form cannot be read.") from None


class Reception:
    """Signs people in and out. After a few wrong passwords, a name must wait at that address."""

    def __init__(self) -> None:
        self._failures: OrderedDict[tuple[str | None, str], tuple[int, float]] = OrderedDict()
        self._waiting = 0

    async def show(
        self, request: web.Request, status: int = 200, problem: str = ""
    ) -> web.Response:
        desk = request.app[DESK]
        nobody = not await desk.glance(desk.shop.access.people)
        return page(request, "sign_in.html", status=status, problem=problem, nobody=nobody)

    async def sign_in(self, request: web.Request) -> web.Response:
        desk, form = request.app[DESK], await form_of(request)
        name, password = field(form, "name"), str(form.get("password", ""))
        who = request.remote, scan_key(name)[:100]
        tries, last_s = self._failures.get(who, (0, 0.0))
        paused = tries >= _FREE_TRIES and time.monotonic() - last_s < _PAUSE_S
        if paused or self._waiting >= _MOST_WAITING:
            return await self.show(request, 429, "Too many tries. Wait half a minute.")
        # It counts as a failure from now, so that tries sent together gain nothing.
        self._failures[who] = tries + 1, time.monotonic()
        if len(self._failures) > _MOST_REMEMBERED:
            self._failures.popitem(last=False)
        self._waiting += 1
        try:
            now = desk.shop.clock()
            secret = await desk.check_password(
                lambda: desk.shop.access.sign_in(name, password, now)
            )
        finally:
            self._waiting -= 1
        if secret is None:
            return await self.show(request, 403, "The name or the password is wrong.")
        self._failures.pop(who, None)
        response = web.Response(status=303, headers={"Location": _own_page(request)})
        is_secure = request.secure or request.headers.get("Origin", "").startswith("https:")
        age_s = int(SESSION.total_seconds())
        response.set_cookie(
            COOKIE, secret, max_age=age_s, httponly=True, samesite="Lax", secure=is_secure
        )
        return response

    async def sign_out(self, request: web.Request) -> web.Response:
        desk = request.app[DESK]
        await desk.write(lambda: desk.shop.access.sign_out(request.cookies[COOKIE]))
        response = web.Response(status=303, headers={"Location": "/sign-in"})
        response.del_cookie(COOKIE)
        return response


def _own_page(request: web.Request) -> str:
    """Return the page that the person had asked for, unless that is another site's."""
    path = quote(request.query.get("to", ""), safe="/?&=%+", errors="replace")
    return path if path.startswith("/") and not path.startswith("//") else "/"
