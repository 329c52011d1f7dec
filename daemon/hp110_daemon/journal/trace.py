"""What was built, for `hp110 trace`. Works beside a running daemon, or without one."""

import contextlib
import heapq
import json
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from itertools import chain, groupby
from pathlib import Path
from typing import NamedTuple

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter

from hp110_base.errors import RunError
from hp110_control.scans import scan_key
from hp110_daemon.journal.files import JournalError, failures, open_for_reading
from hp110_daemon.journal.index import block_of, board_ranges
from hp110_daemon.journal.part_numbers import origins_numbered, parts_numbered
from hp110_daemon.journal.reader import Reader, from_ms
from hp110_daemon.journal.schema import present_as_current
from hp110_daemon.journal.whole_boards import board_as_it_is
from hp110_daemon.logic.serials.accounts import Identity, identity
from hp110_daemon.logic.serials.wholeness import Lack
from hp110_daemon.logic.stock.late_lots import LateLots
from hp110_daemon.logic.stored.memory import Mark, Origin
from hp110_protocol.fields import BoardOutcome, BoardSide
from hp110_protocol.schedule import Unplaced

_TIME = TypeAdapter(datetime)
# `:lot` matches a board by its work order (`$.lot`), or else by a lot that one of its parts has
# or may have. `parts_meant` gives the parts of a job that the query's part stands for.
# LIMIT -1 keeps SQLite from merging the subquery, which would call `scan_key` for every part.
_IS_MEANT = """(:part IS NULL OR part IN (
    SELECT value FROM json_each(parts_meant(json_extract(record, '$.job_hash')))
) OR origin IN (SELECT value FROM json_each(:fitted)))"""
_MATCHES = f"""
    SELECT number, id, scan_key(serial), json_extract(record, '$.loaded'),
        coalesce(json_extract(record, '$.ended'), json_extract(record, '$.loaded'))
    FROM boards b
    WHERE number BETWEEN :first AND :last AND NOT archived AND (outcome IS NOT NULL OR :unfinished)
    AND json_extract(record, '$.left_untouched') IS NOT 1
    AND CASE WHEN :lot IS NULL OR scan_key(json_extract(record, '$.lot')) = :lot THEN
        :part IS NULL OR EXISTS (SELECT 1 FROM marks WHERE board = number AND {_IS_MEANT})
    ELSE EXISTS (
        SELECT 1 FROM (
            SELECT DISTINCT lot FROM marks WHERE board = number AND {_IS_MEANT} LIMIT -1
        ) WHERE scan_key(lot) = :lot
    ) OR EXISTS (
        SELECT 1 FROM other_lots o CROSS JOIN marks USING (board, ref)
        WHERE board = number AND {_IS_MEANT} AND scan_key(o.lot) = :lot
    ) OR :has_late_lots AND EXISTS (
        SELECT 1 FROM marks WHERE board = number AND {_IS_MEANT}
        AND origin IN (SELECT value FROM json_each(:late)) AND is_late(origin, lot, time_ms)
    ) END
    ORDER BY number
"""


@dataclass(slots=True)
class TracedPart:
    """One part in a trace. It is no pydantic model, since a recall makes a great many."""

    ref: str
    part: str
    feeder: str | None
    """None if an operator found it on a board that the journal did not know."""
    lot: str | None
    other_lots: list[str]
    """Lots that it may be of instead: near a splice, or if its reel may have been moved."""
    time: datetime
    removed: bool = False
    """A later visit or a repair has taken it off, so it is not on the board now."""
    reel: str | None = None
    other_reels: tuple[str, ...] = ()
    date_code: str | None = None
    number: str | None = None
    accepted_by: str | None = None
    """These five are as in `Origin`."""

    @classmethod
    def of(cls, mark: Mark, gone: Container[Identity]) -> "TracedPart":
        removed = identity(mark) in gone
        return cls(
            mark.ref,
            mark.part,
            mark.feeder,
            mark.lot,
            [*mark.other_lots],
            mark.time,
            removed,
            **vars(mark.origin),
        )


class TracedAction(BaseModel):
    time: datetime
    action: str
    detail: str
    by: str | None
    """The operator's login; None for what the machine or the daemon did."""
    person: str | None = None
    """The name or badge that was given with the order."""


