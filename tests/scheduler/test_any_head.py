"""Heads of one to eight pipettes: valid schedules, near the optimum, with a bound that holds."""

import functools
import json
from random import Random
from statistics import mean

import pytest

from hp110_protocol.job_file import job_to_dict, load_job, validate_job
from hp110_protocol.schedule import Schedule
from hp110_scheduler.output.costs import costs
from hp110_scheduler.planning import METHODS, improve, plan
from hp110_scheduler.serving.opening import plan_rest, plan_start
from hp110_scheduler.synthetic.machines import on_machine
from hp110_scheduler.travel.starts import few_pipettes
from tests.scheduler import brute_force_motion
from tests.scheduler.brute_force_any_head import shortest_ms
from tests.scheduler.test_planning import AWKWARD, without_clock
from tests.support.heads import PITCH_MM, job_for, on_any_head
from tests.support.jobs import feeder, placement, random_job, random_motion
from tests.support.machines import board_on
from tests.support.shared import judge, shared, shared_job_names

TINY = range(90)
CHIP = {"id": "chip", "nozzles": ["N1"], "alignment": ["mechanical"]}


def any_job(seed, pipettes, **sizes):
    rng = Random(seed)
    return on_any_head(rng, random_job(rng, **sizes), pipettes)


@functools.cache
def tiny_job(seed):
    """With its optimum."""
    pipettes = 1 + seed % 3
    job = any_job(seed, pipettes, placements=3 if pipettes == 3 else 4, parts=3, nozzles=2)
    return job, shortest_ms(job)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_is_valid_and_reads_back_as_it_was_written(method):
    for seed in range(160 if method == "optimiser" else 48):
        job = any_job(seed, 1 + seed % 8, placements=80, parts=10, nozzles=6)
        schedule = plan(job, method, iterations=1000)
        assert judge(job, schedule)["placed"] == schedule.placed, seed
        assert (schedule.lower_bound_ms or 0) <= schedule.cycle_time_ms, seed
        assert sum(cost.time_ms for cost in costs(job, schedule)) == schedule.cycle_time_ms
        assert Schedule.model_validate_json(schedule.model_dump_json()) == schedule


@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.parametrize("options", [{"iterations": 500}, {"budget_s": 0}])
def test_awkward_jobs_get_a_valid_schedule_and_a_bound(name, options):
    raw = job_to_dict(AWKWARD[name])
    raw["nozzles"] = [{"id": nozzle["id"]} for nozzle in raw["nozzles"][:6]]
    raw.pop("head", None)
    job = on_any_head(Random(1), validate_job(raw), 5)
    schedule = plan(job, **options)
    assert 0 <= schedule.lower_bound_ms <= judge(job, schedule)["cycle_time_ms"]


def test_no_schedule_of_a_tiny_job_beats_the_bound_and_ours_comes_near():
    gaps = []
    for seed in TINY:
        job, optimum_ms = tiny_job(seed)
        schedule = plan(job, iterations=2000)
        assert schedule.lower_bound_ms <= optimum_ms <= judge(job, schedule)["cycle_time_ms"], seed
        if optimum_ms and not schedule.unplaced:
            gaps.append(schedule.cycle_time_ms / optimum_ms - 1)
    assert sum(gaps) / len(gaps) < 0.005


def test_the_bound_by_legs_holds_alone_on_every_kind_of_head(monkeypatch):
    monkeypatch.setattr(few_pipettes, "suits", lambda scene: False)
    for seed in TINY:
        job, optimum_ms = tiny_job(seed)
        assert plan(job, iterations=0).lower_bound_ms <= optimum_ms, seed
    for seed in range(60):
        rng = Random(seed)
        job = random_motion(rng, random_job(rng, placements=4, parts=3, nozzles=2))
        assert plan(job, iterations=0).lower_bound_ms <= brute_force_motion.shortest_ms(job), seed


def test_the_bound_holds_with_a_whole_part_in_one_patch(monkeypatch):
    monkeypatch.setattr(few_pipettes, "sources_within", lambda scene, limit: 1)
    for seed in TINY:
        job, optimum_ms = tiny_job(seed)
        assert plan(job, iterations=300).lower_bound_ms <= optimum_ms, seed


def test_a_search_that_ends_early_is_never_behind_another_method():
    for seed in range(60):
        rng = Random(seed)
        job = random_job(rng, placements=5, parts=4, nozzles=3)
        job = on_any_head(rng, job, 1 + seed % 4) if seed % 2 else on_machine(job, "hp110")
        others_ms = min(plan(job, method).cycle_time_ms for method in METHODS[1:])
        # Each sub-tour is rounded, which the search does not weigh.
        assert plan(job, iterations=5000).cycle_time_ms <= others_ms + 2, seed


def row_job(pipettes, pitch_mm=PITCH_MM, each=3, **keys):
    """A feeder for each pipette, in a row."""
    feeders = [feeder(f"F{n}", f"P{n}", n * pitch_mm, "chip") | keys for n in range(pipettes)]
    rows = [placement(f"R{n}", f"P{n % pipettes}", n) for n in range(each * pipettes)]
    return job_for(pipettes, feeders=feeders, placements=rows, packages=[CHIP])


