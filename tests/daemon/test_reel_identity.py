"""Scans and changeovers at which a known reel could be taken for a new one, or be overlooked."""

import pytest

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

L1, L2 = label(lot="L1", quantity=100), label(lot="L2", quantity=100)
NO_LOT = "{pc:C25804,pm:RC-10K,qty:100}"


def used(job=None, **fields):
    """A machine that has used five parts of a reel."""
    rig = paused(job or job_at(1))
    put(rig, **fields)
    go(rig)
    return rig


def forget_label_texts(rig):
    """Release 1.1.0 kept a label's numbers and lot, but not its text."""
    for reel in rig.engine.core.cell.stock.reels.values():
        reel.tapes[0].text = None


@pytest.mark.parametrize("moved", [False, True])
@pytest.mark.parametrize("typed", [("L7", None), (None, "L7"), ("L7", "L7")], ids=str)
def test_a_typed_lot_does_not_make_a_new_reel_of_a_known_label(typed, moved):
    rig = used(job_at(1, msl="3"), label=L1, lot=typed[0])
    wait(rig, 100)
    change_to(rig, job_at(5 if moved else 1, msl="3"))
    rig.restart()
    assert put(rig, "verify", label=L1, lot=typed[1]).code == "known_reel"
    assert (first(rig).stock, first(rig).lot, round(hours_left(rig))) == (95, "L7", 68)


def test_typed_lots_still_tell_equal_labels_apart():
    rig = used(label=L1, lot="A")
    put(rig, label=L1, lot="B")
    put(rig, "verify", label=L1, lot="A")
    assert (first(rig).stock, first(rig).lot) == (95, "A")


@pytest.mark.parametrize("hours", [100, 200])
def test_a_shelved_reel_of_the_labels_lot_comes_before_a_running_one_with_no_lot(hours):
    rig = used(job_at(1, msl="3"), lot="L1", quantity=100)
    put(rig, "unload")
    wait(rig, hours)
    put(rig)
    reply = rig.order("verify", feeder="F1", label=L1)
    if hours > 168:
        assert reply.code == "expired"
    else:
        assert (first(rig).stock, round(hours_left(rig))) == (95, 68)


@pytest.mark.parametrize("text", [L1, NO_LOT], ids=["with a lot", "with none"])
@pytest.mark.parametrize("way", ["from the shelf", "from another feeder"])
def test_a_label_that_an_old_release_read_finds_its_reel(text, way):
    rig = paused(job_at(1, 2))
    put(rig, "unload", "F2")
    put(rig, label=text)
    go(rig)
    forget_label_texts(rig)
    if way == "from the shelf":
        put(rig, "unload")
    assert put(rig, "verify", "F2", label=text).code == "known_reel"
    assert rig.status.feeders[1].stock == 95


def test_two_reels_that_an_old_release_read_alike_each_stay_where_they_are():
    rig = paused(job_at(1, 2))
    for place, quantity in (("F1", 40), ("F2", 70)):
        put(rig, "refill", place, label=L1, quantity=quantity)
    forget_label_texts(rig)
    for place in ("F2", "F1"):
        put(rig, "verify", place, label=L1)
    assert [(f.stock, f.in_doubt) for f in rig.status.feeders] == [(40, False), (70, False)]


def test_a_slot_is_in_doubt_if_its_part_keeps_its_name_but_has_other_numbers():
    job, other = job_at(1), job_at(1, numbers=["RC-10K-THIN"])
    rig = used(job, label=L1)
    change_to(rig, other)
    put(rig, lot="L2", quantity=100)
    go(rig)
    change_to(rig, job)
    go(rig)
    assert (first(rig).in_doubt, recall(rig, "L1")) == (True, [0, 2])


def test_a_job_that_has_another_of_the_labels_numbers_knows_the_reel():
    rig = used(label="{pc:C25804,pm:RC-10K,qty:100}", lot="L1")
    change_to(rig, job_at(5, part="R 10k", numbers=["C25804"]))
    go(rig)
    assert recall(rig, "L1") == [0, 1]


def test_a_reel_that_was_a_substitute_is_still_a_reel_of_its_own_part():
    own = job_at(5, part="10k thin", numbers=["ERJ-10K"])
    text = label("ERJ-10K", "S1", 100)
    rig = used(own, label=text)
    change_to(rig, job_at(1))
    rig.order("lot_start", name="WO-1", boards=1)
    put(rig, "verify", label=text, substitute=True, by="Ann", reason="same value")
    go(rig)
    change_to(rig, own)
    rig.order("lot_start", name="WO-2", boards=1)
    go(rig)
    assert (rig.outcomes, recall(rig, "S1")) == (["complete"], [0, 1, 2])


