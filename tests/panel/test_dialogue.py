"""The scanner's dialogue, step by step as an operator goes through it."""

import re
from typing import get_args

import pytest

from hp110_panel.dialogue.questions import (
    AboutBoard,
    AboutReel,
    AboutText,
    Dialogue,
    Entered,
    Scanned,
)
from hp110_panel.dialogue.rules import RULES
from hp110_panel.dialogue.scans import Patterns
from tests.panel.screen import Screen, ecia, in_slot, job_on
from tests.support.rig import Rig


def three_reels(**stock):
    parts = {"F1": "10k", "F2": "1k", "F3": "1u"}
    reels = (in_slot(f, part, int(f[1]), quantity=stock.get(f)) for f, part in parts.items())
    return job_on(*reels)


@pytest.fixture
def changeover():
    """Every slot waits for its scan."""
    return Screen(Rig(three_reels(), boards=9, verify_reels=True, require_serial=True))


@pytest.fixture
def running(changeover):
    """Every slot has a reel of 100 on record."""
    changeover.scan("SLOT F1", ecia("RC-10K", 100, "A1"), "SLOT F2", ecia("RC-1K0", 100, "A2"))
    changeover.scan("SLOT F3", ecia("GRM-1U", 100, "A3"), "ANSWER sealed")
    assert all(feeder.verified for feeder in changeover.rig.status.feeders)
    changeover.done.clear()
    return changeover


def test_every_question_has_its_rule():
    kinds = (model.model_fields["kind"].annotation for model in (AboutReel, AboutBoard, AboutText))
    assert set(RULES) == {kind for each in kinds for kind in get_args(each)}


def test_the_next_slot_and_reel_are_refused_until_the_question_is_answered(running):
    running.scan("SLOT front 1", ecia("RC-10K", lot="B1"))
    for text in ("SLOT front 2", ecia("RC-1K0", lot="B2")):
        assert (running.scan(text).outcome, running.asked) == ("refused", "how")
    running.tap("Put it on")
    assert (running.feeder("F1").lots, running.feeder("F2").lots) == (["B1"], ["A2"])


def test_the_next_reels_lot_is_not_taken_for_an_unfinished_one(changeover):
    changeover.scan("SLOT F1", "RC-10K", "Q2000")
    for text in ("SLOT F2", "RC-1K0", "Q3000", "1TB2", "ANSWER unknown"):
        assert (changeover.scan(text).outcome, changeover.asked) == ("refused", "lot")
    changeover.scan("SLOT F1", "1TB1")
    assert (changeover.feeder("F1").stock, changeover.feeder("F1").lots) == (2000, ["B1"])


@pytest.mark.parametrize("sheet", ["free_text", "confirmation"])
def test_a_scan_at_one_of_the_pages_own_sheets_is_known_for_what_it_is(running, sheet):
    running.dialogue = asking = Dialogue(question=AboutText(kind=sheet))
    for text, words in (("SLOT F1", "a slot"), ("SN-6", "a board's serial"), ("RC-10K", "a reel")):
        assert f"is {words}" in running.scan(text).text and running.turn.outcome == "refused"
    assert running.scan("BADGE Bo").person == "Bo"
    assert running.scan("see R7").outcome == {"free_text": "typing"}.get(sheet, "refused")
    assert (running.dialogue, running.done) == (asking, [])


def test_a_note_that_is_typed_by_hand_may_look_like_a_barcode(running):
    running.dialogue = Dialogue(question=AboutText(kind="free_text"))
    for note in ("10k", "Slot 4 jams", "badge reader broken", "check PN: 12", "x" * 600):
        assert running.event(Scanned(text=note, by_hand=True)).outcome == "typing"
    assert running.event(Scanned(text="SLOT F1", by_hand=True)).outcome == "refused"


def test_a_scan_waits_for_a_name_and_no_other_barcode_is_one(running):
    running.person = None
    running.scan("SN-005")
    for text in ("SN-006", "QS24-7", "SLOT F1", "RC-10K", "Q100"):
        assert (running.scan(text).outcome, running.asked) == ("refused", "name")
    running.scan("BADGE Bo")
    assert [(order.serial, order.by) for order in running.done] == [("SN-005", "Bo")]


