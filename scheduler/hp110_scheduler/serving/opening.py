"""A large job planned in two steps, so that the machine need not wait for a good plan of all of it.

The *opening* is the first sub-tours, and the rest is planned while they run. A job with many
priorities opens with the first few, planned alone. Any other large job with motion opens with the
start of a quick plan, the *draft*, whose remainder is then improved.
"""

from collections.abc import Callable
from typing import NamedTuple

from hp110_protocol.job import Job
from hp110_protocol.schedule import Schedule
from hp110_scheduler.output.assemble import assemble
from hp110_scheduler.planning import improve, plan
from hp110_scheduler.serving.reuse import job_after
from hp110_scheduler.trips import trips_of

# A smaller job is planned well enough within the wait for its first sub-tour.
_LARGE_PLACEMENTS = 2000
# With more parts than this, counted once in each priority, the optimiser splits the job anyway.
_CROWDED_NEEDS = 400
# An opening has at least `_LEAST_PLACEMENTS`, to keep the machine busy. It has at most
# `_LARGEST_SHARE` of the job's placements.
_LEAST_PLACEMENTS, _LARGEST_SHARE = 100, 0.5
# The first priorities are a small part of the job, and get this share of the budget.
_OPENING_SHARE = 0.5
# This share of a draft is run as it is.
_DRAFT_SHARE = 0.05


class Start(NamedTuple):
    """What the machine can begin with."""

    schedule: Schedule
    """The schedule of the whole job, or else of its opening."""
    is_opening: bool = False
    draft: Schedule | None = None
    """Sub-tours that could follow the opening."""


def first_priorities(job: Job) -> Job | None:
    """Return the job with only its first priorities, or None if it is not large and crowded."""
    if len(job.placements) < _LARGE_PLACEMENTS:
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


def plan_start(job: Job, *, budget_s: float, seed: int) -> Start:
    """Plan what the machine can begin with, within the budget."""
    if first := first_priorities(job):
        return Start(plan(first, budget_s=budget_s * _OPENING_SHARE, seed=seed), is_opening=True)
    draft = plan(job, budget_s=budget_s, seed=seed)
    count = int(len(draft.subtours) * _DRAFT_SHARE)
    if not (job.machine.motion and len(job.placements) >= _LARGE_PLACEMENTS and count):
        return Start(draft)
    return Start(_only(draft, slice(count)), True, _only(draft, slice(count, None)))


def plan_rest(
    job: Job, start: Start, *, budget_s: float, seed: int, interlude: Callable[[], None]
) -> Schedule:
    """Plan what follows the opening, and return the whole job's schedule with both."""
    opening = start.schedule
    settled = {pick.ref for subtour in opening.subtours for pick in subtour.picks}
    settled.update(entry.ref for entry in opening.unplaced)
    rows = tuple(placement for placement in job.placements if placement.ref not in settled)
    left = job_after(job, opening).model_copy(update={"placements": rows})
    rest = improve(left, start.draft, budget_s=budget_s, seed=seed, interlude=interlude)
    # The two are priced again as one, since the rest begins where the opening ends and not at
    # `park`.
    trips = trips_of(job, opening.subtours + rest.subtours)
    return assemble(job, trips, opening.unplaced + rest.unplaced)


def _only(schedule: Schedule, some: slice) -> Schedule:
    subtours = schedule.subtours[some]
    time_ms = sum(subtour.time_ms for subtour in subtours)
    return schedule.model_copy(update={"subtours": subtours, "cycle_time_ms": time_ms})
