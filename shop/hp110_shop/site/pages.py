"""The pages that people read. Each is made on a search thread, from one moment of the record."""

from collections.abc import Callable
from datetime import timedelta

from aiohttp import web
from sqlalchemy import Connection

from hp110_base.text import quoted
from hp110_control.scans import scan_key
from hp110_shop.questions import overview
from hp110_shop.questions.build_record import (
    BoardLine,
    board_named,
    boards_of_order,
    grouped,
    lots_of_order,
    parts_on,
)
from hp110_shop.questions.machines import gaps_in
from hp110_shop.questions.recall import recall
from hp110_shop.questions.stock import by_part, reel_infos, reels_in_stock
from hp110_shop.questions.week import week_of
from hp110_shop.records.machines import machine_names
from hp110_shop.records.reels import reels_with
from hp110_shop.records.story import story_of
from hp110_shop.records.terms import KINDS, term
from hp110_shop.shop import Shop
from hp110_shop.site.desk import DESK, day_field, field, search_in
from hp110_shop.site.door import person_acting_as
from hp110_shop.site.rendering import link, page

routes = web.RouteTableDef()
_Page = Callable[[web.Request, Shop, Connection], web.Response]
_BOARDS_SHOWN, _ORDERS_SHOWN, _REELS_SHOWN = 500, 20, 200


def _at(path: str) -> Callable[[_Page], _Page]:
    def register(make: _Page) -> _Page:
        async def handler(request: web.Request) -> web.Response:
            desk = request.app[DESK]
            return await desk.read(lambda db: make(request, desk.shop, db))

        routes.get(path)(handler)
        return make

    return register


def board_asked_for(request: web.Request, db: Connection) -> BoardLine:
    if line := board_named(db, serial := field(request.query, "serial")):
        return line
    raise web.HTTPNotFound(text=f"No machine has reported a board {quoted(serial)}.")


def order_asked_for(request: web.Request, db: Connection) -> list[BoardLine]:
    if lines := boards_of_order(db, name := field(request.query, "order")):
        return lines
    raise web.HTTPNotFound(text=f"No machine has reported a work order {quoted(name)}.")


@_at("/")
def first_page(request: web.Request, shop: Shop, db: Connection) -> web.Response:
    return page(
        request,
        "overview.html",
        conflicts=overview.open_conflicts(db),
        machines=shop.machines(db),
        blocks=overview.blocked_lots(db),
        orders=overview.latest_orders(db, _ORDERS_SHOWN),
        unfinished=overview.unfinished_boards(db),
    )


@_at("/find")
def find(request: web.Request, shop: Shop, db: Connection) -> web.Response:
    """Lead from one scanned or typed text to its board, its work order, or a recall."""
    text = field(request.query, "q")
    if board_named(db, text):
        raise web.HTTPSeeOther(link("/board", serial=text))
    if boards_of_order(db, text):
        raise web.HTTPSeeOther(link("/order", order=text))
    raise web.HTTPSeeOther(link("/recall", q=text))


@_at("/recall")
def recall_page(request: web.Request, shop: Shop, db: Connection) -> web.Response:
    text = field(request.query, "q")
    found = recall(db, search_in(request.query), shop.machines(db), _BOARDS_SHOWN) if text else None
    block = next((b for b in overview.blocked_lots(db) if scan_key(b.lot) == scan_key(text)), None)
    return page(request, "recall.html", text=text, found=found, block=block)


@_at("/board")
def board_page(request: web.Request, shop: Shop, db: Connection) -> web.Response:
    board = board_asked_for(request, db)
    return page(
        request,
        "board.html",
        board=board,
        story=story_of(db, board.id),
        machines=machine_names(db),
        conflicts=overview.open_conflicts(db, board.id),
    )


@_at("/order")
def order_page(request: web.Request, shop: Shop, db: Connection) -> web.Response:
    return page(request, "order.html", boards=order_asked_for(request, db))


@_at("/record")
def record_page(request: web.Request, shop: Shop, db: Connection) -> web.Response:
    common = {"now": shop.clock(), "gaps": gaps_in(m for m in shop.machines(db) if m.in_service)}
    if "order" in request.query:
        boards = [board for board in order_asked_for(request, db) if not board.scrapped]
        lots = lots_of_order(db, field(request.query, "order"))
        return page(request, "order_record.html", 200, boards=boards, lots=lots, **common)
    board = board_asked_for(request, db)
    groups, conflicts = grouped(parts_on(db, board.id)), overview.open_conflicts(db, board.id)
    return page(
        request, "board_record.html", 200, board=board, groups=groups, conflicts=conflicts, **common
    )


@_at("/stock")
def stock_page(request: web.Request, shop: Shop, db: Connection) -> web.Response:
    reels = in_stock = reels_in_stock(db)
    if text := field(request.query, "q"):
        reels = reel_infos(db, reels_with(db, (term(kind, text) for kind in KINDS)))
    latest = reels[: -_REELS_SHOWN - 1 : -1]
    return page(request, "stock.html", parts=by_part(in_stock), reels=latest, count=len(reels))


@_at("/week")
def week_page(request: web.Request, shop: Shop, db: Connection) -> web.Response:
    now, step = shop.clock(), timedelta(weeks=1)
    week = week_of(db, day_field(request.query, "day") or now.astimezone().date(), now)
    return page(
        request, "week.html", week=week, before=week.monday - step, after=week.monday + step
    )


@_at("/access")
def access_page(request: web.Request, shop: Shop, db: Connection) -> web.Response:
    person_acting_as(request, "manager")
    return page(request, "access.html", tokens=shop.access.tokens(), people=shop.access.people())