class TracedBoard(BaseModel):
    """One visit of a board."""

    model_config = ConfigDict(validate_by_name=True)

    id: str
    machine: str | None = None
    """The machine's name in the shop or, among several state folders, its folder's."""
    serial: str | None
    job: str
    job_hash: str
    revision: str | None = None
    side: BoardSide
    pass_number: int = Field(alias="pass")
    lot: str | None
    """The name of its work order."""
    planned_as: str | None = None
    """The name of the job in the planned day for which it was built."""
    outcome: BoardOutcome | None
    loaded: datetime
    started: datetime | None
    ended: datetime | None
    total: int
    cycle_time_ms: int
    planned_ms: int | None
    placements: list[TracedPart]
    """Placed on this visit, in order."""
    earlier: list[TracedPart]
    """Already on it from an earlier visit of its serial."""
    others: list[TracedPart] = []
    """Also on this side, but not of this job: other passes' parts, and other revisions'."""
    unplaced: list[Unplaced]
    bad_circuits: list[int] = []
    otherwise_complete: bool = False
    """It is `partial` only for its bad circuits."""
    turned_down: str | None = None
    """Why it was not approved as a first article."""
    actions: list[TracedAction]
    whole: bool = False
    """The board lacks nothing now, on any side or pass."""
    lacks: list[Lack] = []
    """What the board lacks now, after all its visits."""
    counts: dict[str, int]
    """How many parts are `placed` and `earlier`, also where the query leaves them out."""


@dataclass(frozen=True)
class Query:
    """What to trace. A visit must match every field that is given."""

    serial: str | None = None
    lot: str | None = None
    """A work order's name or a reel's lot."""
    part: str | None = None
    """A part's name, or any of its numbers."""
    since: datetime | None = None
    until: datetime | None = None
    unfinished: bool = False
    """Also the board in the machine."""
    with_parts: bool = True
    """Without, `placements` and `earlier` are left empty, which is much quicker."""
    by_serial: bool = False
    """A serial's visits follow its first, rather than standing in the order of time."""

    def covers(self, time: datetime) -> bool:
        return (self.since or time) <= time and (self.until is None or time < self.until)


@contextlib.contextmanager
def reading(state: Path) -> Iterator[Reader]:
    """Open a journal to read. Raises `InputError` if there is none, and `RunError` if it fails."""
    try:
        with contextlib.closing(open_for_reading(state)) as db:
            with failures():
                present_as_current(db)
            yield Reader(db)
    except JournalError as error:
        raise RunError(f"{state}: the journal cannot be read: {error}") from error


class _Match(NamedTuple):
    loaded: datetime
    source: int
    number: int
    id: str
    serial_key: str | None


def trace(journal: Reader, query: Query) -> Iterator[TracedBoard]:
    """Yield the matching visits of one journal, oldest first."""
    return trace_all([(None, journal)], query)


def trace_all(sources: Sequence[tuple[str | None, Reader]], query: Query) -> Iterator[TracedBoard]:
    """Yield the matching visits of these named journals, oldest first.

    Archived boards are left out. No journal is locked while the caller has a board.
    """
    journals = [journal for _, journal in sources]
    with failures():
        needs_lots = query.lot or query.with_parts
        late = LateLots(each for journal in journals if needs_lots for each in journal.late_lots())
        each = (_matches(journal, n, query, late) for n, journal in enumerate(journals))
        found = _without_copies(heapq.merge(*each))
        for match in _by_serial(found) if query.by_serial else found:
            name, journal = sources[match.source]
            with journal.at_one_moment():
                board = _traced(journal, journals, match.number, query.with_parts)
            board.machine = name
            add_late_lots(board, late)
            yield board


def add_late_lots(board: TracedBoard, late: LateLots) -> None:
    """Add to each part's `other_lots` those that were given only after it was placed."""
    origin_of = cache(lambda reel, others: Origin(reel=reel, other_reels=others))
    for part in (*board.placements, *board.earlier, *board.others) if late else ():
        if lots := late.for_part(origin_of(part.reel, part.other_reels), part.lot, part.time):
            known = dict.fromkeys((*part.other_lots, *lots))
            part.other_lots = [lot for lot in known if lot != part.lot]


def _without_copies(matches: Iterable[_Match]) -> Iterator[_Match]:
    """Yield each visit once, since a journal and its backup may both be given."""
    for _, same_time in groupby(matches, key=lambda match: match.loaded):
        yield from {(match.id, match.serial_key): match for match in same_time}.values()


def _by_serial(matches: Iterable[_Match]) -> Iterator[_Match]:
    boards: dict[object, list[_Match]] = {}
    for match in matches:
        boards.setdefault(match.serial_key or match, []).append(match)
    return chain.from_iterable(boards.values())


