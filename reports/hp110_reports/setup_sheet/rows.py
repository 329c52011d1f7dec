"""What the sheets list: the reels, the steps of a changeover and the nozzles."""

from collections import Counter
from typing import Literal, NamedTuple

from hp110_protocol.job import Head, Nozzle
from hp110_protocol.machine import DEFAULT_TAPE_WIDTH_MM
from hp110_scheduler.setup.banks import Banks, Position, position_of
from hp110_scheduler.setup.reels import Reel
from hp110_scheduler.setup.result import SetUp

Action = Literal["take off", "move", "put on"]


class Place(NamedTuple):
    position: Position
    slot: int | None
    """The first of its slots; None if it stands between or beside them."""
    slots: int

    @property
    def label(self) -> str:
        """`12`, `12–13` for a wide feeder, or the pickup point."""
        if self.slot is None:
            return f"({self.position.x_mm:g}, {self.position.y_mm:g})"
        return f"{self.slot}–{self.slot + self.slots - 1}" if self.slots > 1 else str(self.slot)


class Item(NamedTuple):
    """A reel, as someone at the machine tells it from others."""

    feeder: str
    """Its id or, if the jobs differ, their ids."""
    part: str
    package: str
    tape_width_mm: float


class ReelRow(NamedTuple):
    place: Place
    item: Item
    picks: list[int]
    """Parts a board, for each job."""
    note: Literal["", "fixed", "spare"]
    changed: bool


class Change(NamedTuple):
    action: Action
    item: Item
    source: Place | None
    target: Place | None


class ToolBank(NamedTuple):
    job: str
    nozzles: list[tuple[Nozzle, int]]
    """Each with the parts that it picks for a board."""
    first: Head | None
    """What the head carries on the first trip."""


def reels(setup: SetUp) -> list[ReelRow]:
    """Bank by bank and slot by slot."""
    picks = [
        Counter(pick.feeder for subtour in member.schedule.subtours for pick in subtour.picks)
        for member in setup.members
    ]
    return [
        ReelRow(
            _place(setup.banks, reel, position),
            _item(reel),
            [by[reel.feeders[n].id] if n in reel.feeders else 0 for n, by in enumerate(picks)],
            "fixed" if reel.fixed_at else "spare" if reel.original else "",
            reel.home != position,
        )
        for reel, position in setup.mounts
    ]


def changes(setup: SetUp) -> list[Change]:
    """In the order of the work: each action's reels bank by bank."""
    banks = setup.banks
    gone = sorted(setup.taken_off, key=lambda feeder: banks.order(position_of(feeder)))

    def change(action: Action, reel: Reel, target: Position | None) -> Change:
        source, place = (_place(banks, reel, at) if at else None for at in (reel.home, target))
        return Change(action, _item(reel), source, place)

    return [
        *(change("take off", Reel(loaded=feeder), None) for feeder in gone),
        *(change("move", *mount) for mount in setup.moved),
        *(change("put on", *mount) for mount in setup.put_on),
    ]


def tool_banks(setup: SetUp) -> list[ToolBank]:
    banks = []
    for member in setup.members:
        subtours = member.schedule.subtours
        picks = Counter(s.nozzles.left for s in subtours if s.left)
        picks.update(s.nozzles.right for s in subtours if s.right)
        nozzles = [(nozzle, picks[nozzle.id]) for nozzle in member.job.nozzles]
        banks.append(ToolBank(member.job.name, nozzles, subtours[0].nozzles if subtours else None))
    return banks


def _place(banks: Banks, reel: Reel, position: Position) -> Place:
    slots = banks.by_id[position.bank].slots_for(reel.tape_width_mm)
    return Place(position, banks.slot(position), slots)


def _item(reel: Reel) -> Item:
    names = dict.fromkeys(feeder.id for feeder in reel.feeders.values() or [reel.feeder])
    width_mm = reel.tape_width_mm or DEFAULT_TAPE_WIDTH_MM
    return Item(" / ".join(names), reel.feeder.part, reel.feeder.package, width_mm)
