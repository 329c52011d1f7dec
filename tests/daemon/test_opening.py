"""A large board starts on its first sub-tours while the rest is being planned."""

import contextlib
import time
from dataclasses import replace

import pytest

from hp110_daemon.logic.context import PlanRequest
from hp110_daemon.service.planner import Planner
from hp110_scheduler.serving.opening import first_priorities, plan_rest, plan_start
from hp110_scheduler.synthetic.generate import generate
from hp110_scheduler.synthetic.machines import on_machine
from tests.daemon.boards import REFS, chips
from tests.support.rig import Rig
from tests.support.shared import judge


def with_priorities(job, count):
    rows = (row.model_copy(update={"priority": n % count}) for n, row in enumerate(job.placements))
    return job.model_copy(update={"placements": tuple(rows)})


def crowded(priorities=30):
    """Some of its reels run out, in the opening or after it."""
    job = with_priorities(generate("full", 0, 2000), priorities)
    counts = [1, 10, None]
    feeders = (f.model_copy(update={"quantity": counts[n % 3]}) for n, f in enumerate(job.feeders))
    return job.model_copy(update={"feeders": tuple(feeders)})


def opened(subtours):
    """A rig that has had only the first sub-tours of its plan, and the whole plan."""
    rig = Rig(chips(), connect=False)
    rig.plans_by_hand = []
    rig.connect()
    (whole,), rig.plans_by_hand = rig.plans_by_hand, None
    first = whole.schedule.model_copy(update={"subtours": whole.schedule.subtours[:subtours]})
    rig.event(replace(whole, schedule=first, is_opening=True))
    return rig, whole


@pytest.mark.parametrize("finished", range(4))
def test_the_whole_plan_goes_on_where_its_opening_has_got_to(finished):
    rig, whole = opened(3)
    rig.finish(finished)
    assert (len(rig.placed), rig.outcomes) == (2 * finished, [None])
    assert rig.status.state == ("running" if finished < 3 else "planning")
    rig.event(whole)
    rig.run()
    assert (sorted(rig.placed), rig.outcomes) == (REFS, ["complete"])
    assert {message.epoch for message in rig.sent if message.type == "run"} == {1}
    assert rig.engine.core.cell.latest.record.planned_ms == whole.schedule.cycle_time_ms


def test_after_a_failed_pick_in_the_opening_the_rest_of_that_plan_is_not_run():
    rig, whole = opened(2)
    rig.faults(mispick=1)
    rig.finish()
    rig.faults()
    rig.finish()
    rig.event(whole)
    rig.run()
    assert (sorted(rig.placed), rig.outcomes) == (REFS, ["complete"])


def test_only_a_large_job_with_many_priorities_opens_with_the_first_of_them():
    assert first_priorities(generate("full", 0, 2000)) is None
    assert first_priorities(with_priorities(generate("full", 0, 2000), 3)) is None
    assert first_priorities(with_priorities(generate("full", 0, 1000), 30)) is None
    assert {placement.priority for placement in first_priorities(crowded()).placements} == {0, 1}


def test_a_large_job_with_motion_opens_with_the_start_of_a_draft_which_is_then_improved():
    job = generate("full", 0, 2000)
    assert not plan_start(job, budget_s=0.01, seed=0).is_opening
    job = on_machine(job, "hp110")
    start = plan_start(job, budget_s=0.001, seed=0)
    first = start.schedule.subtours
    assert start.is_opening and 0 < len(first) < len(start.draft.subtours) / 10
    whole = plan_rest(job, start, budget_s=0.001, seed=0, interlude=lambda: None)
    assert whole.subtours[: len(first)] == first
    # The one move that the rest takes to begin at `park` may mislead it.
    draft_ms = start.schedule.cycle_time_ms + start.draft.cycle_time_ms
    assert judge(job, whole)["cycle_time_ms"] <= draft_ms + 500


@pytest.mark.parametrize(("machine", "priorities"), [(None, 30), ("hp110", 30), ("hp110", 2)])
async def test_the_planner_gives_an_opening_and_then_a_valid_plan_that_begins_with_it(
    machine, priorities
):
    job = on_machine(crowded(priorities), machine) if machine else crowded(priorities)
    with contextlib.closing(Planner(budget_s=0.01, improve_s=0, seed=0)) as planner:
        opening = await planner.plan(PlanRequest(job, 0, "key", True), time.monotonic(), 0)
        whole = await planner.finish(opening)
        again = await planner.plan(PlanRequest(job, 0, "key", True), time.monotonic(), 0)
        assert await planner.finish(opening) is None
    first = opening.schedule.subtours
    assert (opening.is_opening, whole.is_opening, again.is_opening) == (True, False, False)
    assert first and whole.schedule.subtours[: len(first)] == first
    assert judge(job, whole.schedule)["unplaced"] == len(whole.schedule.unplaced) > 0
    assert again.schedule is whole.schedule


async def test_the_rest_is_not_planned_once_the_daemon_stops():
    with contextlib.closing(Planner(budget_s=0.01, improve_s=0, seed=0)) as planner:
        opening = await planner.plan(PlanRequest(crowded(), 0, None, True), time.monotonic(), 0)
        planner.drop_request()
        assert await planner.finish(opening) is None
