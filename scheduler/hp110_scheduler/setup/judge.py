"""Times arrangements as the machine will run them: by planning the jobs."""

from hp110_protocol.job import Job
from hp110_protocol.schedule import Schedule
from hp110_scheduler.optimiser.compiled import Ints
from hp110_scheduler.planning import DEFAULT_BUDGET_S, plan
from hp110_scheduler.setup.banks import position_of
from hp110_scheduler.setup.family import Family
from hp110_scheduler.setup.reels import rearranged
from hp110_scheduler.setup.result import Member, Mount, SetUp

# A plan this far above its bound may have been starved of time, and would mislead the verdict.
_DOUBTFUL = 1.03
_SURE_ITERATIONS = 5000


class Judge:
    """Plans the jobs as given at once. A round of plans takes about `budget_s`."""

    def __init__(self, family: Family, budget_s: float, iterations: int | None) -> None:
        self._family, self._iterations = family, iterations
        self._budget_s = min(max(budget_s, 0) / len(family.jobs), DEFAULT_BUDGET_S)
        self._known: dict[tuple[object, ...], Schedule] = {}
        self._before_ms = [self._plan(n, job).cycle_time_ms for n, job in enumerate(family.jobs)]

    def __call__(self, arrangement: Ints) -> SetUp:
        family = self._family
        positions = family.sites.positions(arrangement)
        jobs = [rearranged(job, n, positions) for n, job in enumerate(family.jobs)]
        members = [
            Member(family.numbers[n], job, family.boards[n], self._before_ms[n], self._plan(n, job))
            for n, job in enumerate(jobs)
        ]
        mounts = [Mount(reel, position) for reel, position in positions.items()]
        mounts.sort(key=lambda mount: family.banks.order(mount.position))
        return SetUp(members, family.banks, mounts, family.taken_off)

    def _plan(self, number: int, job: Job) -> Schedule:
        key = (number, *map(position_of, job.feeders))
        if key not in self._known:
            plans = [plan(job, budget_s=self._budget_s, iterations=self._iterations)]
            if plans[0].cycle_time_ms > _DOUBTFUL * (plans[0].lower_bound_ms or 0):
                plans.append(plan(job, iterations=_SURE_ITERATIONS))
            self._known[key] = min(plans, key=lambda schedule: schedule.cycle_time_ms)
        return self._known[key]
