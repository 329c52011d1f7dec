import pytest

from hp110_bridge import messages as script
from hp110_bridge.levels import refilled
from hp110_bridge.survey import Feeder, Level
from hp110_protocol.link import messages as m
from tests.bridge.surveys import (
    SLOTS,
    Rig,
    board,
    feeder,
    nozzle,
    part,
    photon,
    placement,
    readings,
    survey,
)

R1, R2, R3 = (f"Brd1\nR{n}" for n in (1, 2, 3))
CHANGER = survey(nozzles=[nozzle("n1", 0, changer=True), nozzle("n2", 47.5, changer=True)])


@pytest.fixture
def rig():
    rig = Rig()
    rig.start()
    return rig


def ticked(*refs):
    return survey(
        placements=[placement(f"R{n}", 10 * n, placed=f"R{n}" in refs) for n in (1, 2, 3)]
    )


def faults(rig):
    return [fault.code for fault in rig.last(m.Faults).faults]


def test_an_order_has_the_runs_nozzles_and_both_its_orders(rig):
    rig.run("R1", right="R2", pick_first="right", place_first="left")
    trip = rig.ready()
    assert [(p.key, p.nozzle, p.tip) for p in trip.picks] == [(R2, "n2", "b"), (R1, "n1", "a")]
    assert trip.place_order == (R1, R2)


@pytest.mark.parametrize(
    ("steps", "outcome", "wasted"),
    [
        ("feed pick place placed", "placed", 0),
        ("feed pick pick feed pick align place placed failed", "placed", 1),
        ("feed pick failed", "mispick", 0),
        ("feed pick align failed", "rejected", 0),
        ("feed pick align place failed", "unknown", 0),
        ("feed pick switched_off", "stopped", 1),
    ],
)
def test_the_outcome_follows_from_how_far_the_part_came(rig, steps, outcome, wasted):
    rig.run()
    rig.ready()
    rig.steps("R1", *steps.split(), cause="why")
    rig.ready()
    result = rig.last(m.Result)
    detail = result.details[1]
    assert (result.outcomes[0], detail.wasted, detail.skipped) == (
        outcome,
        wasted,
        "switched" in steps,
    )
    assert detail.cause == ("switched off in OpenPnP" if detail.skipped else "why")


def test_the_feeder_that_openpnp_turned_to_is_reported(rig):
    rig.run()
    rig.ready()
    rig.steps("R1", "feed", feeder="reel")
    rig.steps("R1", "feed", "pick", "place", "placed", feeder="strip")
    rig.ready(off=["reel"], fed=1)
    result = rig.last(m.Result)
    assert (result.details[1].feeder, result.stock) == ("STRIP", {"STRIP": 9})
    assert result.disabled == ("REEL",)


def test_a_feeder_that_is_switched_off_keeps_its_count(rig):
    rig.send(m.Refill(number=1, feeder="REEL", count=500))
    rig.ready()
    rig.run()
    rig.ready()
    rig.ready(off=["reel"])
    result = rig.last(m.Result)
    assert (result.outcome_of(1), result.stock, result.disabled) == (
        "empty",
        {"REEL": 500},
        ("REEL",),
    )
    rig.ready()
    assert (rig.last(m.Load).stock, rig.last(m.Load).disabled) == ({"REEL": 500, "STRIP": 10}, ())


def test_a_refill_reaches_openpnp_and_its_count_outlasts_the_board(rig):
    rig.ready(off=["reel"])
    rig.send(m.Refill(number=1, feeder="REEL", count=500))
    assert rig.ready(off=["reel"]).feeders["reel"].enabled
    rig.place("R1")
    rig.release("aborted")
    rig.ready()
    rig.report("bye", readings=readings())
    rig.start()
    assert rig.last(m.Load).stock["REEL"] == 499


@pytest.mark.parametrize(
    ("kind", "fed", "count", "after"),
    [
        ("strip", 4, None, (4, 10)),
        ("strip", 10, None, (0, 10)),
        ("strip", 4, 25, (0, 25)),
        ("strip", 4, 0, (4, 10)),
        ("tray", 4, 3, (7, 10)),
        ("tray", 10, 99, (0, 10)),
    ],
)
def test_a_refill_rewinds_only_a_new_strip_or_tray(kind, fed, count, after):
    level = Level(enabled=True, fed=fed, capacity=10)
    level = refilled(Feeder(**feeder("f", kind=kind)), level, count)
    assert (level.fed, level.capacity) == after