def _late_origins(journal: Reader, late: LateLots) -> list[int]:
    """Return the origins that these lots concern, and let SQL ask `is_late` of a mark."""
    numbers = journal.db.execute("SELECT number, origin FROM origins") if late else ()
    origins = {
        number: journal.origin(number)
        for number, text in numbers
        if any(tape in text for tape in late.tapes)
    }

    def is_late(number: int, lot: str | None, time_ms: int) -> bool:
        return number in origins and bool(late.for_part(origins[number], lot, from_ms(time_ms)))

    journal.db.create_function("is_late", 3, is_late)
    return list(origins)


def _matches(journal: Reader, source: int, query: Query, late: LateLots) -> Iterator[_Match]:
    late = late.of_lot(query.lot) if query.lot else LateLots(())
    origins = _late_origins(journal, late)
    by_job = parts_numbered(journal.db, query.part) if query.part else {}
    journal.db.create_function(
        "parts_meant", 1, cache(lambda job: json.dumps([query.part, *by_job.get(job, ())]))
    )
    lot = query.lot and scan_key(query.lot)
    fitted = origins_numbered(journal.db, query.part) if query.part else {}
    given = {
        "unfinished": query.unfinished,
        "part": query.part,
        "lot": lot,
        "fitted": json.dumps([*fitted]),
        "late": json.dumps(origins),
        "has_late_lots": bool(origins),
    }
    other_names = {*chain.from_iterable(by_job.values()), *fitted.values()}
    untimed = journal.untimed(query.since, query.until) if query.since or query.until else set()
    for first, last in _ranges(journal, query, other_names, untimed, origins, late.traced_as):
        rows = journal.db.execute(_MATCHES, given | {"first": first, "last": last}).fetchall()
        for number, board_id, serial_key, loaded, ended in rows:
            if number in untimed or query.covers(_TIME.validate_python(ended)):
                yield _Match(_TIME.validate_python(loaded), source, number, board_id, serial_key)


def _ranges(
    journal: Reader,
    query: Query,
    other_names: set[str],
    untimed: set[int],
    origins: list[int],
    other_lots: set[str],
) -> Iterable[tuple[int, int]]:
    if query.serial is not None:
        visits = "SELECT board, board FROM serials WHERE key = scan_key(?) ORDER BY board"
        return journal.db.execute(visits, (query.serial,)).fetchall()
    return sorted(
        {
            block
            for part in {query.part, *other_names}
            for lot in {query.lot, *other_lots}
            for block in board_ranges(
                journal.db,
                lot=lot,
                origins=origins,
                part=part,
                since=query.since,
                until=query.until,
            )
        }
        | set(map(block_of, untimed))
    )


def _traced(
    journal: Reader, journals: Sequence[Reader], number: int, with_parts: bool
) -> TracedBoard:
    stored = journal.board_numbered(number, with_marks=False)
    record = stored.record
    placed, earlier = journal.db.execute(
        "SELECT total(state = 'placed'), total(state = 'earlier') FROM marks WHERE board = ?",
        (number,),
    ).fetchone()
    lacks, gone = board_as_it_is(journals, record, with_parts=with_parts)
    return TracedBoard(
        **record.model_dump(),
        whole=not lacks,
        lacks=lacks,
        counts={"placed": placed, "earlier": earlier},
        placements=_parts(journal, number, "placed", gone) if with_parts else [],
        earlier=_parts(journal, number, "earlier", gone) if with_parts and earlier else [],
        others=[TracedPart.of(o.mark, gone) for o in stored.others if o.mark.state != "unknown"],
        actions=actions_of(journal, record.id),
    )


def actions_of(journal: Reader, board_id: str) -> list[TracedAction]:
    rows = journal.db.execute(
        "SELECT time_ms, action, detail, by, person FROM actions "
        "WHERE board = (SELECT number FROM boards WHERE id = ?) ORDER BY number",
        (board_id,),
    )
    return [
        TracedAction(time=from_ms(time_ms), action=action, detail=detail, by=by, person=person)
        for time_ms, action, detail, by, person in rows
    ]


def _parts(journal: Reader, number: int, state: str, gone: set[Identity]) -> list[TracedPart]:
    if gone:
        marks = journal.board_numbered(number).marks
        return [TracedPart.of(mark, gone) for mark in marks if mark.state == state]
    # Most boards have lost no part, and this is several times quicker.
    others = journal.other_lots(number)
    origin_of = cache(lambda origin: vars(journal.origin(origin)))
    rows = journal.db.execute(
        "SELECT ref, part, feeder, lot, time_ms, origin FROM marks WHERE board = ? AND state = ? "
        "ORDER BY position, ref",
        (number, state),
    )
    return [
        TracedPart(
            ref, part, feeder, lot, others.get(ref, []), from_ms(time_ms), **origin_of(origin)
        )
        for ref, part, feeder, lot, time_ms, origin in rows
    ]
