"""Reels and nozzles by touch and by scanner, with a real daemon and a real emulator."""

import pytest
from playwright.sync_api import expect

from hp110_protocol.job_file import save_job
from hp110_protocol.machine import STANDARD_BANKS
from tests.panel.test_scanner import ecia
from tests.support.jobs import feeder, job_with, placement

FRONT = STANDARD_BANKS[0]
PARTS = [{"id": "10k", "numbers": ["RC-10K"]}, {"id": "1u", "numbers": ["GRM-1U"], "msl": "3"}]


def in_slot(name, part, slot, **more):
    x_mm, y_mm = FRONT.point(slot)
    return feeder(name, part, x_mm, **more) | {"y_mm": y_mm}


def job_on(*feeders, each=2, **changes):
    parts = [f["part"] for f in feeders] * each
    rows = [placement(f"P{n}", part, x_mm=5 * n) for n, part in enumerate(parts)]
    return job_with(feeders=list(feeders), placements=rows, parts=PARTS, **changes)


def reel(line, name):
    return next(each for each in line.status().feeders if each.id == name)


def test_shortages_are_mended_by_the_alarms_own_buttons(line, operator):
    line.serve()
    line.emulate(
        job_on(in_slot("F1", "10k", 1, quantity=1), in_slot("F2", "1u", 2, quantity=0)),
        "--speed",
        50,
    )
    expect(operator.state).to_have_text("Waiting")
    operator.sign_in()
    operator.tap("New reel on F1 (front 1)")
    operator.type("500")
    operator.type("l7")
    operator.hears("500 parts, lot l7")
    operator.tap("Leave off 1u")
    operator.choose("Leave it off")
    line.finished()
    (board,) = line.trace()
    assert board["outcome"] == "partial"
    assert [part["lot"] for part in board["placements"]] == [None, "l7"]


def test_a_changeover_ticks_itself_off(line, operator, tmp_path):
    first = job_on(in_slot("F1", "10k", 1), in_slot("F2", "1u", 2), in_slot("F3", "LED", 3))
    second = job_on(in_slot("A", "10k", 1), in_slot("B", "1u", 5), name="second")
    save_job(second, tmp_path / "second.json")
    line.serve("--verify-reels")
    line.emulate(first, tmp_path / "second.json", "--speed", 50)
    operator.sign_in()
    operator.tap("Show the list")
    changeover = operator.page.locator(".changeover")
    expect(changeover).to_contain_text("0 of 3 done")

    operator.scan(ecia("GRM-1U"))
    operator.hears("1u belongs on F2 (front 2)")
    operator.scan("SLOT front 1")
    operator.scan(ecia("GRM-1U"))
    operator.hears("That reel belongs at F2 (front 2)")
    for slot, label in (("front 1", "RC-10K"), ("front 2", ecia("GRM-1U", lot="L2"))):
        operator.scan(f"SLOT {slot}")
        operator.scan(label)
    expect(changeover.locator(".done")).to_have_text(["front 1 10kF1", "front 2 1uF2"])
    assert line.status().placed == 0
    changeover.get_by_role("button", name="LED").tap()
    operator.choose("It is the right part", "Yes, it is")

    expect(changeover.locator(".moves button")).to_contain_text(["front 1", "from front 2"])
    expect(changeover).to_contain_text("1 of 2 done")
    operator.scan("SLOT front 5")
    operator.scan(ecia("GRM-1U", lot="L2"))
    expect(changeover).to_contain_text("2 of 2 done")
    line.finished()
    boards = line.trace()
    assert [board["outcome"] for board in boards] == ["complete", "complete"]
    assert "reel_refused" in [action["action"] for action in boards[0]["actions"]]


def test_a_reel_with_no_number_is_ticked_off_though_no_scan_is_required(line, operator, tmp_path):
    save_job(job_on(in_slot("F1", "LED", 4), name="second"), tmp_path / "second.json")
    line.serve("--require-serial")
    line.emulate(job_on(in_slot("F1", "LED", 1)), tmp_path / "second.json", "--speed", 50)
    operator.sign_in()
    expect(operator.state).to_have_text("Waiting")
    operator.scan("SN-1")
    operator.tap("Show the list")
    operator.page.locator(".moves button").tap()
    operator.choose("It is the right part", "Yes, it is")
    expect(operator.page.locator(".changeover")).to_contain_text("1 of 1 done")


