"""The touch screen's HTTP routes: the page, its updates, its orders and its dialogue."""

import asyncio
import contextlib
import functools
from contextlib import AbstractAsyncContextManager
from pathlib import Path
from typing import Annotated

from aiohttp import web
from aiohttp.typedefs import Handler
from pydantic import BaseModel, ValidationError, ValidatorFunctionWrapHandler, WrapValidator

from hp110_base.errors import InputError, RunError
from hp110_base.text import quoted
from hp110_control.async_client import ask_async
from hp110_control.day_folder import order_to_start
from hp110_control.refusals import Refusal
from hp110_control.requests import REQUEST, Pause, Reply, Request, Signed
from hp110_pages import guards
from hp110_pages.serving import Site
from hp110_panel import access
from hp110_panel.answer_card import answer_card
from hp110_panel.days import DayTap, days_in
from hp110_panel.dialogue.context import Context, DaemonGoneError
from hp110_panel.dialogue.questions import Dialogue, Event
from hp110_panel.dialogue.scans import Patterns
from hp110_panel.dialogue.turns import take_turn
from hp110_panel.follower import Follower
from hp110_panel.wording import NO_ANSWER, in_plain_words
from hp110_protocol.payloads import Recent

MAX_VIEWERS = 20
# The HTTP status for each of the daemon's exit statuses: done, not possible now, and bad input.
_HTTP_STATUS = (200, 409, 400)


def _or_at_rest(stored: object, validate: ValidatorFunctionWrapHandler) -> object:
    """Return a page's stored dialogue, or a fresh one if that is not valid.

    A page may hold a question from before an upgrade, and must not be stuck with it.
    """
    try:
        return validate(stored)
    except ValidationError:
        return Dialogue()


class _Posted(BaseModel):
    dialogue: Annotated[Dialogue, WrapValidator(_or_at_rest)]
    event: Event
    person: str | None = None


class Panel:
    """The touch screen's server, for the daemon with this state folder. That need not be up yet."""

    def __init__(
        self, state: Path, patterns: Patterns | None = None, days: Path | None = None
    ) -> None:
        self._state, self._patterns, self._days = state, patterns or Patterns(), days
        self._follower = Follower(state)
        checks = [guards.loopback_names_only, access.own_page_only, access.operators_only(state)]
        self._site = Site(Path(__file__).parent / "web", [*checks, _refusals])
        self._site.app.on_response_prepare.append(access.forbid_frames)
        router = self._site.app.router
        router.add_get("/", self._page)
        router.add_get("/live", self._live)
        for name in ("layout", "sources"):
            router.add_get(f"/{name}", functools.partial(self._document, name))
        router.add_get("/answers", self._answers)
        router.add_post("/order", self._order)
        router.add_post("/days", self._list_days)
        router.add_post("/scan", self._scan)

    @property
    def is_open(self) -> bool:
        """Whether any browser is showing the page."""
        return self._site.has_viewers

    def serving(self, host: str, port: int) -> AbstractAsyncContextManager[str]:
        """Serve until the block ends, and yield the page's URL. Port 0 picks a free one."""
        if not guards.is_loopback(host) or host.endswith(".localhost"):
            raise InputError(
                "--listen: the touch screen can move the machine, so it listens on 127.0.0.1, ::1 "
                f"or localhost alone, not on {quoted(host)}. "
                "For other screens use `hp110 dashboard`."
            )
        return self._site.serving("the touch screen", host, port)

    async def _page(self, _: web.Request) -> web.Response:
        return self._site.page(await self._follower.view())

    async def _live(self, request: web.Request) -> web.WebSocketResponse:
        return await self._site.stream(request, self._follower.views(), MAX_VIEWERS)

    async def _document(self, name: str, _: web.Request) -> web.Response:
        if name not in self._follower.documents:
            raise web.HTTPNotFound(text="The machine has had no board yet.\n")
        return web.json_response(text=self._follower.documents[name])

    async def _order(self, request: web.Request) -> web.Response:
        order = await self._order_in(await request.read())
        # Whoever sees something go wrong must be able to pause without signing in.
        if not isinstance(order, Signed) or not (order.by or isinstance(order, Pause)):
            raise InputError("Sign in first, or scan your badge.")
        reply = await self._send(order)
        return web.json_response({"message": reply.text}, status=_HTTP_STATUS[reply.exit_status])

    async def _order_in(self, body: bytes) -> Request:
        """Return the order that a page has posted. For a day, the page gives only its name."""
        tap = None
        with contextlib.suppress(ValidationError):
            tap = DayTap.model_validate_json(body)
        if tap is None:
            return REQUEST.validate_json(body)
        if (folder := (await asyncio.to_thread(days_in, self._days)).get(tap.day)) is None:
            raise InputError("That day is no longer there.")
        try:
            order = await asyncio.to_thread(order_to_start, self._state, folder)
        except RunError:
            raise DaemonGoneError(NO_ANSWER) from None
        return REQUEST.validate_python(dict(order) | {"by": tap.by})

    async def _list_days(self, _: web.Request) -> web.Response:
        return web.json_response({"days": list(await asyncio.to_thread(days_in, self._days))})

    async def _scan(self, request: web.Request) -> web.Response:
        """Move the page's dialogue on by one scan or tap."""
        posted = _Posted.model_validate_json(await request.read())
        view = await self._follower.view(fresh=True)
        recent = Recent.model_validate(view.topics.get("recent", {"boards": []}))
        serials = [board.serial for board in recent.boards if board.serial]
        context = Context(
            view.status, view.layout, serials, self._patterns, posted.person, self._send
        )
        turn = await take_turn(context, posted.dialogue, posted.event)
        return web.json_response(text=turn.model_dump_json())

    async def _answers(self, _: web.Request) -> web.Response:
        return web.Response(text=answer_card(), content_type="text/html")

    async def _send(self, request: Request) -> Reply:
        try:
            return await ask_async(self._state, request)
        except Refusal as refusal:
            return refusal.reply
        except (InputError, RunError):
            raise DaemonGoneError(NO_ANSWER) from None


@web.middleware
async def _refusals(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except ValidationError as error:
        return web.json_response({"message": in_plain_words(error)}, status=400)
    except InputError as error:
        return web.json_response({"message": str(error)}, status=400)
    except DaemonGoneError as error:
        return web.json_response({"message": str(error), "outage": True}, status=409)