def test_a_reel_whose_count_is_only_a_lower_bound_of_none_is_not_forgotten():
    rig = used(job_at(1, msl="3"), label=label(quantity=10))
    put(rig, label=L2)
    change_to(rig, job_at(5, msl="3"))
    go(rig)
    assert "so count it" in put(rig, "verify", label=label(quantity=10)).text
    put(rig, label=label(lot="L3"))
    assert [(r.count, r.exact) for r in listed_reels(rig) if r.lot == "L1"] == [(0, False)]
    wait(rig, 200)
    assert rig.order("verify", feeder="F1", label=label(quantity=10)).code == "expired"


@pytest.mark.parametrize("quantity", [None, 5000])
def test_a_labels_count_is_lowered_by_the_picks_that_were_made_in_doubt(quantity):
    rig = used(job_at(1, quantity=quantity), lot="L1")
    change_to(rig, job_at(5, quantity=quantity), boards=3)
    go(rig)
    put(rig, "verify", label=L1)
    assert [(r.count, r.exact) for r in listed_reels(rig)] == [(80, False)]


def test_a_first_scan_does_not_empty_a_slot_that_has_given_more_parts_than_the_label_has():
    rig = paused(job_at(1))
    change_to(rig, job_at(1), boards=3)
    go(rig)
    put(rig, "verify", label=label(quantity=10))
    change_to(rig, job_at(1))
    go(rig)
    assert (rig.outcomes, lots_of_last_board(rig)) == (["complete"], {"L1"})


def test_a_splice_does_not_share_the_bake_of_a_slot_in_doubt():
    rig = used(job_at(1, msl="3"), label=L1)
    put(rig, label=L2)
    change_to(rig, job_at(5, msl="3"))
    put(rig, "moisture", event="baked")
    put(rig, label=label(lot="L3"), splice=True, exposed_hours=160)
    assert round(hours_left(rig)) == 8


def test_a_sealed_reel_is_not_spliced_to_the_end_of_one_that_has_expired():
    rig = used(job_at(1, msl="3"), label=label(quantity=5))
    wait(rig, 200)
    reply = rig.order("refill", feeder="F1", label=L2, splice=True)
    assert (reply.exit_status, "another reel" in reply.message, first(rig).stock) == (1, True, 0)


@pytest.mark.parametrize("slot", [1, 5])
def test_the_first_label_of_a_spliced_reel_finds_it_after_the_joint_has_passed(slot):
    rig = used(label=label(quantity=10))
    put(rig, label=L2, splice=True)
    change_to(rig, job_at(1), boards=5)
    go(rig)
    change_to(rig, job_at(slot))
    rig.restart()
    assert put(rig, "verify", label=label(quantity=10)).code == "known_reel"
    go(rig)
    assert (first(rig).stock, first(rig).lot, lots_of_last_board(rig)) == (75, "L2", {"L1", "L2"})


@pytest.mark.parametrize(
    ("field", "code"),
    [("30PC900202", "numbers_contradict"), ("PC900101", "new_reel"), ("PC101", "new_reel")],
)
def test_an_lcsc_number_can_contradict_on_any_label(field, code):
    rig = paused(job_at(1, numbers=["RC-10K", "C900101"]))
    assert rig.order("refill", feeder="F1", label=label("RC-10K", "L1", 5, field)).code == code


def repackaged(job, **changes):
    """Return the job with these changes to its feeder, and with a package `other` to choose."""
    packages = (*job.packages, job.packages[0].model_copy(update={"id": "other"}))
    feeders = (job.feeders[0].model_copy(update=changes),)
    return job.model_copy(update={"packages": packages, "feeders": feeders})


@pytest.mark.parametrize("changes", [{"package": "other"}, {"tape_width_mm": 12.0}], ids=str)
def test_a_slot_is_in_doubt_if_its_part_comes_in_another_package_or_tape(changes):
    job = repackaged(job_at(1), tape_width_mm=8.0)
    rig = used(job, label=L1)
    change_to(rig, repackaged(job_at(1), **{"tape_width_mm": 8.0} | changes))
    assert (first(rig).in_doubt, first(rig).verified, rig.alarms) == (True, False, [])
    put(rig, label=L2)
    go(rig)
    change_to(rig, job)
    go(rig)
    assert (recall(rig, "L1"), recall(rig, "L2")) == ([0, 2], [1, 2])


SHORT = label(quantity=5)
SECOND = label("RC-10K", "L1", 5000, "1VMaker")


@pytest.mark.parametrize("replaced", [False, True])
@pytest.mark.parametrize(
    ("announced", "scanned"),
    [
        (SHORT, SHORT),
        (SHORT, SECOND),
        (label("RC-10K", "L1", 5, "S77"), label("RC-10K", "L1", 5000, "S77")),
        ("{pc:C25804,pm:RC-10K,qty:5}",) * 2,
    ],
    ids=["text", "second label", "serial", "no lot"],
)
def test_verify_does_not_fill_a_used_up_reel(announced, scanned, replaced):
    rig = used(label=announced)
    if replaced:
        put(rig, label=L2)
        change_to(rig, job_at(5))
    rig.restart()
    reply = rig.order("verify", feeder="F1", label=scanned)
    assert (reply.exit_status, reply.code) == (2, "used_up")
    assert put(rig, "verify", label=scanned, quantity=2).code == "known_reel"
    assert (first(rig).stock, first(rig).picks) == (2, 5)
    assert put(rig, label=scanned).code == "new_reel"


