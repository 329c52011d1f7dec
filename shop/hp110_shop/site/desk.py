"""Runs the shop's blocking work on threads, and reads the fields of a request."""

import asyncio
import contextlib
import threading
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime, time, timedelta
from typing import TypeVar, cast

from aiohttp import web
from sqlalchemy import Connection

from hp110_base.errors import InputError, RunError
from hp110_base.text import quoted
from hp110_control.scans import tidy
from hp110_shop.questions.recall import Search
from hp110_shop.records.terms import KINDS, Kind
from hp110_shop.shop import Shop

_Result = TypeVar("_Result")
_MAX_FIELD_CHARS = 5000
_CHUNK_CHARS = 64 * 1024
_FOLD_LOG_EVERY_S = 2.0
_FIRST_DAY, _LAST_DAY = date(1971, 1, 1), date(9000, 1, 1)


class Desk:
    """Runs blocking work. Each kind has its own threads, so that no search holds up a machine."""

    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        self._writer = ThreadPoolExecutor(1, "shop-writer")
        self._next_in_line = asyncio.Lock()
        self._glances = ThreadPoolExecutor(1, "shop-glance")
        self._searches = ThreadPoolExecutor(2, "shop-search")
        self._passwords = ThreadPoolExecutor(1, "shop-password")
        self._closing = threading.Event()
        self._upkeep = threading.Thread(target=self._keep_log_short, name="shop-upkeep")
        self._upkeep.start()

    def _keep_log_short(self) -> None:
        while not self._closing.wait(_FOLD_LOG_EVERY_S):
            # If the database fails, the next request says so.
            with contextlib.suppress(RunError):
                self.shop.folder.records.fold_log()

    def close(self) -> None:
        self._closing.set()
        self._upkeep.join()
        for threads in (self._writer, self._glances, self._searches, self._passwords):
            threads.shutdown(cancel_futures=True)

    async def write(self, work: Callable[[], _Result], *, urgent: bool = False) -> _Result:
        """Run work that writes. Urgent work waits for at most one piece that is not."""
        async with contextlib.nullcontext() if urgent else self._next_in_line:
            return await asyncio.wrap_future(self._writer.submit(work))

    async def glance(self, work: Callable[[], _Result]) -> _Result:
        """Run a read that takes no time to speak of."""
        return await asyncio.wrap_future(self._glances.submit(work))

    async def check_password(self, work: Callable[[], _Result]) -> _Result:
        return await asyncio.wrap_future(self._passwords.submit(work))

    async def search(self, work: Callable[[], _Result]) -> _Result:
        return await asyncio.wrap_future(self._searches.submit(work))

    async def read(self, work: Callable[[Connection], _Result]) -> _Result:
        def reading() -> _Result:
            with self.shop.folder.records.reading() as db:
                return work(db)

        return await self.search(reading)

    async def change(self, work: Callable[[Connection], _Result]) -> _Result:
        def writing() -> _Result:
            with self.shop.folder.writing() as db:
                return work(db)

        return await self.write(writing)

    async def stream(
        self, request: web.Request, headers: Mapping[str, str], pieces: Generator[str, None, None]
    ) -> web.StreamResponse:
        """Send a text of any length. If making it fails, the connection breaks off."""

        def chunk() -> bytes:
            taken, size = [], 0
            while size < _CHUNK_CHARS and (piece := next(pieces, None)) is not None:
                taken.append(piece)
                size += len(piece)
            return "".join(taken).encode(errors="replace")

        response = web.StreamResponse(headers=headers)
        try:
            data = await self.search(chunk)
            await response.prepare(request)
            while data:
                await response.write(data)
                data = await self.search(chunk)
        except ConnectionError:
            pass
        except Exception:
            if not response.prepared:
                raise
            # Without its last chunk, the receiver knows that the text is not whole.
            if request.transport:
                request.transport.abort()
        finally:
            # A cancelled request leaves it to the thread that is still running it.
            with contextlib.suppress(ValueError):
                pieces.close()
        return response


DESK = web.AppKey("desk", Desk)


def field(given: Mapping[str, object], name: str) -> str:
    """Return a field of a query or a form, or an empty text."""
    value = given.get(name, "")
    if not isinstance(value, str) or len(value) > _MAX_FIELD_CHARS:
        raise InputError(f"{name}: must be a text of at most {_MAX_FIELD_CHARS:,} characters")
    return tidy(value.encode(errors="replace").decode())


def whole_field(given: Mapping[str, object], name: str) -> int | None:
    if (text := field(given, name)) and not (text.isascii() and text.isdigit() and len(text) < 13):
        raise InputError(f"{name}: {quoted(text)} is not a whole number")
    return int(text) if text else None


def day_field(given: Mapping[str, object], name: str) -> date | None:
    if not (text := field(given, name)):
        return None
    with contextlib.suppress(ValueError):
        if _FIRST_DAY <= (day := date.fromisoformat(text)) <= _LAST_DAY:
            return day
    raise InputError(f"{name}: {quoted(text)} is not a date such as 2026-03-31")


def search_in(query: Mapping[str, object]) -> Search:
    """Return the recall that a query asks for."""

    def midnight(day: date | None, later: int) -> datetime | None:
        return datetime.combine(day + timedelta(later), time()).astimezone() if day else None

    if (kind := field(query, "kind")) not in ("", *KINDS):
        raise InputError(f"kind: must be one of {', '.join(KINDS)}")
    if not (text := field(query, "q")):
        raise InputError("q: give a lot, a reel, a date code or a part number")
    since, until = midnight(day_field(query, "since"), 0), midnight(day_field(query, "until"), 1)
    return Search(text, cast(Kind, kind) or None, since, until, bool(field(query, "known_only")))
