"""A toy job that takes the optimiser through all of its compiled code."""

from hp110_protocol.job_file import validate_job
from hp110_scheduler.limits import Limit
from hp110_scheduler.optimiser.optimise import optimise


def run_everything_once() -> None:
    """Each part needs a nozzle of its own, so the plan is not proven without the whole search."""
    names = "abc"
    point = {"x_mm": 0, "y_mm": 0}
    job = {
        "format": "hp110-job/1",
        "name": "warm-up",
        "nozzles": [{"id": name} for name in names],
        "packages": [
            {"id": name, "nozzles": [name], "alignment": ["mechanical"]} for name in names
        ],
        "feeders": [{"id": n, "bank": "front", "part": n, "package": n, **point} for n in names],
        "placements": [{"ref": name, "part": name, "rotation_deg": 0, **point} for name in names],
    }
    optimise(validate_job(job), Limit(iterations=100_000))
