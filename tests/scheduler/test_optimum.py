"""The optimiser and its bound against brute force and against the best known schedules."""

import json
from functools import partial
from random import Random

import pytest

from hp110_protocol.job_file import load_job
from hp110_scheduler.optimiser import optimise
from hp110_scheduler.optimiser import rolling_horizon as in_turn
from hp110_scheduler.planning import METHODS, plan
from hp110_scheduler.synthetic.generate import generate
from tests.scheduler.brute_force import shortest_ms
from tests.support.jobs import feeder, job_with, placement, random_job
from tests.support.shared import judge, shared, shared_job_names

ENOUGH = 60_000


def tiny_job(seed):
    return random_job(Random(seed), placements=7, parts=4, nozzles=4)


def without_unplaced(job, schedule):
    left_out = {entry.ref for entry in schedule.unplaced}
    kept = tuple(p for p in job.placements if p.ref not in left_out)
    return job.model_copy(update={"placements": kept})


def test_tiny_jobs_get_the_optimum_and_a_bound_that_no_valid_schedule_beats():
    for seed in range(400):
        job = tiny_job(seed)
        schedule = plan(job, iterations=ENOUGH)
        assert schedule.cycle_time_ms == shortest_ms(without_unplaced(job, schedule)), seed
        if schedule.unplaced:
            assert schedule.lower_bound_ms <= shortest_ms(job), seed
        else:
            assert schedule.lower_bound_ms == schedule.cycle_time_ms, seed


def test_the_bound_holds_wherever_the_search_is_cut_off():
    for seed in range(400, 520):
        job = tiny_job(seed)
        optimum_ms = shortest_ms(job)
        for iterations in (0, 1, 150, 400):
            assert plan(job, iterations=iterations).lower_bound_ms <= optimum_ms, seed


def test_tiers_that_are_solved_in_turn_give_a_valid_schedule_and_bound(monkeypatch):
    monkeypatch.setattr(in_turn, "MAX_SOURCES", 2)
    monkeypatch.setattr(in_turn, "stretches_of", partial(in_turn.stretches_of, most_sources=2))
    for seed in range(520, 720):
        job = tiny_job(seed)
        schedule = plan(job, iterations=ENOUGH)
        judge(job, schedule)
        assert schedule.lower_bound_ms <= shortest_ms(job), seed


def test_short_stretches_with_time_to_spare_lose_nothing_to_long_ones(monkeypatch):
    monkeypatch.setattr(optimise, "stretch_sources", lambda sources, limit: 1)
    for seed in range(520, 720):
        job = tiny_job(seed)
        schedule = plan(job, iterations=ENOUGH)
        judge(job, schedule)
        assert schedule.lower_bound_ms <= shortest_ms(job), seed
        assert schedule.unplaced or schedule.cycle_time_ms == shortest_ms(job), seed


def test_the_bound_allows_for_leaving_a_short_part_out_of_another_priority():
    # The one 1k could pair with R3 instead of going alone.
    job = job_with(
        feeders=[feeder("F1", "10k"), feeder("F2", "1k", 15, quantity=1)],
        placements=[
            placement("R1", "1k"),
            placement("R2", "1k", priority=1),
            placement("R3", priority=1),
        ],
    )
    schedule = plan(job)
    assert (schedule.cycle_time_ms, schedule.lower_bound_ms) == (2 * 980, 1265)


def test_a_scarce_reel_is_kept_for_the_priority_that_gains_most():
    job = job_with(
        feeders=[
            feeder("near", "10k", 0, quantity=1),
            feeder("far", "10k", 300),
            feeder("F3", "1k", 15),
        ],
        placements=[
            placement("R1"),
            placement("R2", priority=1),
            placement("R3", "1k", priority=1),
        ],
    )
    first, second = plan(job).subtours
    assert [pick.feeder for pick in first.picks] == ["far"]
    assert second.kind == "MA+SP"


@pytest.mark.parametrize("name", shared_job_names())
def test_benchmark_jobs_come_near_the_best_known_and_beat_greedy(name):
    job = load_job(shared("jobs", name))
    known = json.loads(shared("jobs", "best-known.json").read_text()).get(name[: -len(".json")])
    schedule = plan(job, iterations=ENOUGH)
    judge(job, schedule)
    assert schedule.cycle_time_ms <= plan(job, "greedy").cycle_time_ms
    if known:
        assert schedule.lower_bound_ms <= known["best_ms"]
        assert schedule.cycle_time_ms <= known["best_ms"] * 1.005
        assert schedule.cycle_time_ms <= schedule.lower_bound_ms * 1.015
        if len(job.placements) < 1000:
            assert schedule.cycle_time_ms == schedule.lower_bound_ms


@pytest.mark.parametrize("family", ["small", "dima", "aligned", "limits"])
def test_no_other_method_is_quicker_on_fresh_jobs(family):
    for seed in range(8):
        job = generate(family, seed)
        times = {method: plan(job, method, iterations=ENOUGH).cycle_time_ms for method in METHODS}
        assert times["optimiser"] == min(times.values()), seed
