"""A reel is one thing wherever it goes: how it is recognised, and what an unscanned move costs."""

import pytest

from hp110_daemon.logic.core import Tick
from hp110_daemon.logic.stock.bars import block_lots
from hp110_daemon.logic.stock.sharing import adopt, give_up
from hp110_emulator.conveyor import Arrival
from tests.daemon.reels import (
    change_to,
    first,
    go,
    hours_left,
    job_at,
    label,
    listed_reels,
    lots_of_last_board,
    paused,
    put,
    recall,
    wait,
)
from tests.support.rig import Rig

L1, L2 = label(lot="L1", quantity=100), label(lot="L2", quantity=100)


def used(job=None, **fields):
    """A machine that has used five parts of a reel."""
    rig = paused(job or job_at(1))
    put(rig, **(fields or {"label": L1}))
    go(rig)
    return rig


@pytest.mark.parametrize("quantity", [None, 7, 100, 5000])
@pytest.mark.parametrize(
    ("announced", "scanned"),
    [
        ({"label": L1}, {"label": L1}),
        ({"name": "verify", "label": L1}, {"label": L1.replace("\x1d", "|")}),
        ({"label": "RC-10K", "lot": "L1", "quantity": 100}, {"label": "RC-10K"}),
        ({"label": L1}, {"label": label("RC-10K", "L1", 5000, "1VMaker")}),
        ({"lot": "L1", "quantity": 100}, {"label": L1}),
        ({"label": L1, "tag": "REEL T1"}, {"label": "reel t1"}),
        ({"label": label("RC-10K", "L1", 100, "S77")}, {"label": label("RC-10K", "L1", 1, "S77")}),
    ],
    ids=["text", "another scanner", "number", "second label", "lot", "own label", "serial"],
)
def test_a_moved_reel_brings_its_count_whatever_the_new_job_says(announced, scanned, quantity):
    rig = used(**announced)
    change_to(rig, job_at(5, quantity=quantity))
    rig.restart()
    assert put(rig, "verify", **scanned).code == "known_reel"
    assert (first(rig).stock, first(rig).lot, first(rig).picks) == (95, "L1", 5)
    assert rig.controller.hardware.stock == {"F1": 95}
    assert [(reel.place, reel.count) for reel in listed_reels(rig)] == [("front 5", 95)]


def test_a_reel_is_known_to_a_job_that_has_another_name_for_its_part():
    rig = used()
    change_to(rig, job_at(5, part="R 10k 1%"))
    go(rig)
    assert lots_of_last_board(rig) == {None, "L1"}
    put(rig, "verify", label=L1)
    assert first(rig).stock == 90


@pytest.mark.parametrize("scans", [True, False])
def test_a_splice_is_traced_after_its_reel_has_been_away_and_back(scans):
    rig = used(label=label(quantity=25))
    for slot in (5, 1):
        change_to(rig, job_at(slot), boards=1 if slot == 5 else 12)
        if scans:
            put(rig, "verify", label=label(quantity=25))
        if slot == 1:
            put(rig, label=L2, splice=True)
        go(rig)
    # The joint comes after part 25, and is traced 10 parts to each side.
    assert recall(rig, "L2") == list(range(3, 14))
    assert recall(rig, "L1") == list(range(7 if scans else 14))


@pytest.mark.parametrize("verify_reels", [True, False])
def test_a_slot_that_a_job_comes_back_to_may_hold_the_reel_from_elsewhere(verify_reels):
    rig = paused(job_at(1), verify_reels=verify_reels)
    put(rig, label=L1)
    go(rig)
    change_to(rig, job_at(5))
    put(rig, label=L2)
    go(rig)
    change_to(rig, job_at(1))
    go(rig)
    assert (first(rig).in_doubt, first(rig).needs_scan) == (True, verify_reels)
    assert rig.placed == [] if verify_reels else lots_of_last_board(rig) == {None, "L1", "L2"}


def test_picks_in_doubt_lower_every_count_that_they_may_be_from():
    rig = used()
    put(rig, label=L2)
    change_to(rig, job_at(5, quantity=5000))
    assert first(rig).stock == 100
    go(rig)
    assert [(r.lot, r.count, r.exact, r.may_be_at) for r in listed_reels(rig)] == [
        ("L1", 90, False, ["front 5"]),
        ("L2", 95, False, ["front 1", "front 5"]),
    ]
    put(rig, "verify", label=L2, quantity=100)
    assert [(r.count, r.exact, r.place) for r in listed_reels(rig)] == [
        (90, False, None),
        (100, True, "front 5"),
    ]


