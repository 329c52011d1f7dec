"""The routes for machines and programs, which come with a token. See docs/shop-api.md."""

import asyncio
from collections.abc import Generator, Iterable
from typing import TypeVar

from aiohttp import web
from pydantic import AwareDatetime, BaseModel, TypeAdapter
from sqlalchemy import Connection

from hp110_base.text import quoted
from hp110_daemon.journal.trace import Query
from hp110_daemon.shop import messages as m
from hp110_protocol.fields import Model, Name
from hp110_shop.questions.build_record import board_named, parts_on
from hp110_shop.questions.machines import gaps_in
from hp110_shop.questions.recall import recall
from hp110_shop.questions.stock import by_part, reels_in_stock
from hp110_shop.questions.trace import trace_shop
from hp110_shop.questions.week import week_of
from hp110_shop.records.blocks import block_lot
from hp110_shop.records.findings import Entry, enter_finding
from hp110_shop.site.desk import DESK, day_field, field, search_in, whole_field
from hp110_shop.site.door import BODY_TIMEOUT_S, CALLER, MAX_FORM_BYTES, within

routes = web.RouteTableDef()
_Request = TypeVar("_Request", m.Hello, m.Delivery, m.ReelQuestion)
_LINES = {"Content-Type": "application/x-ndjson"}
_TIME = TypeAdapter(AwareDatetime)
_MAX_HELLO_BYTES = 4 * 1024 * 1024
# A smaller request is parsed in a few milliseconds, and need not wait for the writer's thread.
_SMALL_BYTES = 512 * 1024
_MAX_OBJECTS = 500_000
_MOST_RECALLED = 100_000


class _BlockRequest(Model):
    lot: Name
    reason: Name


def _json(reply: BaseModel, *, short: bool = False) -> web.Response:
    text = reply.model_dump_json(exclude_defaults=short, by_alias=True)
    return web.Response(text=text, content_type="application/json")


def _lines(rows: Iterable[BaseModel]) -> Generator[str, None, None]:
    return (row.model_dump_json(by_alias=True) + "\n" for row in rows)


async def _body(request: web.Request, limit_bytes: int) -> bytes:
    async with asyncio.timeout(BODY_TIMEOUT_S):
        body = await within(request, limit_bytes).read()
    # Two bytes of JSON can become an object of several hundred.
    if body.count(b"{") + body.count(b"[") > _MAX_OBJECTS:
        raise web.HTTPBadRequest(text=f"a request may have {_MAX_OBJECTS:,} objects and lists")
    return body


async def _from_machine(request: web.Request, model: type[_Request], limit_bytes: int) -> _Request:
    _check_may_write(request)
    body = await _body(request, limit_bytes)
    if len(body) <= _SMALL_BYTES:
        message = model.model_validate_json(body)
    else:
        message = await request.app[DESK].write(lambda: model.model_validate_json(body))
    if message.machine != (owner := request[CALLER].name):
        raise web.HTTPForbidden(
            text=f"the token is that of {quoted(owner)}, and this machine's name is "
            f"{quoted(message.machine)}"
        )
    return message


def _check_may_write(request: web.Request) -> None:
    if request[CALLER].read_only:
        raise web.HTTPForbidden(text="the token may only read")


def _program(request: web.Request) -> str:
    """Return the name of the program that writes. A machine is refused."""
    _check_may_write(request)
    if request[CALLER].is_machine:
        raise web.HTTPForbidden(text="a machine's token writes only that machine's own records")
    return request[CALLER].name


@routes.post(m.HELLO)
async def hello(request: web.Request) -> web.Response:
    desk, greeting = request.app[DESK], await _from_machine(request, m.Hello, _MAX_HELLO_BYTES)
    return _json(await desk.write(lambda: desk.shop.hello(greeting)))