def test_cancel_signs_nobody_out(running):
    running.scan("SLOT F1")
    running.open(kind="name")
    running.tap("Cancel")
    assert (running.person, running.asked) == ("Ana", "slot")
    running.open(kind="name")
    running.tap("Sign out")
    assert (running.person, running.asked) == (None, "slot")


@pytest.mark.parametrize("label", ["CL10B104KB8NNNC", "AB12345/CL10X101AAAAAAA/1687/0004000"])
def test_a_makers_unknown_label_gets_a_question_and_names_no_board(running, label):
    running.scan(label, label)
    assert (running.asked, running.turn.outcome) == ("what_is_it", "refused")
    running.tap("A reel's label")
    assert (running.asked, running.done) == (None, [])


def test_only_the_first_serial_of_a_form_is_asked_about(running):
    running.scan("QS24-0098")
    running.tap("A board's serial")
    running.rig.run()
    running.scan("QS24-0099")
    assert (running.asked, running.rig.status.serial) == (None, "QS24-0099")


def test_the_next_work_order_is_asked_about_even_if_it_looks_like_a_serial(running):
    running.open(kind="work_order")
    running.scan("A-1041")
    running.type("1")
    running.scan("A-0001", "ANSWER serial")
    running.rig.run()
    assert "lot_done" in running.rig.alarms
    running.scan("A-1042")
    running.tap("A work order")
    assert running.type("0").outcome == "refused"
    running.type("20")
    status = running.rig.status
    assert (status.lot.name, status.lot.boards, status.serial) == ("A-1042", 20, None)


def test_with_a_pattern_nothing_else_can_be_made_a_serial(running):
    running.patterns = Patterns(serial=re.compile(r"B\d+"))
    running.scan("SN-1")
    assert list(running.offered) == ["A reel's label", "A work order"]


def test_a_slot_waits_for_the_right_reel_after_a_wrong_one(changeover):
    wrong = changeover.scan("SLOT F1", ecia("RC-1K0"))
    assert wrong.outcome == "refused" and "belongs at F2" in wrong.text
    assert changeover.scan(ecia("RC-10K", lot="B1")).outcome == "taken"
    assert (changeover.feeder("F1").verified, changeover.feeder("F1").lots) == (True, ["B1"])
    actions = changeover.rig.trace(unfinished=True)[0].actions
    assert "reel_refused" in [action.action for action in actions]


def test_a_reel_with_no_slot_is_refused_with_the_place_where_it_belongs(changeover):
    turn = changeover.scan(ecia("RC-1K0"))
    assert turn.outcome == "refused" and "1k belongs on F2 (front 2)" in turn.text


def test_a_slot_that_was_scanned_by_mistake_is_corrected_aloud(changeover):
    turn = changeover.scan("SLOT F2", "SLOT F1")
    assert (turn.outcome, turn.text) == ("refused", "No reel was scanned for F2 (front 2).")
    changeover.scan(ecia("RC-10K"))
    assert [feeder.verified for feeder in changeover.rig.status.feeders] == [True, False, False]


@pytest.mark.parametrize(
    "details", [("Q2000", "1TL7"), ("1TL7", "9D2412", "Q0002000"), ("2000", "L7", "ANSWER yes")]
)
def test_a_label_with_only_a_number_is_asked_for_its_count_and_lot(changeover, details):
    changeover.scan("SLOT F1", "1PRC-10K")
    assert changeover.asked == "quantity"
    assert "2,000 parts, lot L7" in changeover.scan(*details).text
    assert (changeover.feeder("F1").stock, changeover.feeder("F1").lots) == (2000, ["L7"])


def test_a_barcode_of_no_known_kind_is_the_lot_only_on_a_persons_word(changeover):
    changeover.scan("SLOT F1", "RC-10K", "Q2000", "4LCN")
    assert (changeover.asked, changeover.feeder("F1").lots) == ("confirm_lot", [])
    changeover.tap("No, it is not")
    changeover.scan("KPO-77", "1TL7")
    assert changeover.feeder("F1").lots == ["L7"]


@pytest.mark.parametrize("aim", ["]C0", "]d2", "]Q1"])
def test_a_scanners_aim_identifier_is_ignored(changeover, aim):
    scans = ("BADGE Bo", "SLOT F1", "1PRC-10K", "2000", "L7", "ANSWER yes")
    changeover.scan(*(aim + text for text in scans))
    assert (changeover.feeder("F1").stock, changeover.feeder("F1").lots) == (2000, ["L7"])
    assert changeover.done[-1].by == "Bo"


