"""The optimiser with motion: valid, near the optimum, and with a bound that holds."""

import functools
import json
from random import Random

import pytest

from hp110_protocol.job_file import job_to_dict, load_job, validate_job
from hp110_scheduler.output.costs import costs
from hp110_scheduler.planning import METHODS, improve, plan
from hp110_scheduler.synthetic.generate import generate
from hp110_scheduler.synthetic.machines import on_machine
from hp110_scheduler.travel.starts import few_pipettes
from tests.scheduler.brute_force_motion import shortest_ms
from tests.scheduler.test_planning import AWKWARD, without_clock
from tests.support.jobs import feeder, job_with, placement, random_head, random_job, random_motion
from tests.support.shared import judge, shared, shared_job_names

ENOUGH = 50_000
TINY = range(120)


@functools.cache
def tiny_job(seed):
    """With its optimum."""
    rng = Random(seed)
    job = random_job(rng, placements=4, parts=3, nozzles=2)
    job = random_motion(rng, random_head(rng, job) if seed % 4 == 0 else job)
    return job, shortest_ms(job)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_is_valid_and_priced_by_the_moves(method):
    for seed in range(100):
        rng = Random(seed)
        job = random_motion(rng, random_job(rng, placements=60, parts=10, nozzles=6))
        schedule = plan(job, method, iterations=1000)
        assert judge(job, schedule)["placed"] == schedule.placed, seed
        assert sum(cost.time_ms for cost in costs(job, schedule)) == schedule.cycle_time_ms


@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.parametrize("options", [{"iterations": 2000}, {"budget_s": 0}])
def test_awkward_jobs_get_a_valid_schedule_and_a_bound(name, options):
    job = on_machine(AWKWARD[name], "hp110")
    schedule = plan(job, **options)
    assert 0 <= schedule.lower_bound_ms <= judge(job, schedule)["cycle_time_ms"]


def test_no_schedule_of_a_tiny_job_beats_the_bound_and_ours_comes_near():
    gaps, bound_gaps = [], []
    for seed in TINY:
        job, optimum_ms = tiny_job(seed)
        schedule = plan(job, iterations=2000)
        assert schedule.lower_bound_ms <= optimum_ms <= judge(job, schedule)["cycle_time_ms"], seed
        if optimum_ms and not schedule.unplaced:
            gaps.append(schedule.cycle_time_ms / optimum_ms - 1)
            bound_gaps.append(1 - schedule.lower_bound_ms / optimum_ms)
    assert sum(gaps) / len(gaps) < 0.005
    assert sum(bound_gaps) / len(bound_gaps) < 0.1


def extreme(rng, job):
    """With some of the limits of the format: speeds, settling, distances, gap and times."""
    raw = job_to_dict(random_motion(rng, job))
    machine, motion = raw["machine"], raw["machine"]["motion"]
    axis = {"speed_mm_s": rng.choice([1, 1e6]), "acceleration_mm_s2": rng.choice([1, 1e9])}
    changes = [
        (motion, {rng.choice("xy"): axis}),
        (motion, {"settle_ms": rng.choice([0.4, 3_600_000])}),
        (motion, dict.fromkeys(("board", "tool_bank", "small_camera"), motion["park"])),
        (machine, {"simultaneous_pickup": {"gap_mm": rng.choice([0, 15, 500])}}),
        (machine, {"timing_ms": dict.fromkeys(("pickup", "placement", "axis"), 0)}),
    ]
    for target, values in rng.sample(changes, 2):
        target.update(values)
    scale = rng.choice([0, 1, -900])
    for row in raw["placements"]:
        row.update(x_mm=scale * row["x_mm"], y_mm=scale * row["y_mm"])
    return validate_job(raw)


def test_the_bound_holds_at_the_limits_of_the_format():
    for seed in range(60):
        rng = Random(seed)
        job = extreme(rng, random_job(rng, placements=4, parts=3, nozzles=2))
        schedule = plan(job, iterations=300)
        cycle_ms = judge(job, schedule)["cycle_time_ms"]
        assert schedule.lower_bound_ms <= shortest_ms(job) <= cycle_ms, seed


def test_the_bound_holds_with_a_whole_part_in_one_patch(monkeypatch):
    monkeypatch.setattr(few_pipettes, "sources_within", lambda scene, limit: 1)
    for seed in TINY:
        job, optimum_ms = tiny_job(seed)
        assert plan(job, iterations=300).lower_bound_ms <= optimum_ms, seed


@pytest.mark.parametrize("sources", [2, 100])
def test_parts_one_gap_apart_are_placed_without_a_move_and_the_bound_knows(monkeypatch, sources):
    monkeypatch.setattr(few_pipettes, "sources_within", lambda scene, limit: sources)
    rows = [placement(f"R{n}", "10k", n / 100) for n in range(20)]
    rows += [placement(f"C{n}", "1u", n / 100 + 45) for n in range(20)]
    feeders = [feeder("F1", "10k"), feeder("F2", "1u", 45)]
    job = on_machine(job_with(feeders=feeders, placements=rows), "hp110")
    schedule = plan(job, iterations=5000)
    assert "Travel between placements" not in dict(costs(job, schedule))
    assert 0.98 * schedule.cycle_time_ms < schedule.lower_bound_ms <= schedule.cycle_time_ms


def test_a_wider_panel_takes_longer():
    def cycle_ms(step_mm):
        rows = [placement(f"R{n}", x_mm=n * step_mm) for n in range(6)]
        return plan(on_machine(job_with(placements=rows), "hp110"), iterations=500).cycle_time_ms

    assert cycle_ms(6000) > 3 * cycle_ms(60)


@pytest.mark.parametrize("name", shared_job_names("travel"))
def test_benchmark_jobs_come_near_the_best_known(name):
    job = load_job(shared("travel", name))
    known = json.loads(shared("travel", "best-known.json").read_text())[name[: -len(".json")]]
    schedule = plan(job, iterations=ENOUGH)
    cycle_ms = judge(job, schedule)["cycle_time_ms"]
    assert cycle_ms <= 1.01 * known["best_ms"]
    assert cycle_ms < known.get("openpnp_ms", known["averages_ms"])
    assert 0.9 * cycle_ms < schedule.lower_bound_ms <= known["best_ms"]


def test_an_iteration_limit_is_repeatable():
    job = on_machine(generate("limits"), "desk")
    first, again, other = (without_clock(plan(job, seed=n, iterations=3000)) for n in (1, 1, -2))
    assert first == again != other


def test_improving_gains_on_a_hurried_plan_and_never_loses():
    job = on_machine(generate("full"), "hp110")
    hurried = plan(job, iterations=500)
    better = improve(job, hurried, iterations=10_000)
    assert judge(job, better)["cycle_time_ms"] < 0.99 * hurried.cycle_time_ms
    for each in (job, generate("full")):
        good = plan(each, iterations=10_000)
        assert improve(each, good, iterations=0).cycle_time_ms <= good.cycle_time_ms
