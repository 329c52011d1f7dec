"""A used reel that comes back, and is entered as a new one by mistake."""

import pytest

from hp110_cli.commands.ctl.view import status_lines
from tests.daemon.reels import (
    first,
    go,
    hours_left,
    job_at,
    label,
    listed_reels,
    paused,
    put,
    recall,
    wait,
)

LABEL = label(quantity=30)


def build(rig):
    """Build one board, of five parts."""
    rig.order("resume")
    rig.order("pause", after_board=True)
    rig.run()


def shelved(text=LABEL, hours=100):
    """Return a rig whose only reel is on the shelf with 25 parts, and that reel's id."""
    rig = paused(job_at(1, msl="3"), boards=9)
    (reel,) = put(rig, label=text).reels
    build(rig)
    put(rig, "unload")
    wait(rig, hours)
    return rig, reel.id


def test_an_unloaded_slot_is_not_called_empty_and_its_alarms_offer_verify():
    rig, _ = shelved()
    go(rig)
    assert "Unloaded  F1 (front 1), 10k: no reel" in status_lines(rig.status)
    assert rig.alarms == ["shortage", "low_stock"]
    for alarm in rig.status.alarms:
        assert (
            "`hp110 ctl refill FEEDER` for a new reel, or "
            "`hp110 ctl verify PLACE --label TEXT` for a used reel"
        ) in alarm.action


@pytest.mark.parametrize("text", [LABEL, label("RC-10K", "L1", 30, "S77")], ids=["text", "serial"])
@pytest.mark.parametrize("boards", [0, 2])
def test_the_correction_brings_back_count_and_floor_life_and_leaves_one_reel(text, boards):
    rig, used = shelved(text)
    reply = put(rig, label=text)
    assert (reply.code, first(rig).stock) == ("new_reel", 30)
    assert f"the used reel {used} (25 parts, 68.0 h of floor life)" in reply.text
    assert f"`hp110 ctl verify F1 --reel {used} --not-new`" in reply.message
    for _ in range(boards):
        build(rig)
    rig.restart()
    put(rig, "verify", reel=used, not_new=True)
    left = 25 - 5 * boards
    assert (first(rig).stock, hours_left(rig)) == (left, pytest.approx(68, abs=0.1))
    assert [(reel.id, reel.count, reel.exact) for reel in listed_reels(rig)] == [(used, left, True)]
    put(rig, "unload")
    assert [reel.id for reel in put(rig, "verify", label=text).reels] == [used]


def test_picks_in_flight_at_the_correction_are_charged_to_the_used_reel():
    rig, _ = shelved()
    put(rig, label=LABEL)
    rig.order("resume")
    rig.order("pause", after_board=True)
    put(rig, "verify", not_new=True)
    rig.run()
    assert [(reel.count, reel.picks) for reel in listed_reels(rig)] == [(20, 10)]


def test_a_reel_that_turns_out_to_be_expired_is_taken_out_of_use():
    rig, _ = shelved(hours=200)
    put(rig, label=LABEL)
    put(rig, "verify", not_new=True)
    assert first(rig).taken_out and "floor_life_over" in rig.alarms


def test_a_recall_finds_the_boards_of_a_spliced_lot_that_the_label_did_not_show():
    rig = paused(job_at(1), boards=9)
    put(rig, label=(text := label(quantity=3)))
    put(rig, label=label(lot="L2"), splice=True)
    put(rig, "unload")
    put(rig, label=text, quantity=5003)
    build(rig)
    assert recall(rig, "L2") == []
    put(rig, "verify", not_new=True)
    assert (recall(rig, "L2"), first(rig).stock) == ([0], 4998)


def test_a_recall_finds_a_spliced_lot_that_had_run_through_before_the_correction():
    rig = paused(job_at(1), boards=9)
    put(rig, label=(text := label(quantity=3)))
    put(rig, label=label(lot="L2", quantity=2), splice=True)
    put(rig, label=label(lot="L3"), splice=True)
    put(rig, "unload")
    put(rig, label=text, quantity=5005)
    for _ in range(4):
        build(rig)
    put(rig, "verify", not_new=True)
    assert 0 in recall(rig, "L2")


def test_the_correction_keeps_the_floor_life_that_the_wrong_record_has_used():
    rig, used = shelved(hours=0)
    rig.order("moisture", feeder=used, event="dry")
    put(rig, label=LABEL)
    wait(rig, 11)
    rig.order("moisture", feeder="F1", event="dry")
    wait(rig, 50)
    put(rig, "verify", not_new=True)
    assert hours_left(rig) == pytest.approx(157, abs=0.1)


def test_the_correction_keeps_an_exposure_that_a_person_has_typed():
    rig, _ = shelved()
    put(rig, label=LABEL, exposed_hours=150)
    put(rig, "verify", not_new=True)
    assert hours_left(rig) == pytest.approx(18, abs=0.1)


def test_a_typed_lot_is_warned_of_and_corrected_like_a_scanned_one():
    rig, used = shelved()
    assert used in put(rig, lot="L1", quantity=25).message
    put(rig, "verify", not_new=True)
    assert hours_left(rig) == pytest.approx(68, abs=0.1)


def test_a_wrong_splice_is_corrected_as_its_answer_says():
    rig, used = shelved()
    put(rig, label=label(lot="L2", quantity=10))
    reply = put(rig, label=LABEL, splice=True)
    assert f"unsplice F1` and then `hp110 ctl verify F1 --reel {used} --splice`" in reply.message
    put(rig, "unsplice")
    put(rig, "verify", reel=used, splice=True)
    assert [reel.count for reel in listed_reels(rig)] == [35]


@pytest.mark.parametrize(
    "fields", [{"label": label(lot="L2")}, {"label": LABEL, "exposed_hours": 0}, {"quantity": 30}]
)
def test_a_reel_that_cannot_be_the_used_one_gets_no_warning_and_no_correction(fields):
    rig, used = shelved()
    assert used not in put(rig, **fields).message
    assert rig.order("verify", feeder="F1", reel=used, not_new=True).code == "refused"


def test_a_reel_in_another_slot_is_no_lookalike():
    rig = paused(job_at(1, 2))
    (used,) = put(rig, label=LABEL).reels
    assert used.id not in put(rig, feeder="F2", label=LABEL).message
    assert used.id in put(rig, label=LABEL).message
    put(rig, "verify", feeder="F2", reel=used.id)
    assert rig.order("verify", feeder="F1", not_new=True).code == "refused"