def test_a_feeder_of_another_part_is_refused():
    rig = Rig()
    rig.start(survey(placements=[placement("R1", part="C")]))
    rig.run()
    assert "does not hold the part of R1" in rig.last(m.Result).reason


def test_a_change_by_hand_says_which_tip_goes_where(rig):
    rig.run(nozzles=("B", "C"))
    rig.ready()
    rig.report("error", cause="Load B", doing="", by_hand=True)
    assert rig.last(m.Faults).faults[0].fit == ("B", "C")
    rig.steps("R1", "feed")
    assert faults(rig) == []


@pytest.mark.parametrize("stalls_first", [True, False])
@pytest.mark.parametrize("steps", ["", "feed", "feed pick", "feed pick feed"])
def test_a_stalled_sub_tour_is_given_back_unless_a_part_was_picked(rig, steps, stalls_first):
    rig.run(nozzles=("A", "C"))
    rig.ready()
    rig.steps("R1", *steps.split())
    if stalls_first:
        rig.report("paused")
    rig.send(m.Withdraw(id=rig.bridge.controller.ram.running.id))
    if not stalls_first:
        assert rig.bridge.has_ordered
        rig.report("paused")
    results = [(r.outcomes[0], r.head_unknown) for r in rig.heard if isinstance(r, m.Result)]
    assert results == ([] if "pick" in steps else [("stopped", not steps)])
    assert rig.bridge.has_ordered == ("pick" in steps)


def test_stop_in_a_change_by_hand_makes_openpnp_ask_again(rig):
    rig.run(nozzles=("A", "C"))
    rig.ready()
    rig.report("bye", readings=readings(("a", "c")))
    assert (rig.last(m.Result).outcomes[0], rig.last(m.Result).head_unknown) == ("stopped", True)
    assert rig.hello(tips=("a", "c")).corrections.tips == {"n2": None}


def test_a_crash_in_the_changer_needs_a_look_at_the_head():
    rig = Rig()
    rig.start(CHANGER)
    rig.run(nozzles=("A", "C"))
    rig.ready()
    rig.crash()
    rig.start(CHANGER, "second")
    latched = {fault.code for sync in rig.heard for fault in getattr(sync, "latched", ())}
    assert latched == {"openpnp_lost", "openpnp_head"}


def test_after_a_crash_openpnp_gets_back_its_tips_pockets_and_ticks():
    rig = Rig()
    rig.start(CHANGER)
    rig.run("R1", "STRIP", ("B", "A"), right="R2")
    rig.ready()
    rig.steps("R2", "feed", "pick")
    rig.steps("R1", "feed", "pick", "place", "placed")
    rig.crash()
    assert (rig.last(m.Result).outcomes[0], rig.last(m.Result).outcomes[1]) == ("placed", "unknown")
    rig.restart()
    corrections = rig.hello(CHANGER, "second").corrections
    assert (corrections.tips, corrections.feeders["strip"].fed) == ({"n1": "b", "n2": "a"}, 2)
    rig.ready()
    rig.run("R3")
    assert rig.ready().placed == [R1]


@pytest.mark.parametrize("openpnp_first", [True, False])
def test_a_power_cut_leaves_no_emptied_pocket_to_pick_from(rig, openpnp_first):
    rig.run("R1", "STRIP", right="R2")
    rig.ready()
    rig.steps("R1", "feed", "pick")
    rig.steps("R2", "feed", "pick")
    if openpnp_first:
        rig.crash()
    rig.restart()
    rig.restart()
    assert rig.hello(process="second").corrections.feeders["strip"].fed == 2


@pytest.mark.parametrize("steps", ["", "feed pick", "feed pick align failed"])
def test_a_part_that_was_tried_and_then_placed_by_hand_is_not_placed_again(rig, steps):
    rig.run()
    rig.ready()
    rig.steps("R1", *steps.split())
    rig.report("bye", readings=readings())
    rig.start(ticked("R1"))
    assert rig.last(m.Load).placed == ("R1",)
    rig.run("R2")
    assert rig.ready().placed == [R1]


def test_a_tick_that_the_bridge_did_not_hear_of_is_left_to_the_operator(rig):
    rig.run()
    rig.ready()
    rig.steps("R1", "feed", "pick", "place")
    rig.restart()
    rig.start(ticked("R1"))
    assert rig.last(m.Load).placed == ()


