"""Keeping a board's row, and the index of its parts, up to date with its story."""

import json
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import islice
from typing import Any

from sqlalchemy import Connection, bindparam, delete, insert, select, update

from hp110_base.text import listed
from hp110_daemon.journal.reader import to_ms
from hp110_daemon.logic.serials.accounts import identity
from hp110_shop.records.conflicts import raise_conflict
from hp110_shop.records.story import SIDES, Reports, Story, story_of
from hp110_shop.records.terms import Source
from hp110_shop.store.tables import board_uses, boards, key_of, sources, terms, uses

# The values of `uses.presence`.
ON_BOARD, MAY_BE_ON_BOARD, TAKEN_OFF = 2, 1, 0
_KEYS_AT_ONCE = 500
_BOARD = (
    select(boards.c.name, board_uses.c.record.label("uses"))
    .outerjoin(board_uses, board_uses.c.board == boards.c.id)
    .where(boards.c.id == bindparam("board"))
)
_DROP_LIST = delete(board_uses).where(board_uses.c.board == bindparam("of"))
_UPDATE = update(boards).where(boards.c.id == bindparam("board"))
_SOURCES = select(sources.c.key, sources.c.id).where(sources.c.key.in_(bindparam("keys")))
_DROP_USE = delete(uses).where(uses.c.source == bindparam("of"), uses.c.board == bindparam("on"))


def refresh_board(
    db: Connection, board: int, now: datetime, at_hand: Reports | None = None
) -> Story:
    """Work out all that is stored of a board anew, and raise its conflicts."""
    story, old = story_of(db, board, at_hand), db.execute(_BOARD, {"board": board}).one()
    used_before = json.loads(old.uses or "{}")
    if not (story.visits or story.findings):
        # Its only visit has been given another serial.
        _store_uses(db, board, used_before, {})
        db.execute(delete(boards).where(boards.c.id == board))
        return story
    presence = _presence_by_source(story)
    ids = _source_ids(db, list(presence))
    used = {str(ids[source]): state for source, state in presence.items()}
    _store_uses(db, board, used_before, used)
    db.execute(_UPDATE, {"board": board} | _summary(story))
    _raise_conflicts(db, board, old.name, story, now)
    return story


def _summary(story: Story) -> dict[str, Any]:
    visits = story.worked or story.shown
    times = [visit.record.ended or visit.record.loaded for visit in visits]
    fitted = [finding.time for finding in story.findings if finding.kind == "fitted"]
    failed = [finding.time for finding in story.findings if finding.kind in ("fail", "scrap")]
    judged = max([*times, *fitted]) if story.whole else min(failed, default=None)
    # The sides' jobs may have different names, and the top's first pass names the product.
    first = min(visits, key=lambda v: (v.record.side != "top", v.record.pass_number), default=None)
    work_orders = filter(None, (visit.record.lot for visit in story.visits))
    return _building_period(story, fitted) | {
        "work_orders": json.dumps(list(dict.fromkeys(work_orders))),
        "product": first.record.job if first else "",
        "work_order": next(filter(None, (visit.record.lot for visit in visits)), None),
        "machine": visits[-1].row.machine if visits else None,
        "last_ms": to_ms(max(times)) if story.worked else 0,
        "judged_ms": judged and to_ms(judged),
        "whole": story.whole,
        "scrapped": story.scrapped is not None,
        "troubled": story.troubled,
        "inspection": story.inspection,
        "lacks": "; ".join(map(str, story.lacks)),
    }


def _building_period(story: Story, fitted: Sequence[datetime]) -> dict[str, Any]:
    """Return the times between which the board has got all its parts."""
    records = [visit.record for visit in story.visits]
    times = [*fitted, *(time for each in records for time in (each.loaded, each.ended) if time)]
    is_open = any(visit.row.unreported or not visit.record.outcome for visit in story.visits)
    return {
        "from_ms": to_ms(min(times)) if times else 0,
        "until_ms": to_ms(max(times)) if times and not is_open else None,
    }


def _presence_by_source(story: Story) -> dict[Source, int]:
    presence: dict[Source, int] = {}
    for side in story.sides.values():
        # A part that only may have been placed, and was not, has never been on the board.
        for part in (part for part in side.gone if part.mark.state != "unknown"):
            presence.setdefault(Source.of(part.mark, story.numbers_of(part.mark)), TAKEN_OFF)
        # After a power cut, a person may have taken one visit's part for the other's.
        disputed = side.disputed()
        for mark in (part.mark for part in side.parts):
            source = Source.of(mark, story.numbers_of(mark))
            is_sure = mark.state != "unknown" and not (disputed and identity(mark) in disputed)
            state = ON_BOARD if is_sure else MAY_BE_ON_BOARD
            presence[source] = max(state, presence.get(source, state))
    return presence


def _source_ids(db: Connection, wanted: Sequence[Source]) -> dict[Source, int]:
    by_key = {key_of(*source): source for source in wanted}
    ids: dict[Source, int] = {}
    for keys in _in_runs(list(by_key)):
        ids |= {by_key[key]: found for key, found in db.execute(_SOURCES, {"keys": keys})}
    for key, source in by_key.items():
        if source not in ids:
            new = {"key": key, "part": source.part, "record": json.dumps(source)}
            ids[source] = db.scalars(insert(sources).returning(sources.c.id), new).one()
            found = source.terms().items()
            db.execute(
                insert(terms), [{"key": k, "source": ids[source], "certain": c} for k, c in found]
            )
    return ids


def _in_runs(keys: list[bytes]) -> Iterator[list[bytes]]:
    rest = iter(keys)
    while run := list(islice(rest, _KEYS_AT_ONCE)):
        yield run


def _store_uses(db: Connection, board: int, old: dict[str, int], new: dict[str, int]) -> None:
    if old == new:
        return
    if old:
        db.execute(_DROP_LIST, {"of": board})
    if new:
        db.execute(insert(board_uses), {"board": board, "record": json.dumps(new)})
    if dropped := old.items() - new.items():
        db.execute(_DROP_USE, [{"of": int(source), "on": board} for source, _ in dropped])
    if added := new.items() - old.items():
        rows = [{"source": int(source), "board": board, "presence": p} for source, p in added]
        db.execute(insert(uses), rows)


def _raise_conflicts(db: Connection, board: int, name: str, story: Story, now: datetime) -> None:
    for side in SIDES:
        if doubled := story.sides[side].doubled:
            refs = list(dict.fromkeys(part.mark.ref for part in doubled))
            text = (
                f"On the {side} of {name}, two visits have each placed {listed(refs)}. Inspect "
                "the board. If it has each part once, two boards share this serial."
            )
            first = min(identity(part.mark) for part in doubled)
            raise_conflict(db, "doubled", (board, side, first), text, now, board)
    scrap = story.scrapped
    for visit in story.worked if scrap else ():
        if scrap and visit.record.claim != "granted" and visit.record.loaded > scrap.time:
            text = f"{name} was built on after it had been scrapped."
            raise_conflict(db, "scrapped", visit.row.id, text, now, board)
