"""Where each machine's journal stands, and noticing that either side was put back from a copy."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Connection, bindparam, func, insert, select, update

from hp110_base.errors import InputError
from hp110_base.text import counted
from hp110_daemon.journal.reader import to_ms
from hp110_daemon.logic.stored.control import Restore
from hp110_daemon.shop.messages import MAX_LIVES, Hello
from hp110_shop.records.blocks import recover_blocks
from hp110_shop.records.conflicts import raise_conflict
from hp110_shop.store.tables import lives, machines, restores, visits

_PRESENT_LIFE = (lives.c.machine == machines.c.id) & (lives.c.life == machines.c.life)
_SENDER = (
    select(machines.c.id, machines.c.name, machines.c.life, lives.c.received, machines.c.doubted)
    .join(lives, _PRESENT_LIFE)
    .where(machines.c.name == bindparam("name"))
)
_INCOMPLETE = select(machines.c.name, machines.c.doubted).where(
    machines.c.doubted | (machines.c.life.is_not(None) & machines.c.reported_ms.is_(None))
)
_ONE_LIFE = (lives.c.machine == bindparam("of")) & (lives.c.life == bindparam("in_life"))
_LAST = select(lives.c.last).where(_ONE_LIFE)
_RECEIVE = update(lives).where(_ONE_LIFE)
_UPDATE = update(machines).where(machines.c.id == bindparam("which"))


@dataclass(frozen=True)
class Sender:
    """A machine that has said hello."""

    id: int
    name: str
    life: str
    received: int
    doubted: bool

    def has_lost(self, db: Connection, life: str, number: int) -> bool:
        """Whether a change that this machine once reported is no longer in its journal."""
        if life == self.life:
            return False
        last = db.scalar(_LAST, {"of": self.id, "in_life": life})
        return last is None or number > last


def sender_named(db: Connection, name: str) -> Sender | None:
    row = db.execute(_SENDER, {"name": name}).first()
    return row and Sender(*row)


def machine_id(db: Connection, name: str) -> int:
    """Return the id of a machine, which is entered if it is new."""
    found = db.scalar(select(machines.c.id).where(machines.c.name == name))
    return int(
        found or db.scalars(insert(machines).values(name=name).returning(machines.c.id)).one()
    )


def machine_names(db: Connection) -> dict[int, str]:
    return {row.id: row.name for row in db.execute(select(machines.c.id, machines.c.name))}


def welcome(db: Connection, hello: Hello, now: datetime) -> int:
    """Take the hello, and return the change up to which the server has this journal."""
    machine = machine_id(db, hello.machine)
    known = {row.life: row for row in db.execute(select(lives).where(lives.c.machine == machine))}
    if hello.life in known and known[hello.life].last is not None:
        raise InputError(
            f"another daemon has since joined as {hello.machine}; give each machine its own "
            "name and token, and restart this one"
        )
    if db.scalar(select(machines.c.doubted).where(machines.c.id == machine)):
        recover_blocks(db, hello.blocks, hello.machine, now)
    db.execute(_UPDATE, {"which": machine, "life": hello.life, "shifts": ",".join(hello.shifts)})
    if hello.life in known:
        return int(known[hello.life].received)

    kept = {life.id: life.last for life in hello.earlier}
    is_replaced = bool(known) and not (known.keys() & kept or hello.restores)
    _store_restores(db, machine, [Restore(until=now)] if is_replaced else hello.restores)
    lost = 0
    for life, row in known.items():
        if life not in kept and row.last is not None and len(kept) >= MAX_LIVES - 1:
            # It is too old to be in the hello.
            continue
        # A life that the journal does not know at all has no change in it.
        if (last := kept.get(life, -1)) != row.last:
            db.execute(_RECEIVE, {"of": machine, "in_life": life, "last": last})
            beyond = visits.c.machine == machine, visits.c.life == life, visits.c.number > last
            lost += db.scalar(select(func.count()).where(*beyond)) or 0
    after = max((min(known[life].received, kept[life]) for life in known.keys() & kept), default=0)
    db.execute(insert(lives).values(machine=machine, life=hello.life, received=after))
    # A hello of one of these may still be on its way, and must not pass for a newer daemon's.
    if unmet := [{"life": life, "last": kept[life]} for life in kept.keys() - known - {hello.life}]:
        db.execute(insert(lives).values(machine=machine, received=0), unmet)
    if lost:
        text = (
            f"The journal of {hello.machine} was restored or replaced. The shop keeps the "
            f"{counted(lost, 'visit')} that it may have lost. What was built there after its last "
            "report is in no record; such a serial waits when it is next loaded."
        )
        raise_conflict(db, "journal_restored", (machine, hello.life), text, now)
    return after


def _store_restores(db: Connection, machine: int, told: Iterable[Restore]) -> None:
    """Keep the part of each lost stretch that follows the machine's last report in this record."""
    reported = db.scalar(select(machines.c.reported_ms).where(machines.c.id == machine))
    stored = set(db.scalars(select(restores.c.until_ms).where(restores.c.machine == machine)))
    for restore in told:
        since, until = restore.since and to_ms(restore.since), to_ms(restore.until)
        if until in stored:
            continue
        if reported is not None and reported <= until:
            since = max(since or reported, reported)
        db.execute(insert(restores).values(machine=machine, since_ms=since, until_ms=until))
        stored.add(until)


def note_delivery(
    db: Connection, sender: Sender, up_to: int, complete: bool, now: datetime
) -> None:
    if up_to > sender.received:
        db.execute(_RECEIVE, {"of": sender.id, "in_life": sender.life, "received": up_to})
    if complete:
        db.execute(_UPDATE, {"which": sender.id, "reported_ms": to_ms(now), "doubted": False})


def doubt_all_machines(db: Connection, names: Iterable[str], now: datetime) -> None:
    """Note that the record may be an old copy, so that claims wait for every machine's report."""
    for name in names:
        machine_id(db, name)
    # Without a life, a machine is asked to say hello, and then sends all that the record lacks.
    db.execute(update(machines).values(doubted=True, life=None))
    text = (
        "The shop's record was restored from a copy, or moved. The machines send again what it "
        "lacks, and blocked lots come back from them. Enter again all findings, bookings, lifted "
        "blocks and changes of access since the copy was made. A machine that has joined since "
        "then needs a new token, and its boards must not go to another machine until it has one."
    )
    raise_conflict(db, "shop_restored", now, text, now)


def incomplete_machines(db: Connection) -> dict[str, bool]:
    """Return the machines whose journals may have boards of which the record knows nothing.

    The value is true if the record was restored, and false if the machine has only just joined.
    """
    return {row.name: row.doubted for row in db.execute(_INCOMPLETE)}
