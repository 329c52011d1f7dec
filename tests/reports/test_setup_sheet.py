import csv
import io
import re

import pytest

from hp110_reports.setup_sheet import changeover_csv, changeover_page, setup_csv, setup_page
from hp110_reports.setup_sheet.drawing import SLOT, strips
from hp110_reports.setup_sheet.rows import reels
from hp110_scheduler.synthetic.generate import generate
from tests.scheduler.setup.cases import board, reel, set_up
from tests.support.jobs import feeder


def table(text, *columns):
    rows = csv.DictReader(io.StringIO(text.removeprefix("\ufeff")))
    return [tuple(row[column] for column in columns) for row in rows]


def words(page):
    return " ".join(re.sub(r"<style>.*</style>|<[^>]*>", " ", page, flags=re.DOTALL).split())


@pytest.fixture(scope="module")
def changeover():
    """Old comes off, Still stays, A moves to where it is fixed and W is new."""
    loaded = board([reel("Old", 1), reel("A", 12), reel("Still", 9)], A=1)
    feeders = [
        reel("A", 1, fixed=True),
        reel("W", 2, tape_width_mm=32, fixed=True),
        reel("Still", 8),
    ]
    return set_up(board(feeders, A=5, W=5), loaded=[loaded])


def test_the_csv_lists_reels_by_slot_and_then_nozzles(changeover):
    columns = "kind", "slot", "slots", "id", "package", "tape_width_mm", "copies", "parts_a_board"
    assert table(setup_csv(changeover), *columns) == [
        ("reel", "1", "1", "FA", "chip", "8", "", "5"),
        ("reel", "2", "3", "FW", "chip", "32", "", "5"),
        ("reel", "9", "1", "FStill", "chip", "8", "", "0"),
        ("nozzle", "", "", "N1", "", "", "2", "10"),
        ("nozzle", "", "", "N2", "", "", "1", "0"),
    ]


def test_the_page_lists_reels_and_nozzles(changeover):
    text = words(setup_page(changeover))
    assert "2–4 W fixed chip · 32 mm tape FW × 5" in text
    assert "N1 ×2 10 parts N2 unused" in text


def test_a_changeover_lists_only_what_changes(changeover):
    assert table(changeover_csv(changeover), "action", "part", "from_slot", "to_slot") == [
        ("take off", "Old", "1", ""),
        ("move", "A", "12", "1"),
        ("put on", "W", "", "2"),
    ]
    steps, _ = words(changeover_page(changeover)).split("Afterwards")
    assert "front 12 front 1 A chip" in steps and "Still" not in steps


def test_no_change_is_said_plainly():
    assert "Nothing to change" in changeover_page(set_up(board([reel("A", 1)], A=1)))


def test_each_job_of_a_family_has_a_column():
    one = board([reel("A", 1)], name="one", A=3)
    two = board([feeder("X", "A"), reel("B", 2)], name="two", A=1, B=2)
    rows = table(setup_csv(set_up(one, two)), "id", "parts_a_board one", "parts_a_board two")
    assert rows[:2] == [("FA / X", "3", "1"), ("FB", "0", "2")]


def test_the_drawing_has_four_banks_and_every_reel_at_its_slot():
    setup = set_up(generate("full"), max_moves=0, iterations=0)
    drawn = strips(setup.banks, reels(setup))
    assert list(drawn) == ["front", "rear", "left", "right"]
    boxes = [box for (strip,) in drawn.values() for box in strip.boxes]
    assert len(boxes) == 96
    assert all(box.start == round((box.row.place.slot - 1) * SLOT, 1) for box in boxes)


def test_a_feeder_between_slots_is_listed_by_its_point():
    job = board([reel("A", 1), feeder("FB", "B", 22.2), reel("C", 5)], slots=0, A=1)
    assert "(22.2, 0) B chip" in words(setup_page(set_up(job)))


def test_users_text_stays_text():
    part = "=<script>\x1b"
    job = board([reel(part, 1)], name="<b>", **{part: 1})
    setup = set_up(job, loaded=[board([])])
    for page in setup_page(setup), changeover_page(setup):
        assert "=&lt;script&gt;\\x1b" in page and "<script>" not in page and "&lt;b&gt;" in page
    for text in setup_csv(setup), changeover_csv(setup):
        assert table(text, "part")[0] == ("'=<script>\\x1b",)
