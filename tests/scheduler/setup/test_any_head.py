from random import Random

import pytest

from hp110_base.errors import InputError
from hp110_scheduler.advice import savings
from hp110_scheduler.advice.nozzles import tips_to_fit
from hp110_scheduler.planning import plan
from hp110_scheduler.setup import Options, optimise_setup
from tests.scheduler.day.cases import order, planned
from tests.scheduler.setup.cases import (
    assert_fit_together,
    assert_only_positions_differ,
    board,
    random_banked_job,
    set_up,
)
from tests.support.heads import on_any_head
from tests.support.machines import board_on
from tests.support.shared import judge


def with_parts(job, parts):
    """The job with the placements of these feeders' parts, in turn, and only those feeders."""
    feeders = [job.feeders[number] for number in parts]
    rows = [
        row.model_copy(update={"part": feeders[n % len(feeders)].part})
        for n, row in enumerate(job.placements)
    ]
    packages = [p.model_copy(update={"nozzles": ("small",)}) for p in job.packages]
    used = dict.fromkeys(feeders)
    keys = {"feeders": tuple(used), "placements": tuple(rows), "packages": tuple(packages)}
    return job.model_copy(update=keys)


def advice(job):
    def planner(job):
        return plan(job, iterations=20_000)

    return [s.change.action for s in savings(job, planner(job), planner)]


@pytest.mark.parametrize("seed", range(16))
def test_one_to_eight_pipettes_stay_valid_and_get_no_slower(seed):
    rng = Random(seed)
    job = on_any_head(rng, random_banked_job(rng), seed % 8 + 1)
    (member,) = set_up(job, iterations=8000, spare_reels=seed % 3).members
    assert_only_positions_differ(job, member.job, spares=2)
    assert_fit_together([member.job])
    judge(member.job, member.schedule)
    assert member.after_ms <= member.before_ms


def test_six_equal_parts_end_up_at_the_heads_pitch():
    job = with_parts(board_on("six", 1, placements=36), range(0, 36, 6))
    (member,) = set_up(job, iterations=300_000).members
    xs = sorted(feeder.x_mm for feeder in member.job.feeders)
    assert [x - xs[0] for x in xs] == [0, 30, 60, 90, 120, 150]


def test_a_second_reel_of_the_only_part_is_advised_and_can_be_mounted():
    job = with_parts(board_on("six", 1, placements=36), [0])
    setup = set_up(job, iterations=100_000, tries_a_spare=True)
    assert len(setup.members[0].job.feeders) == 1
    assert setup.second_reel.part == job.feeders[0].part
    richer = set_up(job, iterations=100_000, spare_reels=1)
    assert setup.after_ms - richer.after_ms == pytest.approx(setup.second_reel.saved_ms, rel=0.3)


def test_a_day_on_four_pipettes_is_no_longer_than_as_given():
    jobs = [board_on("four", seed, placements=30, parts=8) for seed in (1, 2)]
    day = planned(*(order(job, 20) for job in jobs), iterations=20_000)
    assert day.total_ms < day.as_given_ms
    for run in day.runs:
        judge(run.member.job, run.member.schedule)


def test_jobs_for_two_heads_share_no_set_up():
    with pytest.raises(InputError, match="pipette_offsets"):
        optimise_setup([board_on("four", 1, placements=10, parts=3), board([])], Options())


def test_feeders_that_wait_for_the_head_are_told_to_feed_ahead():
    assert "feed ahead" in " ".join(advice(board_on("two, waiting", 1, placements=12, parts=4)))
    assert "feed ahead" not in " ".join(advice(board_on("two", 1, placements=12, parts=4)))


def test_the_bridges_flag_is_not_advised_for_feeders_that_need_the_head():
    job = board_on("two, waiting", 1, placements=12, parts=4)
    worked = tuple(feeder.model_copy(update={"feeding": "on_arrival"}) for feeder in job.feeders)
    actions = " ".join(advice(job.model_copy(update={"feeders": worked})))
    assert "feed ahead" in actions and "--feed-ahead" not in actions


def test_a_head_that_waits_for_one_tape_is_told_of_a_second_reel():
    job = with_parts(board_on("four", 1, placements=12), [0])
    slow = [feeder.model_copy(update={"advance_ms": 3000}) for feeder in job.feeders]
    actions = advice(job.model_copy(update={"feeders": tuple(slow)}))
    assert any(each.startswith(f"Put a second reel of {slow[0].part} in ") for each in actions)


def test_without_a_changer_it_says_which_tips_to_fit():
    job = with_parts(board_on("two", 1, placements=12), [0, 1])
    assert tips_to_fit(job, plan(job, "greedy")) == []
    job = job.model_copy(
        update={"machine": job.machine.model_copy(update={"nozzle_changer": False})}
    )
    assert tips_to_fit(job, plan(job, "greedy")) == [(1, ("small", "large"))]
    assert "Add a second small nozzle: fit small on 1, small on 2" in advice(job)
    bare = job.with_head(("large", None))
    assert any(each.startswith("Start with other tips: fit ") for each in advice(bare))
