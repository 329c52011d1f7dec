"""A crowded job planned in two steps, so that the machine need not wait for all of it.

The *opening* is the job's first few priorities. It is planned alone, and the rest while it runs.
"""

from collections.abc import Callable

from hp110_protocol.job import Job
from hp110_protocol.schedule import Schedule
from hp110_scheduler.assemble import assemble
from hp110_scheduler.planning import improve
from hp110_scheduler.reuse import job_after
from hp110_scheduler.trips import trips_of

# A smaller job is planned well enough within the wait for its first sub-tour.
_CROWDED_PLACEMENTS = 2000
# With more parts than this, counted once in each priority, the optimiser splits the job anyway.
_CROWDED_NEEDS = 400
# Enough to keep the machine busy, yet a small share of the job.
_LEAST_PLACEMENTS, _LARGEST_SHARE = 100, 0.5


def opening_of(job: Job) -> Job | None:
    """None if the job is better planned in one step."""
    if len(job.placements) < _CROWDED_PLACEMENTS:
        return None
    priorities = [placement.priority for placement in job.placements]
    last = sorted(priorities)[_LEAST_PLACEMENTS - 1]
    first = tuple(row for row, n in zip(job.placements, priorities, strict=True) if n <= last)
    if len(first) > _LARGEST_SHARE * len(priorities) or not _has_many_needs(job):
        return None
    return job.model_copy(update={"placements": first})


def _has_many_needs(job: Job) -> bool:
    needs = set()
    for placement in job.placements:
        needs.add((placement.part, placement.priority))
        if len(needs) > _CROWDED_NEEDS:
            return True
    return False


def plan_rest(
    job: Job, opening: Schedule, *, budget_s: float, seed: int, interlude: Callable[[], None]
) -> Schedule:
    """The whole job's schedule, which begins with the opening's sub-tours."""
    settled = {pick.ref for subtour in opening.subtours for pick in subtour.picks}
    settled.update(entry.ref for entry in opening.unplaced)
    rows = tuple(placement for placement in job.placements if placement.ref not in settled)
    left = job_after(job, opening).model_copy(update={"placements": rows})
    rest = improve(left, None, budget_s=budget_s, seed=seed, interlude=interlude)
    # Priced again as one, since the rest begins where the opening ends and not at `park`.
    trips = trips_of(job, opening.subtours + rest.subtours)
    return assemble(job, trips, opening.unplaced + rest.unplaced)
