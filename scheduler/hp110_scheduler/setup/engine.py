"""The one search behind a set-up and a day's plan: the reels' sites for stages in a given order."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate
from threading import Event

import numpy as np

from hp110_base.host import host
from hp110_protocol.schedule import Schedule
from hp110_scheduler.arrays import NONE, Ints
from hp110_scheduler.limits import Limit
from hp110_scheduler.setup.model.packing import first_arrangement, fits
from hp110_scheduler.setup.model.stages import Stages, Workload
from hp110_scheduler.setup.options import Options
from hp110_scheduler.setup.output.judge import Judge
from hp110_scheduler.setup.output.result import Setup
from hp110_scheduler.setup.search.by_pairs.objective import PairObjective
from hp110_scheduler.setup.search.by_trips.objective import TripObjective
from hp110_scheduler.setup.search.objective import Objective
from hp110_scheduler.setup.search.runs import Watch, polish, search

Progress = Callable[[float], None]
"""A callback that gets the share of the first arrangement's time that the best so far saves."""

MAX_THREADS = 4
# The most of the budget that planning the jobs may take, in all its rounds.
_PLANNING_SHARE = 0.3


def objective_of(stages: Stages, schedules: Sequence[Schedule], options: Options) -> Objective:
    """Choose the way of estimating times that suits the jobs' head."""
    kind = TripObjective if stages.workload.jobs[0].machine.pipette_offsets else PairObjective
    return kind(stages, schedules, options)


