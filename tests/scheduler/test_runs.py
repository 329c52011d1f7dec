"""Nozzle changes that pay only over a run of boards."""

import pytest

from hp110_scheduler.planning import plan
from hp110_scheduler.serving.reuse import PlanCache
from hp110_scheduler.serving.runs import RUN_BOARDS, may_pay_to_refit, refit_for_a_run
from tests.support.machines import board_on, poorly_fitted
from tests.support.shared import judge

ITERATIONS = 5000


def plans(job):
    return plan(job, iterations=ITERATIONS), plan(job.with_head(None), iterations=ITERATIONS)


def test_changes_that_one_board_cannot_earn_back_are_made_for_a_run():
    job = poorly_fitted(change_ms=8000)
    own, free = plans(job)
    refit = refit_for_a_run(job, own, free)
    assert own.nozzle_changes == 0 < refit.nozzle_changes
    assert judge(job, refit)["cycle_time_ms"] > own.cycle_time_ms
    later = plan(job.with_head(refit.subtours[-1].head), iterations=ITERATIONS)
    run_ms = refit.cycle_time_ms + (RUN_BOARDS - 1) * later.cycle_time_ms
    assert run_ms < RUN_BOARDS * own.cycle_time_ms


def test_changes_that_a_run_cannot_earn_back_are_not_made():
    job = poorly_fitted(change_ms=200_000)
    assert refit_for_a_run(job, *plans(job)) is None


def test_a_head_that_was_refitted_is_left_as_it_is():
    job = poorly_fitted(change_ms=8000)
    job = job.with_head(refit_for_a_run(job, *plans(job)).subtours[-1].head)
    assert refit_for_a_run(job, *plans(job)) is None


@pytest.mark.parametrize(("name", "expected"), [("two", False), ("six", True)])
def test_only_a_long_head_is_refitted(name, expected):
    assert may_pay_to_refit(board_on(name, 0)) is expected


def test_nobody_is_asked_to_change_nozzles_by_hand_for_a_run():
    job = board_on("six", 0)
    by_hand = job.machine.model_copy(update={"nozzle_changer": False})
    assert not may_pay_to_refit(job.model_copy(update={"machine": by_hand}))


def test_a_quicker_plan_does_not_replace_the_refit():
    job, cache = poorly_fitted(change_ms=8000), PlanCache()
    own, free = plans(job)
    cache.put("key", job, own)
    cache.insist("key", job, refit := refit_for_a_run(job, own, free))
    cache.put("key", job, own, 45)
    assert cache.get("key", job) is refit
