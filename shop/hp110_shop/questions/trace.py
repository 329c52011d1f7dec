"""The trace of all machines, with the filters and in the form of `hp110 trace`."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, groupby
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, func, or_, select

from hp110_control.scans import scan_key
from hp110_daemon.journal.reader import to_ms
from hp110_daemon.journal.trace import Query, TracedBoard, TracedPart, add_late_lots
from hp110_daemon.logic.serials.accounts import identity
from hp110_daemon.logic.stock.late_lots import LateLots
from hp110_daemon.logic.stored.memory import Mark
from hp110_shop.records.machines import machine_names
from hp110_shop.records.reels import reel_in, reels_with
from hp110_shop.records.story import BY_HAND, StoredVisit, Story, story_of
from hp110_shop.records.terms import Kind, Source, term
from hp110_shop.records.visits import order_key, serial_key
from hp110_shop.store.database import Database
from hp110_shop.store.tables import boards, terms, uses, visits


class _Candidate(NamedTuple):
    board: int
    visit: int


def trace_shop(database: Database, query: Query) -> Iterator[TracedBoard]:
    """Yield the matching visits, oldest first. Nothing is held while the caller has one."""
    with database.reading() as db:
        late = _late_lots(db, query.lot)
        candidates, names = _candidates(db, query, late), machine_names(db)
    for board, its in groupby(candidates, key=lambda candidate: candidate.board):
        with database.reading() as db:
            story = story_of(db, board)
        wanted = {candidate.visit for candidate in its}
        for visit in story.shown:
            if visit.row.id in wanted and _matches(story, visit, query, late):
                found = traced(story, visit, names, with_parts=query.with_parts)
                add_late_lots(found, late)
                yield found


def _late_lots(db: Connection, lot: str | None) -> LateLots:
    """Return the late lots of the reels that have this lot."""
    rows = reels_with(db, [term("lot", lot)], used_up=True) if lot else ()
    return LateLots(late for row in rows for late in reel_in(row).late_lots).of_lot(lot or "")


def _candidates(db: Connection, query: Query, late: LateLots) -> list[_Candidate]:
    def having(kind: Kind, text: str) -> ColumnElement[bool]:
        found = select(uses.c.board).join(terms, terms.c.source == uses.c.source)
        return visits.c.board.in_(found.where(terms.c.key == term(kind, text)))

    time = func.coalesce(visits.c.ended_ms, visits.c.loaded_ms)
    found = select(visits.c.board, visits.c.id).where(visits.c.shown)
    if query.serial is not None:
        board = select(boards.c.id).where(boards.c.key == serial_key(query.serial))
        found = found.where(visits.c.board.in_(board))
    if query.lot is not None:
        in_order = visits.c.order_key == order_key(query.lot)
        earlier = (having("reel", tape) for tape in late.tapes)
        found = found.where(or_(in_order, having("lot", query.lot), *earlier))
    if query.part is not None:
        found = found.where(having("part", query.part))
    if query.since:
        found = found.where(time >= to_ms(query.since))
    if query.until:
        found = found.where(time < to_ms(query.until))
    if not query.unfinished:
        found = found.where(visits.c.ended_ms.is_not(None))
    ordered = list(
        map(_Candidate._make, db.execute(found.order_by(visits.c.loaded_ms, visits.c.id)))
    )
    by_board: dict[int, list[_Candidate]] = {}
    for candidate in ordered if query.by_serial else ():
        by_board.setdefault(candidate.board, []).append(candidate)
    return list(chain.from_iterable(by_board.values())) if query.by_serial else ordered


def _marks(story: Story, visit: StoredVisit) -> tuple[list[Mark], list[Mark]]:
    """Return the job's own parts, and the others. The side's last visit has the repairs too."""
    report, side = visit.report, visit.record.side
    others = {identity(part.mark) for part in report.parts[len(report.parts) - report.others :]}
    marks = [part.mark for part in story.parts_of(visit)]
    own = [mark for mark in marks if identity(mark) not in others]
    repairs = []
    if visit is next(each for each in reversed(story.shown) if each.record.side == side):
        known = set(map(identity, marks))
        by_hand = (part.mark for part in story.sides[side].parts if part.mark.feeder == BY_HAND)
        repairs = [mark for mark in by_hand if identity(mark) not in known]
    return own, [*(mark for mark in marks if identity(mark) in others), *repairs]


def _matches(story: Story, visit: StoredVisit, query: Query, late: LateLots) -> bool:
    in_order = query.lot is not None and scan_key(visit.record.lot or "") == scan_key(query.lot)
    wanted = [] if query.lot is None or in_order else [term("lot", query.lot)]
    wanted += [] if query.part is None else [term("part", query.part)]
    if not wanted:
        return True
    own, others = _marks(story, visit)
    marks = [*own, *(mark for mark in others if mark.feeder == BY_HAND)]
    sources = set()
    for mark in marks:
        source = Source.of(mark, story.numbers_of(mark))
        lots = late.for_part(mark.origin, mark.lot, mark.time)
        sources.add(source._replace(other_lots=(*source.other_lots, *lots)) if lots else source)
    return any(source.terms().keys() >= set(wanted) for source in sources)


def traced(
    story: Story, visit: StoredVisit, names: Mapping[int, str], *, with_parts: bool
) -> TracedBoard:
    own, others = _marks(story, visit)
    gone = story.gone[visit.record.side]

    def parts(marks: Iterable[Mark]) -> list[TracedPart]:
        return [TracedPart.of(mark, gone) for mark in marks]

    placed = sorted((mark for mark in own if mark.state == "placed"), key=lambda m: m.position)
    earlier = [mark for mark in own if mark.state == "earlier"]
    return TracedBoard(
        **visit.record.model_dump(),
        machine=names[visit.row.machine],
        whole=story.whole,
        lacks=story.lacks,
        counts={"placed": len(placed), "earlier": len(earlier)},
        placements=parts(placed) if with_parts else [],
        earlier=parts(earlier) if with_parts else [],
        others=parts(mark for mark in others if mark.state != "unknown"),
        actions=visit.report.actions,
    )
