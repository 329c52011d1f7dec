"""The CSV files. Users' text stays text when a spreadsheet opens them."""

from collections.abc import Generator, Iterable, Iterator, Sequence

from aiohttp import web

from hp110_base.csv_text import BYTE_ORDER_MARK, as_csv
from hp110_shop.questions.build_record import BoardLine, parts_on
from hp110_shop.questions.machines import gaps_in
from hp110_shop.questions.recall import all_recalled
from hp110_shop.questions.stock import by_part, reels_in_stock
from hp110_shop.site.desk import DESK, search_in
from hp110_shop.site.pages import board_asked_for, order_asked_for

routes = web.RouteTableDef()
_Row = Sequence[object]
_RECALL = (
    "serial",
    "certainty",
    "product",
    "work_orders",
    "machine",
    "last_seen",
    "scrapped",
    "note",
)
_RECORD = (
    *("serial", "product", "whole", "inspection", "side", "ref", "part", "number", "substitute"),
    *("lot", "possible_lots", "date_code", "reel", "fitted_by", "time", "confirmed"),
)


async def _send(
    request: web.Request, name: str, heads: _Row, rows: Iterable[_Row]
) -> web.StreamResponse:
    def lines() -> Generator[str, None, None]:
        yield BYTE_ORDER_MARK + as_csv([heads])
        yield from (as_csv([row]) for row in rows)

    headers = {
        "Content-Type": "text/csv; charset=utf-8",
        "Content-Disposition": f'attachment; filename="{name}.csv"',
    }
    return await request.app[DESK].stream(request, headers, lines())


def _yes(flag: bool) -> str:
    return "yes" if flag else "no"


@routes.get("/recall.csv")
async def recall_file(request: web.Request) -> web.StreamResponse:
    def rows() -> Iterator[_Row]:
        with shop.folder.records.reading() as db:
            for b in all_recalled(db, search):
                seen = b.last_seen and b.last_seen.isoformat(timespec="seconds")
                orders = "; ".join(b.work_orders)
                yield b.name, b.certainty, b.product, orders, b.machine, seen, _yes(b.scrapped), ""
            # The file may be passed on without the page, so it says what it lacks.
            yield from ((*[""] * (len(_RECALL) - 1), gap) for gap in gaps_in(shop.machines(db)))

    shop, search = request.app[DESK].shop, search_in(request.query)
    return await _send(request, "recall", _RECALL, rows())


@routes.get("/record.csv")
async def record_file(request: web.Request) -> web.StreamResponse:
    def rows(boards: Iterable[BoardLine]) -> Iterator[_Row]:
        for board in boards:
            with desk.shop.folder.records.reading() as db:
                parts = parts_on(db, board.id)
            state = "scrapped" if board.scrapped else board.inspection
            about = board.name, board.product, _yes(board.whole), state
            for part in parts:
                origin, lots = part.origin, "; ".join(part.origin.lots)
                yield (
                    *(*about, part.side, part.ref, origin.part, origin.number),
                    _yes(origin.substitute),
                    *((lots, "") if origin.lot_is_certain else ("", lots)),
                    *(origin.date_code, part.reel, part.fitted_by),
                    *(part.time.isoformat(timespec="seconds"), _yes(part.confirmed)),
                )

    desk = request.app[DESK]
    if "order" in request.query:
        boards = [
            b for b in await desk.read(lambda db: order_asked_for(request, db)) if not b.scrapped
        ]
    else:
        boards = [await desk.read(lambda db: board_asked_for(request, db))]
    return await _send(request, "build-record", _RECORD, rows(boards))


@routes.get("/stock.csv")
async def stock_file(request: web.Request) -> web.StreamResponse:
    """Send the stock, in the form that `hp110 plan --stock` reads."""
    parts = await request.app[DESK].read(lambda db: by_part(reels_in_stock(db)))
    rows = ((part.part, "; ".join(part.numbers), part.quantity) for part in parts)
    return await _send(request, "stock", ("part", "numbers", "quantity"), rows)