@pytest.mark.parametrize("order_lost", [True, False])
def test_a_reloaded_files_ticks_are_put_right_although_the_bridge_restarts(rig, order_lost):
    rig.place("R1")
    rig.crash()
    rig.start(ticked("R3"), "second")
    if order_lost:
        rig.run("R2")
        rig.ready()
    rig.restart()
    if order_lost:
        rig.start(ticked("R3"), "second")
        rig.answer("same_board")
        rig.ready()
    else:
        rig.hello(ticked("R3"), "second", rig.session)
        rig.ready()
    rig.run("R2")
    assert (rig.last(m.Load).placed, rig.ready().placed) == ((), [R1])


def test_a_sub_tour_that_openpnp_never_got_is_not_in_doubt(rig):
    rig.run()
    rig.crash()
    assert (rig.last(m.Result).outcomes[0], rig.last(m.Result).time_ms) == ("stopped", 0)


def test_ticks_count_at_a_start_but_not_those_of_a_reloaded_file(rig):
    rig.place("R1")
    first = rig.last(m.Load).board
    rig.report("bye", readings=readings())
    rig.start(ticked("R1", "R2"))
    assert (rig.last(m.Load).board, rig.last(m.Load).placed) == (first, ("R2",))
    rig.crash()
    for _ in range(2):
        rig.start(ticked("R3"), "second")
        assert (rig.last(m.Load).board, rig.last(m.Load).placed) == (first, ("R2",))
        rig.report("bye", readings=readings())


@pytest.mark.parametrize("other", [{"name": "fan.job.xml"}, {"boards": [board(side="bottom")]}])
def test_a_half_built_board_keeps_another_job_or_side_out_until_it_is_aborted(rig, other):
    rig.place("R1")
    rig.crash()
    rig.restart()
    assert "is half built" in rig.start(survey(**other)).message
    first = rig.last(m.Load).board
    rig.release("aborted")
    assert faults(rig) == []
    assert isinstance(rig.start(survey(**other)), script.Welcome)
    assert rig.last(m.Load).board != first


@pytest.mark.parametrize(
    ("outcome", "unplaced", "ticks"),
    [("complete", (), [R1, R2, R3]), ("partial", ("R3",), [R1, R2]), ("aborted", ("R3",), [R1])],
)
def test_the_end_of_a_board_outlasts_the_bridge(rig, outcome, unplaced, ticks):
    rig.place("R1")
    rig.release(outcome, *unplaced)
    rig.restart()
    rig.hello(session=rig.session)
    assert rig.ready() == script.Finish(placed=ticks)


@pytest.mark.parametrize("stopped", [True, False])
def test_a_board_finished_behind_openpnps_back_is_not_built_again_unasked(rig, stopped):
    rig.place("R1")
    rig.release("complete")
    if stopped:
        rig.report("bye", readings=readings())
    else:
        rig.crash()
    assert "was finished while OpenPnP was away" in rig.start().message
    assert isinstance(rig.start(), script.Welcome)


def test_what_openpnp_gives_up_before_feeding_waits_for_a_person(rig):
    rig.run()
    rig.ready()
    rig.steps("R1", "failed", cause="Calibration failed")
    rig.ready()
    assert "Calibration failed" in rig.last(m.Sync).latched[0].cause


def stop(rig):
    rig.report("bye", readings=readings())


def test_stop_and_start_goes_on_without_resume_and_counts_as_a_pause(rig):
    rig.place("R1")
    stop(rig)
    assert [(f.pause, f.latch) for f in rig.last(m.Faults).faults] == [(True, False)]
    rig.start(ticked("R1"))
    assert (faults(rig), rig.bridge.question) == ([], None)


@pytest.mark.parametrize("restart", [False, True])
def test_after_a_reset_nothing_is_placed_until_a_person_says_which_board_it_is(rig, restart):
    rig.place("R1")
    stop(rig)
    rig.start()
    if restart:
        rig.restart()
        rig.hello(session=rig.session)
    rig.run("R2")
    assert (rig.ready(), faults(rig)) == (None, ["openpnp_which_board"])
    assert "Is this the same board?" in rig.bridge.question.text
    rig.answer("same_board")
    rig.ready()
    rig.run("R2")
    assert rig.ready().placed == [R1]


@pytest.mark.parametrize(("in_the_window", "ticks"), [(True, []), (False, None)])
def test_a_board_given_up_after_a_reset_leaves_no_ticks_on_the_next(rig, in_the_window, ticks):
    rig.place("R1")
    stop(rig)
    rig.start()
    if in_the_window:
        rig.answer("new_board")
    rig.release("aborted")
    assert rig.ready().placed == ticks


