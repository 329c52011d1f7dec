"""A recall: the boards that have parts of a lot, a reel, a date code or a part number."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel
from sqlalchemy import (
    Connection,
    Select,
    Subquery,
    case,
    exists,
    false,
    func,
    literal,
    or_,
    select,
    union_all,
)

from hp110_base.errors import InputError
from hp110_daemon.journal.reader import from_ms, to_ms
from hp110_daemon.logic.stock.recognition import names_in
from hp110_protocol.labels import read_label
from hp110_shop.questions.machines import MachineInfo, gaps_in
from hp110_shop.questions.stock import ReelInfo, reel_infos
from hp110_shop.records.boards import ON_BOARD, TAKEN_OFF
from hp110_shop.records.machines import machine_names
from hp110_shop.records.reels import reel_in, reels_with
from hp110_shop.records.terms import KINDS, LOST_SCAN, Kind, scan_name, term, terms_of_reel, unknown
from hp110_shop.store.tables import (
    boards,
    holdings,
    lives,
    reel_terms,
    sources,
    terms,
    uses,
    visits,
)

Certainty = Literal["certain", "possible", "removed"]
_BY_RANK: tuple[Certainty, ...] = ("removed", "possible", "certain")
_REMOVED, _POSSIBLE, _CERTAIN = range(3)
_BOARDS_AT_ONCE = 500
_REELS_SHOWN = 200


@dataclass(frozen=True)
class Search:
    text: str
    kind: Kind | None = None
    """Without it, the text may be any of the four."""
    since: datetime | None = None
    until: datetime | None = None
    """A board is left out only if it got all its parts before `since`, or all after `until`."""
    known_only: bool = False
    """Otherwise a board is possible too if it has the same part, of an origin that is not known."""

    @property
    def kinds(self) -> list[Kind]:
        return [kind for kind in KINDS if self.kind in (None, kind)]

    @property
    def keys(self) -> list[bytes]:
        return [key for kind in self.kinds for key in self.keys_of(kind)]

    def keys_of(self, kind: Kind) -> list[bytes]:
        """Return the terms that the text stands for, if it is of this kind."""
        return [term(kind, self.text), *(_keys_of_label(self.text) if kind == "reel" else ())]


def _keys_of_label(text: str) -> list[bytes]:
    """Return the surest name of the reel that has this text as its maker's label, if it is one."""
    try:
        label = read_label(text)
    except InputError:
        return []
    return [] if label.format == "plain" else list(map(scan_name, names_in(label)[:1]))


class RecalledBoard(BaseModel):
    serial: str | None
    name: str
    certainty: Certainty
    """`removed`: it had such a part, which has been taken off."""
    product: str
    work_orders: list[str]
    machine: str | None
    """The last that it was on."""
    last_seen: datetime | None
    scrapped: bool


class OrderCount(BaseModel):
    work_order: str | None
    certain: int
    possible: int


class Recall(BaseModel):
    certain: int
    possible: int
    removed: int
    on_record: bool
    """Whether any part or reel in the record has the text that was searched for."""
    unknown_origin: int
    """The boards, listed or not, that have the same part with no lot, date code or number.

    They include those with a part from a reel whose scan a restored journal may have lost.
    """
    boards: list[RecalledBoard]
    """The certain ones first, up to the limit."""
    work_orders: list[OrderCount]
    reels: list[ReelInfo]
    """Those that are not used up."""
    not_reported: list[str]
    gaps: list[str]


def recall(db: Connection, search: Search, machines: Sequence[MachineInfo], limit: int) -> Recall:
    unknown_sources = _unknown_sources(db, search)
    hits = _hits(search, unknown_sources)
    counts, orders = _counts(db, hits)
    with_unknown = select(func.count(uses.c.board.distinct())).where(
        uses.c.source.in_(unknown_sources), uses.c.presence != TAKEN_OFF
    )
    return Recall(
        **{certainty: counts[certainty] for certainty in _BY_RANK},
        on_record=_is_on_record(db, search.keys),
        unknown_origin=db.scalar(with_unknown) or 0,
        boards=list(_described(db, _in_order(hits).limit(limit))),
        work_orders=orders,
        reels=_reels_left(db, search),
        not_reported=[machine.name for machine in machines if not machine.up_to_date],
        gaps=gaps_in(machines),
    )


def all_recalled(db: Connection, search: Search) -> Iterator[RecalledBoard]:
    return _described(db, _in_order(_hits(search, _unknown_sources(db, search))))


def _reels_left(db: Connection, search: Search) -> list[ReelInfo]:
    """Return the reels that still have such parts. A spliced reel may have run past them."""
    keys = search.keys
    rows = [row for row in reels_with(db, keys) if terms_of_reel(reel_in(row)).keys() & keys]
    return reel_infos(db, rows[-_REELS_SHOWN:])


def _is_on_record(db: Connection, keys: list[bytes]) -> bool:
    found = (exists().where(table.c.key.in_(keys)) for table in (terms, reel_terms))
    return bool(db.scalar(select(or_(*found))))


def _lost_scans(db: Connection, search: Search) -> list[bytes]:
    """Return the keys of the parts that may match by a label which a restored journal has lost.

    Such a label may have had any lot or date code, and the same text may stand on other reels.
    """
    naming: list[Kind] = [kind for kind in search.kinds if kind in ("part", "reel")]
    names = [key for kind in naming for key in search.keys_of(kind)]
    if search.kind == "part" or _is_on_record(db, names):
        return []
    return list(db.scalars(select(reel_terms.c.via).where(reel_terms.c.key == LOST_SCAN)))


