"""Where a schedule's time goes."""

from typing import NamedTuple

from hp110_protocol.job import Job
from hp110_protocol.schedule import Schedule
from hp110_scheduler.timing import Activity, model_of
from hp110_scheduler.trips import trips_of


class Cost(NamedTuple):
    name: str
    time_ms: int


def costs(job: Job, schedule: Schedule) -> list[Cost]:
    """Return the time of each activity, the largest first. They add up to the cycle time."""
    model, trips = model_of(job.machine), trips_of(job, schedule.subtours)
    spent = {
        activity: round(times_ms.sum()) for activity, times_ms in model.spent_ms(trips).items()
    }
    # The cycle time is a sum of rounded sub-tours, and the largest cost feels that least.
    spent[max(spent, key=spent.__getitem__)] += schedule.cycle_time_ms - sum(spent.values())
    found = [Cost(_name(job, activity), time_ms) for activity, time_ms in spent.items() if time_ms]
    return sorted(found, key=lambda cost: -cost.time_ms)


def _name(job: Job, activity: Activity) -> str:
    by_hand = activity is Activity.CHANGING and not job.machine.nozzle_changer
    return f"{activity.value} by hand" if by_hand else activity.value