def test_start_on_a_finished_board_loads_nothing():
    rig = Rig()
    rig.start(ticked("R1", "R2", "R3"))
    assert rig.ready() == script.Finish(placed=None)
    assert not any(isinstance(message, m.Load) for message in rig.heard)


@pytest.mark.parametrize(("steps", "half_built"), [("feed pick", False), ("feed pick place", True)])
def test_a_stopped_board_is_half_built_only_if_a_part_may_be_on_it(rig, steps, half_built):
    rig.run()
    rig.ready()
    rig.steps("R1", *steps.split())
    stop(rig)
    assert (rig.bridge.memory.half_built is not None) == half_built


PHOTONS = survey(feeders=[photon("reel", 2), photon("other", 3)], slots=SLOTS)


def test_the_script_is_told_the_feeders_of_the_next_sub_tour_until_it_is_withdrawn():
    rig = Rig(feed_ahead=True)
    assert rig.start(PHOTONS, feeders=("reel", "other")).feed_ahead == ("reel", "other")
    assert rig.last(m.Load).hardware_ids == {"REEL": "uuid of reel", "OTHER": "uuid of other"}
    rig.run("R1")
    rig.run("R2", "OTHER")
    assert rig.bridge.next_feeders == ["other"]
    rig.send(m.Withdraw(id=rig.bridge.controller.ram.queue[0].id))
    assert rig.bridge.next_feeders == []


@pytest.mark.parametrize(
    ("seconds", "moved_mm", "advance_ms"),
    [(2.6, 20, 2600), (2.1, 20, 2000), (1.5, 400, 1500), (1.2, None, 1200)],
)
def test_the_next_board_has_the_feed_time_that_was_measured(seconds, moved_mm, advance_ms):
    rig = Rig()
    rig.start(PHOTONS)
    rig.run()
    rig.ready()
    feed = {"seconds": seconds, "moved": moved_mm and {"x": moved_mm, "y": 0}}
    rig.steps("R1", *["pick"] * 5, feed=feed)
    rig.ready()
    assert rig.job.feeders[0].advance_ms == 2000
    rig.release("aborted")
    rig.ready()
    stop(rig)
    rig.start(PHOTONS)
    assert [f.advance_ms for f in rig.job.feeders] == [advance_ms] * 2


@pytest.mark.parametrize(("same_tape", "fed", "reloaded"), [(True, 4, ()), (False, 0, ("strip",))])
def test_only_a_new_tape_rewinds_a_strip(rig, same_tape, fed, reloaded):
    rig.send(m.Refill(number=1, feeder="STRIP", count=5, same_tape=same_tape))
    order = rig.ready(fed=4)
    assert (order.feeders["strip"].fed, order.reloaded) == (fed, reloaded)


def test_a_count_that_the_daemon_has_lowered_rises_only_with_a_new_tape(rig):
    """After a crash the daemon counts off picks that were never made, and a rise alarms it."""
    rig.restart()
    rig.send(m.Refill(number=1, feeder="STRIP", count=8, same_tape=True))
    rig.start()
    rig.ready()
    assert rig.last(m.Load).stock["STRIP"] == 8
    counts = []
    for fed, ref in enumerate(("R1", "R2", "R3"), 1):
        rig.run(ref, "STRIP")
        rig.ready(fed=fed - 1)
        rig.steps(ref, "feed", "pick", "place", "placed")
        rig.ready(fed=fed)
        counts.append(rig.last(m.Result).stock["STRIP"])
    assert counts == [8, 8, 7]
    rig.ready(fed=0)
    assert rig.last(m.Load).stock["STRIP"] == 10


@pytest.mark.parametrize("bridge_died", [False, True])
@pytest.mark.parametrize("openpnp_died", [False, True])
def test_feeds_are_doubted_only_if_both_programs_have_died(rig, bridge_died, openpnp_died):
    rig.place("R1")
    rig.crash()
    if bridge_died:
        rig.restart()
    welcome = rig.hello(process="second" if openpnp_died else "first")
    assert welcome.power_cut == (bridge_died and openpnp_died)


def test_only_the_feeders_of_the_jobs_parts_are_counted_as_fed_ahead():
    rig = Rig(feed_ahead=True)
    feeders, parts = [photon("a", 1), photon("b", 2, "unused")], [part("R"), part("unused")]
    rig.hello(survey(feeders=feeders, parts=parts, slots=SLOTS))
    rig.bridge.hear(script.Ready(type="ready", readings=readings()), 1)
    assert rig.bridge.take_effects().news[1:] == [
        "Feeding ahead on 1 feeder.",
        "The feed time of 1 feeder is only assumed so far.",
    ]
