"""A reel that a machine has taken for new, which may be a booked one or one that is known."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, Row, bindparam, exists, false, select

from hp110_daemon.logic.stock.recognition import names_in, names_of
from hp110_daemon.logic.stored.reels import Reel
from hp110_shop.records.conflicts import raise_conflict
from hp110_shop.records.machines import Sender, machine_names
from hp110_shop.records.reels import UPDATE_REEL, add_terms, reel_in, reels_with, write_off
from hp110_shop.records.terms import opened_as, scan_name, term
from hp110_shop.store.tables import key_of, reel_terms, reels

# This starts from the unopened reels, since the shop may have had thousands of a common part.
_UNOPENED = (
    select(reels)
    .where(reels.c.used_up == false(), reels.c.machine.is_(None))
    .where(exists().where(reel_terms.c.reel == reels.c.id, reel_terms.c.key.in_(bindparam("keys"))))
    .order_by(reels.c.id)
)


def meet_new_reel(db: Connection, sender: Sender, reel: Reel, now: datetime) -> None:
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
        add_terms(db, booked[0].id, {opened_as(reel.id): None})


def give_booking_back(db: Connection, withdrawn: Reel) -> None:
    """Put back the booked reel for which a machine's mistaken record was taken."""
    for row in reels_with(db, [opened_as(withdrawn.id)], used_up=True):
        db.execute(UPDATE_REEL, {"row": row.id, "used_up": False})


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
