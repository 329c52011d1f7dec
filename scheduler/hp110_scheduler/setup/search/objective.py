"""What the threads of one search share: the jobs with their weights, and the reels' choices."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hp110_protocol.job import Job
from hp110_protocol.schedule import Schedule
from hp110_scheduler.arrays import NONE, Floats, Ints
from hp110_scheduler.inputs.supply import Supply, supply_of
from hp110_scheduler.jit.kernels import floats, ints
from hp110_scheduler.setup.model.reels import PlannedReel
from hp110_scheduler.setup.model.stages import Stages
from hp110_scheduler.setup.options import Options
from hp110_scheduler.setup.search.annealer import Annealer
from hp110_scheduler.setup.search.costs import Costs
from hp110_scheduler.setup.search.rack import SPARES, Rack

# Taking a reel off is free, but the search must gain something by it. It must gain this share of
# the cost of putting one on or, where that is free too, this much a board.
_TAKE_OFF_SHARE, _TAKE_OFF_MS = 0.01, 10.0


class WeightedJob(NamedTuple):
    """One job with something to place."""

    stage: int
    job: Job
    """The job with its spares."""
    supply: Supply
    schedule: Schedule
    weight: float
    """Its share of all the boards that are to be built."""
    stand: Ints
    """By feeder of the supply: the stand of its reel. The next two are by feeder too."""
    fallback: Ints
    """For a spare: the stand that is picked from while the spare is not mounted."""
    parts: Floats
    """The placements of a board that the feeder serves, if its part's feeders share them evenly."""


class Objective(ABC):
    """What a search minimises. Each way of estimating times has its own kind.

    Times are divided by the number of all boards, so that a lone job costs its cycle time.
    """

    def __init__(self, stages: Stages, schedules: Sequence[Schedule], options: Options) -> None:
        """Weigh the jobs. `schedules` has one for each job, made with the feeders anywhere."""
        self.stages, self.options = stages, options
        self.all_boards = sum(stages.workload.boards[n] for numbers in stages.jobs for n in numbers)
        self.reel_ms = 1000 * options.reel_seconds / self.all_boards
        self.jobs = [
            each
            for stage, numbers in enumerate(stages.jobs)
            for number in numbers
            if (each := self._job(stage, number, schedules[number]))
        ]
        self.travel_ms = np.zeros((len(stages.stands), len(stages.sites)), np.float32)
        """By stand and site: how much longer its parts take than from the best site, if they are
        picked singly.
        """

    @abstractmethod
    def annealer(self, seed: int) -> Annealer:
        """Make one thread's annealing. There must be something to search."""

    @abstractmethod
    def neighbours(self) -> Ints:
        """Return `Rack.neighbour`."""

    @property
    def has_travel(self) -> bool:
        return bool(self.travel_ms.any())

    @property
    def has_choices(self) -> bool:
        """Whether a job has something to place, and a reel can move."""
        return bool(self.jobs and len(self._rack.movable))

    def new_rack(self) -> Rack:
        """Make a rack with no reel on it. Racks share their tables, but not what changes."""
        changing = "site", "occupant", "work", "lifted"
        return self._rack._replace(**{name: getattr(self._rack, name).copy() for name in changing})

    def new_costs(self, stages: Sequence[int]) -> Costs:
        """Make the costs of jobs that are built in these stages, with no due times."""
        count = len(self.stages)
        return Costs(
            reel_ms=self.reel_ms,
            take_off_ms=_TAKE_OFF_SHARE * self.reel_ms or _TAKE_OFF_MS,
            first_job=np.searchsorted(stages, range(count + 1)).astype(np.int64),
            due_ms=floats(count),
            urgency=floats(count),
            time_ms=floats(len(stages)),
        )

    def _job(self, stage: int, number: int, schedule: Schedule) -> WeightedJob | None:
        stages, job = self.stages, self.stages.workload.jobs[number]
        stands: dict[PlannedReel, int] = {stages.stands[s].reel: s for s in stages.stands_in(stage)}
        reels = {reel.feeders[number].id: reel for reel in stands if number in reel.feeders}
        job = job.model_copy(update={"feeders": tuple(r.feeders[number] for r in reels.values())})
        supply = supply_of(job)
        if not supply.tiers:
            return None
        used = [reels[feeder.id] for feeder in supply.feeders]
        feeders = Counter(feeder.part for feeder in supply.feeders)
        placed = Counter(placement.part for tier in supply.tiers for placement in tier)
        return WeightedJob(
            stage=stage,
            job=job,
            supply=supply,
            schedule=schedule,
            weight=stages.workload.boards[number] / self.all_boards,
            stand=np.array([stands[reel] for reel in used], np.int64),
            fallback=np.array([stands[reel.original or reel] for reel in used], np.int64),
            parts=np.array([placed[f.part] / feeders[f.part] for f in supply.feeders]),
        )

    @cached_property
    def _rack(self) -> Rack:
        stages, options, stands = self.stages, self.options, self.stages.stands
        shapes: dict[bytes, int] = {}
        shape = [shapes.setdefault(stand.span.tobytes(), len(shapes)) for stand in stands]
        movable = [s.stage > 0 and int(np.count_nonzero(s.span)) > 1 for s in stands]
        most = len(stands)
        return Rack(
            spans=np.array([np.frombuffer(span, np.int64) for span in shapes]),
            shape=np.array(shape, np.int64),
            stage=np.array([stand.stage for stand in stands], np.int64),
            previous=stages.previous,
            following=stages.following,
            is_spare=np.array([stand.reel.original is not None for stand in stands]),
            site=ints(most) + NONE,
            first_stand=np.array([*(stages.stands_in(s).start for s in range(len(stages))), most]),
            movable=np.flatnonzero(movable),
            neighbour=self.neighbours(),
            max_moves=most if options.max_moves is None else min(options.max_moves, most),
            max_spares=min(options.spare_reels, most),
            occupant=ints(len(stages), len(stages.sites)) + NONE,
            work=ints(len(stages), SPARES + 1),
            lifted=ints(len(stages.sites)),
        )
