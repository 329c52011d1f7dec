"""The shop's one record of each reel, from the reports of the machines that have had it.

The record is that of the machine at which a person last scanned, counted or baked the reel.
"""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, Row, bindparam, exists, false, insert, select, update

from hp110_base.text import counted
from hp110_daemon.logic.shop.news import ReelGone
from hp110_daemon.logic.stock.recognition import names_in, names_of
from hp110_daemon.logic.stored.memory import Tally
from hp110_daemon.logic.stored.reels import LateLot, Reel, told_before
from hp110_daemon.shop.messages import ReelReport
from hp110_shop.records import draws
from hp110_shop.records.conflicts import raise_conflict
from hp110_shop.records.machines import Sender, machine_names
from hp110_shop.records.terms import opened_as, scan_name, term, terms_of_reel
from hp110_shop.store.tables import holdings, key_of, lives, machines, reel_terms, reels

_MAX_FOUND, _MAX_LOST = 50, 5000
_CHANGED_BY_A_PICK = {"count", "spare", "drawn", "stay", "picks_in_doubt", *Tally.model_fields}
_REEL = select(reels).where(reels.c.key == bindparam("key"))
_UPDATE = update(reels).where(reels.c.id == bindparam("row"))
# This starts from the unopened reels, since the shop may have had thousands of a common part.
_UNOPENED = (
    select(reels)
    .where(reels.c.used_up == false(), reels.c.machine.is_(None))
    .where(exists().where(reel_terms.c.reel == reels.c.id, reel_terms.c.key.in_(bindparam("keys"))))
    .order_by(reels.c.id)
)
_ONE_HOLDING = holdings.c.reel == bindparam("of"), holdings.c.machine == bindparam("on")
_HOLDING, _UPDATE_HOLDING = (
    select(holdings).where(*_ONE_HOLDING),
    update(holdings).where(*_ONE_HOLDING),
)
_OUTDATED = (
    select(reels.c.record, machines.c.name, holdings.c.told)
    .select_from(holdings)
    .join(reels, reels.c.id == holdings.c.reel)
    .join(machines, machines.c.id == reels.c.machine)
    .where(holdings.c.machine == bindparam("machine"), holdings.c.outdated.is_(True))
)


def reel_in(row: Row[Any]) -> Reel:
    return Reel.model_validate_json(row.record)


def reels_with(
    db: Connection, keys: Iterable[bytes], *, used_up: bool = False
) -> Sequence[Row[Any]]:
    """Return the reels that any of these terms finds, oldest first."""
    found = select(reel_terms.c.reel).where(reel_terms.c.key.in_(list(keys)))
    query = select(reels).where(reels.c.id.in_(found)).order_by(reels.c.id)
    return db.execute(query if used_up else query.where(~reels.c.used_up)).all()


def find_reels(db: Connection, names: Sequence[str]) -> list[Reel]:
    """Return the reels that a scan with these names may be of."""
    unique = [scan_name(name) for name in names if not name.startswith("text:")]
    # A machine must be told that a reel with a name of its own is used up.
    rows = reels_with(db, unique) or reels_with(db, unique, used_up=True)[-1:]
    if not rows:
        alike = reels_with(db, map(scan_name, names))
        # Unopened reels with equal labels are as good as each other.
        rows = [row for row in alike if row.machine is not None] or alike[:1]
    if not rows:
        # With no other reel of this label, `verify` means the one that is used up.
        ended = reels_with(db, map(scan_name, names), used_up=True)
        rows = [row for row in ended if row.machine is not None and reel_in(row).used_up][-1:]
    return [reel_in(row) for row in rows[-_MAX_FOUND:]]


def reels_gone_from(db: Connection, machine: int) -> list[ReelGone]:
    return [
        ReelGone(reel=Reel.model_validate_json(row.record).id, machine=row.name, told=row.told)
        for row in db.execute(_OUTDATED, {"machine": machine})
    ]


def reels_lost_by(db: Connection, machine: str) -> list[Reel]:
    """Return the reels that this machine keeps, and whose last reports its journal has lost."""
    reported = (lives.c.machine == holdings.c.machine) & (lives.c.life == holdings.c.life)
    query = (
        select(reels)
        .join(holdings, (holdings.c.reel == reels.c.id) & (holdings.c.machine == reels.c.machine))
        .join(lives, reported)
        .join(machines, machines.c.id == reels.c.machine)
        .where(machines.c.name == machine, holdings.c.number > lives.c.last)
    )
    return [reel_in(row) for row in db.execute(query.order_by(reels.c.id.desc()).limit(_MAX_LOST))]


