"""Reads a day's work orders and a shop's stock from the tables that people keep."""

import os
from collections import Counter
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path
from typing import NamedTuple

from hp110_base.errors import InputError, read_all
from hp110_importer.sheets.moments import read_moment
from hp110_importer.sheets.named import NamedRow, read_named
from hp110_protocol.job import Job
from hp110_protocol.job_file import load_job

MAX_COUNT = 10**9
_ORDER_HEADERS = {
    "job": ["job", "job file", "file", "path", "program", "product"],
    "boards": ["boards", "quantity", "qty", "count", "pcs", "panels", "amount"],
    "due": ["due", "due by", "due date", "due time", "deadline", "needed by"],
    "position": ["position", "sequence", "seq", "run order"],
    "built": ["built", "already built", "boards built"],
    "machine": ["machine", "line", "run on"],
    "name": ["order", "order no", "order number", "name", "work order", "po"],
}
_STOCK_HEADERS = {
    "part": ["part", "name", "component", "id"],
    "number": [
        *("number", "numbers", "part number", "part no", "pn", "mpn", "manufacturer part number"),
        *("mfr part", "house number", "ipn", "sku", "lcsc", "lcsc part", "digikey", "mouser"),
    ],
    "quantity": ["in stock", "stock", "on hand", "available", "quantity", "qty", "count", "pcs"],
    "reels": ["reels", "reel count", "number of reels"],
    "reel_size": ["reel size", "per reel", "parts per reel", "full reel"],
}
_END_OF_DAY = timedelta(hours=23, minutes=59)


class OrderRow(NamedTuple):
    name: str
    path: Path
    job: Job
    boards: int
    due: datetime | None
    position: int | None
    reference: str
    built: int
    machine: str


class StockRow(NamedTuple):
    part: str
    numbers: Sequence[str]
    quantity: int
    reel_size: int | None
    reels: int | None = None


def read_orders(path: Path, start: datetime, most: int, warnings: list[str]) -> list[OrderRow]:
    """Read the table of work orders, and load each one's job.

    The table may have at most `most` orders. Raises an `InputError` that names every bad row.
    """
    rows = read_named(path, _ORDER_HEADERS, ["job", "boards"], warnings)
    if not 1 <= len(rows) <= most:
        raise InputError(f"{path}: has {len(rows):,} orders; a plan takes from 1 to {most}")
    load = cache(load_job)

    def order(row: NamedRow) -> OrderRow:
        if not row.text("job"):
            raise InputError(f"{row.place}: names no job")
        file, boards = _job_file(path.parent, row.text("job")), _count(row, "boards", least=1)
        due, position = _due(row, start), row.whole("position")
        try:
            job = load(file)
        except InputError as error:
            raise InputError(*(f"{row.place}: {problem}" for problem in error.problems)) from None
        reference = _words(row, "name")
        name = f"{file.stem} ({reference})" if reference else file.stem
        built = _count(row, "built", least=0) if row.text("built") else 0
        machine = _words(row, "machine")
        return OrderRow(name, file, job, boards, due, position, reference, built, machine)

    return _named_apart(read_all(order, rows))


def read_stock(path: Path, warnings: list[str]) -> list[StockRow]:
    """Read the table of stock. Raises an `InputError` that names every bad row."""

    def stocked(row: NamedRow) -> StockRow:
        numbers = [n for cell in row.texts("number") for n in map(str.strip, cell.split(";")) if n]
        if not (row.text("part") or numbers):
            raise InputError(f"{row.place}: names no part, in a column called part or number")
        size = _count(row, "reel_size", least=1) if row.text("reel_size") else None
        reels = _count(row, "reels", least=0) if row.text("reels") else None
        return StockRow(_words(row, "part"), numbers, _count(row, "quantity", least=0), size, reels)

    return read_all(stocked, read_named(path, _STOCK_HEADERS, ["quantity"], warnings))


def _named_apart(orders: Sequence[OrderRow]) -> list[OrderRow]:
    """Give orders of one name a number each, so that a warning can say which it means.

    The second order called `lamp` becomes `lamp #2`.
    """
    seen: Counter[str] = Counter()
    named = []
    for order in orders:
        seen[order.name] += 1
        suffix = f" #{seen[order.name]}" if seen[order.name] > 1 else ""
        named.append(order._replace(name=order.name + suffix))
    return named


def _words(row: NamedRow, role: str) -> str:
    return " ".join(row.text(role).split())


def _count(row: NamedRow, role: str, least: int) -> int:
    count = row.whole(role)
    if count is None:
        raise InputError(f"{row.place}: gives no {role}")
    if not least <= count <= MAX_COUNT:
        raise row.refusal(role, f"a whole number from {least} to {MAX_COUNT:,}")
    return count


def _due(row: NamedRow, start: datetime) -> datetime | None:
    """Return when the order is due, if it says. The date and the time may have a column each."""
    if not row.text("due"):
        return None
    try:
        return read_moment(" ".join(row.texts("due")), start, _END_OF_DAY)
    except ValueError as error:
        raise row.refusal("due", str(error)) from None


def _job_file(folder: Path, text: str) -> Path:
    """Return the path of the job that a cell names.

    The cell may leave out `.json`, and may use Windows' backslashes.
    """
    names = [text, text.replace("\\", "/")]
    paths = [
        folder / (name + ending).replace("\0", "") for name in names for ending in ("", ".json")
    ]
    return next((path for path in paths if os.path.isfile(path)), paths[0])  # noqa: PTH113
