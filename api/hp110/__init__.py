"""The Python API, which loads a job, plans it and gives the schedule.

`docs/api.md` describes every name.
"""

from hp110_base.errors import InputError
from hp110_protocol.job import Feeder, Head, Job, Nozzle, Package, Placement
from hp110_protocol.job_file import load_job, save_job, validate_job
from hp110_protocol.schedule import ListedSubtour, Pick, Schedule, Subtour, Unplaced
from hp110_scheduler.planning import METHODS, Method, plan, warm_up

__all__ = [
    "METHODS",
    "Feeder",
    "Head",
    "InputError",
    "Job",
    "ListedSubtour",
    "Method",
    "Nozzle",
    "Package",
    "Pick",
    "Placement",
    "Schedule",
    "Subtour",
    "Unplaced",
    "load_job",
    "plan",
    "save_job",
    "validate_job",
    "warm_up",
]
