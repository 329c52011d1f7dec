"""One thread's annealing: builds the arrays that `kernels/` works on, and calls it turn by turn."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from hp110_scheduler.arrays import NONE, Floats, Ints
from hp110_scheduler.jit.kernels import NEVER, floats, ints
from hp110_scheduler.jit.rng import new_rng
from hp110_scheduler.optimiser.repricing import BEST, best_walk, set_best_walk
from hp110_scheduler.setup.kernels.annealing import Annealing, Costs, anneal, store_job
from hp110_scheduler.setup.kernels.neighbourhood import new_permutation
from hp110_scheduler.setup.kernels.rack import HANDLED, SPARES, Rack
from hp110_scheduler.setup.kernels.tuple_list import new_list
from hp110_scheduler.setup.objective import Objective
from hp110_scheduler.setup.site_times import pickups_between
from hp110_scheduler.timing import PICKUPS

# A step's work is the square of a job's number of sources. This much takes a few milliseconds.
_TURN_WORK = 500_000
_MAX_TURN_STEPS = 1000
# What a millisecond past a due time costs: much if the time can be met, and little if it cannot.
_URGENT, _OVERDUE = 100.0, 1.0


@dataclass(frozen=True, order=True)
class Solution:
    """An arrangement, with a nozzle walk for each job. Solutions are ordered by their cost."""

    cost_ms: float
    arrangement: Ints = field(compare=False)
    walks: list[Ints] = field(compare=False)


class Annealer:
    """Needs a reel that can move, and a job with something to place."""

    def __init__(self, objective: Objective, rack: Rack, seed: int) -> None:
        stages, self._jobs = zip(*objective.new_jobs(), strict=True)
        rows = new_list(len(self._jobs))
        for row, job in zip(rows, self._jobs, strict=True):
            store_job(row, job)
        # The threads share the rack's tables, but each needs its own of the arrays that change.
        own = {name: getattr(rack, name).copy() for name in ("site", "occupant", "work", "lifted")}
        count, self._all_boards = len(objective.stages), objective.all_boards
        self._annealing = Annealing(
            rack=rack._replace(**own),
            permutation=new_permutation(len(objective.stages.sites)),
            costs=Costs(
                reel_ms=objective.reel_ms,
                take_off_ms=objective.take_off_ms,
                max_gain_ms=objective.max_gain_ms(),
                first_job=np.searchsorted(stages, range(count + 1)).astype(np.int64),
                due_ms=floats(count),
                urgency=floats(count),
            ),
            jobs=rows,
            on_trial=np.zeros(len(rows), np.bool_),
            time_ms=floats(len(rows)),
            rng=new_rng(seed),
            kept=rack.site.copy(),
            best=rack.site.copy(),
            cost_ms=floats(BEST + 1) + NEVER,
        )
        work = sum(len(job.stand) ** 2 for job in self._jobs) // min(count - 1, 4)
        self._turn_steps = min(_TURN_WORK // max(work, 1) + 1, _MAX_TURN_STEPS)
        # The size of the problem, roughly: the reels that may move, times the places for each.
        newcomers = np.count_nonzero((rack.previous == NONE) & (rack.stage > 0) & ~rack.is_spare)
        places = min(len(rack.movable) // (count - 1), 2 * rack.max_moves + int(newcomers))
        self.choices = len(rack.movable) * max(places + rack.max_spares, 1)
        self.temperature_ms = objective.temperature_ms()
        self.has_spares = bool(rack.is_spare.any())
        self.steps = 0

    @contextmanager
    def without_spares(self) -> Iterator[None]:
        usual = self._annealing
        self._annealing = usual._replace(rack=usual.rack._replace(max_spares=0))
        yield
        self._annealing = usual

    def keep_due_times(self, solution: Solution, slack_ms: Sequence[float]) -> None:
        """Make lateness cost. `slack_ms` is by stage: how much later than now it may end.

        The annealing's times are only estimates, so its due times are set from this solution's.
        """
        self.restart(solution, integral=True)
        annealing, costs = self._annealing, self._annealing.costs
        built_ms = np.concatenate([[0], np.cumsum(annealing.time_ms)])[costs.first_job[1:]]
        ends_ms = built_ms + costs.reel_ms * np.cumsum(annealing.rack.work[:, HANDLED])
        slack: Floats = np.minimum(slack_ms, NEVER) / self._all_boards
        costs.due_ms[1:] = ends_ms[1:] + slack
        costs.urgency[1:] = np.where(slack >= 0, _URGENT, _OVERDUE)

    @property
    def best_ms(self) -> float:
        return float(self._annealing.cost_ms[BEST])

    def best(self) -> Solution:
        """The best since the last restart."""
        walks = [best_walk(job.estimate) for job in self._jobs]
        return Solution(self.best_ms, self._annealing.best.copy(), walks)

    def priced(self, arrangement: Ints) -> Solution:
        """Restarts from the arrangement, with the best walks so far."""
        self.restart(Solution(NEVER, arrangement, self.best().walks), integral=True)
        return self.best()

    def restart(self, solution: Solution, integral: bool) -> None:
        self._annealing.best[:] = solution.arrangement
        for job, walk in zip(self._jobs, solution.walks, strict=True):
            set_best_walk(job.estimate, walk)
        anneal(self._annealing, self._jobs[0], 0.0, integral, 0)

    def take_a_turn(self, temperature_ms: float, integral: bool) -> int:
        """Anneal for a few milliseconds. Returns the steps taken."""
        anneal(self._annealing, self._jobs[0], temperature_ms, integral, self._turn_steps)
        self.steps += self._turn_steps
        return self._turn_steps


def empty_rack(objective: Objective) -> Rack:
    """With no reel at any site yet."""
    stages, options, stands = objective.stages, objective.options, objective.stages.stands
    shapes: dict[bytes, int] = {}
    shape = [shapes.setdefault(stand.span.tobytes(), len(shapes)) for stand in stands]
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
        movable=np.flatnonzero([s.stage > 0 and int(np.count_nonzero(s.span)) > 1 for s in stands]),
        neighbour=_neighbours(objective),
        max_moves=most if options.max_moves is None else min(options.max_moves, most),
        max_spares=min(options.spare_reels, most),
        occupant=ints(len(stages), len(stages.sites)) + NONE,
        work=ints(len(stages), SPARES + 1),
        lifted=ints(len(stages.sites)),
    )


def _neighbours(objective: Objective) -> Ints:
    """By direction and site: the nearest that allows a simultaneous pickup, or else the next."""
    rule, sites = objective.jobs[0].job.machine.simultaneous_pickup, objective.stages.sites
    pickups = pickups_between(rule, tuple(sites.positions))
    at_once = pickups == PICKUPS.index("SP")
    neighbour = np.full((2, len(sites)), NONE, np.int64)
    for site, partners in enumerate(map(np.flatnonzero, at_once | at_once.T)):
        if not len(partners):
            partners = np.flatnonzero(pickups[site] == PICKUPS.index("SF"))
        before, after = partners[partners < site], partners[partners > site]
        neighbour[:, site] = before[-1] if len(before) else NONE, after[0] if len(after) else NONE
    return neighbour
