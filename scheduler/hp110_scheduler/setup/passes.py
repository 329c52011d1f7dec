"""Setting up the passes of an import: each by itself, and then one after another."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from hp110_protocol.job import Job
from hp110_scheduler.setup.model.stages import Stages, workload_of
from hp110_scheduler.setup.options import Options
from hp110_scheduler.setup.output.judge import in_turn
from hp110_scheduler.setup.output.result import Setup


def set_up_passes(
    passes: Sequence[Job],
    loaded: Job | None,
    budget_s: float,
    search: Callable[[Sequence[Job], Options], list[Setup]],
) -> list[Setup]:
    """Set up each pass, and return the set-ups in order.

    The passes share the budget. Loaded reels stay put, as they do without a set-up.
    """
    Options(budget_s=budget_s).check(1)
    if not passes:
        return []
    before = [_as_used_by(passes, loaded)] if loaded else []
    options = Options(budget_s / len(passes), loaded=before, max_moves=0 if loaded else None)
    members = [
        search([job], options)[0].members[0]._replace(number=number)
        for number, job in enumerate(passes)
    ]
    workload = workload_of([member.job for member in members], replace(options, max_moves=None))
    stages = Stages(workload, [[member.number] for member in members])
    return in_turn(stages, stages.listed, lambda number, _: members[number], options)


def _as_used_by(passes: Sequence[Job], loaded: Job) -> Job:
    """Return the loaded job with its feeders as the passes list them.

    The import keeps the loaded feeders' ids, but may have given them other packages.
    """
    used = {feeder.id: feeder for job in passes for feeder in job.feeders}
    return loaded.model_copy(update={"feeders": tuple(used.get(f.id, f) for f in loaded.feeders)})
