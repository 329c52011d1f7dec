import random
import re
from html.parser import HTMLParser

import pytest

from hp110_protocol.schedule import Schedule, subtour_for
from hp110_reports.pages import clock
from hp110_reports.schedule_page import render
from hp110_reports.schedule_page.banks import banks
from hp110_reports.schedule_page.board import board
from hp110_reports.schedule_page.stops import StopFinder
from hp110_reports.schedule_page.timeline import timeline
from hp110_scheduler.output.costs import costs
from hp110_scheduler.planning import plan
from tests.support.heads import PITCH_MM, job_for, on_any_head, pick
from tests.support.jobs import feeder, job_with, placement, random_job

MARKUP = '"></title><script src=//x>{{7*7}}&amp;'


class Page(HTMLParser):
    def __init__(self, job):
        super().__init__()
        self.tags, self.attributes, self.text = [], set(), ""
        self.html = render(job, greedy(job))
        self.feed(self.html)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.attributes.update(name for name, _ in attrs)

    def handle_data(self, data):
        self.text += data


def greedy(job):
    return plan(job, method="greedy")


@pytest.mark.parametrize("seed", range(25))
def test_every_picture_adds_up_to_the_schedule(seed):
    rng = random.Random(seed)
    job = on_any_head(rng, random_job(rng), seed % 8 + 1) if seed % 3 == 0 else random_job(rng)
    schedule = greedy(job)
    assert sum(cost.time_ms for cost in costs(job, schedule)) == schedule.cycle_time_ms
    lanes = timeline(job, schedule)
    by_kind = sum(kind.lane.time_ms for kind in lanes.kinds)
    assert by_kind + lanes.changes.time_ms == schedule.cycle_time_ms
    assert {lane.time_ms for lane in lanes.pipettes.values()} == {schedule.cycle_time_ms}
    assert board(job, schedule).parts_by_nozzle.total() == schedule.placed
    uses = [use for bank in banks(job, schedule).uses.values() for use in bank]
    assert sum(use.picks for use in uses) == schedule.placed
    page = Page(job)
    assert page.tags.count("circle") == len(job.placements)
    assert all(row.reason in page.text for row in schedule.unplaced)


def test_the_time_of_two_parts_from_one_feeder_is_split_by_motion():
    job = job_with("R1", "R2")
    assert dict(costs(job, greedy(job))) == {
        "Picking and placing": 440,
        "Travel to the board": 410,
        "Travel to the feeders": 350,
        "Travel between feeders": 290,
        "Waiting for tape to advance": 210,
        "Travel between placements": 175,
    }


def test_the_board_is_seen_from_above():
    job = job_with(placements=[placement("near", x_mm=-5), placement("far", x_mm=20, y_mm=30)])
    near, far = board(job, greedy(job)).marks
    assert (far.x - near.x, far.y - near.y) == pytest.approx((25, -30))


def test_names_stay_text_and_nothing_is_loaded():
    page = Page(
        job_with(
            name=MARKUP,
            nozzles=[{"id": MARKUP}],
            packages=[{"id": MARKUP, "nozzles": [MARKUP], "alignment": ["mechanical"]}],
            feeders=[feeder(MARKUP, MARKUP, package=MARKUP, bank=MARKUP)],
            placements=[placement(MARKUP, MARKUP), placement("R\u202e2", f"no {MARKUP}")],
            held=[{"ref": "J1", "reason": MARKUP}],
        )
    )
    assert MARKUP in page.text
    assert "\u202e" not in page.html
    assert "script" not in page.tags
    assert not page.attributes & {"src", "href"}
    assert "url(" not in page.html


def test_an_empty_job_has_a_page():
    assert "0.0 s" in Page(job_with(feeders=[])).text


def test_ten_thousand_placements_stay_a_small_file():
    job = job_with(*(f"R{n}" for n in range(10_000)))
    page = Page(job)
    assert len(page.html) < 3_000_000
    assert page.tags.count("details") == 10


@pytest.mark.parametrize(
    ("time_ms", "text"),
    [(4660, "4.7 s"), (59_990, "1:00.0"), (125_300, "2:05.3"), (3_725_000, "1:02:05")],
)
def test_times_read_as_a_clock(time_ms, text):
    assert clock(time_ms) == text


def test_the_heading_names_the_side_and_the_pass():
    job = job_with("R1", name="laptop", side="top", **{"pass": 2})
    assert "<h1>laptop (top, pass 2)</h1>" in Page(job).html


@pytest.mark.parametrize("seed", range(30))
def test_a_larger_head_shows_as_many_stops_as_the_scheduler_has_counted(seed):
    rng = random.Random(seed)
    job = on_any_head(rng, random_job(rng, placements=80), rng.randint(3, 8))
    for subtour in greedy(job).subtours:
        assert subtour.kind == f"{len(subtour.picks)} in {len(StopFinder(job).stops_of(subtour))}"


def test_picks_that_share_a_stop_stand_on_one_line_and_count_as_at_once():
    reels = [feeder(f"F{n}", f"P{n}", PITCH_MM * n) for n in range(4)]
    rows = [placement(f"R{n}", f"P{n}", PITCH_MM * n) for n in range(4)]
    job = job_for(4, feeders=reels, placements=rows)
    picks = [pick(f"R{n}", n + 1, f"F{n}") for n in range(4)]
    subtour = subtour_for(job.machine, ("N1",) * 4, picks, [1, 2, 3, 4], "4 in 1", 2000)
    schedule = Schedule(cycle_time_ms=2000, nozzle_changes=0, subtours=[subtour])
    assert [use.at_once for use in banks(job, schedule).uses["front"]] == [1] * 4
    (line,) = re.findall(r"<div>([^\n]*?from F.*?)</div>", render(job, schedule))
    assert line.count("</b> from F") == 4


def test_each_of_many_nozzles_has_a_colour():
    nozzles = [{"id": f"N{n}"} for n in range(20, 0, -1)]
    assert 'fill=""' not in Page(job_for(3, "R1", nozzles=nozzles)).html