@dataclass
class Engine:
    """Shares out the time between searching and judging. `arrange` is the search.

    Making one plans the jobs as they are given, which shows how long a round of plans takes.
    """

    workload: Workload
    options: Options
    limit: Limit
    """The limit for all of its searches and plans together."""
    stop: Event
    progress: Progress
    due_ms: Sequence[float] = ()
    """By job: its due time, counted from the start. It is infinite where there is none."""
    rounds: int = 2
    """How often every job will be planned: once as given, and once for each search."""
    judge: Judge = field(init=False)

    def __post_init__(self) -> None:
        started_s = time.perf_counter()
        round_s = self.limit.seconds_left() * _PLANNING_SHARE / self.rounds
        self.judge = Judge(self.workload, self.options, round_s)
        self._round_s = time.perf_counter() - started_s
        self.due_ms = self.due_ms or [math.inf] * len(self.workload.jobs)

    @property
    def threads(self) -> int:
        return min(host.cores(), MAX_THREADS) if self.options.iterations is None else 1

    def share(self, fraction: float) -> Limit:
        """Return a limit with this fraction of the time that is left, less a round of plans."""
        if self.options.iterations is not None:
            return Limit(iterations=self.options.iterations)
        return Limit(self.limit.share(fraction).deadline_s - self._round_s)

    def slack_ms(self, setups: Sequence[Setup]) -> list[float]:
        """Return how long before its due time each stage ends."""
        ends_ms = accumulate(setup.total_ms for setup in setups)
        dues_ms = (min(self.due_ms[m.number] for m in setup.members) for setup in setups)
        return [due_ms - end_ms for due_ms, end_ms in zip(dues_ms, ends_ms, strict=True)]

    def rank(self, setups: Sequence[Setup]) -> tuple[int, float, int]:
        """Return a key that is least for the best set-ups.

        The fewest late stages come first, then the least time and lateness, and then the fewest
        steps of changeover.
        """
        late_ms = [-slack_ms for slack_ms in self.slack_ms(setups) if slack_ms < 0]
        steps = sum(len(setup.changeover.steps) for setup in setups)
        return len(late_ms), sum(setup.total_ms for setup in setups) + sum(late_ms), steps

    def arrange(
        self, stages: Stages, start: Ints, limit: Limit, searched: Sequence[Ints] = ()
    ) -> Ints:
        """Return the best arrangement found from a valid `start`.

        It is never worse than the jobs' own arrangement, if that one is allowed.

        `searched` holds the results of earlier searches. The search goes on from one of them if
        that is better than `start`.
        """
        # The annealing only estimates times, so in the end its result is judged against these.
        fallbacks = [stages.listed] if self.can_stand_as_listed(stages) else []
        starts = [start, *fallbacks, *(each for each in searched if fits(stages, each))]
        objective = objective_of(stages, self.judge.as_given, self.options)
        if objective.has_choices:
            seed = self.options.seed * MAX_THREADS
            annealers = [objective.annealer(seed + n) for n in range(self.threads)]
            first = min(map(annealers[0].priced, [*starts, *self._near_the_board(objective)]))
            # With a single stage, the quickest arrangement is also the least late.
            if min(self.due_ms) < math.inf and len(stages) > 2:
                fallbacks.append(first.arrangement)
                slack_ms = self.slack_ms(self.judge(stages, first.arrangement))
                for annealer in annealers:
                    annealer.keep_due_times(first, slack_ms)
            given_ms = annealers[0].priced(start).cost_ms
            first = annealers[0].priced(first.arrangement)
            watch = Watch(self.stop, lambda best_ms: self.progress(1 - best_ms / given_ms))
            explores = not any(np.array_equal(first.arrangement, each) for each in searched)
            start = search(annealers, first, limit, self.options.seed, watch, explores)
        return min((*fallbacks, start), key=lambda each: self.rank(self.judge(stages, each)))

    def polish(self, stages: Stages, start: Ints, limit: Limit) -> Ints:
        """Return the best arrangement near `start`, by the real trips of jobs with motion."""
        objective = TripObjective(stages, self.judge.as_given, self.options)
        if not objective.has_choices:
            return start
        seed = self.options.seed * MAX_THREADS
        annealers = [objective.annealer(seed + n) for n in range(self.threads)]
        found = polish(annealers, annealers[0].priced(start), limit, self.stop)
        return min((start, found), key=lambda each: self.rank(self.judge(stages, each)))

    def with_a_spare(self, stages: Stages, arrangement: Ints) -> list[Setup]:
        """Search on from an arrangement for the rest of the time, with a spare in each stage."""
        richer = Stages(self.workload, stages.jobs[1:], spare_reels=1)
        site = {stand[:2]: at for stand, at in zip(stages.stands, arrangement, strict=True)}
        start = np.array([site.get(stand[:2], NONE) for stand in richer.stands], np.int64)
        members = (member for setup in self.judge(stages, arrangement) for member in setup.members)
        schedules = [member.schedule for member in sorted(members, key=lambda m: m.number)]
        objective = objective_of(richer, schedules, replace(self.options, spare_reels=1))
        if objective.has_choices and len(richer.stands) > len(stages.stands):
            annealers = [objective.annealer(seed) for seed in range(self.threads)]
            first, watch = annealers[0].priced(start), Watch(self.stop, lambda best_ms: None)
            start = search(annealers, first, self.share(1), self.options.seed, watch, False)
        return self.judge(richer, start)

    def can_stand_as_listed(self, stages: Stages) -> bool:
        return fits(stages, stages.listed) and self._is_within_max_moves(stages, stages.listed)

    def _near_the_board(self, objective: Objective) -> list[Ints]:
        """Return arrangements in which the busiest reels had the first choice of sites."""
        stages, travel_ms = objective.stages, objective.travel_ms.astype(np.float64)
        if not objective.has_travel:
            return []
        # A reel is likely to stay where it is put, so its later jobs count too.
        for stand in reversed(np.flatnonzero(stages.following >= 0).tolist()):
            travel_ms[stand] += travel_ms[stages.following[stand]]
        preference = travel_ms / travel_ms.max()
        found = (
            first_arrangement(stages, preference.__getitem__, afresh) for afresh in (False, True)
        )
        return [each for each in found if self._is_within_max_moves(stages, each)]

    def _is_within_max_moves(self, stages: Stages, arrangement: Ints) -> bool:
        most = self.options.max_moves
        return most is None or stages.most_moves(arrangement) <= most
