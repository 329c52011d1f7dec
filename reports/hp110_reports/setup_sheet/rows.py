"""What the sheets list: the reels, and the steps of a changeover."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from hp110_protocol.machine import DEFAULT_TAPE_WIDTH_MM
from hp110_scheduler.setup.model.banks import Banks, Position
from hp110_scheduler.setup.model.changeover import Action, ReelStep
from hp110_scheduler.setup.model.reels import PlannedReel, may_be_one_part
from hp110_scheduler.setup.output.result import Setup

# An idle reel is left from before, and no job of this set-up lists it.
Note = Literal["", "fixed", "spare", "idle"]


class Place(NamedTuple):
    position: Position
    slot: int | None
    """The first of its slots, or None if it stands between or beside them."""
    slots: int
    numbers: tuple[int, ...] = ()
    """The machine's own numbers of those slots, where it has any."""

    @property
    def prefix(self) -> str:
        """The word before the label: its bank, or `slot` where the number alone says which."""
        return "slot" if self.numbers else self.position.bank

    @property
    def label(self) -> str:
        """The place in short: `12`, `12–13` for a wide feeder, or else the pickup point."""
        if self.slot is None:
            return f"({self.position.x_mm:g}, {self.position.y_mm:g})"
        first, *others = self.numbers or range(self.slot, self.slot + self.slots)
        return f"{first}–{others[-1]}" if others else str(first)


class Item(NamedTuple):
    """A reel, as someone at the machine tells it from others. It is the same on every sheet."""

    name: str
    feeder: str
    """The feeder's id or, if the jobs differ, their ids."""
    part: str
    package: str
    tape_width_mm: float
    tape_angle_deg: float
    tray: bool
    numbers: tuple[str, ...]


class Use(NamedTuple):
    """What one job draws from a reel."""

    member: int
    """The job's place in the set-up's `members`."""
    feeder: str
    picks: int
    """The parts that it draws for a board."""


class ReelRow(NamedTuple):
    place: Place
    item: Item
    uses: list[Use]
    note: Note
    changed: bool
    """Whether the changeover puts it on or moves it."""


class Change(NamedTuple):
    action: Action
    item: Item
    source: Place | None
    target: Place | None
    note: str


def reels(setup: Setup) -> list[ReelRow]:
    """Return a row for each reel on the machine, bank by bank and slot by slot."""
    numbers = [member.number for member in setup.members]
    picks = [
        Counter(pick.feeder for subtour in member.schedule.subtours for pick in subtour.picks)
        for member in setup.members
    ]
    rows = []
    for reel, position in setup.mounts:
        ids = {place: reel.feeders[n].id for place, n in enumerate(numbers) if n in reel.feeders}
        rows.append(
            ReelRow(
                _place(setup.banks, reel, position),
                _item(reel),
                [Use(place, feeder, picks[place][feeder]) for place, feeder in ids.items()],
                _note(reel, numbers),
                setup.changeover.before.get(reel) != position,
            )
        )
    return rows


def _note(reel: PlannedReel, jobs: Sequence[int]) -> Note:
    if not any(number in reel.feeders for number in jobs):
        return "idle"
    if reel.fixed_at(jobs):
        return "fixed"
    return "spare" if reel.original else ""


def changes(setup: Setup) -> list[Change]:
    """Return the changeover's steps, in an order in which each can be done when it comes."""

    def place(step: ReelStep, at: Position | None) -> Place | None:
        return _place(setup.banks, step.reel, at) if at else None

    return [
        Change(
            step.action,
            _item(step.reel),
            place(step, step.source),
            place(step, step.target),
            " ".join(_notes(setup, step)),
        )
        for step in setup.changeover.steps
    ]


def _notes(setup: Setup, step: ReelStep) -> Iterator[str]:
    before, steps, after = setup.changeover
    reel = step.reel
    if errand := setup.errands.get((step.action, reel)):
        yield errand
    elif step.action != "move" and reel in before and reel in after:
        lifted, returned = (n for n, each in enumerate(steps, 1) if each.reel is reel)
        yield (
            f"Set it aside for step {returned}." if step.source else f"Set aside in step {lifted}."
        )
    elif step.action == "put on":
        for other in (other for other in before if other.feeder.part == reel.feeder.part):
            if difference := _difference(reel, other):
                yield f"Not the reel from {setup.banks.name(before[other])}: {difference}."
    elif step.action == "take off":
        for other in (r for r in setup.changeover.put_on if r.feeder.part == reel.feeder.part):
            if difference := _difference(other, reel):
                yield f"It cannot serve the next job: {difference}."


def _difference(wanted: PlannedReel, there: PlannedReel) -> str:
    """Say why a reel of a part of the same name will not do, or nothing if it will."""
    ours, theirs = _item(wanted), _item(there)
    found = []
    if ours.tape_angle_deg != theirs.tape_angle_deg:
        found.append(f"a tape angle of {ours.tape_angle_deg:g}°, not {theirs.tape_angle_deg:g}°")
    if ours.tape_width_mm != theirs.tape_width_mm:
        found.append(f"{ours.tape_width_mm:g} mm tape, not {theirs.tape_width_mm:g} mm")
    if ours.package != theirs.package:
        found.append(f"package {ours.package}, not {theirs.package}")
    if not may_be_one_part(ours.numbers, theirs.numbers):
        found.append(f"part number {ours.numbers[0]}, not {theirs.numbers[0]}")
    return f"the job needs {' and '.join(found)}" if found else ""


def _place(banks: Banks, reel: PlannedReel, position: Position) -> Place:
    bank, slot = banks.by_id[position.bank], banks.slot(position)
    slots = bank.slots_for(reel.tape_width_mm)
    return Place(position, slot, slots, bank.numbers[slot - 1 :][:slots] if slot else ())


def _item(reel: PlannedReel) -> Item:
    feeder = reel.feeder
    return Item(
        name=reel.name,
        feeder=" / ".join(dict.fromkeys(each.id for each in reel.feeders.values() or [feeder])),
        part=feeder.part,
        package=feeder.package,
        tape_width_mm=reel.tape_width_mm or DEFAULT_TAPE_WIDTH_MM,
        tape_angle_deg=feeder.tape_angle_deg % 360,
        tray=any(each.tray for each in reel.listings),
        numbers=reel.numbers,
    )