def enter_reel(db: Connection, reel: Reel, machine: int | None) -> int:
    new = {"key": key_of(reel.id), "machine": machine} | _values(reel)
    row: int = db.scalars(insert(reels).returning(reels.c.id), new).one()
    _add_terms(db, row, terms_of_reel(reel))
    return row


def take_one_by_hand(db: Connection, row: Row[Any]) -> None:
    _store_record(db, row, draws.less_one_by_hand(reel_in(row)))


def _store_record(db: Connection, row: Row[Any], reel: Reel) -> None:
    db.execute(_UPDATE, {"row": row.id, "record": _values(reel)["record"]})


def write_off(db: Connection, row: Row[Any]) -> None:
    db.execute(_UPDATE, {"row": row.id, "used_up": True})


def store_reel(db: Connection, sender: Sender, report: ReelReport, now: datetime) -> None:
    reel, row = report.reel, db.execute(_REEL, {"key": key_of(report.reel.id)}).first()
    if row is None:
        _meet_new_reel(db, sender, reel, now)
        _note_holding(db, enter_reel(db, reel, sender.id), sender, report, None, outdated=False)
        return
    held = db.execute(_HOLDING, {"of": row.id, "on": sender.id}).first()
    if held and report.number <= held.number and not sender.has_lost(db, held.life, held.number):
        return
    stored, is_keeper = reel_in(row), row.machine == sender.id
    missed = draws.missed_by(reel, stored)
    is_newer = reel.told > stored.told or (reel.told, reel.told_at) == (stored.told, stored.told_at)
    follows_on = is_newer and not draws.on_machines(missed)
    was_scanned = not reel.borrowed and (held is None or reel.told > held.told)
    # The report of a scan may come after the reel has moved on, and been scanned elsewhere.
    has_word = was_scanned and (is_keeper or follows_on or not _was_told_before(reel, stored))
    if has_word or (is_keeper and not reel.borrowed):
        if has_word and is_keeper and not stored.told:
            # The machine had only assumed a reel in that slot, and has now been told which it is.
            _meet_new_reel(db, sender, reel, now)
        if has_word and not follows_on:
            _warn_of_fork(db, sender, reel, now)
        kept = reel if follows_on else _widened(db, row, reel, stored)
        _replace(db, row, stored, draws.less(kept, missed), sender)
        if reel.really_was and not stored.really_was:
            _give_booking_back(db, reel)
        is_keeper = True
    elif is_keeper and reel.told > stored.told:
        # The record was restored. This copy is newer, and the reel's keeper has yet to report.
        _replace(db, row, stored, draws.less(reel, missed), sender)
    else:
        is_fork = was_scanned or (reel.told >= stored.told and _was_told_before(reel, stored))
        _book_late_use(db, sender, row, reel, is_fork, now)
    _note_holding(db, row.id, sender, report, held, outdated=_is_trusted(reel) and not is_keeper)


def _was_told_before(reel: Reel, other: Reel) -> bool:
    return bool(reel.told_at and other.told_at and reel.told_at < other.told_at)


def _is_trusted(reel: Reel) -> bool:
    """Say whether a machine takes this record for current, in a slot or on its shelf."""
    return reel.place is not None or not (reel.borrowed or reel.used_up)


def _values(reel: Reel) -> dict[str, Any]:
    record = reel.model_dump_json(exclude_defaults=True)
    return {"used_up": reel.used_up or reel.joined_to is not None, "record": record}


def _replace(db: Connection, row: Row[Any], stored: Reel, reel: Reel, sender: Sender) -> None:
    reel = _with_late_lots(reel, stored.late_lots)
    values = {"row": row.id, "machine": sender.id} | _values(reel)
    # A reel that was written off in the office stays so, until somebody scans it.
    values["used_up"] |= row.used_up and not stored.used_up and reel.told == stored.told
    db.execute(_UPDATE, values)
    # Most reports tell only of picks.
    if reel.model_dump(exclude=_CHANGED_BY_A_PICK) != stored.model_dump(exclude=_CHANGED_BY_A_PICK):
        _add_terms(db, row.id, terms_of_reel(reel))
    if row.machine != sender.id:
        others = holdings.c.reel == row.id, holdings.c.machine != sender.id, holdings.c.standing
        db.execute(update(holdings).where(*others).values(outdated=True))