def test_feeders_at_the_heads_pitch_are_picked_at_one_stop():
    assert plan(row_job(8), iterations=3000).kinds == {"8 in 1": 3}
    assert plan(row_job(2), iterations=3000).kinds == {"MA+SP": 3}


def test_a_feeder_with_no_part_waiting_shares_no_stop():
    assert plan(row_job(4, feeding="on_arrival"), iterations=3000).kinds == {"4 in 4": 3}


def test_the_waits_for_feeders_and_for_turns_are_told_apart():
    raw = job_to_dict(row_job(1, each=1, feeding="on_arrival", advance_ms=700))
    raw["machine"]["motion"]["rotation"] = {"speed_deg_s": 90, "acceleration_deg_s2": 90}
    raw["placements"][0]["rotation_deg"] = 270
    job = validate_job(raw)
    spent = dict(costs(job, plan(job, iterations=10)))
    assert spent["Waiting for tape to advance"] == 700
    assert spent["Waiting for parts to turn"] + spent["Travel to the board"] == pytest.approx(
        2000, abs=2
    )


def test_nozzles_are_changed_only_where_that_pays():
    def changes(change_ms):
        raw = job_to_dict(row_job(4, each=30)) | {"head": ["N1", "N2", None, None]}
        raw["machine"]["timing_ms"] = {"nozzle_change": change_ms}
        return plan(validate_job(raw), iterations=3000).nozzle_changes

    assert (changes(100), changes(600_000)) == (3, 0)


def test_a_tool_bank_of_48_nozzles_is_planned_on_two_pipettes_and_on_eight():
    names = [f"N{n}" for n in range(48)]
    for pipettes in (2, 8):
        job = job_for(
            pipettes,
            nozzles=[{"id": name} for name in names],
            packages=[CHIP | {"id": name, "nozzles": [name]} for name in names],
            feeders=[feeder(name, name, 15 * n, name) for n, name in enumerate(names)],
            placements=[placement(f"R{n}", names[n % 48], n) for n in range(96)],
        )
        schedule = plan(job, iterations=3000)
        assert judge(job, schedule)["placed"] == 96
        assert schedule.nozzle_changes == 48 - pipettes


def test_an_iteration_limit_is_repeatable():
    job = board_on("six", 1)
    first, again, other = (without_clock(plan(job, seed=n, iterations=3000)) for n in (1, 1, -2))
    assert first == again != other


@pytest.mark.parametrize("machine", ["two", "four", "six"])
def test_improving_gains_on_a_hurried_plan_and_never_loses(machine):
    job = board_on(machine, 2)
    hurried = plan(job, iterations=0)
    better = improve(job, hurried, iterations=10_000)
    assert judge(job, better)["cycle_time_ms"] < 0.995 * hurried.cycle_time_ms
    assert improve(job, better, iterations=0).cycle_time_ms <= better.cycle_time_ms


def test_a_large_board_on_eight_pipettes_is_whole_after_its_opening():
    job = board_on("eight", 3, placements=2400)
    start = plan_start(job, budget_s=0.05, seed=0)
    whole = plan_rest(job, start, budget_s=0.05, seed=0, interlude=lambda: None)
    assert start.is_opening
    assert judge(job, whole)["placed"] == 2400


@pytest.mark.parametrize("name", shared_job_names("heads"))
def test_benchmark_jobs_come_near_the_best_known(name):
    job = load_job(shared("heads", name))
    known = json.loads(shared("heads", "best-known.json").read_text())[name[: -len(".json")]]
    schedule = plan(job, iterations=50_000)
    cycle_ms = judge(job, schedule)["cycle_time_ms"]
    assert cycle_ms <= (1.06 if job.machine.pipette_count > 4 else 1.015) * known["best_ms"]
    assert cycle_ms < known.get("rival_ms", cycle_ms + 1)
    assert schedule.lower_bound_ms <= known["best_ms"]
    assert job.machine.pipette_count > 2 or cycle_ms < 1.05 * schedule.lower_bound_ms


@pytest.mark.parametrize("machine", ["two", "four", "six", "eight"])
def test_a_deadline_that_has_passed_still_leaves_a_short_search(machine):
    job = board_on(machine, 0, 150)
    unsearched, hurried = plan(job, iterations=0), plan(job, budget_s=0)
    judge(job, hurried)
    assert hurried.cycle_time_ms < 0.995 * unsearched.cycle_time_ms


def test_a_hurried_search_still_finds_a_good_order_of_the_nozzles():
    job = board_on("six", 1, 250)
    good_ms = plan(job, iterations=60_000).cycle_time_ms
    hurried_ms = [plan(job, iterations=8000, seed=seed).cycle_time_ms for seed in range(6)]
    assert mean(hurried_ms) < 1.03 * good_ms
