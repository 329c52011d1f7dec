"""What callers of `plan` rely on, whatever the job."""

import gc
import itertools
import math
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from random import Random

import pytest

from hp110_base.errors import InputError
from hp110_protocol.machine import Timing
from hp110_protocol.schedule import Schedule
from hp110_scheduler import optimising
from hp110_scheduler.inputs.supply import supply_of
from hp110_scheduler.optimiser import incumbent
from hp110_scheduler.optimiser.branch_and_bound import branching
from hp110_scheduler.optimiser.construction import first_walk
from hp110_scheduler.optimiser.local_search import annealing
from hp110_scheduler.optimiser.output import layout, nearby
from hp110_scheduler.planning import plan, warm_up
from hp110_scheduler.synthetic.generate import generate
from tests.support.jobs import feeder, job_with, placement, random_job
from tests.support.shared import judge

AWKWARD = {
    "empty": job_with(),
    "no nozzles": job_with("R1", nozzles=[]),
    "no feeders": job_with("R1", feeders=[]),
    "empty feeder": job_with("R1", feeders=[feeder("F1", "10k", quantity=0)]),
    "one nozzle": job_with("R1", "R2", "R3", nozzles=[{"id": "N1"}]),
    "bare pipettes": job_with("R1", "R2", head={"left": None, "right": None}),
    "useless nozzle fitted": job_with("R1", head={"left": "N2", "right": "N1"}),
    "zero timings": job_with(
        "R1", "R2", "R3", machine={"timing_ms": dict.fromkeys(Timing.model_fields, 0)}
    ),
    "longest timings": job_with(
        "R1", "R2", "R3", machine={"timing_ms": dict.fromkeys(Timing.model_fields, 3_600_000)}
    ),
    "a priority each": job_with(
        feeders=[feeder("F1", "P0"), feeder("F2", "P1", package="ic")],
        placements=[placement(f"R{n}", f"P{n % 2}", priority=n) for n in range(3000)],
    ),
    "256 feeders": job_with(
        feeders=[feeder(f"F{n}", f"P{n % 200}", 15 * n, quantity=3) for n in range(256)],
        placements=[placement(f"R{n}", f"P{n % 200}") for n in range(700)],
    ),
    "256 feeders of one part in many priorities": job_with(
        feeders=[feeder(f"F{n}", "10k", 15 * n, quantity=2) for n in range(256)],
        placements=[placement(f"R{n}", priority=n) for n in range(300)],
    ),
}


def without_clock(schedule):
    return schedule.model_copy(update={"solve_ms": 0})


@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.parametrize("options", [{"iterations": 2000}, {"budget_s": 0}, {"method": "greedy"}])
def test_awkward_jobs_get_a_valid_schedule(name, options):
    job = AWKWARD[name]
    assert judge(job, plan(job, **options))["placed"] <= len(job.placements)


@pytest.mark.parametrize("options", [{"iterations": 2000}, {"budget_s": 0}, {"method": "greedy"}])
def test_random_jobs_get_a_valid_schedule(options):
    for seed in range(300):
        job = random_job(Random(seed), placements=60, parts=10, nozzles=6)
        schedule = plan(job, **options)
        assert judge(job, schedule)["placed"] == schedule.placed, seed


def test_a_schedule_survives_json():
    schedule = plan(generate("limits"), iterations=100)
    assert Schedule.model_validate_json(schedule.model_dump_json()) == schedule


def test_an_iteration_limit_is_repeatable_even_across_threads():
    job = generate("full")

    def planned(seed):
        return without_clock(plan(job, seed=seed, iterations=2000))

    with ThreadPoolExecutor(2) as pool:
        first, again, other = pool.map(planned, [1, 1, 2])
    assert first == again
    assert first != other
    assert gc.isenabled()


def test_more_iterations_never_lose_time_or_bound():
    runs = [plan(generate("full", 1), iterations=n) for n in (0, 500, 5000)]
    assert runs[0].cycle_time_ms > runs[1].cycle_time_ms >= runs[2].cycle_time_ms
    assert runs[0].lower_bound_ms < runs[1].lower_bound_ms <= runs[2].lower_bound_ms


