"""The shop's one record of each reel: finding it, and writing it."""

from collections.abc import Iterable, Sequence
from typing import Any

from sqlalchemy import Connection, Row, bindparam, insert, select, update

from hp110_daemon.logic.shop.news import ReelGone
from hp110_daemon.logic.stock import draws
from hp110_daemon.logic.stored.reels import Reel
from hp110_shop.records.terms import scan_name, terms_of_reel
from hp110_shop.store.tables import holdings, key_of, lives, machines, reel_terms, reels

_MAX_FOUND, _MAX_LOST = 50, 5000
UPDATE_REEL = update(reels).where(reels.c.id == bindparam("row"))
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
    new = {"key": key_of(reel.id), "machine": machine} | values_of(reel)
    row: int = db.scalars(insert(reels).returning(reels.c.id), new).one()
    add_terms(db, row, terms_of_reel(reel))
    return row


def take_one_by_hand(db: Connection, row: Row[Any]) -> None:
    store_record(db, row, draws.less_one_by_hand(reel_in(row)))


def store_record(db: Connection, row: Row[Any], reel: Reel) -> None:
    db.execute(UPDATE_REEL, {"row": row.id, "record": values_of(reel)["record"]})


def write_off(db: Connection, row: Row[Any]) -> None:
    db.execute(UPDATE_REEL, {"row": row.id, "used_up": True})


def values_of(reel: Reel) -> dict[str, Any]:
    record = reel.model_dump_json(exclude_defaults=True)
    return {"used_up": reel.used_up or reel.joined_to is not None, "record": record}


def add_terms(db: Connection, row: int, found: dict[bytes, bytes | None]) -> None:
    """Add a reel's new terms. Old ones stay, since parts that it once had may be recalled."""
    mine = reel_terms.c.reel == row, reel_terms.c.key.in_(list(found))
    known = set(db.scalars(select(reel_terms.c.key).where(*mine)))
    if new := [{"key": k, "reel": row, "via": via} for k, via in found.items() if k not in known]:
        db.execute(insert(reel_terms), new)
