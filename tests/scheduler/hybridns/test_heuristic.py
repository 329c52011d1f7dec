"""The nine steps together, judged by the referee."""

import os
import subprocess
import sys
from random import Random

import pytest

from hp110_protocol.job import Head
from hp110_protocol.job_file import load_job
from hp110_protocol.machine import Timing
from hp110_scheduler.hybridns import RANKINGS, plan_hybridns
from hp110_scheduler.synthetic.generate import generate
from tests.scheduler.hybridns.cases import Reel, job_of
from tests.support.jobs import job_with, placement, random_job
from tests.support.shared import judge, shared, shared_job_names

each_ranking = pytest.mark.parametrize("ranking", RANKINGS)


def refs(schedule):
    return [[pick.ref for pick in subtour.picks] for subtour in schedule.subtours]


@pytest.mark.parametrize("name", shared_job_names())
def test_the_referee_accepts_every_ranking_on_each_benchmark_job(name):
    job = load_job(shared("jobs", name))
    for ranking in RANKINGS:
        assert judge(job, plan_hybridns(job, ranking))["placed"] > 0


@each_ranking
def test_the_referee_accepts_random_jobs(ranking):
    for seed in range(400):
        job = random_job(Random(f"{ranking} {seed}"), placements=40, parts=10, nozzles=6)
        totals = judge(job, plan_hybridns(job, ranking))
        assert totals["placed"] + totals["unplaced"] == len(job.placements)


def test_a_schedule_does_not_depend_on_the_process():
    script = (
        "from hp110_scheduler.synthetic.generate import generate\n"
        "from hp110_scheduler.hybridns import RANKINGS, plan_hybridns\n"
        "for family in ('small', 'dima', 'limits'):\n"
        "    print([plan_hybridns(generate(family), ranking) for ranking in RANKINGS])"
    )
    first, second = (
        subprocess.check_output([sys.executable, "-c", script], env=os.environ | seed)
        for seed in ({"PYTHONHASHSEED": "1"}, {"PYTHONHASHSEED": "2"})
    )
    assert first == second


@each_ranking
def test_an_empty_job_has_an_empty_schedule(ranking):
    schedule = plan_hybridns(job_with(nozzles=[], packages=[], feeders=[]), ranking)
    assert (schedule.subtours, schedule.cycle_time_ms) == ((), 0)


@each_ranking
def test_a_machine_that_takes_no_time_still_gets_a_valid_schedule(ranking):
    job = generate("limits")
    still = Timing(**dict.fromkeys(Timing.model_fields, 0))
    job = job.model_copy(update={"machine": job.machine.model_copy(update={"timing_ms": still})})
    assert judge(job, plan_hybridns(job, ranking))["cycle_time_ms"] == 0


def test_a_parts_points_are_placed_outwards_from_the_origin():
    rows = [placement(f"R{x}", x_mm=x) for x in (30, 10, 40, 20)]
    assert refs(plan_hybridns(job_with(placements=rows), "r2")) == [["R10", "R20"], ["R30", "R40"]]


def test_priorities_are_boards_of_their_own_that_share_the_stock():
    rows = [placement("late", "r", priority=5), placement("early", "r", priority=-1)]
    job = job_of(Reel("r", "AB", quantity=1), Reel("spare", "AB", part="r"), placements=rows)
    picks = [subtour.picks for subtour in plan_hybridns(job, "r1").subtours]
    assert [(pick.ref, pick.feeder) for (pick,) in picks] == [("early", "r"), ("late", "spare")]


def test_a_head_that_is_not_fitted_gets_both_its_first_nozzles_free():
    rows = [placement("R1", "r"), placement("C1", "c", priority=1)]
    schedule = plan_hybridns(job_of(Reel("r", "A"), Reel("c", "B"), placements=rows), "r0")
    assert [subtour.nozzles for subtour in schedule.subtours] == [Head(left="A", right="B")] * 2


def test_an_idle_pipette_stays_as_it_is():
    job = job_of(Reel("r", "A", points=2), head={"left": None, "right": "A"})
    schedule = plan_hybridns(job, "r0")
    assert (schedule.nozzle_changes, schedule.cycle_time_ms) == (0, 2 * 980)
