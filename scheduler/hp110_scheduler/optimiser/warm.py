"""A toy job that takes the optimiser through all of its compiled code."""

from hp110_protocol.job_file import validate_job
from hp110_scheduler.limits import Limit
from hp110_scheduler.optimiser.annealing import anneal, new_annealing
from hp110_scheduler.optimiser.incumbent import first_incumbent
from hp110_scheduler.optimiser.optimise import optimise
from hp110_scheduler.optimiser.problem import problem_of
from hp110_scheduler.optimiser.rounding import new_rounding
from hp110_scheduler.optimiser.tables import tables_of


def run_everything_once() -> None:
    """Each part needs a nozzle of its own, so the first plan is not proven without a search."""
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
    valid = validate_job(job)
    optimise(valid, Limit(iterations=100_000))
    # The branching alone may settle so small a job.
    tables = tables_of(valid, valid.feeders)
    problem = problem_of(tables, [dict.fromkeys(names, 1)], tables.numbered(None))
    state, best = new_annealing(problem, 0), first_incumbent(problem)
    anneal(problem, state, new_rounding(problem), best, 0.0, 1, 1)
