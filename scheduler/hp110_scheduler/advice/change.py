"""One thing that an operator could change on the machine."""

from typing import NamedTuple

from hp110_protocol.job import Job


class Change(NamedTuple):
    action: str
    """What to do, as a sentence."""
    job: Job
    """The job once it is done."""
