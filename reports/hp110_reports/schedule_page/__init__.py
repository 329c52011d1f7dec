"""A schedule as one HTML page that needs no script and no other file."""

from collections.abc import Sequence
from itertools import cycle

from hp110_protocol.job import Job
from hp110_protocol.schedule import Schedule
from hp110_reports.labels import job_label
from hp110_reports.pages import templates_of
from hp110_reports.schedule_page.banks import banks
from hp110_reports.schedule_page.board import board
from hp110_reports.schedule_page.stops import StopFinder
from hp110_reports.schedule_page.timeline import timeline
from hp110_scheduler.advice import Saving
from hp110_scheduler.output.costs import costs

__all__ = ["render"]

# These are light enough for dark text and a dark board. A larger tool bank repeats them.
_NOZZLE_COLOURS = (
    *("#56b4e9", "#e69f00", "#5fd0a5", "#f0e442", "#e3a0c8", "#ff8a5c"),
    *("#a9a2f7", "#c8e6f5", "#b5cc5a", "#d9b38c", "#f5f5f0", "#8fa8b0"),
)


def render(job: Job, schedule: Schedule, savings: Sequence[Saving] | None = None) -> str:
    """Return the page for a valid schedule of `job`, with the savings if they were looked for."""
    return (
        templates_of(__name__)
        .get_template("page.html")
        .render(
            job=job,
            title=job_label(job),
            schedule=schedule,
            colours=dict(
                zip((nozzle.id for nozzle in job.nozzles), cycle(_NOZZLE_COLOURS), strict=False)
            ),
            timeline=timeline(job, schedule),
            costs=costs(job, schedule),
            savings=savings,
            board=board(job, schedule),
            stops_of=StopFinder(job).stops_of,
            banks=banks(job, schedule),
        )
    )
