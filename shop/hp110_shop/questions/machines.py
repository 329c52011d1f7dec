"""How far the record can be trusted: which machines have reported, and when."""

from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta

from pydantic import BaseModel
from sqlalchemy import ColumnElement, Connection, func, select

from hp110_base.text import counted
from hp110_daemon.journal.reader import from_ms
from hp110_daemon.logic.stored.control import Restore
from hp110_shop.store.tables import machines, restores, visits

# A daemon reports every two seconds.
_SILENT_AFTER = timedelta(seconds=6)


class MachineInfo(BaseModel):
    name: str
    reported: datetime | None
    """When the server last had all of its journal."""
    up_to_date: bool
    in_service: bool
    """It has a token that is not revoked."""
    has_board: bool
    archived: int
    """Its visits whose parts are in an archive that the shop has not been given."""
    restores: list[Restore] = []
    """The stretches of time that both its journal and the shop's record may lack."""


def machine_infos(
    db: Connection, reported: Mapping[str, datetime], in_service: set[str], now: datetime
) -> list[MachineInfo]:
    def count(condition: ColumnElement[bool]) -> dict[int, int]:
        query = select(visits.c.machine, func.count()).where(condition).group_by(visits.c.machine)
        return {row[0]: row[1] for row in db.execute(query)}

    busy, archived = (
        count(visits.c.unreported.is_(True) & visits.c.holds),
        count(visits.c.archived.is_(True)),
    )
    lost = db.execute(select(restores).order_by(restores.c.until_ms)).all()
    return [
        MachineInfo(
            name=row.name,
            reported=reported.get(row.name) or (row.reported_ms and from_ms(row.reported_ms)),
            up_to_date=not row.doubted
            and row.name in reported
            and now - reported[row.name] < _SILENT_AFTER,
            in_service=row.name in in_service,
            has_board=row.id in busy,
            archived=archived.get(row.id, 0),
            restores=[
                Restore(
                    since=None if each.since_ms is None else from_ms(each.since_ms),
                    until=from_ms(each.until_ms),
                )
                for each in lost
                if each.machine == row.id
            ],
        )
        for row in db.execute(select(machines).order_by(machines.c.name))
    ]


def gaps_in(infos: Iterable[MachineInfo]) -> list[str]:
    """Return a sentence for each thing that a search may have missed."""
    gaps = []
    for machine in infos:
        if not machine.up_to_date:
            since = machine.reported and f"since {machine.reported.astimezone():%Y-%m-%d %H:%M:%S}"
            revoked = "" if machine.in_service else ", and its token is revoked"
            gaps.append(f"{machine.name} has not reported {since or 'all its boards'}{revoked}.")
        if machine.archived:
            gaps.append(
                f"{machine.name} has {counted(machine.archived, 'visit')} in an archive that the "
                "shop lacks; add it with `hp110 shop add-archive`."
            )
        gaps += (
            f"The journal of {machine.name} was restored or replaced, so boards that it built "
            f"{restore.stretch()} may be in no record."
            for restore in machine.restores
        )
    return gaps