@routes.post(m.DELIVER)
async def deliver(request: web.Request) -> web.Response:
    desk = request.app[DESK]
    delivery = await _from_machine(request, m.Delivery, m.MAX_REQUEST_BYTES)
    receipt = None
    if delivery.is_empty:
        receipt = await desk.glance(lambda: desk.shop.answer_if_nothing_is_new(delivery))
    # A machine stands still until its claim is answered.
    urgent = delivery.claim is not None
    receipt = receipt or await desk.write(lambda: desk.shop.deliver(delivery), urgent=urgent)
    # Leaving the defaults out of a board's history would take longer than sending them.
    return _json(receipt, short=receipt.answer is None)


@routes.post(m.FIND_REELS)
async def find_reels(request: web.Request) -> web.Response:
    desk, question = request.app[DESK], await _from_machine(request, m.ReelQuestion, MAX_FORM_BYTES)
    return _json(await desk.glance(lambda: desk.shop.find_reels(question)), short=True)


@routes.get(m.STANDING)
async def standing(request: web.Request) -> web.Response:
    desk = request.app[DESK]
    gaps = gaps_in(await desk.read(desk.shop.machines))
    return _json(m.Standing(name=request[CALLER].name, gaps=gaps))


@routes.get(m.TRACE)
async def trace(request: web.Request) -> web.StreamResponse:
    desk, given = request.app[DESK], request.query
    since, until = (field(given, name) for name in ("since", "until"))
    query = Query(
        serial=field(given, "serial") if "serial" in given else None,
        lot=field(given, "lot") if "lot" in given else None,
        part=field(given, "part") if "part" in given else None,
        since=_TIME.validate_python(since) if since else None,
        until=_TIME.validate_python(until) if until else None,
        unfinished="unfinished" in given,
        with_parts="without_parts" not in given,
        by_serial="by_serial" in given,
    )
    return await desk.stream(request, _LINES, _lines(trace_shop(desk.shop.folder.records, query)))


@routes.get("/api/v1/recall")
async def recalled(request: web.Request) -> web.Response:
    desk, search = request.app[DESK], search_in(request.query)
    limit = min(whole_field(request.query, "limit") or 1000, _MOST_RECALLED)
    return await desk.read(lambda db: _json(recall(db, search, desk.shop.machines(db), limit)))


@routes.get("/api/v1/board")
async def board(request: web.Request) -> web.Response:
    def work(db: Connection) -> web.Response:
        if (line := board_named(db, serial)) is None:
            raise web.HTTPNotFound(text=f"no machine has reported a board {quoted(serial)}")
        parts = [part.model_dump(mode="json") for part in parts_on(db, line.id)]
        return web.json_response(line.model_dump(mode="json", exclude={"id"}) | {"parts": parts})

    serial = field(request.query, "serial")
    return await request.app[DESK].read(work)


@routes.get(m.STOCK)
async def stock(request: web.Request) -> web.StreamResponse:
    desk = request.app[DESK]
    parts = await desk.read(lambda db: by_part(reels_in_stock(db)))
    return await desk.stream(request, _LINES, _lines(parts))


@routes.get("/api/v1/week")
async def week(request: web.Request) -> web.Response:
    desk = request.app[DESK]
    now = desk.shop.clock()
    day = day_field(request.query, "day") or now.astimezone().date()
    return _json(await desk.read(lambda db: week_of(db, day, now)))


@routes.post("/api/v1/findings")
async def finding(request: web.Request) -> web.Response:
    desk, by = request.app[DESK], _program(request)
    entry = Entry.model_validate_json(await _body(request, MAX_FORM_BYTES))
    if entry.kind == "unscrap":
        raise web.HTTPForbidden(text="only a manager can take a scrap back, on the board's page")
    await desk.change(lambda db: enter_finding(db, entry, by, desk.shop.clock()))
    return web.json_response({})


@routes.post("/api/v1/blocks")
async def block(request: web.Request) -> web.Response:
    desk, by = request.app[DESK], _program(request)
    asked = _BlockRequest.model_validate_json(await _body(request, MAX_FORM_BYTES))
    await desk.change(lambda db: block_lot(db, asked.lot, asked.reason, by, desk.shop.clock()))
    return web.json_response({})
