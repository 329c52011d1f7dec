"""A finished set-up, and the work of changing over to it."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from hp110_protocol.job import Job
from hp110_protocol.schedule import Schedule
from hp110_scheduler.setup.model.banks import Banks, Position
from hp110_scheduler.setup.model.changeover import Action, Changeover, tool_bank
from hp110_scheduler.setup.model.reels import PlannedReel


class Member(NamedTuple):
    """One of the jobs that share a set-up."""

    number: int
    """The job's place among all that were given, and its key in each reel's `feeders`."""
    job: Job
    """The job with its feeders moved."""
    boards: int
    before_ms: int
    """The optimised cycle time with the feeders as they were given."""
    schedule: Schedule

    @property
    def after_ms(self) -> int:
        return self.schedule.cycle_time_ms


class Mount(NamedTuple):
    reel: PlannedReel
    position: Position


class ShortReel(NamedTuple):
    """A part whose reels run out while a member is built."""

    member: Member
    part: str
    have: int
    need: int
    """The parts that all the member's boards need."""


class SecondReel(NamedTuple):
    """A spare that is not in a set-up, but would pay."""

    part: str
    saved_ms: int
    """What it saves on an average board, in a set-up that is made with it."""


class _Drawn(NamedTuple):
    short: list[ShortReel]
    left: dict[PlannedReel, int | None]
    """Each reel's count after this stage.

    It is None where that is not known, as after a reel has run out and been replaced.
    """


@dataclass(frozen=True)
class Setup:
    """One stage: its jobs with their feeders moved, and the changeover that leads to it."""

    members: Sequence[Member]
    banks: Banks
    changeover: Changeover
    earlier: Sequence[Job]
    """The jobs that the machine was last set up for. There are none if it starts empty."""
    reel_ms: float
    """What a reel put on or moved costs."""
    transfer_ms: int = 0
    """What moving each board in and out takes."""
    previous: "Setup | None" = field(default=None, repr=False, compare=False)
    errands: Mapping[tuple[Action, PlannedReel], str] = field(default_factory=dict)
    """Notes on the steps of reels that come from other machines, or go to them."""
    second_reel: SecondReel | None = None

    @property
    def mounts(self) -> list[Mount]:
        """Every reel on the machine, needed or not, bank by bank and slot by slot."""
        mounts = (Mount(*entry) for entry in self.changeover.after.items())
        return sorted(mounts, key=lambda mount: self.banks.order(mount.position))

    @property
    def nozzle_changes(self) -> Mapping[str, int]:
        """The copies of each nozzle to put in the tool bank or, below zero, to take out."""
        before, after = tool_bank(self.earlier), tool_bank([m.job for m in self.members])
        changes = {name: after.get(name, 0) - before.get(name, 0) for name in before | after}
        return {name: copies for name, copies in changes.items() if copies}

    @property
    def short_reels(self) -> list[ShortReel]:
        """The parts that run out, by the counts that are known and what earlier jobs have drawn."""
        return self._drawn.short

    @cached_property
    def _drawn(self) -> _Drawn:
        left = {reel: reel.quantity for reel in self.changeover.after}
        left |= self.previous._drawn.left if self.previous else {}
        short = []
        for member in self.members:
            reels: dict[str, list[PlannedReel]] = defaultdict(list)
            for reel in self.changeover.after:
                if feeder := reel.feeders.get(member.number):
                    reels[feeder.part].append(reel)
            for part, count in Counter(each.part for each in member.job.placements).items():
                known = {reel: n for reel in reels[part] if (n := left[reel]) is not None}
                if not known or len(known) < len(reels[part]):
                    continue
                have, need = sum(known.values()), count * member.boards
                if have < need:
                    short.append(ShortReel(member, part, have, need))
                    left |= dict.fromkeys(known)
                    continue
                for reel, on_it in known.items():
                    left[reel], need = max(on_it - need, 0), max(need - on_it, 0)
        return _Drawn(short, left)

    @property
    def changeover_ms(self) -> int:
        return round(self.reel_ms * self.changeover.reels_handled)

    @property
    def before_ms(self) -> int:
        """The time of all the boards with the feeders as given. `after_ms` is with them moved."""
        return sum(member.boards * member.before_ms for member in self.members)

    @property
    def after_ms(self) -> int:
        return sum(member.boards * member.after_ms for member in self.members)

    @property
    def building_ms(self) -> int:
        """The time from the first board's coming in to the last one's going out."""
        return self.after_ms + self.transfer_ms * sum(member.boards for member in self.members)

    @property
    def total_ms(self) -> int:
        return self.changeover_ms + self.building_ms
