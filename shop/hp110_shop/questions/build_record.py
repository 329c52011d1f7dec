"""The build record for a customer: what is on a board now, or on each board of a work order.

It names no other work order and no person, and it leaves out parts that were taken off.
"""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import groupby
from typing import Any

from pydantic import BaseModel
from sqlalchemy import Connection, Row, select

from hp110_daemon.journal.reader import from_ms
from hp110_daemon.logic.serials.accounts import identity
from hp110_protocol.fields import BoardSide
from hp110_shop.records.boards import TAKEN_OFF
from hp110_shop.records.machines import machine_names
from hp110_shop.records.story import BY_HAND, SIDES, story_of
from hp110_shop.records.terms import Source
from hp110_shop.records.visits import order_key, serial_key
from hp110_shop.store.tables import board_uses, boards, sources, visits

_IDS_AT_ONCE = 500


class BoardLine(BaseModel):
    """A board in short."""

    id: int
    serial: str | None
    name: str
    product: str
    whole: bool
    lacks: str
    inspection: str | None
    scrapped: bool
    last_seen: datetime | None

    @classmethod
    def of(cls, row: Row[Any]) -> "BoardLine":
        told = {name: getattr(row, name) for name in cls.model_fields if name != "last_seen"}
        return cls(**told, last_seen=from_ms(row.last_ms) if row.last_ms else None)


class PartAndLot(BaseModel):
    """What a part is, and where it came from."""

    part: str
    number: str | None
    """The number that was really fitted, or else the job's first."""
    substitute: bool
    lots: list[str]
    """More than one: it is of one of these."""
    lot_is_certain: bool
    date_code: str | None

    @classmethod
    def of(cls, source: Source) -> "PartAndLot":
        return cls(
            part=source.part,
            number=source.number or next(iter(source.job_numbers), None),
            substitute=source.is_substitute,
            lots=sorted(filter(None, (source.lot, *source.other_lots))),
            lot_is_certain=source.lot is not None and not source.other_lots,
            date_code=source.date_code,
        )


class FittedPart(BaseModel):
    side: BoardSide
    ref: str
    origin: PartAndLot
    reel: str | None
    fitted_by: str | None
    """The machine, or `by hand`. None if it was only found on the board."""
    time: datetime
    confirmed: bool
    """False if nobody has yet looked whether it is there, or two visits have filled its spot."""


class PartsAlike(BaseModel):
    """The parts on one side of a board that have one origin, and were fitted in the same way."""

    first: FittedPart
    refs: list[str]


class OrderLot(BaseModel):
    """The boards of a work order that have parts of one origin."""

    origin: PartAndLot
    boards: list[str]


def board_named(db: Connection, serial: str) -> BoardLine | None:
    row = db.execute(select(boards).where(boards.c.key == serial_key(serial))).first()
    return BoardLine.of(row) if row else None


def _rows_of_order(db: Connection, work_order: str) -> Sequence[Row[Any]]:
    ours = select(visits.c.board).where(visits.c.order_key == order_key(work_order), visits.c.shown)
    query = select(boards, board_uses.c.record.label("uses")).where(boards.c.id.in_(ours))
    rows = db.execute(query.outerjoin(board_uses, board_uses.c.board == boards.c.id))
    return sorted(rows, key=lambda row: _natural(row.name))


def boards_of_order(db: Connection, work_order: str) -> list[BoardLine]:
    return list(map(BoardLine.of, _rows_of_order(db, work_order)))


def parts_on(db: Connection, board: int) -> list[FittedPart]:
    story, names = story_of(db, board), machine_names(db)
    disputed = {side: story.sides[side].disputed() for side in SIDES}
    return [
        FittedPart(
            side=side,
            ref=mark.ref,
            origin=PartAndLot.of(Source.of(mark, story.numbers_of(mark))),
            reel=mark.origin.reel,
            fitted_by=BY_HAND if mark.feeder == BY_HAND else names.get(story.machine_of(mark) or 0),
            time=mark.time,
            confirmed=mark.state != "unknown" and identity(mark) not in disputed[side],
        )
        for side in SIDES
        for mark in sorted((p.mark for p in story.sides[side].parts), key=lambda m: _natural(m.ref))
    ]


def grouped(parts: Iterable[FittedPart]) -> list[PartsAlike]:
    """Group a board's parts as a bill of materials does, so that its record fits on a page."""
    groups: dict[object, PartsAlike] = {}
    for part in parts:
        key = part.side, part.origin.model_dump_json(), part.fitted_by, part.confirmed
        groups.setdefault(key, PartsAlike(first=part, refs=[])).refs.append(part.ref)
    return list(groups.values())


def as_ranges(some: Iterable[str], every: Sequence[str]) -> list[str]:
    """Name some of these boards in few words: three or more in a row become "A to C"."""
    chosen, ranges = set(some), []
    for is_chosen, names in groupby(every, chosen.__contains__):
        if is_chosen:
            run = list(names)
            ranges += [f"{run[0]} to {run[-1]}"] if run[2:] else run
    return ranges


def lots_of_order(db: Connection, work_order: str) -> list[OrderLot]:
    """Return each part and lot that is on the order's boards, but for those that are scrapped."""
    having: dict[int, list[str]] = {}
    for row in _rows_of_order(db, work_order):
        for source, presence in () if row.scrapped else json.loads(row.uses or "{}").items():
            if presence != TAKEN_OFF:
                having.setdefault(int(source), []).append(row.name)
    lots: dict[str, OrderLot] = {}
    for source, origin in _origins(db, list(having)):
        same = lots.setdefault(origin.model_dump_json(), OrderLot(origin=origin, boards=[]))
        same.boards = list(dict.fromkeys([*same.boards, *having[source]]))
    return sorted(lots.values(), key=lambda lot: (_natural(lot.origin.part), lot.origin.lots))


def _origins(db: Connection, ids: Sequence[int]) -> Iterator[tuple[int, PartAndLot]]:
    for start in range(0, len(ids), _IDS_AT_ONCE):
        some = sources.c.id.in_(ids[start : start + _IDS_AT_ONCE])
        for row in db.execute(select(sources.c.id, sources.c.record).where(some)):
            yield row.id, PartAndLot.of(Source(*json.loads(row.record)))


def _natural(text: str) -> str:
    """Return a key by which R2 sorts before R10."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), text)
