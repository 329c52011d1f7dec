"""One thing that an operator could change on the machine."""

from typing import NamedTuple

from hp110_protocol.job import Feeder, Job
from hp110_protocol.places import place_of


class Change(NamedTuple):
    action: str
    """What to do, as a sentence."""
    job: Job
    """The job as it is after the change. If it has no `head`, the planner chooses the tips."""
    doubles: str | None = None
    """For a second reel, which is the job's last feeder: the id of the first."""


def feeder_change(job: Job, purpose: str, moved: Feeder, displaced: Feeder | None) -> Change:
    """Move a feeder, or swap two. `moved` and `displaced` are at their new places."""
    if displaced:
        how = f"swap {moved.id} with {displaced.id}"
    else:
        how = f"move {moved.id} to {place_of(job, moved)}"
    new = {feeder.id: feeder for feeder in (moved, displaced) if feeder}
    feeders = tuple(new.get(feeder.id, feeder) for feeder in job.feeders)
    return Change(f"{purpose}: {how}", job.model_copy(update={"feeders": feeders}))