@pytest.mark.parametrize("is_new", [True, False])
def test_the_label_of_a_used_up_reel_is_asked_about(changeover, is_new):
    text = ecia("RC-10K", 500, "B1")
    changeover.rig.order("refill", feeder="F1", label=text)
    changeover.rig.order("unload", feeder="F1", used_up=True)
    changeover.scan("SLOT F1", text)
    assert changeover.asked == "used_up"
    changeover.tap("It is a new reel" if is_new else "It is that one, with parts left")
    if not is_new:
        changeover.event(Entered(text="12"))
    assert changeover.feeder("F1").stock == (500 if is_new else 12)


def test_the_count_on_a_label_does_not_refill_a_reel_that_has_been_used(changeover):
    changeover.scan("SLOT F2", ecia("RC-1K0"), "SLOT F3", ecia("GRM-1U"), "ANSWER sealed")
    changeover.scan("SLOT F1", "RC-10K", "Q2000", "1TL7", "SN-1")
    changeover.rig.run()
    changeover.rig.new_machine(job_on(in_slot("G", "10k", 7), name="second"))
    changeover.scan("SLOT front 7", "RC-10K", "Q2000", "1TL7")
    moved = changeover.feeder("G")
    assert (changeover.asked, moved.verified, moved.stock, moved.lots) == (None, True, 1998, ["L7"])


@pytest.mark.parametrize("label", [[ecia("RC-10K", 2000, "L7")], ["RC-10K", "Q2000", "1TL7"]])
def test_a_first_scan_does_not_raise_the_machines_own_count(label):
    screen = Screen(Rig(three_reels(F1=30), verify_reels=True))
    screen.scan("SLOT F1", *label)
    assert (screen.feeder("F1").stock, screen.feeder("F1").lots) == (30, ["L7"])


@pytest.mark.parametrize(("answer", "stock"), [("same", 98), ("new", 100)])
def test_a_label_that_a_reel_on_the_shelf_has_too_is_asked_about(running, answer, stock):
    running.scan("SN-1")
    running.rig.run()
    running.scan("SLOT F1")
    running.tap("More…", "Take it off…", "Yes, it has parts left")
    running.scan("SLOT F1", ecia("RC-10K", 100, "A1"))
    assert running.asked == "which_reel" and "98 parts left" in running.turn.sheet.text
    running.scan(f"ANSWER {answer}")
    assert running.feeder("F1").stock == stock


def test_the_shops_own_label_is_asked_nothing_once_it_is_known(changeover):
    changeover.scan("SLOT F3", "REEL A77", ecia("GRM-1U", 500, "B3"), "ANSWER sealed", "SLOT F3")
    changeover.tap("More…", "Take it off…", "Yes, it has parts left")
    changeover.scan("SLOT F3", "REEL A77")
    back = changeover.feeder("F3")
    assert (changeover.asked, back.verified, back.stock, back.lots) == (None, True, 500, ["B3"])


def test_a_jam_is_cleared_and_the_reel_keeps_its_count_and_lot():
    screen = Screen(Rig(job_on(in_slot("F1", "10k", 1), each=20), require_serial=True))
    screen.scan("SLOT F1", ecia("RC-10K", 100, "A1"))
    screen.rig.faults(mispick=1)
    screen.scan("SN-1")
    screen.rig.run()
    jammed = screen.feeder("F1")
    assert jammed.taken_out and jammed.stock < 100
    screen.rig.faults()
    screen.scan("SLOT F1")
    screen.tap("Jam cleared, same reel")
    screen.rig.run()
    assert screen.rig.outcomes == ["complete"]
    assert (screen.feeder("F1").stock, screen.feeder("F1").lots) == (jammed.stock - 20, ["A1"])


def test_a_changeover_to_a_sensitive_reel_asks_about_its_bag(changeover):
    changeover.scan("SLOT F3", ecia("GRM-1U"))
    assert (changeover.asked, changeover.done) == ("bag", [])
    changeover.tap("It was open for…")
    changeover.type("68")
    assert changeover.feeder("F3").floor_life_s == 100 * 3600


