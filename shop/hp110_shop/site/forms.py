"""What people enter. Each form leads back to the page that shows its effect."""

import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

from aiohttp import web
from sqlalchemy import Connection

from hp110_base.errors import InputError
from hp110_base.files import MIB
from hp110_base.text import quoted
from hp110_protocol.labels import own_tag
from hp110_shop.records.blocks import block_lot, lift_block
from hp110_shop.records.bookings import Booking, book_reels
from hp110_shop.records.conflicts import settle_conflict
from hp110_shop.records.findings import Entry, enter_finding
from hp110_shop.records.reels import reels_with, write_off
from hp110_shop.records.terms import term
from hp110_shop.reel_table import read_reels
from hp110_shop.site.desk import DESK, field, whole_field
from hp110_shop.site.door import form_of, person_acting_as
from hp110_shop.site.rendering import link

routes = web.RouteTableDef()
_MAX_TABLE_BYTES = 2 * MIB


@routes.post("/findings")
async def finding(request: web.Request) -> web.Response:
    desk, form = request.app[DESK], await form_of(request)
    given: dict[str, object] = {
        name: text for name in Entry.model_fields if (text := field(form, name))
    }
    entry = Entry.model_validate(given | {"substitute": "substitute" in given})
    by = person_acting_as(request, "manager" if entry.kind == "unscrap" else "operator")
    await desk.change(lambda db: enter_finding(db, entry, by, desk.shop.clock()))
    raise web.HTTPSeeOther(link("/board", serial=entry.serial))


@routes.post("/block")
async def block(request: web.Request) -> web.Response:
    desk, form = request.app[DESK], await form_of(request)
    lot, reason = field(form, "lot"), field(form, "reason")
    by = person_acting_as(request, "operator")
    await desk.change(lambda db: block_lot(db, lot, reason, by, desk.shop.clock()))
    raise web.HTTPSeeOther(link("/recall", q=lot))


@routes.post("/lift")
async def lift(request: web.Request) -> web.Response:
    by, lot = person_acting_as(request, "manager"), field(await form_of(request), "lot")
    await request.app[DESK].change(lambda db: lift_block(db, lot, by))
    raise web.HTTPSeeOther(link("/recall", q=lot))


@routes.post("/settle")
async def settle(request: web.Request) -> web.Response:
    by = person_acting_as(request, "manager")
    conflict = whole_field(await form_of(request), "conflict") or 0
    await request.app[DESK].change(lambda db: settle_conflict(db, conflict, by))
    raise web.HTTPSeeOther("/")


@routes.post("/revoke")
async def revoke(request: web.Request) -> web.Response:
    person_acting_as(request, "manager")
    desk, name = request.app[DESK], field(await form_of(request), "name")
    await desk.write(lambda: desk.shop.access.revoke(name))
    raise web.HTTPSeeOther("/access")


@routes.post("/book")
async def book(request: web.Request) -> web.Response:
    person_acting_as(request, "operator")
    form = await form_of(request)
    texts = {name: field(form, name) or None for name in ("lot", "date_code", "tag")}
    # A label's separators are control characters, which `field` would take off its ends.
    label = str(form.get("label", "")) if field(form, "label") else None
    if label and own_tag(label):
        raise InputError("That is the shop's own label. Scan the maker's label first.")
    booking = Booking(
        label=label,
        quantity=whole_field(form, "quantity"),
        lot=texts["lot"],
        date_code=texts["date_code"],
        tag=texts["tag"],
    )
    (reel,) = await request.app[DESK].change(lambda db: book_reels(db, [booking]))
    raise web.HTTPSeeOther(link("/stock", booked=1, q=reel.id))


@routes.post("/book-table")
async def book_table(request: web.Request) -> web.Response:
    person_acting_as(request, "operator")
    desk, upload = request.app[DESK], (await form_of(request, _MAX_TABLE_BYTES)).get("table")
    if not isinstance(upload, web.FileField):
        raise InputError("Choose a file.")
    bookings = await desk.search(lambda: _bookings_in(upload))
    reels = await desk.change(lambda db: book_reels(db, bookings))
    raise web.HTTPSeeOther(link("/stock", booked=len(reels)))


def _bookings_in(upload: web.FileField) -> list[Booking]:
    scratch = tempfile.TemporaryDirectory(prefix="hp110-", ignore_cleanup_errors=True)
    with scratch as folder, upload.file:
        # The sender's name for the file never reaches the disk.
        path, warnings = Path(folder, "table"), list[str]()
        with path.open("wb") as file:
            shutil.copyfileobj(upload.file, file)
        try:
            bookings = read_reels(path, warnings)
        except InputError as error:
            raise InputError(*(p.replace(str(path), "The table") for p in error.problems)) from None
        if warnings:
            told = (warning.replace(str(path), "The table") for warning in warnings)
            raise InputError(*told, "Nothing was booked. Save the one sheet as CSV in UTF-8.")
        return [
            replace(each, place=each.place.replace(str(path), "The table")) for each in bookings
        ]


@routes.post("/write-off")
async def written_off(request: web.Request) -> web.Response:
    def work(db: Connection) -> None:
        if not (rows := reels_with(db, [term("reel", reel)])):
            raise InputError(f"No reel {quoted(reel)} is in stock.")
        write_off(db, rows[0])

    person_acting_as(request, "operator")
    reel = field(await form_of(request), "reel")
    await request.app[DESK].change(work)
    raise web.HTTPSeeOther("/stock")
