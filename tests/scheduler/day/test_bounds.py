"""The set-up's and the sequence's kernels as plain Python, where NumPy checks every index."""

from random import Random

import numpy as np

from hp110_scheduler.greedy import plan_greedy
from hp110_scheduler.setup import Options, optimise_setup
from hp110_scheduler.setup.output import judge
from hp110_scheduler.setup.search.by_pairs import annealer, tuple_list
from hp110_scheduler.setup.search.by_trips import annealer as by_trips
from hp110_scheduler.synthetic.machines import on_machine
from tests.scheduler.day.cases import MINUTE_MS, job_of, order, planned
from tests.scheduler.day.test_changeovers import follow, random_jobs
from tests.scheduler.test_compiled import python
from tests.support.heads import on_any_head


def search_as_python(seeds):
    np.seterr(over="ignore")
    # The tuple list is written in machine code, so a list stands in for it.
    stored = []
    tuple_list.put = lambda row, job: (row.fill(len(stored)), stored.append(job))
    tuple_list.get = lambda row, prototype: stored[row[0]]
    # The optimiser is slow as Python, and has a test like this of its own.
    judge.plan = lambda job, **limits: plan_greedy(job)
    annealer._MAX_TURN_STEPS, by_trips._TURN_STEPS = 25, 200
    for seed in seeds:
        rng = Random(seed)
        first, *jobs = random_jobs(rng, 4)
        jobs = [on_machine(job, "hp110") for job in jobs] if seed % 2 else jobs
        orders = [
            order(job, 20, due_ms=9 * MINUTE_MS, position=n or None) for n, job in enumerate(jobs)
        ]
        day = planned(*orders, reel_seconds=seed % 3, loaded=[first], iterations=20)
        follow([run.setup for run in day.runs], first)
        limits = [{"spare_reels": 1}, {"max_moves": 3}, {"keep_positions": True}][seed % 3]
        follow(optimise_setup(jobs[:2], Options(iterations=100, **limits)), jobs[0])
        listed = [on_any_head(Random(seed), job, 3 + 2 * seed) for job in jobs[:2]]
        follow(optimise_setup(listed, Options(iterations=400, **limits)), listed[0])
    # The sequence is searched only if a reel has to come off and on again.
    planned(*(order(job_of(parts, 2)) for parts in ("AB", "CD", "AC", "BD")), iterations=3)


def test_no_kernel_reads_or_writes_out_of_bounds():
    program = f"from {__name__} import search_as_python; search_as_python(range(3))"
    python(program, NUMBA_DISABLE_JIT="1")
