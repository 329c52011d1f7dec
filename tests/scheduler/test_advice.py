from functools import partial
from itertools import combinations

import pytest

from hp110_protocol.job import Nozzle
from hp110_protocol.job_file import job_to_dict, validate_job
from hp110_scheduler.advice import savings
from hp110_scheduler.advice.nozzles import copy_changes
from hp110_scheduler.planning import plan
from hp110_scheduler.synthetic.generate import generate
from hp110_scheduler.synthetic.machines import on_machine
from tests.support.jobs import feeder, job_with, placement

planner = partial(plan, iterations=3000)


def advice(job):
    return [(s.change.action, s.saved_ms) for s in savings(job, planner(job), planner)]


def two_parts(*feeders, **changes):
    rows = [placement("R1", "a"), placement("R2", "b")]
    return job_with(feeders=list(feeders), placements=rows, **changes)


def test_a_second_nozzle_turns_two_trips_into_one():
    job = job_with("R1", "R2", nozzles=[{"id": "N1"}])
    assert advice(job) == [("Add a second N1 nozzle", 2 * 980 - 1875)]


def test_in_a_full_tool_bank_the_copy_takes_an_unused_nozzles_place():
    job = job_with("R1", "R2", nozzles=[{"id": "N1"}, {"id": "N2", "copies": 11}])
    assert advice(job) == [("Add a second N1 nozzle in place of an unused N2", 85)]


@pytest.mark.parametrize("rule", ["within", "aligned"])
@pytest.mark.parametrize("bank", ["front", "unheard-of"])
def test_a_far_feeder_is_moved_to_a_free_place(rule, bank):
    job = two_parts(
        feeder("F1", "a", 0, bank=bank, fixed=True),
        feeder("F2", "b", 300, bank=bank),
        machine={"simultaneous_pickup": {"rule": rule}},
    )
    ((action, saved_ms),) = advice(job)
    assert action.startswith("Make F1 and F2 neighbours: move F2 to")
    assert saved_ms == 1665 - 1265


def test_a_taken_place_is_swapped_only_with_a_loose_feeder_of_equal_width():
    def job(**third):
        return two_parts(
            feeder("F1", "a", 0, fixed=True),
            feeder("F2", "b", 300),
            feeder("F3", "c", 45, **third),
            machine={"simultaneous_pickup": {"rule": "aligned"}},
        )

    assert advice(job()) == [("Make F1 and F2 neighbours: swap F2 with F3", 400)]
    assert advice(job(fixed=True)) == []
    assert advice(job(tape_width_mm=24)) == []


@pytest.mark.parametrize("family", ["dima", "limits"])
def test_each_saving_is_that_of_a_valid_job_with_no_feeders_on_one_spot(family):
    job = generate(family)
    schedule = planner(job)
    found = savings(job, schedule, planner)
    assert found
    for change, saved_ms in found:
        changed = validate_job(job_to_dict(change.job))
        assert planner(changed).cycle_time_ms <= schedule.cycle_time_ms - saved_ms
        for a, b in combinations(changed.feeders, 2):
            assert (a.bank, a.x_mm, a.y_mm) != (b.bank, b.x_mm, b.y_mm)


@pytest.mark.parametrize("machine", ["hp110", "desk"])
def test_with_motion_a_far_feeder_is_brought_nearer(machine):
    feeders = [feeder("F1", "10k", 760, bank="right") | {"y_mm": 50}, feeder("F2", "idle")]
    job = on_machine(job_with(*"ABCDEFGH", feeders=feeders), machine)
    (change, saved_ms), *_ = savings(job, planner(job), planner)
    assert change.action.startswith("Bring F1 nearer: ")
    assert planner(change.job).cycle_time_ms <= planner(job).cycle_time_ms - saved_ms


def test_a_luckier_search_is_no_saving():
    job = on_machine(
        two_parts(feeder("F1", "a", fixed=True), feeder("F2", "b", 45, fixed=True)), "desk"
    )
    spare = job.model_copy(update={"nozzles": (*job.nozzles, Nozzle(id="N3"))})
    chip = spare.packages[0].model_copy(update={"nozzles": ("N1", "N3")})
    job = spare.model_copy(update={"packages": (chip,)})
    poor = planner(job).model_copy(update={"cycle_time_ms": 10**6})
    assert list(copy_changes(job, poor))
    assert savings(job, poor, planner) == []


def test_a_saving_of_under_a_thousandth_of_the_cycle_is_not_listed():
    def with_slow_placing(placement_ms):
        timing = {"timing_ms": {"placement": placement_ms}}
        return advice(job_with("R1", "R2", nozzles=[{"id": "N1"}], machine=timing))

    assert with_slow_placing(30_000) == [("Add a second N1 nozzle", 85)]
    assert with_slow_placing(50_000) == []
