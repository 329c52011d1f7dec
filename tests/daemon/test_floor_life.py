"""Floor life goes with its reel, and neither a move nor the PC's clock gives any back."""

from datetime import timedelta

import pytest

from hp110_daemon.logic.core import Tick
from tests.daemon.reels import (
    HOUR_S,
    change_to,
    go,
    hours_left,
    job_at,
    label,
    listed_reels,
    paused,
    put,
    wait,
)
from tests.support.rig import START

TO_1970_S = START.timestamp()


def opened(level="3", **policy):
    rig = paused(job_at(1, msl=level), **policy)
    put(rig, label=label(quantity=100), exposed_hours=0)
    return rig


def test_a_reel_that_expired_on_the_shelf_is_refused_until_it_is_baked():
    rig = opened()
    for n in range(2, 7):
        change_to(rig, job_at(n, msl="3"))
        put(rig, label=label(lot=f"L{n}"))
        wait(rig, 40)
    rig.restart()
    reply = rig.order("verify", feeder="F1", label=label(quantity=100))
    assert (reply.exit_status, reply.code, hours_left(rig)) == (2, "expired", 128)
    put(rig, "moisture", reply.reels[0].id, event="baked")
    put(rig, "verify", label=label(quantity=100))
    assert hours_left(rig) == 168


@pytest.mark.parametrize("way_out", ["verify", "moisture"])
def test_a_slot_that_may_hold_an_expired_reel_waits_for_a_scan_or_a_bake(way_out):
    rig = opened()
    wait(rig, 200)
    put(rig, label=label(lot="L2"))
    change_to(rig, job_at(5, msl="3"))
    go(rig)
    assert (rig.placed, rig.status.alarms[0].remedies[0]) == ([], "verify")
    put(
        rig,
        way_out,
        **({"event": "baked"} if way_out == "moisture" else {"label": label(lot="L2")}),
    )
    rig.run()
    assert (rig.outcomes, listed_reels(rig)[0].floor_life_s) == (["complete"], 0)


@pytest.mark.parametrize("scans", [True, False])
def test_a_used_up_reel_leaves_no_exposure_to_the_next(scans):
    rig = paused(job_at(1, msl="3"))
    put(rig, label=label(quantity=5))
    for slot, scanned in ((5, label(quantity=5)), (9, label(lot="L2"))):
        change_to(rig, job_at(slot, msl="3"))
        if scans:
            put(rig, "verify", label=scanned)
        if slot == 5:
            go(rig)
            wait(rig, 8 * 24)
            put(rig, label=label(lot="L2"), exposed_hours=0)
    assert hours_left(rig) == 168


@pytest.mark.parametrize(
    ("level", "exposed_h", "policy", "stops"),
    [
        ("3", 12, {}, True),
        ("2a", 1, {}, True),
        ("3", 13, {}, False),
        ("4", 1, {}, False),
        ("3", 13, {"dry_pause_max_exposure_h": 168}, True),
        ("5", 1, {"dry_pause_max_level": "5a"}, True),
    ],
)
def test_dry_storage_stops_the_clock_only_early_and_at_low_levels(level, exposed_h, policy, stops):
    rig = opened(level, **policy)
    wait(rig, exposed_h)
    before = hours_left(rig)
    assert ("its clock goes on" in put(rig, "moisture", event="dry").text) != stops
    wait(rig, 10)
    put(rig, "verify", label=label(quantity=100))
    wait(rig, 1)
    assert hours_left(rig) == before - (1 if stops else 11)


def test_a_dry_reel_that_a_changeover_did_not_need_stays_dry():
    rig = opened()
    put(rig, "moisture", event="dry")
    change_to(rig, job_at(5, msl="3"))
    put(rig, label=label(lot="L2"))
    wait(rig, 100)
    assert [(r.dry, r.floor_life_s / HOUR_S) for r in listed_reels(rig)] == [
        (True, 168),
        (False, 68),
    ]


@pytest.mark.parametrize("restarts", [True, False])
@pytest.mark.parametrize("back_s", [TO_1970_S, 100 * HOUR_S])
def test_a_clock_that_steps_back_gains_no_floor_life_and_hides_no_board(back_s, restarts):
    rig = opened()
    wait(rig, 160)
    rig.now -= back_s
    if restarts:
        rig.restart()
    wait(rig, 0)
    wait(rig, 1)
    assert ("clock" in rig.alarms, hours_left(rig)) == (True, 7)
    go(rig)
    since = START + timedelta(hours=161)
    assert len(rig.trace(since=since)) == len(rig.trace(since=since, lot="L1")) == 1
    rig.now += back_s
    rig.engine.step(Tick(), rig._clock(), rig._act, timedelta(seconds=back_s))
    assert ("clock" in rig.alarms, round(hours_left(rig))) == (False, 7)
    assert [len(rig.trace(since=since + timedelta(hours=h))) for h in (0, 1)] == [1, 0]


def test_the_time_for_which_the_pc_was_off_counts_once_its_clock_is_right():
    rig = opened()
    rig.now -= TO_1970_S
    rig.restart()
    assert rig.order("clock").exit_status == 1
    rig.now += TO_1970_S + 60 * HOUR_S
    rig.restart()
    assert (rig.alarms, hours_left(rig)) == ([], 108)


@pytest.mark.parametrize("restarts", [True, False])
@pytest.mark.parametrize("ahead_h", [200, 10 * 365 * 24])
def test_a_persons_word_gives_back_what_a_jump_of_the_clock_took(ahead_h, restarts):
    rig = opened()
    wait(rig, 60)
    for hours in (ahead_h, 3, -ahead_h, 2):
        rig.now += hours * HOUR_S
        if restarts:
            rig.restart()
        wait(rig, 0)
    assert ("clock" in rig.alarms, hours_left(rig)) == (True, 0)
    assert "h back" in rig.order("clock").text
    assert (rig.alarms, round(hours_left(rig))) == ([], 103)
    rig.order("clock")
    assert round(hours_left(rig)) == 103


def test_a_reel_that_was_opened_while_the_clock_was_ahead_gains_nothing():
    rig = opened()
    wait(rig, 100)
    put(rig, label=label(lot="L2"))
    for hours in (40, 40, 40, -100):
        wait(rig, hours)
    rig.order("clock")
    assert [round(reel.floor_life_s / HOUR_S) for reel in listed_reels(rig)] == [48, 48]


def test_a_weekend_is_not_taken_for_the_jump_of_a_clock_that_was_a_little_ahead():
    rig = opened()
    wait(rig, 60)
    wait(rig, -5)
    rig.order("clock")
    assert (rig.alarms, hours_left(rig)) == ([], 108)
