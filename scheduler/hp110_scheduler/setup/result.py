"""A finished set-up, and the work of changing over to it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from hp110_protocol.job import Feeder, Job
from hp110_protocol.schedule import Schedule
from hp110_scheduler.setup.banks import Banks, Position
from hp110_scheduler.setup.reels import Reel


class Member(NamedTuple):
    """One of the jobs that share a set-up."""

    number: int
    """Its place among all that were given."""
    job: Job
    """With its feeders moved."""
    boards: int
    before_ms: int
    """The optimised cycle time with the feeders as they were given."""
    schedule: Schedule

    @property
    def after_ms(self) -> int:
        return self.schedule.cycle_time_ms


class Mount(NamedTuple):
    reel: Reel
    """Its `feeders` are numbered as the set-up's `members` are."""
    position: Position


@dataclass(frozen=True)
class SetUp:
    members: Sequence[Member]
    banks: Banks
    mounts: Sequence[Mount]
    """Every reel, bank by bank and slot by slot."""
    taken_off: Sequence[Feeder]

    @property
    def moved(self) -> list[Mount]:
        return [mount for mount in self.mounts if mount.reel.home not in (None, mount.position)]

    @property
    def put_on(self) -> list[Mount]:
        return [mount for mount in self.mounts if mount.reel.home is None]

    @property
    def before_ms(self) -> int:
        """For all the boards that are to be built, as is `after_ms`."""
        return sum(member.boards * member.before_ms for member in self.members)

    @property
    def after_ms(self) -> int:
        return sum(member.boards * member.after_ms for member in self.members)