def test_a_proven_schedule_ends_the_search():
    schedule = plan(generate("dima"), iterations=10**15)
    assert schedule.lower_bound_ms == schedule.cycle_time_ms


@pytest.mark.parametrize("tick_s", [0.0005, 0.003])
def test_a_slow_machine_keeps_the_deadline(monkeypatch, tick_s):
    warm_up()
    ticks = itertools.count()
    for clock in ("perf_counter", "thread_time"):
        monkeypatch.setattr(time, clock, lambda: next(ticks) * tick_s)
    schedule = plan(generate("full", 2), budget_s=0.3)
    assert schedule.lower_bound_ms < schedule.cycle_time_ms
    assert 100 < schedule.solve_ms <= 300


def in_priorities(job, count):
    rng = Random(0)
    rows = [row.model_copy(update={"priority": rng.randrange(count)}) for row in job.placements]
    return job.model_copy(update={"placements": tuple(rows)})


@pytest.mark.parametrize("seed", range(3))
def test_a_spent_budget_costs_little_quality(seed):
    schedule = plan(generate("huge", seed), budget_s=0)
    assert schedule.cycle_time_ms < 1.01 * schedule.lower_bound_ms


def test_a_spent_budget_still_puts_both_pipettes_to_work_in_many_small_priorities():
    rows = [placement(f"R{n}", priority=n // 2) for n in range(1000)]
    job = job_with(placements=rows, head={"left": "N1", "right": None})
    assert len(plan(job, budget_s=0).subtours) == 500


def test_a_few_steps_for_each_of_many_priorities_beat_the_heuristics():
    job = in_priorities(generate("full", 4, 4000), 40)
    schedule = plan(job, iterations=5000)
    judge(job, schedule)
    assert schedule.cycle_time_ms < 0.97 * plan(job, "r1").cycle_time_ms


def test_the_time_kept_for_writing_ignores_how_long_reading_took(monkeypatch):
    job, clock_s = generate("full", 2), [0.0]

    def tick():
        clock_s[0] += 0.0005
        return clock_s[0]

    def read_slowly(job):
        clock_s[0] += 0.05
        return supply_of(job)

    warm_up()
    monkeypatch.setattr(time, "perf_counter", tick)
    monkeypatch.setattr(time, "thread_time", tick)
    monkeypatch.setattr(optimising, "supply_of", read_slowly)
    assert 200 < plan(job, budget_s=0.3).solve_ms <= 300


def test_the_two_placements_of_a_subtour_lie_near_each_other():
    rng = Random(0)
    spots = [(10 * x, 10 * y) for x in range(10) for y in range(10)]
    rows = [placement(f"R{x}_{y}", "10k", x, y) for x, y in spots]
    rows += [placement(f"C{x}_{y}", "1u", x + rng.uniform(-1, 1), y) for x, y in spots]
    rng.shuffle(rows)
    job = job_with(feeders=[feeder("F1", "10k"), feeder("F2", "1u", 15)], placements=rows)
    subtours = plan(job).subtours
    assert len(subtours) == len(spots)
    assert all(subtour.left.ref[1:] == subtour.right.ref[1:] for subtour in subtours)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "best"},
        {"budget_s": -1},
        {"budget_s": math.nan},
        {"budget_s": math.inf},
        {"iterations": -1},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError, match=next(iter(options)).removesuffix("_s")):
        plan(job_with("R1"), **options)


def test_other_methods_do_not_load_the_compiler():
    script = (
        "import sys, hp110; from hp110_scheduler.synthetic.generate import generate;"
        "[hp110.plan(generate('small'), method) for method in ('greedy', 'r1')];"
        "assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_warming_up_leaves_nothing_to_compile_for_any_job():
    entries = [
        annealing.anneal,
        branching.branch,
        first_walk._find_walk,
        incumbent._match_greedily,
        layout._find_stops,
        nearby._choose,
        nearby._swap,
    ]
    warm_up()
    assert [len(entry.dispatcher.signatures) for entry in entries] == [1] * len(entries)
    for job in (*AWKWARD.values(), generate("limits")):
        plan(job, iterations=300)
    assert [len(entry.dispatcher.signatures) for entry in entries] == [1] * len(entries)