@pytest.mark.parametrize("stale", [False, True])
def test_a_question_about_a_reel_does_not_pass_to_the_next_jobs(line, operator, tmp_path, stale):
    frozen = operator.freezable()
    save_job(job_on(in_slot("F1", "diode", 4), name="second"), tmp_path / "second.json")
    line.serve("--verify-reels")
    line.emulate(job_on(in_slot("F1", "LED", 1)), tmp_path / "second.json")
    operator.sign_in()
    operator.tap("Show the list")
    operator.scan("SLOT front 1")
    expect(operator.sheet).to_contain_text("F1 (front 1): LED")
    if stale:
        frozen.append(True)
    line.order("abort")
    line.until(lambda status: status.job == "second")
    if stale:
        operator.choose("It is the right part", "Yes, it is")
    operator.hears("The job has changed")
    expect(operator.sheet).to_have_count(0)
    assert not reel(line, "F1").verified


def test_a_scan_stays_whole_while_the_focus_moves(line, operator):
    def lose_the_focus():
        operator.page.evaluate("document.activeElement.blur()")

    line.serve("--verify-reels")
    line.emulate(job_on(in_slot("F1", "10k", 1)), "--speed", 50)
    expect(operator.state).to_have_text("Waiting")
    operator.sign_in()
    operator.scan("SLOT front 1", lose_the_focus)
    operator.scan(ecia("RC-10K", lot="L 2"), lose_the_focus)
    line.finished()
    (board,) = line.trace()
    assert [part["lot"] for part in board["placements"]] == ["L 2", "L 2"]


def test_splices_moisture_and_nozzles(line, operator):
    line.serve("--require-serial")
    line.emulate(job_on(in_slot("F1", "10k", 1, quantity=30), in_slot("F2", "1u", 2)))
    operator.sign_in()
    expect(operator.state).to_have_text("Waiting")
    operator.open("Reels")
    tiles = operator.page.locator(".feeder")

    operator.scan("SLOT front 1")
    operator.scan(ecia("RC-10K", 5000, "NEW"))
    operator.choose("Spliced it on")
    expect(tiles.first).to_contain_text("5,030")
    tiles.first.tap()
    # The second tap falls where a digit has just come.
    operator.sheet.get_by_role("button", name="Splice").dblclick()
    operator.type("70")
    operator.type("")
    expect(tiles.first).to_contain_text("5,100")
    tiles.first.tap()
    operator.choose("New reel")
    operator.scan(ecia("RC-10K", 4000, "L4"))
    expect(tiles.first).to_contain_text("4,000")
    assert reel(line, "F1").lots == ["L4"]
    operator.page.locator("#scan").tap()
    operator.scan("SLOT front 1")
    expect(operator.sheet).to_contain_text("F1 (front 1): 10k")
    operator.scan(ecia("RC-10K", 9000, "L4"))
    operator.choose("It was on already")
    operator.hears("Verified F1")
    assert reel(line, "F1").stock == 4000

    for event, dry in (("Into dry storage", True), ("Out in the air", False), ("Baked", False)):
        tiles.last.tap()
        operator.choose("Moisture…", event)
        if event == "Baked":
            operator.choose("It has been baked")
        operator.hears({"Baked": "baked", "Out in the air": "open"}.get(event, "dry storage"))
        assert reel(line, "F2").dry == dry

    operator.scan("SLOT F2")
    operator.scan(ecia("GRM-1U"))
    operator.choose("Put it on", "It was open for…")
    operator.type("68")
    operator.hears("Floor life left: 100.0 h")
    operator.scan("SLOT F2")
    operator.scan(ecia("GRM-1U"))
    operator.choose("Put it on", "It was sealed")
    operator.hears("Floor life left: 168.0 h")

    operator.open("Nozzles")
    operator.tap("Take N2 out")
    line.until(lambda status: status.nozzles[1].taken_out)
    operator.open("Run")
    operator.tap("Bring N2 back")
    line.until(lambda status: not status.nozzles[1].taken_out)
