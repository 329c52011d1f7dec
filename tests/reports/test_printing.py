"""The pages as Chromium prints them."""

import io
import shutil
import subprocess
import unicodedata
from datetime import datetime
from pathlib import Path

import pdfplumber
import pytest

from hp110_importer.orders import StockRow
from hp110_protocol.job_file import job_to_dict, validate_job
from hp110_reports.day_page import day_page, kit_page
from hp110_reports.day_page.timeline import Calendar
from hp110_reports.labels import cells, cut_apart
from hp110_reports.reel_labels import Sticker, label_sheets, labels_per_sheet
from hp110_reports.schedule_page import render
from hp110_reports.setup_sheet import changeover_page, setup_page
from hp110_scheduler.advice import savings
from hp110_scheduler.day.kit import kit_of
from hp110_scheduler.planning import plan
from hp110_scheduler.synthetic.generate import generate
from tests.scheduler.day.cases import MINUTE_MS, job_of, order, planned, shop_jobs
from tests.scheduler.setup.cases import board, reel, set_up
from tests.support.browser import browser, cut_off, gaps_before_the_k, watched_page  # noqa: F401

SMALLEST_PT = 6
MARGIN_PT = 12 / 25.4 * 72
LONG = "Capacitor_Tantalum_SMD_CP_EIA-7343-31_Kemet-D_{}_low_ESR_automotive_grade_2_AEC-Q200"
CHINESE = "贴片电容器多层陶瓷高可靠性工品级{}低等效串联电阻温度补偿型电容器"


@pytest.fixture
def printed(browser):  # noqa: F811
    """Gives each page's text, once it has checked the type and that nothing is clipped."""

    def printed(html, paper="A4"):
        with watched_page(browser, 703, 1000) as page:
            page.set_content(html)
            page.emulate_media(media="print")
            assert cut_off(page.locator("h1, h2, p, li, td b:not(:empty), summary")) == []
            assert page.evaluate(SPILLING) == []
            printed.pdf = page.pdf(format=paper)
        with pdfplumber.open(io.BytesIO(printed.pdf)) as pdf:
            for sheet in pdf.pages:
                for char in (char for char in sheet.chars if char["text"].strip()):
                    assert size_pt(char) >= SMALLEST_PT
                    assert MARGIN_PT - 1 <= char["x0"] <= char["x1"] <= sheet.width - MARGIN_PT + 1
            texts = ("".join(char["text"] for char in sheet.chars) for sheet in pdf.pages)
            # A font may give a ligature, or a radical for the character that looks like it.
            return [unicodedata.normalize("NFKC", text) for text in texts]

    return printed


# Text that reaches out of its cell, or a label out of its reel.
SPILLING = """[...document.querySelectorAll("td, th, g.reel, .bank li")].filter(box => {
    const isReel = box.matches("g");
    const range = document.createRange();
    range.selectNodeContents(isReel ? box.querySelector("text") : box);
    const text = range.getBoundingClientRect();
    const room = (isReel ? box.querySelector("rect") : box).getBoundingClientRect();
    return text.width && (text.right > room.right + 1 || text.left < room.left - 1
        || isReel && (text.top < room.top - 1 || text.bottom > room.bottom + 1));
}).map(box => box.textContent)"""


def size_pt(char):
    return char["height"] if abs(char["matrix"][1]) < 1e-6 else char["width"]


def with_hard_names(job):
    raw = job_to_dict(job)
    for row in (*raw["feeders"], *raw["placements"]):
        number = int(row["part"].split()[1])
        row["part"] = (LONG, CHINESE, "part {}", "W" * 30 + "{}")[number % 4].format(number)
    raw["parts"] = [
        {"id": row["part"], "numbers": ["GRM188R71H104KA93D"]} for row in raw["feeders"]
    ]
    raw["feeders"][0]["quantity"] = 1
    held = [{"ref": "J99", "reason": "unknown package"}]
    return validate_job(raw | {"held": held, "name": f"{job.name} motor controller rev C"})


@pytest.fixture(scope="module")
def jobs():
    return list(map(with_hard_names, shop_jobs(5, 60)))


@pytest.fixture(scope="module")
def family(jobs):
    return set_up(*jobs, iterations=200, boards=[10] * 5)


def test_a_sheet_for_five_jobs_names_the_job_and_the_bank_on_each_page(printed, family):
    pages = printed(setup_page(family), "Letter")
    assert len(pages) <= 8
    for text in pages:
        assert "board0 motor controller" in text
        assert "Scan the slot" not in text or any(f"bank {b}" in text for b in family.banks.by_id)
    whole = "".join(pages).replace(" ", "")
    assert all(mount.reel.name.replace(" ", "") in whole for mount in family.mounts)
    assert "GRM188R71H104KA93D" in whole and "Held:J99" in whole and "Shortreel:" in whole


def test_a_changeover_prints_whole(printed, family):
    pages = printed(changeover_page(family))
    assert all("board0 motor controller" in text for text in pages)
    assert "Starts from the machine as it stands for board0" in pages[0]