def _unknown_sources(db: Connection, search: Search) -> Select[Any]:
    """Select the sources that may match, but for which nobody knows what is being searched for."""
    keys = _lost_scans(db, search)
    for kind in search.kinds:
        parts = _parts_with(db, search.keys_of(kind))
        reels = map(reel_in, reels_with(db, search.keys_of(kind), used_up=True))
        names = {name for reel in reels for name in (reel.part, *reel.numbers)}
        # A booking, or another product's job, may have another name for the same part.
        parts |= _parts_with(db, [term("part", name) for name in names])
        if kind == "part":
            # A search by the part's own name leaves nothing unknown.
            parts = {part for part in parts if term("part", part) not in search.keys_of(kind)}
        # A part that has a lot is of a reel that someone has told of.
        keys += [unknown("lot" if kind == "reel" else kind, part) for part in parts]
    return select(terms.c.source).where(terms.c.key.in_(keys))


def _parts_with(db: Connection, keys: list[bytes]) -> set[str]:
    """Return the names that jobs have for the parts which any of these terms finds."""
    matched = select(terms.c.source).where(terms.c.key.in_(keys))
    return set(db.scalars(select(sources.c.part).where(sources.c.id.in_(matched)).distinct()))


def _matching_sources(search: Search, unknown_sources: Select[Any]) -> Subquery:
    """Select each `source` that matches, and whether that is `certain`."""
    # What the shop knows of a reel, and its machine did not, finds that reel's parts too.
    via = select(reel_terms.c.via).where(reel_terms.c.key.in_(search.keys))
    via_the_reel_itself = via.where(reel_terms.c.key.in_(search.keys_of("reel")))
    found = [
        select(terms.c.source, terms.c.certain).where(terms.c.key.in_(search.keys)),
        select(terms.c.source, terms.c.certain).where(terms.c.key.in_(via_the_reel_itself)),
        select(terms.c.source, false()).where(terms.c.key.in_(via)),
    ]
    if not search.known_only:
        found.append(unknown_sources.add_columns(false()))
    every = union_all(*found).subquery()
    certain = func.max(case((every.c.certain, 1), else_=0)).label("certain")
    return select(every.c.source, certain).group_by(every.c.source).subquery()


def _hits(search: Search, unknown_sources: Select[Any]) -> Subquery:
    """Select each `board` that is found, and the `rank` of its certainty."""
    matching = _matching_sources(search, unknown_sources)
    is_certain = (uses.c.presence == ON_BOARD) & (matching.c.certain == 1)
    rank = case((uses.c.presence == TAKEN_OFF, _REMOVED), (is_certain, _CERTAIN), else_=_POSSIBLE)
    reported = select(uses.c.board, rank.label("rank"))
    reported = reported.join_from(matching, uses, uses.c.source == matching.c.source)
    every = union_all(reported, _unreported(search)).subquery()
    hits = select(every.c.board, func.max(every.c.rank).label("rank")).group_by(every.c.board)
    if search.since or search.until:
        hits = hits.join_from(every, boards, boards.c.id == every.c.board)
    if search.since:
        hits = hits.where(boards.c.until_ms.is_(None) | (boards.c.until_ms >= to_ms(search.since)))
    if search.until:
        hits = hits.where(boards.c.from_ms < to_ms(search.until))
    return hits.subquery()


def _unreported(search: Search) -> Select[Any, int]:
    """Select the boards that may have got such a part since their last report.

    Such a board is in a machine that has had a matching reel, or a restored journal has lost
    its visit.
    """
    reels = select(reel_terms.c.reel).where(reel_terms.c.key.in_(search.keys))
    having = select(holdings.c.machine).where(holdings.c.reel.in_(reels))
    its_life = lives.c.machine == visits.c.machine, lives.c.life == visits.c.life
    is_lost = visits.c.ended_ms.is_not(None) | exists().where(
        *its_life, lives.c.last < visits.c.number
    )
    query = select(visits.c.board, literal(_POSSIBLE)).where(visits.c.unreported.is_(True))
    return query.where(is_lost | visits.c.machine.in_(having))


def _counts(db: Connection, hits: Subquery) -> tuple[Counter[Certainty], list[OrderCount]]:
    """Count the boards in all, and under each work order that has built on them."""
    kind = hits.c.rank, boards.c.work_orders
    query = select(*kind, func.count()).join_from(hits, boards, boards.c.id == hits.c.board)
    counts = Counter[Certainty]()
    by_order: defaultdict[str | None, Counter[int]] = defaultdict(Counter)
    for rank, orders, count in db.execute(query.group_by(*kind)):
        counts[_BY_RANK[rank]] += count
        for order in (json.loads(orders) or [None]) if rank != _REMOVED else ():
            by_order[order][rank] += count
    return counts, [
        OrderCount(work_order=order, certain=ranks[_CERTAIN], possible=ranks[_POSSIBLE])
        for order, ranks in sorted(by_order.items(), key=lambda each: (each[0] is None, each[0]))
    ]


def _in_order(hits: Subquery) -> Select[Any]:
    return select(hits).order_by(hits.c.rank.desc(), hits.c.board)


def _described(db: Connection, hits: Select[Any]) -> Iterator[RecalledBoard]:
    names = machine_names(db)
    for some in db.execute(hits.execution_options(yield_per=_BOARDS_AT_ONCE)).partitions():
        theirs = select(boards).where(boards.c.id.in_([hit.board for hit in some]))
        rows = {row.id: row for row in db.execute(theirs)}
        for hit in some:
            row = rows[hit.board]
            yield RecalledBoard(
                serial=row.serial,
                name=row.name,
                certainty=_BY_RANK[hit.rank],
                product=row.product,
                work_orders=json.loads(row.work_orders),
                machine=names.get(row.machine),
                last_seen=from_ms(row.last_ms) if row.last_ms else None,
                scrapped=row.scrapped,
            )