@pytest.mark.parametrize("lot", ["L1", "L2"])
def test_neither_label_of_a_spliced_reel_fills_it_once_it_is_used_up(lot):
    rig = used(label=label(lot="L1", quantity=15))
    put(rig, label=label(lot="L2", quantity=15), splice=True)
    change_to(rig, job_at(1), boards=5)
    go(rig)
    put(rig, label=label(lot="L3"))
    assert rig.order("verify", feeder="F1", label=label(lot=lot, quantity=15)).code == "used_up"


def test_a_reel_whose_splice_was_taken_back_is_not_used_up():
    rig = used(label=L1)
    put(rig, label=L2, splice=True)
    put(rig, "unsplice")
    assert (put(rig, "verify", label=L2).code, first(rig).stock) == ("new_reel", 100)


def test_one_issuers_other_label_with_the_same_lot_is_another_reels():
    rig = used(label=L1)
    assert put(rig, "verify", label=label(quantity=200)).code == "new_reel"


def test_a_label_with_no_lot_and_the_same_count_may_be_a_second_label():
    rig = used(label=L1)
    assert (put(rig, "verify", label=NO_LOT).code, first(rig).stock) == ("reel_in_doubt", 95)
    go(rig)
    assert (first(rig).lot, first(rig).lots) == (None, ["L1"])


@pytest.mark.parametrize("shelved", [{"label": L1}, {"label": "RC-10K", "lot": "L1"}], ids=str)
@pytest.mark.parametrize("way", ["ran out", "unloaded"])
def test_a_bare_number_on_an_empty_slot_does_not_take_a_shelved_reels_lot(shelved, way):
    rig = used(quantity=100, **shelved)
    put(rig, lot="L2", quantity=0 if way == "ran out" else 500)
    if way == "unloaded":
        put(rig, "unload", used_up=True)
    reply = put(rig, "verify", label="RC-10K")
    assert (reply.code, reply.asks, first(rig).stock) == ("reel_in_doubt", ["lot"], 95)
    change_to(rig, job_at(1))
    go(rig)
    assert (first(rig).verified, lots_of_last_board(rig)) == (True, {None, "L1"})
    put(rig, "verify", label="RC-10K", lot="L3")
    assert (first(rig).lot, recall(rig, "L3")) == ("L3", [1])


def test_a_bare_number_does_not_end_the_doubt_about_a_reel_that_has_a_better_label():
    rig = used(label=L1)
    change_to(rig, job_at(5))
    put(rig, "verify", label="RC-10K")
    assert (first(rig).stock, first(rig).lot, first(rig).lots) == (95, None, ["L1"])
    put(rig, "verify", label=L1)
    assert [(reel.lot, reel.count, reel.exact) for reel in listed_reels(rig)] == [("L1", 95, True)]


def test_a_reel_that_has_only_its_number_comes_back_to_the_slot_that_it_left():
    rig = used(label="RC-10K", lot="L1", quantity=100)
    put(rig, "unload")
    put(rig, "verify", label="RC-10K")
    assert (first(rig).stock, first(rig).lot) == (95, "L1")


@pytest.mark.parametrize(
    ("listed", "confirmed"), [("RC-10K-THIN", "numbers_contradict"), ("HOUSE-7", "known_reel")]
)
def test_the_distributors_number_does_not_vouch_for_another_makers_number(listed, confirmed):
    job = job_at(1, numbers=[listed, "C25804"])
    rig, text = paused(job), "{pc:C25804,pm:RC-10K-THICK,qty:100}"
    assert (rig.order("verify", feeder="F1", label=text).exit_status, first(rig).stock) == (2, None)
    assert rig.order("verify", feeder="F1", label=text, confirm=True, by="Ann").code == confirmed
    change_to(rig, job.model_copy(update={"name": "next"}))
    assert first(rig).verified == (confirmed == "known_reel")


@pytest.mark.parametrize("slot", [1, 5])
def test_a_jobs_quantity_does_not_place_the_joint_of_a_reel_that_nobody_has_counted(slot):
    rig = used(lot="L1", label="RC-10K")
    change_to(rig, job_at(slot, quantity=5000))
    put(rig, "verify", label="RC-10K")
    put(rig, label=L2, splice=True)
    go(rig)
    assert lots_of_last_board(rig) == {"L1", "L2"}


def test_a_restarted_controllers_quantity_does_not_fill_a_used_up_reel_for_verify():
    rig = used(label=SHORT)
    change_to(rig, job_at(1, quantity=5000))
    assert rig.order("verify", feeder="F1", label=SHORT).code == "used_up"
