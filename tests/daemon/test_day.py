"""A machine that follows a planned day."""

from datetime import timedelta

import pytest

from hp110_daemon.logic.core import Tick
from hp110_scheduler.day.runs import later_board_ms
from hp110_scheduler.planning import plan
from hp110_scheduler.setup import Options
from hp110_scheduler.setup.output.judge import AsTheyStand
from hp110_scheduler.synthetic.generate import generate
from tests.support.days import planned_runs
from tests.support.jobs import job_with
from tests.support.rig import START, Rig

LAMP = job_with("R1", "R2", "R3", name="lamp")
MOTOR = job_with("R1", "R2", "R3", "R4", "R5", name="motor")
STRANGER = job_with("R9", name="stranger")
TWO_ORDERS = ("A", LAMP, 2), ("B", MOTOR, 1)


def start(rig, *orders, made=START - timedelta(seconds=1), breaks=(), **timing):
    runs = planned_runs(*orders, **timing)
    day = {"folder": "monday", "made": made, "start": runs[0]["start"], "breaks": breaks}
    return rig.order("day_start", runs=runs, **day)


def following(job, boards, *orders, **more):
    rig = Rig(job, boards, connect=False)
    assert start(rig, *(orders or TWO_ORDERS), **more).exit_status == 0
    rig.connect()
    return rig


def load(rig, job, boards=1):
    rig.new_machine(job, boards)
    rig.order("resume")


def orders_built(rig):
    return [board.lot for board in rig.trace() if board.outcome != "aborted"]


def progress(rig):
    day = rig.status.day
    return day.order, day.built, day.boards, day.next


def wait(rig, seconds):
    rig.now += seconds
    rig.event(Tick())


def test_it_counts_each_order_and_stops_after_its_last_board():
    rig = following(LAMP, 3)
    assert progress(rig) == ("A", 0, 2, "B")
    rig.run()
    assert (rig.status.state, rig.status.alarm_id, rig.placed) == ("waiting", "not_due", [])
    assert progress(rig) == ("B", 0, 1, None)
    rig.order("resume")
    assert rig.status.state == "waiting"

    load(rig, MOTOR, 2)
    rig.run()
    assert orders_built(rig) == ["A", "A", "B"]
    assert (progress(rig), rig.status.day.done) == (("B", 1, 1, None), True)
    assert "the day is done" in rig.status.reason

    rig.order("day_end")
    rig.run()
    assert (orders_built(rig)[-1], rig.status.day) == (None, None)


@pytest.mark.parametrize("subtours", range(6))
def test_a_restart_at_any_moment_keeps_the_count(subtours):
    rig = following(LAMP, 3)
    for _ in range(subtours):
        if rig.controller.due is not None:
            rig.finish()
    rig.restart()
    rig.run()
    assert orders_built(rig) == ["A", "A"]
    assert (progress(rig), rig.status.alarm_id) == (("B", 0, 1, None), "not_due")


def test_it_stops_between_two_orders_of_one_job():
    rig = following(LAMP, 4, ("A", LAMP, 1), ("B", LAMP, 2))
    rig.run()
    assert (rig.status.alarm_id, orders_built(rig)) == ("lot_done", ["A"])
    rig.order("resume")
    rig.run()
    assert orders_built(rig) == ["A", "B", "B"]


@pytest.mark.parametrize(("job", "order", "left"), [(STRANGER, None, 3), (MOTOR, "B", 2)])
def test_an_approval_builds_one_board_that_is_not_due(job, order, left):
    rig = following(job, 2)
    assert rig.status.alarm_id == "not_due"
    rig.order("approve", by="Ana")
    rig.restart()
    rig.run()
    assert (orders_built(rig), rig.status.alarm_id) == ([order], "not_due")
    assert sum(run.boards - run.built for run in rig.status.day.runs) == left


def test_accepting_a_later_job_brings_its_run_forward():
    rig = following(MOTOR, 2)
    assert rig.status.day.would_accept == "B"
    rig.order("day_accept", by="Ana")
    assert progress(rig) == ("B", 0, 1, "A")
    rig.run()
    assert (orders_built(rig), progress(rig)) == (["B"], ("A", 0, 2, None))
    assert rig.order("day_accept", by="Ana").exit_status == 1


def test_another_job_can_take_the_planned_one_s_place():
    rig = following(job_with("R1", "R2", name="lamp"), 3)
    assert "differs from the job that was planned" in rig.status.reason
    rig.order("day_accept", by="Ana")
    rig.run()
    assert (orders_built(rig), progress(rig)[0]) == (["A", "A"], "B")


def test_the_other_side_cannot_take_the_planned_job_s_place():
    rig = following(job_with("R1", name="lamp", side="bottom"), 1)
    assert rig.order("day_accept", by="Ana").exit_status == 1


def test_a_skipped_run_finishes_its_board_and_builds_no_more():
    rig = following(LAMP, 2)
    assert rig.order("day_skip", order="B").exit_status == 1
    rig.order("day_skip", order="A")
    rig.run()
    assert (orders_built(rig), progress(rig)[0]) == (["A"], "B")
    assert "put off" in rig.status.reason


