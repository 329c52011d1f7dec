"""Heads with one pipette, nozzles that fit only one, no simultaneous pickup, changes by hand."""

from random import Random

import pytest

from hp110_scheduler.output.costs import costs
from hp110_scheduler.planning import METHODS, plan
from tests.scheduler.brute_force import shortest_ms
from tests.support.jobs import feeder, job_with, placement, random_head, random_job, random_motion
from tests.support.shared import judge

TWO_PARTS = {
    "feeders": [feeder("F1", "10k"), feeder("F2", "mcu", 45, package="ic")],
    "placements": [placement(f"X{n}", ["10k", "mcu"][n % 2], 5 * n) for n in range(6)],
}


@pytest.mark.parametrize("method", METHODS)
def test_every_method_is_valid_on_any_head_in_both_models(method):
    for seed in range(150):
        rng = Random(seed)
        job = random_head(rng, random_job(rng, placements=30))
        job = random_motion(rng, job) if seed % 2 else job
        schedule = plan(job, method, iterations=300)
        assert judge(job, schedule)["placed"] == schedule.placed, seed


def test_tiny_jobs_on_any_head_get_the_optimum():
    for seed in range(200):
        rng = Random(seed)
        job = random_head(rng, random_job(rng, placements=6, parts=4, nozzles=4))
        schedule, optimum_ms = plan(job, iterations=60_000), shortest_ms(job)
        assert schedule.lower_bound_ms <= optimum_ms, seed
        assert schedule.unplaced or schedule.cycle_time_ms == optimum_ms, seed


@pytest.mark.parametrize("method", METHODS)
def test_one_pipette_finishes_with_a_nozzle_before_it_changes(method):
    schedule = plan(job_with(machine={"pipettes": 1}, **TWO_PARTS), method)
    assert [(s.right, s.nozzles.right) for s in schedule.subtours] == [(None, None)] * 6
    assert schedule.nozzle_changes == 1


def test_a_nozzle_for_a_pipette_that_the_head_lacks_supplies_nothing():
    nozzles = [{"id": "N1"}, {"id": "N2", "pipette": "right"}]
    schedule = plan(job_with(machine={"pipettes": 1}, nozzles=nozzles, **TWO_PARTS))
    assert {entry.reason for entry in schedule.unplaced} == {
        "no nozzle in the tool bank fits package ic"
    }


def test_a_slow_change_by_hand_is_made_only_where_it_must_be():
    def planned(change_ms):
        machine = {"nozzle_changer": False, "timing_ms": {"nozzle_change": change_ms}}
        rows = [placement(f"R{n}") for n in range(40)] + [placement("U1", "mcu")]
        feeders = [*TWO_PARTS["feeders"], feeder("F3", "10k", 15)]
        job = job_with(machine=machine, feeders=feeders, placements=rows)
        return job, plan(job)

    job, quick = planned(2000)
    assert dict(costs(job, quick))["Nozzle changes by hand"] == 2000
    assert planned(45_000)[1].nozzle_changes == 0
