"""Keeping a reel's record up to date from the reports of the machines that have had it.

The record is that of its *keeper*: the machine at which a person last scanned, counted or baked it.
"""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, Row, bindparam, insert, select, update

from hp110_base.text import counted
from hp110_daemon.logic.stock import draws
from hp110_daemon.logic.stored.memory import Tally
from hp110_daemon.logic.stored.reels import LateLot, Reel, told_before
from hp110_daemon.shop.messages import ReelReport
from hp110_shop.records.conflicts import raise_conflict
from hp110_shop.records.machines import Sender, machine_names
from hp110_shop.records.new_reels import give_booking_back, meet_new_reel
from hp110_shop.records.reels import (
    UPDATE_REEL,
    add_terms,
    enter_reel,
    reel_in,
    store_record,
    values_of,
)
from hp110_shop.records.terms import term, terms_of_reel
from hp110_shop.store.tables import holdings, key_of, reel_terms, reels

_CHANGED_BY_A_PICK = {"count", "spare", "drawn", "stay", "picks_in_doubt", *Tally.model_fields}
_REEL = select(reels).where(reels.c.key == bindparam("key"))
_ONE_HOLDING = holdings.c.reel == bindparam("of"), holdings.c.machine == bindparam("on")
_HOLDING, _UPDATE_HOLDING = (
    select(holdings).where(*_ONE_HOLDING),
    update(holdings).where(*_ONE_HOLDING),
)


def store_reel(db: Connection, sender: Sender, report: ReelReport, now: datetime) -> None:
    reel, row = report.reel, db.execute(_REEL, {"key": key_of(report.reel.id)}).first()
    if row is None:
        meet_new_reel(db, sender, reel, now)
        _note_holding(db, enter_reel(db, reel, sender.id), sender, report, None, outdated=False)
        return
    held = db.execute(_HOLDING, {"of": row.id, "on": sender.id}).first()
    was_lost = held is not None and sender.has_lost(db, held.life, held.number)
    if held and report.number <= held.number and not was_lost:
        return
    stored, is_keeper = reel_in(row), row.machine == sender.id
    missed = draws.missed_by(reel, stored)
    is_newer = reel.told > stored.told or (reel.told, reel.told_at) == (stored.told, stored.told_at)
    knows_all = is_newer and not draws.on_machines(missed)
    # The report of a scan may come after the reel has moved on, and been scanned elsewhere.
    is_late = not is_keeper and reel.was_told_before(stored)
    follows_on = knows_all and not is_late
    was_scanned = not reel.borrowed and (held is None or reel.told > held.told)
    # A new scan also looks late if the machine's clock is slow. So it still counts if the report
    # lacks nothing, and has the reel in a slot.
    has_word = was_scanned and (not is_late or (knows_all and reel.place is not None))
    if has_word or (is_keeper and not reel.borrowed):
        if has_word and is_keeper and not stored.told:
            # The machine had only assumed a reel in that slot, and has now been told which it is.
            meet_new_reel(db, sender, reel, now)
        if has_word and not follows_on:
            _warn_of_fork(db, sender, reel, now)
        # A restored journal's record may lack a splice, even if it has more scans than ours.
        kept = reel if follows_on and not was_lost else _widened(db, row, reel, stored)
        _replace(db, row, stored, draws.less(kept, missed), sender)
        if reel.really_was and not stored.really_was:
            give_booking_back(db, reel)
        is_keeper = True
    elif is_keeper and reel.told > stored.told:
        # The record was restored. This copy is newer, and the reel's keeper has yet to report.
        _replace(db, row, stored, draws.less(reel, missed), sender)
    else:
        is_fork = was_scanned or (reel.told >= stored.told and reel.was_told_before(stored))
        _book_late_use(db, sender, row, reel, is_fork, now)
    _note_holding(db, row.id, sender, report, held, outdated=_is_trusted(reel) and not is_keeper)


def _is_trusted(reel: Reel) -> bool:
    """Say whether a machine takes this record for current, in a slot or on its shelf."""
    return reel.place is not None or not (reel.borrowed or reel.used_up)