@pytest.mark.parametrize("fields", [{"quantity": 5}, {}], ids=["counted", "said to be empty"])
def test_a_used_up_reel_is_in_no_later_recall(fields):
    rig = used(lot="L1", **fields)
    put(rig, label=L2, old_used_up=not fields)
    change_to(rig, job_at(5))
    go(rig)
    assert (recall(rig, "L1"), recall(rig, "L2")) == ([0], [1])


def used_up_in_doubt(**refill):
    """L1 is moved with no scan, and its slot runs out. L2 then takes its place."""
    rig = used(lot="L1", quantity=10)
    change_to(rig, job_at(5))
    go(rig)
    put(rig, label=L2, **refill)
    return rig


def test_a_reel_that_only_a_slot_in_doubt_used_up_may_still_come_back():
    rig = used_up_in_doubt()
    rig.restart()
    change_to(rig, job_at(3))
    go(rig)
    assert (recall(rig, "L1"), recall(rig, "L2")) == ([0, 1, 2], [2])
    assert [(reel.count, reel.exact) for reel in listed_reels(rig)] == [(0, False), (95, False)]


@pytest.mark.parametrize("when", ["at the refill", "later"])
def test_a_persons_word_that_it_is_empty_takes_its_lot_out_of_later_recalls(when):
    rig = used_up_in_doubt(old_used_up=when == "at the refill")
    change_to(rig, job_at(3))
    if when == "later":
        rig.order("reel", reel=listed_reels(rig)[0].id, used_up=True)
    go(rig)
    assert (recall(rig, "L1"), len(listed_reels(rig))) == ([0, 1], 1)


def test_a_shop_that_never_scans_builds_on_and_gathers_no_records():
    rig = Rig(job_at(1, quantity=9))
    for slot in (2, 3, 1, 2):
        rig.run()
        rig.new_machine(job_at(slot, quantity=9))
    assert [board.outcome for board in rig.trace()] == ["complete"] * 4
    assert len(listed_reels(rig)) == 1


@pytest.mark.parametrize("text", [L1, label("RC-10K", "L1", 100, "S77")], ids=["text", "serial"])
def test_of_two_equal_labels_verify_means_the_known_reel_and_refill_a_new_one(text):
    rig = used(label=text)
    assert [reel.count for reel in put(rig, "recognise", label=text).reels] == [95]
    assert (put(rig, "verify", label=text).code, first(rig).stock) == ("known_reel", 95)
    assert (put(rig, label=text).code, first(rig).stock) == ("new_reel", 100)
    assert (put(rig, "verify", label=text).code, first(rig).stock) == ("known_reel", 100)
    change_to(rig, job_at(5))
    reply = put(rig, "verify", label=text)
    assert (reply.code, first(rig).stock, first(rig).lot) == ("reel_in_doubt", 95, "L1")
    put(rig, "verify", reel=reply.reels[1].id)
    assert (first(rig).stock, first(rig).in_doubt) == (100, False)


def test_an_own_label_needs_the_makers_once_and_then_tells_equal_reels_apart():
    rig = paused(job_at(1, 2))
    assert rig.order("verify", feeder="F1", label="REEL A").code == "needs_label"
    for place, tag, quantity in (("F1", "A", 40), ("F2", "B", 70)):
        put(rig, "verify", place, label=L1, tag=f"REEL {tag}", quantity=quantity)
    put(rig, "verify", "F1", label="REEL B")
    assert "reel_changed" in rig.alarms
    put(rig, "refill", "F2", label="REEL A")
    assert ([f.stock for f in rig.status.feeders], rig.alarms) == ([70, 40], [])
    assert len(listed_reels(rig)) == 2
    assert rig.order("verify", feeder="F1", label=L2, tag="B").code == "wrong_reel"


def test_a_second_reel_that_is_verified_by_mistake_hides_no_board_from_a_recall():
    rig = paused(job_at(1, 2))
    put(rig, label=L1)
    assert "use `refill`" in put(rig, "verify", "F2", label=L1).message
    put(rig, "unload", "F2", used_up=True)
    go(rig)
    assert recall(rig, "L1") == [0]


