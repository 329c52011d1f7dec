"""Jobs in the stages that build them, with a stand for each reel that a stage needs."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hp110_base.text import quoted
from hp110_protocol.job import Job
from hp110_scheduler.arrays import NONE, Ints
from hp110_scheduler.setup.model.banks import MachineConflictError, Position, banks_of
from hp110_scheduler.setup.model.changeover import Changeover, Loading, changeover
from hp110_scheduler.setup.model.reels import PlannedReel, name_reels, reels_of, spares_for
from hp110_scheduler.setup.model.sites import Sites
from hp110_scheduler.setup.options import Options

Leaving = Mapping[int, Collection[PlannedReel]]
"""By changeover, counted from 0: the reels that must come off first."""


@dataclass(frozen=True)
class Workload:
    """What is to be built, from which reels, and where those can stand."""

    jobs: Sequence[Job]
    boards: Sequence[int]
    loaded: Sequence[Job]
    reels: Sequence[PlannedReel]
    sites: Sites


def workload_of(jobs: Sequence[Job], options: Options, by_width: bool = False) -> Workload:
    """Gather the jobs' reels and sites. Raise `InputError` if the jobs are not for one machine."""
    for job in jobs:
        if bool(job.machine.pipette_offsets) != bool(jobs[0].machine.pipette_offsets):
            raise MachineConflictError(
                f"job {quoted(job.name)}: machine.pipette_offsets: is not as in the jobs before it"
            )
    loaded = [_unfixed(jobs[0])] if options.loaded is None else options.loaded
    banks = banks_of([*jobs, *loaded])
    reels = reels_of(jobs, loaded, banks, by_width)
    name_reels(reels)
    sites = Sites(jobs, reels, banks, options.keep_positions)
    return Workload(jobs, options.boards or [1] * len(jobs), loaded, reels, sites)


def _unfixed(job: Job) -> Job:
    """Return the job with no feeder fixed.

    What a job fixes holds while it is built, and must not bar the jobs that come after it.
    """
    feeders = tuple(feeder.model_copy(update={"fixed": False}) for feeder in job.feeders)
    return job.model_copy(update={"feeders": feeders})


class Stand(NamedTuple):
    """One reel in one stage that needs it."""

    reel: PlannedReel
    stage: int
    span: Ints
    """By site: how many sites it covers from there, or 0 where it may not stand."""
    listed: int
    """The site that its first job gives it, or NONE for a spare."""


class Stages:
    """The stages in their order, and their stands.

    Stage 0 is the machine as it is loaded, and builds nothing.

    Stands are known by their places in `stands`, where they come stage by stage.
    """

    def __init__(
        self,
        workload: Workload,
        groups: Sequence[Sequence[int]],
        spare_reels: int = 0,
        standing: Mapping[PlannedReel, int] | None = None,
    ) -> None:
        """Make a stage for each group.

        `standing` gives stage 0's sites, to start later in a day.
        """
        self.workload, self.sites = workload, workload.sites
        self.jobs: list[Sequence[int]] = [(), *groups]
        """By stage: the numbers of its jobs."""
        sites, reels = workload.sites, list(workload.reels)
        if standing is None:
            standing = {reel: sites.home(reel) for reel in reels if reel.loaded}
        self.stands = [Stand(reel, 0, sites.covers(reel), site) for reel, site in standing.items()]
        self._ends = [0, len(self.stands)]
        for stage, numbers in enumerate(groups, 1):
            jobs = {n: workload.jobs[n] for n in numbers}
            reels += spares_for(jobs, workload.boards, reels, spare_reels)
            self.stands += [
                Stand(reel, stage, sites.span(reel, numbers), sites.listed(reel, numbers))
                for reel in reels
                if reel.is_needed_by(numbers)
            ]
            self._ends.append(len(self.stands))
        if spare_reels:
            name_reels(reels)

    def __len__(self) -> int:
        return len(self.jobs)

    def stands_in(self, stage: int) -> range:
        return range(self._ends[stage], self._ends[stage + 1])

    @property
    def listed(self) -> Ints:
        """The arrangement that the jobs give, in which reels may overlap."""
        return np.array([stand.listed for stand in self.stands], np.int64)

    @cached_property
    def previous(self) -> Ints:
        """By stand: the same reel's stand in the last stage that needed it, or NONE."""
        latest: dict[PlannedReel, int] = {}
        previous = np.full(len(self.stands), NONE, np.int64)
        for number, stand in enumerate(self.stands):
            previous[number], latest[stand.reel] = latest.get(stand.reel, NONE), number
        return previous

    @cached_property
    def following(self) -> Ints:
        """By stand: the same reel's stand in the next stage that needs it, or NONE."""
        following = np.full(len(self.stands), NONE, np.int64)
        (later,) = np.nonzero(self.previous != NONE)
        following[self.previous[later]] = later
        return following

    def positions(self, arrangement: Ints, stage: int) -> dict[PlannedReel, Position]:
        """Return where the stage's own reels stand, without the spares that are left off."""
        return {
            self.stands[stand].reel: self.sites.positions[arrangement[stand]]
            for stand in self.stands_in(stage)
            if arrangement[stand] != NONE
        }

    def changeovers(
        self, arrangement: Ints, leaving: Leaving | None = None
    ) -> Iterator[Changeover]:
        """Yield the changeover to each stage, following the machine from stage 0 on."""
        loading: Loading = self.positions(arrangement, 0)
        for stage in range(1, len(self)):
            wanted, gone = self.positions(arrangement, stage), (leaving or {}).get(stage - 1, ())
            change = changeover(self.sites.banks, loading, wanted, gone)
            yield change
            loading = change.after

    def most_moves(self, arrangement: Ints) -> int:
        """Return the most reels that any one changeover moves."""
        return max(len(change.moved) for change in self.changeovers(arrangement))
