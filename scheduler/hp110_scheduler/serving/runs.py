"""Nozzle changes that pay only over a run of equal boards.

On a long head, the order of the nozzles decides which picks can share a stop. One board seldom
earns back the changes that a better order needs, so plans made board by board keep a poor one.
"""

from hp110_protocol.job import Job
from hp110_protocol.schedule import Schedule
from hp110_scheduler.output.assemble import assemble
from hp110_scheduler.trips import trips_of

# The changes must have paid for themselves after this many boards.
RUN_BOARDS = 10
# Two searches for the same head can differ by this share, so a smaller gain proves nothing.
_LEAST_GAIN = 0.01


def may_pay_to_refit(job: Job) -> bool:
    """Whether the head is long enough for its order to matter, and needs no person to change it."""
    return job.machine.pipette_count > 2 and job.machine.nozzle_changer


def refit_for_a_run(job: Job, own: Schedule, free: Schedule) -> Schedule | None:
    """Return `free` with the changes that it needs on this job's head, if a run gains by it.

    `own` was planned from the nozzles that are on the head. `free` was planned with a free choice
    of its first nozzles.
    """
    refitted = _starting_from(job, free, own.lower_bound_ms)
    # The later boards' times are estimates. `free` gets a cautious one and `own` a hopeful one, so
    # that the daemon does not pay for new nozzles again on every board.
    later_ms = _repeated_ms(job, free)
    own_later_ms = min(_repeated_ms(job, own), own.cycle_time_ms)
    run_ms = refitted.cycle_time_ms + (RUN_BOARDS - 1) * later_ms
    own_run_ms = own.cycle_time_ms + (RUN_BOARDS - 1) * own_later_ms
    is_gain = run_ms < own_run_ms and later_ms < (1 - _LEAST_GAIN) * own_later_ms
    return refitted if is_gain else None


def _repeated_ms(job: Job, schedule: Schedule) -> int:
    """Return the schedule's time on a board that finds the head as this schedule leaves it."""
    return _starting_from(job.with_head(schedule.subtours[-1].head), schedule).cycle_time_ms


def _starting_from(job: Job, schedule: Schedule, bound_ms: int | None = None) -> Schedule:
    """Price the schedule again, from the job's head."""
    return assemble(job, trips_of(job, schedule.subtours), schedule.unplaced, bound_ms)