def _add_terms(db: Connection, row: int, found: dict[bytes, bytes | None]) -> None:
    """Add a reel's new terms. Old ones stay, since parts that it once had may be recalled."""
    mine = reel_terms.c.reel == row, reel_terms.c.key.in_(list(found))
    known = set(db.scalars(select(reel_terms.c.key).where(*mine)))
    if new := [{"key": k, "reel": row, "via": via} for k, via in found.items() if k not in known]:
        db.execute(insert(reel_terms), new)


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


def _meet_new_reel(db: Connection, sender: Sender, reel: Reel, now: datetime) -> None:
    """Compare a machine's new reel with the bookings and the reels that the shop knows."""
    if not (reel.told and reel.tapes) or reel.really_was:
        return
    names = names_in(reel.tapes[0])
    alike = [row for row in reels_with(db, map(scan_name, names)) if row.key != key_of(reel.id)]
    opened = [row for row in alike if row.machine is not None]
    if reel.unchecked and opened:
        other = reel_in(opened[-1])
        text = (
            f"{sender.name} took a reel of {reel.part} for a new one, {reel.id}, as it could not "
            f"ask the server. It may be reel {other.id}, with fewer parts and less floor life. "
            "Count it, and check its floor life."
        )
        raise_conflict(db, "reel", reel.id, text, now)
    elif twins := _twins_of(sender, reel, opened):
        other, keeper = reel_in(twins[-1]), machine_names(db)[twins[-1].machine]
        text = (
            f"Reel {reel.id} of {reel.part} on {sender.name} and reel {other.id} on {keeper} may "
            "be one reel, which moved before the server knew of it. Count it, and check its "
            "floor life."
        )
        raise_conflict(db, "reel", reel.id, text, now)
    elif booked := [row for row in alike if row.machine is None] or _bookings_like(db, reel):
        # The machine's record takes the place of the booking, so that the stock has it once.
        write_off(db, booked[0])
        _add_terms(db, booked[0].id, {opened_as(reel.id): None})


def _give_booking_back(db: Connection, withdrawn: Reel) -> None:
    """Put back the booked reel for which a machine's mistaken record was taken."""
    for row in reels_with(db, [opened_as(withdrawn.id)], used_up=True):
        db.execute(_UPDATE, {"row": row.id, "used_up": False})


def _twins_of(sender: Sender, reel: Reel, alike: Iterable[Row[Any]]) -> list[Row[Any]]:
    """Return the other records that machines may have made for this same reel."""
    unique = {name for name in names_in(reel.tapes[0]) if not name.startswith("text:")}
    return [
        row
        for row, other in ((row, reel_in(row)) for row in alike)
        if unique & names_of(other) or (other.unchecked and row.machine != sender.id)
    ]


def _bookings_like(db: Connection, reel: Reel) -> list[Row[Any]]:
    """Return the unopened reels of this part and lot that were booked without a label."""
    tape = reel.tapes[0]
    keys = [term("part", text) for text in tape.numbers or (reel.part, *reel.part_numbers)]
    booked = [(row, reel_in(row).tapes[0]) for row in db.execute(_UNOPENED, {"keys": keys})]
    lot = term("lot", tape.lot or "")
    fitting = [
        (row, theirs)
        for row, theirs in booked
        if not (theirs.lot and tape.lot and term("lot", theirs.lot) != lot)
        and not (theirs.tag or (theirs.serial and tape.serial))
    ]
    return [row for row, theirs in sorted(fitting, key=lambda each: each[1].lot is None)]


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
        _store_record(db, row, draws.less(stored, missed))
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
    _store_record(db, row, _widened(db, row, draws.less(stored, missed), reel))


def _widened(db: Connection, row: Row[Any], unaware: Reel, knowing: Reel) -> Reel:
    """Return a record whose parts are recalled by the lots of a splice that it has missed too."""
    missed = [lot for lot in knowing.lots if lot not in unaware.lots]
    if not (missed and unaware.tapes):
        return unaware
    tape, keys = unaware.tapes[-1], [term("lot", lot) for lot in missed]
    _add_terms(db, row.id, dict.fromkeys(keys))
    mine = reel_terms.c.reel == row.id, reel_terms.c.key.in_(keys)
    db.execute(update(reel_terms).where(*mine).values(via=term("reel", tape.reel)))
    late = (LateLot(lot=lot, tape=tape.reel, traced_as=tape.lot) for lot in missed)
    return _with_late_lots(unaware, late)


def _with_late_lots(reel: Reel, more: Iterable[LateLot]) -> Reel:
    return reel.model_copy(update={"late_lots": tuple(dict.fromkeys((*reel.late_lots, *more)))})
