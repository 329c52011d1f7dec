"""Works out what is new to one open page. A slow page skips updates, so nothing queues for it."""

from pydantic import BaseModel

from hp110_dashboard import views
from hp110_dashboard.bottlenecks import Bottleneck
from hp110_dashboard.machine import Presence
from hp110_dashboard.plant import Plant
from hp110_dashboard.readings import Address
from hp110_pages.serving import HEARTBEAT_S


class Update(BaseModel):
    """One message to a page."""

    broker_problem: str | None
    unread: bool
    overfull: bool
    cards: list[views.Card]
    """The cards that changed. A feed's first update has all of them."""
    gone: list[Address]
    detail: views.Detail | None
    """The detail of the watched machine, if that has changed."""


class Feed:
    """The updates for one page. It remembers what that page has been told."""

    def __init__(self, plant: Plant, watched: Address | None = None) -> None:
        self._plant = plant
        self._watched = watched
        self._told: dict[Address, tuple[int, Presence, Bottleneck | None]] = {}
        self._told_at: float | None = None

    def update(self, now: float) -> Update:
        """Return what has changed since the last call."""
        plant, before = self._plant, self._told
        slowest = plant.bottlenecks()
        self._told = {
            address: (
                machine.revision,
                machine.presence(now, plant.broker_connected),
                slowest.get(address),
            )
            for address, machine in plant.machines.items()
        }
        changed = {
            address: views.card(plant.machines[address], presence, now, bottleneck)
            for address, (revision, presence, bottleneck) in self._told.items()
            if before.get(address) != (revision, presence, bottleneck)
        }
        watched = plant.machines.get(self._watched) if self._watched else None
        return Update(
            broker_problem=plant.broker_problem,
            unread=plant.unread,
            overfull=plant.overfull(now),
            cards=list(changed.values()),
            gone=list(before.keys() - self._told.keys()),
            detail=views.detail(watched) if watched and watched.address in changed else None,
        )

    def due(self, now: float) -> Update | None:
        """Return an update if there is news or a heartbeat is due, and otherwise None."""
        update = self.update(now)
        quiet = not update.cards and not update.gone
        if quiet and self._told_at is not None and now - self._told_at < HEARTBEAT_S:
            return None
        self._told_at = now
        return update
