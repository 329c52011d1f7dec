"""From jobs to the quickest set-up that the budget allows."""

import time
from collections.abc import Sequence
from threading import Event

from hp110_base.text import counted
from hp110_protocol.job import Job
from hp110_scheduler import warm
from hp110_scheduler.arrays import Ints
from hp110_scheduler.generate import generate
from hp110_scheduler.greedy import plan_greedy
from hp110_scheduler.jit.compiling import Step, prepare
from hp110_scheduler.limits import Limit
from hp110_scheduler.setup.annealer import Annealer, empty_rack
from hp110_scheduler.setup.engine import Engine, Progress
from hp110_scheduler.setup.kernels import annealing
from hp110_scheduler.setup.objective import Objective
from hp110_scheduler.setup.options import OptionError, Options
from hp110_scheduler.setup.packing import first_arrangement, fit_together, fitting_workload
from hp110_scheduler.setup.result import Setup
from hp110_scheduler.setup.stages import Stages, Workload


def warm_up(*jobs: Job) -> None:
    """Compile or load the search and the schedule optimiser; with `jobs`, only what they need."""
    prepare(steps_for(jobs))


def steps_for(jobs: Sequence[Job]) -> list[Step]:
    return [Step(_warm_search, (annealing,)), *warm.steps_for(jobs)]


def _warm_search() -> None:
    options, job = Options(iterations=0), generate("small")
    stages, start = _stages(fitting_workload([job], options), options)
    objective = Objective(stages, [plan_greedy(job)], options)
    Annealer(objective, empty_rack(objective), 0).priced(start)


def optimise_setup(
    jobs: Sequence[Job],
    options: Options | None = None,
    stop: Event | None = None,
    progress: Progress = lambda saving: None,
) -> list[Setup]:
    """One set-up for all the jobs or, if they cannot fit together, one for each group that can.

    Each starts from the one before it. Setting `stop` ends the search with the best so far. The
    first use calls `warm_up`, outside the budget. Raises `InputError` for bad options, and for a
    job that does not fit by itself.
    """
    options = options or Options()
    options.check(len(jobs))
    started_s = time.perf_counter()
    stages, start = _stages(fitting_workload(jobs, options), options)
    left_s = options.budget_s - (time.perf_counter() - started_s)
    warm_up(*jobs)
    limit = Limit(time.perf_counter() + left_s)
    engine = Engine(stages.workload, options, limit, stop or Event(), progress)
    return engine.judge(stages, engine.arrange(stages, start, engine.share(1)))


def _stages(workload: Workload, options: Options) -> tuple[Stages, Ints]:
    """The stages, and an arrangement to start from."""
    stages = Stages(workload, _groups(workload), options.spare_reels)
    start = first_arrangement(stages)
    moves = 0 if options.max_moves is None else stages.most_moves(start)
    if moves > (options.max_moves or 0):
        raise OptionError(
            f"`max_moves`: making room for every reel takes {counted(moves, 'move')}; "
            f"allow that many or more, not {options.max_moves}"
        )
    return stages, start


def _groups(workload: Workload) -> list[list[int]]:
    """The jobs of each stage: all in one if they fit together, and else by first fit."""
    numbers = list(range(len(workload.jobs)))
    if fit_together(workload, numbers):
        return [numbers]
    groups: list[list[int]] = []
    for number in numbers:
        if group := next((g for g in groups if fit_together(workload, [*g, number])), None):
            group.append(number)
        else:
            groups.append([number])
    return groups