def test_each_slot_has_a_barcode_that_scans(printed, tmp_path):
    if not shutil.which("zbarimg"):
        pytest.skip("needs zbarimg on PATH: apt install zbar-tools")
    reels = [reel("A", 2), reel("B", 3, tape_width_mm=24), reel("C", 10), reel("D", 120)]
    job = board(reels, slots=120, A=1, B=1, C=1, D=1)
    printed(setup_page(set_up(job, max_moves=0, iterations=0)))
    with pdfplumber.open(io.BytesIO(printed.pdf)) as pdf:
        images = [tmp_path / f"{sheet.page_number}.png" for sheet in pdf.pages]
        for sheet, image in zip(pdf.pages, images, strict=True):
            sheet.to_image(resolution=200).save(image)
    scans = subprocess.run(["zbarimg", "--quiet", *images], capture_output=True, text=True).stdout
    assert set(scans.splitlines()) == {f"CODE-128:SLOT front {n}" for n in (2, 3, 10, 120)}


@pytest.mark.parametrize("paper", ["a4", "letter"])
def test_each_reel_label_prints_on_its_sticker_and_scans(browser, paper, tmp_path):  # noqa: F811
    if not shutil.which("zbarimg"):
        pytest.skip("needs zbarimg on PATH: apt install zbar-tools")
    tags = [f"K7M3Q9XW{n:02}" for n in range(labels_per_sheet(paper) + 1)]
    with watched_page(browser, 703, 1000) as page:
        page.set_content(label_sheets([Sticker(t, LONG, "L2291") for t in tags], paper))
        printed = page.pdf(prefer_css_page_size=True)
    with pdfplumber.open(io.BytesIO(printed)) as pdf:
        assert [sheet.extract_text().count("L2291") for sheet in pdf.pages] == [len(tags) - 1, 1]
        pdf.pages[0].to_image(resolution=200).save(tmp_path / "sheet.png")
    command = ["zbarimg", "--quiet", "--raw", tmp_path / "sheet.png"]
    scans = subprocess.run(command, capture_output=True, text=True).stdout
    assert sorted(scans.splitlines()) == [f"REEL {tag}" for tag in tags[:-1]]


def test_a_day_of_thirty_orders_is_one_page(printed):
    orders = [order(job_of([f"P{n}"], name=f"product {n}"), 900) for n in range(29)]
    day = planned(*orders, order(job_of("A", name="rush"), due_ms=MINUTE_MS / 2), iterations=10)
    calendar, kit = Calendar(datetime(2026, 3, 2, 8).astimezone()), kit_of(day, 2, [])
    (text,) = printed(day_page(day, kit, calendar, [Path(f"{n}.json") for n in range(30)]))
    assert "rush misses its due time" in text and "the orders as given" in text
    assert all(calendar.clock(run.end_ms) in text for run in day.runs)


def test_the_kit_list_prints_whole(printed, jobs):
    day = planned(*(order(job, 50) for job in jobs[:2]), iterations=10)
    kit = kit_of(day, 2, [StockRow(jobs[0].feeders[3].part, [], 10**6, None)])
    whole = "".join(printed(kit_page(day, kit, Calendar(datetime(2026, 3, 2).astimezone()))))
    assert all(line.part.replace(" ", "") in whole.replace(" ", "") for line in kit.lines)


def test_a_schedule_prints_every_subtour_and_its_savings(printed, jobs):
    def planner(job):
        return plan(job, method="greedy")

    schedule = planner(job := jobs[0])
    found = savings(job, schedule, planner)
    pages = printed(render(job, schedule, found))
    assert all(job.name in text for text in pages)
    whole = "".join(pages).replace(" ", "")
    assert found and all(saving.change.action.replace(" ", "") in whole for saving in found)
    assert all(f"{p.ref}from{p.feeder}" in whole for s in schedule.subtours for p in s.picks)


def test_a_long_schedule_prints_to_its_last_subtour(browser):  # noqa: F811
    job = generate("full")
    schedule = plan(job, method="greedy")
    with watched_page(browser, 703, 1000) as page:
        page.set_content(render(job, schedule))
        with pdfplumber.open(io.BytesIO(page.pdf())) as pdf:
            last = pdf.pages[-1].extract_text()
    assert len(schedule.subtours) > 500 and schedule.subtours[-1].picks[0].ref in last


def test_names_that_are_cut_have_a_mark_and_stay_apart():
    names = [form.format(n) for form in (LONG, CHINESE) for n in (10, 11, 22)]
    labels = cut_apart([*names, "10k"], 28)
    assert len(set(labels.values())) == len(labels) and labels["10k"] == "10k"
    assert all("…" in labels[name] and cells(labels[name]) <= 28 for name in names)


@pytest.mark.parametrize("name", ["נגד 4.7k", "مقاومة 4.7k", "4.7k נגד 1%"])
def test_a_right_to_left_name_leaves_the_value_beside_it_whole(browser, name):  # noqa: F811
    day = planned(order(job_of([name], name=name), 50), iterations=10)
    calendar, kit = Calendar(datetime(2026, 3, 2).astimezone()), kit_of(day, 2, [])
    run = day.runs[0]
    pages = [day_page(day, kit, calendar, [Path("a.json")]), kit_page(day, kit, calendar)]
    pages += [setup_page(run.setup), render(run.member.job, run.member.schedule)]
    with watched_page(browser, 1000, 1000) as page:
        for html in pages:
            page.set_content(html)
            assert gaps_before_the_k(page) == {0}
