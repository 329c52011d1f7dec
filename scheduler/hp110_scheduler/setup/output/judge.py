"""Exact times for an arrangement, where the annealing has only estimates: it plans the jobs."""

from collections.abc import Callable, Sequence

from hp110_protocol.job import Job
from hp110_protocol.schedule import Schedule
from hp110_scheduler.arrays import Ints
from hp110_scheduler.planning import DEFAULT_BUDGET_S, plan
from hp110_scheduler.setup.model.changeover import Loading
from hp110_scheduler.setup.model.reels import rearranged
from hp110_scheduler.setup.model.stages import Leaving, Stages, Workload, workload_of
from hp110_scheduler.setup.options import Options
from hp110_scheduler.setup.output.result import Member, Setup

# In the paper's model, a plan this far above its bound may have been starved of time, and is made
# again with a fixed number of steps.
_DOUBTFUL = 1.005
_SURE_ITERATIONS = 5000


class Judge:
    """The judge of arrangements. Called with one, it gives each stage's set-up and schedules.

    Making one plans the jobs as they are given. A plan for every job takes about `budget_s` in all.
    """

    def __init__(self, workload: Workload, options: Options, budget_s: float) -> None:
        self._workload, self._options = workload, options
        self._budget_s = min(max(budget_s, 0) / len(workload.jobs), DEFAULT_BUDGET_S)
        self._known: dict[tuple[object, ...], Schedule] = {}
        self.as_given = [self._plan(job) for job in workload.jobs]

    def __call__(self, stages: Stages, arrangement: Ints) -> list[Setup]:
        return in_turn(stages, arrangement, self._member, self._options)

    def _member(self, number: int, loading: Loading) -> Member:
        job = rearranged(self._workload.jobs[number], number, loading)
        before_ms = self.as_given[number].cycle_time_ms
        return Member(number, job, self._workload.boards[number], before_ms, self._plan(job))

    def _plan(self, job: Job) -> Schedule:
        # A job with its feeders moved shares its placements with the one that was given.
        key = (id(job.placements), job.machine, job.nozzles, job.head, job.packages, job.feeders)
        if key not in self._known:
            steps = self._options.iterations and min(self._options.iterations, _SURE_ITERATIONS)
            plans = [plan(job, budget_s=self._budget_s, iterations=steps)]
            is_doubtful = plans[0].cycle_time_ms > _DOUBTFUL * (plans[0].lower_bound_ms or 0)
            if is_doubtful and not job.machine.motion:
                plans.append(plan(job, iterations=_SURE_ITERATIONS))
            self._known[key] = min(plans, key=lambda schedule: schedule.cycle_time_ms)
        return self._known[key]


class AsTheyStand:
    """Jobs that are planned already, and built one after another with their reels as given."""

    def __init__(self, planned: Sequence[tuple[Job, Schedule]], options: Options) -> None:
        self._planned, self._options = planned, options
        workload = workload_of([job for job, _ in planned], options)
        self._stages = Stages(workload, [[number] for number in range(len(planned))])

    def setups(self, leaving: Leaving | None = None) -> list[Setup]:
        return in_turn(self._stages, self._stages.listed, self._member, self._options, leaving)

    def _member(self, number: int, _: Loading) -> Member:
        (job, schedule), boards = self._planned[number], self._stages.workload.boards[number]
        return Member(number, job, boards, schedule.cycle_time_ms, schedule)


def in_turn(
    stages: Stages,
    arrangement: Ints,
    member: Callable[[int, Loading], Member],
    options: Options,
    leaving: Leaving | None = None,
) -> list[Setup]:
    """Return each stage's set-up, each starting from the one before.

    `member` makes a job's `Member` from the job's number and the loading of its stage.
    """
    earlier, setups = stages.workload.loaded, list[Setup]()
    costs_ms = 1000 * options.reel_seconds, round(1000 * options.transfer_seconds)
    changes = stages.changeovers(arrangement, leaving)
    for numbers, change in zip(stages.jobs[1:], changes, strict=True):
        members = [member(number, change.after) for number in numbers]
        previous = setups[-1] if setups else None
        setups.append(Setup(members, stages.sites.banks, change, earlier, *costs_ms, previous))
        earlier = [each.job for each in members]
    return setups
