"""Warming up the optimiser: making Numba compile it, or load it from the cache.

Each `WarmUp` takes a toy job through one part of the compiled code, so that `jit/compiling.py` can
compile the parts separately. Two that run side by side may both compile a small entry that they
share.
"""

from collections.abc import Sequence

import numpy as np

from hp110_protocol.job import Job
from hp110_protocol.job_file import validate_job
from hp110_scheduler.greedy import greedy_trips, plan_greedy
from hp110_scheduler.inputs.supply import supply_of
from hp110_scheduler.jit.compiling import WarmUp
from hp110_scheduler.limits import Limit
from hp110_scheduler.optimiser import incumbent
from hp110_scheduler.optimiser.branch_and_bound import branching
from hp110_scheduler.optimiser.construction import first_walk
from hp110_scheduler.optimiser.local_search import annealing
from hp110_scheduler.optimiser.lp.cutting_planes import new_rounding
from hp110_scheduler.optimiser.model.demand import demand_of
from hp110_scheduler.optimiser.model.problem import Problem, problem_of
from hp110_scheduler.optimiser.model.tables import tables_of
from hp110_scheduler.optimiser.output import layout, nearby
from hp110_scheduler.optimising import best_schedule
from hp110_scheduler.synthetic.machines import on_machine
from hp110_scheduler.timing import Gantry, pricing
from hp110_scheduler.travel.annealer import annealer_of
from hp110_scheduler.travel.bounds import least
from hp110_scheduler.travel.bounds.pairs import relaxed
from hp110_scheduler.travel.kernels import annealing as sequence_annealing
from hp110_scheduler.travel.kernels import chaining, nearness, sequence
from hp110_scheduler.travel.scene import Scene, scene_of
from hp110_scheduler.travel.starts import any_head, estimates, filling, walks
from hp110_scheduler.travel.tuning import final_cooling

_NAMES = "abc"


def steps_for(jobs: Sequence[Job]) -> list[WarmUp]:
    """Return the warm-ups that planning these jobs needs. Without any jobs, return all."""
    moving = [job.machine for job in jobs if job.machine.motion]
    if jobs and not moving:
        return _AVERAGES
    # The daemon may take nozzles out or bring them back, so their number decides nothing here.
    needs_pairs = not jobs or len(moving) < len(jobs) or any(m.pipette_count <= 2 for m in moving)
    needs_any = not jobs or any(machine.pipette_offsets for machine in moving)
    warm_ups = [_MOVES]
    if needs_pairs:
        warm_ups += _AVERAGES + _PAIRS
    if needs_any:
        warm_ups += _ANY_HEAD
    return [*warm_ups, PRICING]


def _price() -> None:
    plan_greedy(on_machine(_toy_job(), "hp110"))


def _branch() -> None:
    problem = _toy_problem()
    state, best = branching.new_branching(problem), incumbent.new_incumbent(problem)
    branching.branch(problem, state, new_rounding(problem), best, 0, 0)


def _anneal() -> None:
    problem = _toy_problem()
    state, best = annealing.new_annealing(problem, 0), incumbent.new_incumbent(problem)
    annealing.anneal(problem, state, new_rounding(problem), best, 0.0, 0, 0)


def _plan_without_search() -> None:
    best_schedule(_toy_job(), Limit(iterations=0))


def _move() -> None:
    scene = _toy_scene()
    annealer = annealer_of(scene, greedy_trips(scene.supplied, supply_of(scene.supplied)), 0)
    annealer.chain()
    annealer.cool(final_cooling(scene, 1), Limit(iterations=1))


def _weigh_pairs() -> None:
    scene = _toy_scene()
    job = scene.supplied
    tables = estimates.estimated(scene, tables_of(job, job.feeders))
    relaxed(scene, tables, greedy_trips(job, supply_of(job)), len(_NAMES))
    # NumPy loads this at its first use.
    np.random.default_rng(0)


def _start_any_head() -> None:
    any_head.best_start(_toy_scene(), Limit(iterations=0), 0)


def _toy_scene() -> Scene:
    job = on_machine(_toy_job(), "hp110")
    assert job.machine.motion
    gantry = Gantry(job.machine, job.machine.motion)
    return scene_of(job, gantry, job.feeders, demand_of(supply_of(job)))


def _toy_problem() -> Problem:
    job = _toy_job()
    tables = tables_of(job, job.feeders)
    return problem_of(tables, [dict.fromkeys(_NAMES, 1)], tables.numbered(None))


def _toy_job() -> Job:
    point = {"x_mm": 0, "y_mm": 0}
    job = {
        "format": "hp110-job/1",
        "name": "warm-up",
        "nozzles": [{"id": name} for name in _NAMES],
        "packages": [{"id": n, "nozzles": [n], "alignment": ["mechanical"]} for n in _NAMES],
        "feeders": [{"id": n, "bank": "front", "part": n, "package": n, **point} for n in _NAMES],
        "placements": [{"ref": name, "part": name, "rotation_deg": 0, **point} for name in _NAMES],
    }
    return validate_job(job)


_AVERAGES = [
    WarmUp(_branch, (branching,)),
    WarmUp(_anneal, (annealing,)),
    WarmUp(_plan_without_search, (first_walk, incumbent, layout, nearby)),
]
_MOVES = WarmUp(_move, (sequence_annealing, sequence, chaining, nearness))
_PAIRS = [WarmUp(_weigh_pairs, (estimates, least))]
_ANY_HEAD = [WarmUp(_start_any_head, (walks, filling))]
PRICING = WarmUp(_price, (pricing,))
