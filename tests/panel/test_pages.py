"""What the touch screen's pages show first, with a real daemon and a real emulator."""

import re
from math import dist

from playwright.sync_api import expect

from tests.panel.test_boards import resistors
from tests.support.jobs import feeder, job_with, placement

# Draws a board whose last two parts are neighbours, and gives each one's place and its label's.
LABELS = """async ([right, up]) => {
    const { Drawing } = await import("./shared/drawing.js");
    const { measure } = await import("./shared/geometry.js");
    const layout = { refs: ["A", "B", "R101", "R102"], rotation_deg: [0, 0, 0, 0] };
    Object.assign(layout, { x_mm: [0, 160, 80, 80 + right], y_mm: [0, 100, 50, 50 + up] });
    const board = Object.assign(new EventTarget(), {
        layout: { ...layout, ...measure(layout) },
        states: ["placed", "placed", "unknown", "unknown"],
        latest: [],
        count: () => 2,
    });
    const canvas = document.body.appendChild(document.createElement("canvas"));
    Object.assign(canvas.style, { width: "400px", height: "250px" });
    const drawing = new Drawing(canvas, board);
    drawing.mark({ chosen: 2, named: [2, 3] });
    return [2, 3].map((part) => {
        const [left, top, width, height] = drawing.labels.get(part);
        const label = [left + width / 2, top + height / 2];
        const tapped = drawing.partAt({ offsetX: label[0], offsetY: label[1] }, [2, 3]);
        return { part, label, tapped, own: drawing.points[part], other: drawing.points[5 - part] };
    });
}"""


def test_the_name_of_each_of_two_neighbours_is_at_its_own_part(operator):
    for step_mm in ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (0, 6), (0, -6), (-5, 3)):
        for each in operator.page.evaluate(LABELS, step_mm):
            assert dist(each["label"], each["own"]) < dist(each["label"], each["other"])
            assert each["tapped"] == each["part"]


def test_a_tap_on_the_overview_chooses_an_unknown_part(line, operator):
    line.serve()
    rows = [placement("low"), placement("high", y_mm=9)]
    line.emulate(job_with(placements=rows), "--speed", 20, "--fault", "power-loss=1")
    expect(operator.page.locator("#checks li:visible")).to_have_count(2)
    overview = operator.page.locator("#whole")
    expect(overview).to_have_attribute("aria-label", "0 of 2 parts drawn as placed")
    box = overview.bounding_box()
    for share, ref in ((0.1, "high"), (0.9, "low"), (0.1, "high")):
        overview.tap(position={"x": box["width"] / 2, "y": share * box["height"]})
        expect(operator.page.locator("#checks .chosen b")).to_have_text(ref)


def test_a_nozzle_that_is_out_asks_for_no_good_reel(line, operator):
    reels = [feeder(f"G{n}", f"ic{n}", 15 * n, "ic", quantity=5000) for n in range(1, 5)]
    reels.append(feeder("F1", "10k", 90, quantity=0))
    rows = [placement(f"P{n}", reel["part"], x_mm=5 * n) for n, reel in enumerate(reels)]
    line.serve("--require-serial")
    line.emulate(job_with(feeders=reels, placements=rows), "--speed", 50)
    expect(operator.state).to_have_text("Waiting")
    line.order("nozzle", nozzle="N2", state="out")
    line.order("board", serial="SN-1")
    buttons = operator.page.locator(".task", has_text="cannot be supplied").get_by_role("button")
    expect(buttons).to_have_text(
        [
            "Bring N2 back",
            re.compile("New reel on F1"),
            re.compile("Used reel on F1"),
            "Leave off 10k",
        ]
    )


def test_run_says_what_is_left_off_and_one_tap_takes_that_back(line, operator):
    line.serve("--require-serial")
    line.emulate(resistors(6))
    expect(operator.state).to_have_text("Waiting")
    operator.sign_in()
    line.order("skip", part="10k")
    expect(operator.tasks).to_contain_text("Left off this board: 10k (6 parts)")
    operator.tap("Place 10k after all")
    line.until(lambda status: status.skipped == [])
    expect(operator.tasks).not_to_contain_text("Left off")


def test_the_one_low_reel_of_96_is_at_the_top(line, operator):
    stocks = [*[5000] * 95, 1]
    reels = [feeder(f"F{n}", f"p{n}", 15 * n, quantity=stock) for n, stock in enumerate(stocks)]
    rows = [placement(f"R{n}", f"p{n}", x_mm=n) for n in range(96)]
    line.serve("--require-serial")
    line.emulate(job_with(feeders=reels, placements=rows))
    expect(operator.state).to_have_text("Waiting")
    operator.open("Reels")
    first = operator.page.locator(".feeder").first
    expect(first).to_contain_text(re.compile("F95.*Low"))
    expect(first).to_be_in_viewport(ratio=1)
