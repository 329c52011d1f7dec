"""Reels and nozzles by touch and by scanner, with a real daemon and a real emulator."""

import pytest
from playwright.sync_api import expect

from hp110_protocol.job_file import save_job
from tests.panel.screen import ecia, in_slot, job_on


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
    operator.scan(ecia("RC-10K"), "SLOT front 2", ecia("GRM-1U", lot="L2"))
    operator.choose("It was sealed")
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
        operator.choose("It is the right part")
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
    operator.scan("SLOT front 1", after_each_key=lose_the_focus)
    operator.scan(ecia("RC-10K", lot="L 2"), after_each_key=lose_the_focus)
    line.finished()
    (board,) = line.trace()
    assert [part["lot"] for part in board["placements"]] == ["L 2", "L 2"]


def test_splices_moisture_and_nozzles(line, operator):
    line.serve("--require-serial")
    line.emulate(job_on(in_slot("F1", "10k", 1, quantity=3000), in_slot("F2", "1u", 2)))
    operator.sign_in()
    expect(operator.state).to_have_text("Waiting")
    operator.open("Reels")
    tiles = operator.page.locator(".feeder")

    operator.scan("SLOT front 1", ecia("RC-10K", 5000, "NEW"))
    operator.choose("Spliced it on")
    expect(tiles.first).to_contain_text("8,000")
    tiles.first.tap()
    operator.choose("Splice")
    operator.type("70")
    operator.choose("Not known")
    expect(tiles.first).to_contain_text("8,070")
    tiles.first.tap()
    operator.choose("New reel")
    expect(operator.sheet).to_contain_text("How many parts")
    operator.scan(ecia("RC-10K", 4000, "L4"))
    expect(tiles.first).to_contain_text("4,000")
    assert reel(line, "F1").lots == ["L4"]
    operator.page.locator("#scan").tap()
    operator.scan("SLOT front 1", ecia("RC-10K", 4000, "L4"))
    expect(operator.sheet).to_contain_text("What have you done")
    operator.page.reload()
    operator.choose("It was on already")
    operator.hears("Verified F1")

    operator.open("Reels")
    for event, dry in (("Into dry storage", True), ("Out in the air", False), ("Baked", False)):
        tiles.last.tap()
        operator.choose("More…", "Moisture…", event)
        if event == "Baked":
            operator.choose("It has been baked")
        operator.hears({"Baked": "baked", "Out in the air": "open"}.get(event, "dry storage"))
        assert reel(line, "F2").dry == dry

    operator.open("Nozzles")
    operator.tap("Take N2 out")
    line.until(lambda status: status.nozzles[1].taken_out)
    operator.open("Run")
    operator.tap("Bring N2 back")
    line.until(lambda status: not status.nozzles[1].taken_out)


def test_a_jam_has_its_own_button(line, operator):
    line.serve("--require-serial")
    line.emulate(job_on(in_slot("F1", "10k", 1), each=9), "--speed", 50, "--fault", "mispick=1")
    operator.sign_in()
    expect(operator.state).to_have_text("Waiting")
    operator.scan("SN-1")
    operator.tap("F1 (front 1): jam cleared, same reel")
    operator.hears("is tried again")


def test_each_ending_of_a_scan_is_taken_and_a_refusal_is_heard(line, operator):
    line.serve("--require-serial")
    line.emulate(job_on(in_slot("F1", "10k", 1)))
    expect(operator.state).to_have_text("Waiting")
    operator.page.evaluate(
        """() => addEventListener("keydown", (event) => {
            if (event.key === "j" && !event.defaultPrevented) window.opensDownloads = true;
        })"""
    )
    endings = (["Control+m"], ["Control+j"], ["Control+m", "Control+j"], ["Tab"])
    for name, ending in zip(("Al", "Bo", "Cy", "Di"), endings, strict=True):
        operator.scan(f"BADGE {name}", ending=ending)
        operator.hears(f"Hello, {name}")
    assert (operator.page.evaluate("window.opensDownloads"), operator.sounds()) == (None, [])
    operator.scan("SLOT F1", "RC-10K", "Q2000", "1TL7", ending=["Tab"])
    operator.hears("2,000 parts, lot L7")
    operator.scan("SLOT F1", "[)>06\t1PRC-10K\tQ300\t1TL8", ending=["Tab"])
    expect(operator.sheet).to_contain_text("Parts300LotL8")
    operator.choose("Cancel")
    operator.hears("Nothing was recorded")
    operator.sounds()
    operator.scan("Q2000")
    operator.hears("Scan the slot first")
    assert operator.sounds() == [196, 147]


def test_a_persons_keyboard_types_into_a_question(line, operator):
    line.serve("--require-serial")
    line.emulate(job_on(in_slot("F1", "10k", 1)))
    operator.tap("Sign in")
    expect(operator.sheet).to_contain_text("Who are you?")
    operator.page.keyboard.type("Zoë 2\n", delay=150)
    operator.hears("Hello, Zoë 2")


def test_a_changeover_of_twenty_reels_by_scanner_alone(line, operator, tmp_path):
    """Ten reels move and ten are new. They have every kind of label, and some are sensitive."""

    def job_of(numbers, **more):
        parts = [{"id": f"p{n}", "numbers": [f"MPN-{n}X"], "msl": "1113"[n % 4]} for n in numbers]
        reels = (in_slot(f"F{slot}", f"p{n}", slot) for slot, n in enumerate(numbers, 1))
        return job_on(*reels, each=1, parts=parts, **more)

    def barcodes(n):
        return (
            [ecia(f"MPN-{n}X", 1000, f"LOT{n}")],
            [f"1PMPN-{n}X", "Q1000", f"1TLOT{n}"],
            [f"{{pm:MPN-{n}X,qty:1000}}", f"LOT{n}", "ANSWER yes"],
        )[n % 3]

    def change_over(numbers, known):
        for slot, n in enumerate(numbers, 1):
            # LCSC's label has no lot, so that is scanned only while the reel is not known.
            label = barcodes(n)[:1] if n in known and n % 3 == 2 else barcodes(n)
            sealed = ["ANSWER sealed"] * (n % 4 == 3 and n not in known)
            operator.scan(f"SLOT front {slot}", *label, *sealed)

    first, second = range(10), range(19, -1, -1)
    save_job(job_of(second, name="second"), tmp_path / "second.json")
    line.serve("--verify-reels", "--require-serial")
    line.emulate(job_of(first), tmp_path / "second.json", "--speed", 100)
    expect(operator.state).to_have_text("Waiting")
    operator.open("Reels")
    operator.scan("BADGE Ana")
    change_over(first, known=())
    operator.scan("SN-1")
    expect(operator.page.locator(".changeover")).to_contain_text("0 of 20 done")
    change_over(second, known=first)
    operator.scan("SN-2")
    line.finished()
    board = line.trace()[1]
    assert (board["serial"], board["outcome"]) == ("SN-2", "complete")
    lots = {part["part"]: part["lot"] for part in board["placements"]}
    assert lots == {f"p{n}": f"LOT{n}" for n in second}
    assert 196 not in operator.sounds()