def test_a_sensitive_part_with_no_number_is_asked_about_its_bag_too():
    job = job_on(in_slot("F1", "LED", 1), parts=[{"id": "LED", "numbers": [], "msl": "3"}])
    screen = Screen(Rig(job, verify_reels=True, require_serial=True))
    screen.scan("SLOT F1")
    screen.tap("It is the right part", "Yes, it is", "It was open for…")
    screen.type("68")
    assert (screen.feeder("F1").verified, screen.feeder("F1").floor_life_s) == (True, 100 * 3600)


def test_a_reel_that_was_open_for_nobody_knows_how_long_is_baked_first(changeover):
    label = ecia("GRM-1U")
    changeover.scan("SLOT F3", label)
    changeover.tap("Nobody knows")
    assert changeover.feeder("F3").taken_out
    assert "floor life" in changeover.scan("SLOT F3", label).text
    changeover.tap("It has been baked since")
    assert (changeover.feeder("F3").verified, changeover.feeder("F3").floor_life_s) == (
        True,
        604800,
    )


def test_the_same_splice_twice_gets_a_question_and_can_be_undone(running):
    def splice():
        running.scan("SLOT F1", ecia("RC-10K", 5000, "B1"))
        running.tap("Spliced it on")

    splice()
    splice()
    running.tap("It was entered already")
    assert running.feeder("F1").stock == 5100
    splice()
    running.tap("It is a further reel")
    assert running.feeder("F1").stock == 10100
    running.scan("SLOT F1")
    running.tap("Undo the last splice", "Undo it")
    assert running.feeder("F1").stock == 5100


def test_a_near_miss_and_a_substitute_are_accepted_by_name(changeover):
    changeover.scan("SLOT F1", ecia("603-RC-10K"))
    changeover.tap("Yes, it is")
    changeover.rig.order("lot_start", name="W1", boards=5)
    changeover.scan("SLOT F2", ecia("ERJ-1K"))
    changeover.tap("Use it as a substitute…")
    changeover.type("same rating")
    assert changeover.feeder("F1").verified and changeover.feeder("F2").substitute == "ERJ-1K"


def test_a_reel_is_counted_again(running):
    running.scan("SLOT F1")
    running.tap("More…", "Count it…")
    assert running.type("many").outcome == "refused"
    running.type("42")
    assert (running.feeder("F1").stock, running.feeder("F1").lots) == (42, ["A1"])


def test_a_question_outlasts_an_outage_but_not_its_job(changeover):
    changeover.scan("SLOT F1", "RC-10K", "Q2000")
    changeover.is_cut_off = True
    assert changeover.type("L7").outcome == "outage"
    changeover.is_cut_off = False
    assert changeover.review().sheet.title == "Which lot is the reel for F1 (front 1)?"
    changeover.rig.new_machine(job_on(in_slot("F1", "1k", 1), name="second"))
    turn = changeover.scan("1TL7")
    assert (turn.text, changeover.asked) == ("The job has changed, so nothing was recorded.", None)
    assert changeover.done == []


@pytest.mark.parametrize("text", ["x" * 900, "a\ufffdb"])
def test_a_lot_that_cannot_be_stored_is_refused_in_plain_words_and_asked_for_again(
    changeover, text
):
    changeover.scan("SLOT F1", "RC-10K", "Q2000")
    turn = changeover.type(text)
    assert (turn.outcome, changeover.asked) == ("refused", "lot")
    assert turn.text.startswith("That cannot be recorded: it ")


def test_a_used_reel_that_was_put_on_as_new_is_corrected_by_touch(running):
    running.scan("SLOT F1", text := ecia("RC-10K", 5000, "B1"))
    running.tap("Put it on")
    running.scan("SLOT F1")
    running.tap("More…", "Count it…")
    running.type("27")
    running.scan("SLOT F1")
    running.tap("More…", "Take it off…", "Yes, it has parts left")
    running.scan("SLOT F1", text)
    assert running.asked == "which_reel"
    running.tap("It is a new reel")
    assert running.feeder("F1").stock == 5000
    running.scan("SLOT F1")
    running.tap("It was not a new reel", "It is the used reel")
    assert (running.feeder("F1").stock, running.feeder("F1").may_be_used) == (27, False)