def _replace(db: Connection, row: Row[Any], stored: Reel, reel: Reel, sender: Sender) -> None:
    reel = _with_late_lots(reel, stored.late_lots)
    values = {"row": row.id, "machine": sender.id} | values_of(reel)
    # A reel that was written off in the office stays so, until somebody scans it.
    values["used_up"] |= row.used_up and not stored.used_up and reel.told == stored.told
    db.execute(UPDATE_REEL, values)
    # Most reports tell only of picks.
    if reel.model_dump(exclude=_CHANGED_BY_A_PICK) != stored.model_dump(exclude=_CHANGED_BY_A_PICK):
        add_terms(db, row.id, terms_of_reel(reel))
    if row.machine != sender.id:
        others = holdings.c.reel == row.id, holdings.c.machine != sender.id, holdings.c.standing
        db.execute(update(holdings).where(*others).values(outdated=True))


def _note_holding(
    db: Connection,
    row: int,
    sender: Sender,
    report: ReelReport,
    held: Row[Any] | None,
    *,
    outdated: bool,
) -> None:
    reel = report.reel
    values = {"life": sender.life, "number": report.number, "told": reel.told}
    values |= {"standing": _is_trusted(reel), "outdated": outdated}
    if held:
        db.execute(_UPDATE_HOLDING, values | {"of": row, "on": sender.id})
    else:
        db.execute(insert(holdings), values | {"reel": row, "machine": sender.id})


def _warn_of_fork(db: Connection, sender: Sender, reel: Reel, now: datetime) -> None:
    text = (
        f"Reel {reel.id} of {reel.part} was scanned on {sender.name}, which lacked its latest "
        "record. Its count and its floor life there may be too high: count it, and check."
    )
    raise_conflict(db, "reel", (reel.id, sender.id, reel.told), text, now)


def _book_late_use(
    db: Connection, sender: Sender, row: Row[Any], reel: Reel, is_fork: bool, now: datetime
) -> None:
    """Book what a machine reports of a reel which another has since scanned.

    `is_fork` says that a person did something to the reel here, of which that other never heard.
    """
    stored = reel_in(row)
    if missed := draws.missed_by(stored, reel):
        store_record(db, row, draws.less(stored, missed))
    # A restored record also lacks the latest stays, of which the reel's keeper does know.
    drawn = sum(
        parts
        for stay, parts in draws.on_machines(missed).items()
        if is_fork or (stay != stored.stay and told_before(stay) < stored.told)
    )
    if not (drawn or is_fork):
        return
    keeper = machine_names(db).get(row.machine, "the stores")
    use = f"{counted(drawn, 'part')} from" if drawn else "a scan or a splice of"
    text = (
        f"{sender.name} reports {use} reel {reel.id} of {reel.part}, of which {keeper} did not "
        "know when the reel came there. Count the reel, and check its floor life."
    )
    raise_conflict(db, "reel", (reel.id, sender.id, reel.told), text, now)
    store_record(db, row, _widened(db, row, draws.less(stored, missed), reel))


def _widened(db: Connection, row: Row[Any], unaware: Reel, knowing: Reel) -> Reel:
    """Return a record whose parts are recalled by the lots of a splice that it has missed too."""
    missed = [lot for lot in knowing.lots if lot not in unaware.lots]
    if not (missed and unaware.tapes):
        return unaware
    tape, keys = unaware.tapes[-1], [term("lot", lot) for lot in missed]
    add_terms(db, row.id, dict.fromkeys(keys))
    mine = reel_terms.c.reel == row.id, reel_terms.c.key.in_(keys)
    db.execute(update(reel_terms).where(*mine).values(via=term("reel", tape.reel)))
    late = (LateLot(lot=lot, tape=tape.reel, traced_as=tape.lot) for lot in missed)
    return _with_late_lots(unaware, late)


def _with_late_lots(reel: Reel, more: Iterable[LateLot]) -> Reel:
    return reel.model_copy(update={"late_lots": tuple(dict.fromkeys((*reel.late_lots, *more)))})