def test_an_unloaded_reel_keeps_its_record_and_its_slot_gives_no_part():
    rig = used()
    put(rig, "unload")
    rig.restart()
    rig.new_machine(job_at(1))
    assert (rig.placed, rig.alarms[0]) == ([], "shortage")
    assert [(reel.place, reel.count, reel.lot) for reel in listed_reels(rig)] == [(None, 95, "L1")]
    put(rig, "verify", label=L1)
    rig.run()
    assert (first(rig).stock, lots_of_last_board(rig)) == (90, {"L1"})


def test_a_reel_is_recounted_or_written_off_wherever_it_is():
    rig = used()
    put(rig, label=L2)
    old, new = (reel.id for reel in listed_reels(rig))
    rig.order("reel", reel=new, quantity=120)
    rig.order("reel", reel=old.lower(), used_up=True)
    assert ([r.count for r in listed_reels(rig)], first(rig).stock) == ([120], 120)
    assert rig.order("verify", feeder="F1", reel=old).code == "used_up"
    assert rig.order("reel", reel="NONE", used_up=True).code == "no_such_reel"
    put(rig, "verify", reel=old, quantity=3)
    assert (first(rig).lot, first(rig).stock) == ("L1", 3)


@pytest.mark.parametrize("fields", [{"label": L1}, {"lot": "L1", "label": "RC-10K"}])
@pytest.mark.parametrize("quantity", [40, 120])
def test_a_scan_with_a_recount_answers_and_is_traced_with_the_new_count(fields, quantity):
    rig = paused(job_at(1))
    put(rig, **fields)
    reply = put(rig, "verify", **fields, quantity=quantity)
    assert f": {quantity} parts, lot L1," in reply.message
    go(rig)
    (traced,) = [each.detail for each in rig.trace()[-1].actions if each.action == "reel_known"]
    assert f": {quantity} parts, lot L1," in traced


@pytest.mark.parametrize("fields", [{"label": L1}, {"same": True}])
def test_a_reel_whose_jam_is_cleared_is_back_with_its_count(fields):
    rig = paused(job_at(1))
    put(rig, label=L1)
    rig.faults(feeders={"F1": 1})
    go(rig)
    left = first(rig).stock
    assert first(rig).taken_out and left < 100
    rig.faults()
    put(rig, "verify", **fields)
    rig.run()
    assert (rig.outcomes, first(rig).stock) == (["complete"], left - 5)


def test_a_splice_that_is_entered_twice_is_questioned_and_can_be_taken_back():
    rig = used()
    put(rig, label=L2, splice=True)
    assert rig.order("refill", feeder="F1", label=L2, splice=True).code == "spliced_already"
    put(rig, label=L2, splice=True, again=True)
    assert (first(rig).stock, first(rig).can_unsplice) == (295, True)
    put(rig, "unsplice")
    assert (rig.controller.hardware.stock, first(rig).lots) == ({"F1": 195}, ["L1", "L2"])
    assert (rig.order("unsplice", feeder="F1").exit_status, len(listed_reels(rig))) == (1, 1)


def test_a_part_used_reel_is_spliced_on_with_its_own_count():
    rig = used()
    put(rig, label=L2)
    put(rig, "verify", label=L1, splice=True)
    assert [(reel.count, reel.lots) for reel in listed_reels(rig)] == [(195, ["L2", "L1"])]


def test_a_reel_goes_to_another_machine_with_its_count_and_floor_life():
    here, there = used(job_at(1, msl="3")), paused(job_at(7, msl="3"))
    for rig in (here, there):
        wait(rig, 166)
    (reel,) = (r for r in here.journal.remembered().reels if r.lots)
    adopt(there.engine.core.cell.stock, reel)
    put(there, "verify", label=L1)
    assert (first(there).stock, round(hours_left(there))) == (95, 2)
    give_up(here.engine.core.cell.stock, reel.id, "m2")
    block_lots(there.engine.core.cell.stock, ["l1"])
    for rig in (here, there):
        rig.event(Tick())
    assert first(here).in_doubt and "lot_blocked" in there.alarms
    assert there.order("refill", feeder="F1", label=L1).code == "lot_blocked"


def test_a_job_that_was_set_up_and_refused_has_touched_its_slots_too():
    job = job_at(1)
    rig = paused(job)
    put(rig, label=L2)
    put(rig, label=L1)
    rig.order("step")
    for loaded in (job_at(5, side="bottom"), job):
        rig.controller.swap_board(Arrival(loaded), rig.now, same_id=True)
        rig.restart()
        assert ("bad_job" in rig.alarms) == (loaded is not job)
    assert (first(rig).in_doubt, first(rig).lots) == (True, ["L2", "L1"])
