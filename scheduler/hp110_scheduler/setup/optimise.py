"""From jobs to the quickest set-up that the budget allows."""

import time
from collections.abc import Sequence
from dataclasses import replace
from threading import Event

from hp110_base.text import counted
from hp110_protocol.job import Job
from hp110_protocol.machine import Point
from hp110_scheduler import warm
from hp110_scheduler.arrays import Ints
from hp110_scheduler.greedy import plan_greedy
from hp110_scheduler.jit.compiling import WarmUp, prepare
from hp110_scheduler.limits import Limit
from hp110_scheduler.setup.engine import Engine, Progress, objective_of
from hp110_scheduler.setup.model.packing import first_arrangement, fit_together, fitting_workload
from hp110_scheduler.setup.model.stages import Stages, Workload
from hp110_scheduler.setup.options import OptionError, Options
from hp110_scheduler.setup.output.result import SecondReel, Setup
from hp110_scheduler.setup.search.by_pairs import annealing as by_pairs
from hp110_scheduler.setup.search.by_trips import annealing as by_trips
from hp110_scheduler.synthetic.generate import generate
from hp110_scheduler.synthetic.machines import on_machine

# Trying a spare takes this share of the budget. It is advised if it saves this share of the cycle.
_SPARE_SHARE, _WORTH_A_SPARE = 0.15, 0.01


def warm_up(*jobs: Job) -> None:
    """Compile or load the search and the schedule optimiser; with `jobs`, only what they need."""
    prepare(steps_for(jobs))


def steps_for(jobs: Sequence[Job], *, polishes: bool = False) -> list[WarmUp]:
    """Return the warm-ups that setting these jobs up needs. Without any jobs, return all."""
    has_offsets = {bool(job.machine.pipette_offsets) for job in jobs} or {False, True}
    has_offsets |= {True for job in jobs if polishes and job.machine.motion}
    searches = {False: WarmUp(_warm_pairs, (by_pairs,)), True: WarmUp(_warm_trips, (by_trips,))}
    return [*(searches[each] for each in sorted(has_offsets)), *warm.steps_for(jobs)]


def _warm_pairs() -> None:
    _warm_search(generate("small"))


def _warm_trips() -> None:
    job = on_machine(generate("small"), "hp110").with_head(None)
    offsets = Point(x_mm=0, y_mm=0), Point(x_mm=45, y_mm=0)
    machine = job.machine.model_copy(update={"pipette_offsets": offsets})
    _warm_search(job.model_copy(update={"machine": machine}))


def _warm_search(job: Job) -> None:
    options = Options(iterations=0)
    stages, start = _stages(fitting_workload([job], options), options)
    objective_of(stages, [plan_greedy(job)], options).annealer(0).priced(start)


def optimise_setup(
    jobs: Sequence[Job],
    options: Options | None = None,
    stop: Event | None = None,
    progress: Progress = lambda saving: None,
) -> list[Setup]:
    """Return one set-up for all the jobs or, if they do not fit together, one for each group.

    Each set-up starts from the one before it. Setting `stop` ends the search with the best so far.
    The first use calls `warm_up`, outside the budget. Raises `InputError` for bad options, and for
    a job that does not fit by itself.
    """
    options = options or Options()
    options.check(len(jobs))
    started_s = time.perf_counter()
    stages, start = _stages(fitting_workload(jobs, options), options)
    left_s = options.budget_s - (time.perf_counter() - started_s)
    warm_up(*jobs)
    limit = Limit(time.perf_counter() + left_s)
    engine = Engine(stages.workload, options, limit, stop or Event(), progress)
    may_add = options.tries_a_spare and not (options.spare_reels or options.keep_positions)
    tries_a_spare = may_add and bool(jobs[0].machine.pipette_offsets)
    main_share = 1 - _SPARE_SHARE if tries_a_spare else 1
    best = engine.arrange(stages, start, engine.share(main_share))
    setups = engine.judge(stages, best)
    if not tries_a_spare or engine.stop.is_set():
        return setups
    return list(map(_with_advice, setups, engine.with_a_spare(stages, best)))


def polish_setup(jobs: Sequence[Job], options: Options, stop: Event) -> list[Setup]:
    """Improve a good set-up by small changes, which are priced by the jobs' real trips.

    Without motion, `optimise_setup` prices exactly too, and so does the work.
    """
    if not jobs[0].machine.motion:
        return optimise_setup(jobs, options, stop)
    limit = Limit(time.perf_counter() + options.budget_s)
    stages, start = _stages(fitting_workload(jobs, options), options)
    engine = Engine(stages.workload, options, limit, stop, lambda saving: None)
    if engine.can_stand_as_listed(stages):
        start = stages.listed
    return engine.judge(stages, engine.polish(stages, start, engine.share(1)))


def _with_advice(setup: Setup, richer: Setup) -> Setup:
    """Add the spare of the richer set-up as advice, if that is clearly the quicker one."""
    spare = next((reel for reel in richer.changeover.after if reel.original), None)
    if spare is None or richer.total_ms > setup.total_ms - _WORTH_A_SPARE * setup.after_ms:
        return setup
    saved_ms = (setup.after_ms - richer.after_ms) // sum(m.boards for m in setup.members)
    return replace(setup, second_reel=SecondReel(spare.feeder.part, saved_ms))


def _stages(workload: Workload, options: Options) -> tuple[Stages, Ints]:
    """Return the stages, and an arrangement to start from."""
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
    """Return the jobs of each stage: all in one if they fit together, and else by first fit."""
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