def test_an_aborted_board_and_a_serial_that_comes_back_do_not_count():
    rig = following(LAMP, 3, ("A", LAMP, 3))
    rig.order("abort")
    rig.order("board", serial="S1", which="this")
    rig.order("skip", refs=["R3"])
    rig.order("board", serial="S1", which="next", again=True)
    rig.run()
    assert [board.serial for board in rig.trace()] == [None, "S1", "S1"]
    assert progress(rig) == ("A", 1, 3, None)


def test_starting_the_day_again_builds_no_board_twice():
    rig = following(LAMP, 3)
    rig.run()
    rig.order("day_end")
    assert "counts 2 boards" in start(rig, *TWO_ORDERS).text
    rig.run()
    assert progress(rig)[0] == "B"


def test_a_board_that_was_begun_under_the_old_plan_counts_in_the_new():
    rig = following(LAMP, 2)
    moved = job_with("R3", "R2", "R1", name="lamp")
    start(rig, ("A", moved, 2))
    rig.run()
    assert (progress(rig), rig.status.alarm_id) == (("A", 1, 2, None), "not_due")


def test_a_work_order_begun_by_hand_comes_before_the_day():
    rig = following(STRANGER, 2)
    rig.order("lot_start", name="RUSH", boards=1)
    rig.run()
    rig.order("resume")
    assert (orders_built(rig), rig.status.alarm_id) == (["RUSH"], "not_due")
    assert progress(rig) == ("A", 0, 2, "B")


def test_the_next_changeover_is_shown():
    rig = Rig(LAMP, 2, connect=False)
    start(rig, *TWO_ORDERS)
    shown = [rig.status.day.changeover]
    rig.connect()
    shown.append(rig.status.day.changeover)
    rig.run()
    shown.append(rig.status.day.changeover)
    assert [(each.order, each.now) for each in shown] == [("A", True), ("B", False), ("B", True)]
    assert shown[0].changes[0].target == "front 2"


def test_the_finish_that_is_shown_comes_true():
    rig = following(LAMP, 20, ("A", LAMP, 20))
    shown = []
    while rig.controller.due is not None:
        shown.append(rig.status.day.finish)
        rig.finish()
    true = START + timedelta(seconds=rig.now)
    assert max(abs((each - true).total_seconds()) for each in shown) < 0.03 * rig.now


def test_a_board_that_waits_through_the_changeover_does_not_shorten_it():
    rig = Rig(LAMP, 2, connect=False)
    start(rig, *TWO_ORDERS, changeover_s=600)
    planned = rig.status.day.finish
    rig.order("pause")
    rig.connect()
    wait(rig, 300)
    assert (rig.status.placed, rig.status.day.finish) == (0, planned)


def test_a_stop_makes_a_later_order_late_and_names_it():
    rig = following(LAMP, 2, ("A", LAMP, 2, 3600), ("B", MOTOR, 1, 300))
    assert (rig.status.day.late, rig.status.day.late_s) == ([], 0)
    rig.order("pause")
    wait(rig, 600)
    assert (rig.status.day.late, rig.status.day.late_s) == (["B"], 0)
    assert "B by 7 min" in next(a.cause for a in rig.status.alarms if a.id == "late")
    wait(rig, 3600)
    assert 600 < rig.status.day.late_s < 620


def test_a_break_puts_the_finish_off():
    begins = (START + timedelta(minutes=1)).astimezone()
    pause = f"{begins:%H:%M}-{begins + timedelta(minutes=30):%H:%M}"
    plain, broken = (following(LAMP, 1, ("A", LAMP, 100)) for _ in range(2))
    runs = planned_runs(("A", LAMP, 100), changeover_s=0)
    runs[0]["finish"] += timedelta(minutes=30)
    broken.order("day_start", folder="x", made=START, start=START, breaks=[pause], runs=runs)
    assert broken.status.day.finish - plain.status.day.finish == timedelta(minutes=30)


def test_the_finish_counts_the_change_back_to_the_first_nozzles():
    job = generate("small")
    tiers = (p.model_copy(update={"priority": int(p.part[1:])}) for p in job.placements)
    job = job.model_copy(update={"placements": tuple(tiers)})
    (setup,) = AsTheyStand([(job, plan(job, "greedy"))], Options()).setups()
    rig = Rig(job, 10, connect=False)
    (row,) = planned_runs(("A", job, 10), changeover_s=0)
    day = {"folder": "monday", "made": START, "start": START, "breaks": ()}
    rig.order("day_start", runs=[row | {"takt_ms": later_board_ms(setup)}], **day)
    shown_s = (rig.status.day.finish - START).total_seconds()
    rig.connect()
    rig.run()
    assert rig.now > 1.03 * row["cycle_time_ms"] / 100
    assert shown_s == pytest.approx(rig.now, rel=0.01)
