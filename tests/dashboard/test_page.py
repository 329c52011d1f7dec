"""The page in Chromium, fed through Mosquitto by simulated machines."""

import json
import re
from urllib.parse import urlencode, urlsplit

import pytest
from playwright.sync_api import expect

from hp110_protocol.topics import level
from tests.dashboard.simulated import SimulatedMachine, bitmap
from tests.support.browser import cut_off, gaps_before_the_k, overflows
from tests.support.processes import stop, until

MARKUP = '</script><img src=x onerror="window.ran=1"><b>&amp;/#'
STATES = ["disconnected", "idle", "paused", "planning", "running", "waiting"]


def test_a_machine_with_only_the_basic_keys_appears_by_itself(page, dashboard, connect):
    hosts = set()
    page.on("request", lambda request: hosts.add(urlsplit(request.url).netloc))
    page.goto(dashboard.url)
    expect(page.locator("#empty")).to_contain_text("No machines yet")
    machine = connect()
    machine.send("state", {"state": "running", "reason": ""})
    machine.send("board", {"id": "b1", "job": "Sensor", "placed": 30, "total": 120, "eta_s": 75})
    machine.send("counters", {"boards": 1, "placed": 150, "cph": 4100})
    machine.send("feeders/F1", {"stock": 12, "error_rate": 0.02})
    card = page.locator("#wall .card")
    expect(card).to_contain_text(re.compile("Running.*Sensor.*30.*120.*1:15.*4,100", re.DOTALL))
    expect(card.get_by_role("progressbar")).to_have_attribute("aria-valuenow", "25")
    card.click()
    expect(page.locator(".feeder")).to_have_text("F1122.0% errors")
    assert not re.search("undefined|null|NaN", page.inner_text("body"))
    assert hosts == {urlsplit(dashboard.url).netloc}


def test_a_board_is_late_only_if_its_forecast_misses_the_plan(page, dashboard, connect):
    machine, cycle = connect(), page.locator("#wall .figures div:nth-child(2) dd + dd")
    board = {"id": "b", "total": 120, "planned_ms": 100_000, "planned_cph": 4320}
    machine.send("counters", {"cph": 4320})
    # The quick parts came first: half of them took a third of the time.
    machine.send("board", board | {"placed": 60, "eta_s": 67})
    page.goto(dashboard.url)
    expect(page.locator("#wall .figures")).to_contain_text("4,320plan 4,320")
    expect(cycle).to_have_text("of 1:40")
    machine.send("counters", {"cph": 3600})
    expect(cycle).to_have_text("0:20 late")
    machine.send("board", board | {"id": "next", "placed": 0, "eta_s": 100})
    expect(cycle).to_have_text("of 1:40")


def test_each_state_has_its_own_word_and_shape(page, dashboard, connect):
    for state in STATES:
        connect(name=state).send("state", {"state": state})
    page.goto(dashboard.url)
    expect(page.locator("#wall .state")).to_have_text([state.capitalize() for state in STATES])
    shapes = page.locator("#wall .state svg").evaluate_all("all => all.map(it => it.innerHTML)")
    assert len(set(shapes)) == len(STATES)


def test_markup_in_any_name_shows_as_text(page, dashboard, connect):
    machine = connect(SimulatedMachine, name=MARKUP, line=MARKUP, job=MARKUP, feeders=1)
    machine.send(f"feeders/{level(MARKUP)}", {"part": MARKUP, "bank": MARKUP})
    machine.send("alarms/a", {"cause": MARKUP, "action": MARKUP})
    machine.send("head", {"left": MARKUP, "right": None})
    machine.send("recent", {"boards": [board_summary(MARKUP)]})
    page.goto(dashboard.url)
    expect(page.locator("#wall .need")).to_contain_text(MARKUP)
    page.reload()
    expect(page.locator("#wall h2")).to_have_text(MARKUP)
    page.locator("#wall .card").click()
    for place in ("#title", "#summary .job", "#needs", "#feeders", "#head", "#recent"):
        expect(page.locator(place)).to_contain_text(MARKUP)
    assert page.locator("img").count() == 1
    assert page.evaluate("window.ran") is None


def test_a_larger_head_and_a_bottleneck_are_shown(page, dashboard, connect):
    for name, time_ms in (("quick", 20_000), ("slow", 31_500)):
        machine = connect(name=name)
        machine.send("state", {"state": "running"})
        board = board_summary("b1") | {"serial": "SN-1", "cycle_time_ms": time_ms}
        machine.send("recent", {"boards": [board]})
    machine.send("head", {"left": "A", "right": None, "nozzles": ["A", None, "B"]})
    page.goto(dashboard.url)
    marked = page.locator("#wall .card", has=page.locator(".bottleneck"))
    expect(marked).to_contain_text(re.compile("slow.*31.5 s a board, against 20.0 s on quick"))
    marked.click()
    expect(page.locator("#head .pipette")).to_have_text(["Pipette 1A", "Pipette 2–", "Pipette 3B"])


def test_a_card_shows_the_planned_day(page, dashboard, connect):
    machine = connect()
    machine.send("state", {"state": "running"})
    times = {"finish": "2026-03-02T12:10:00Z", "due": "2026-03-02T12:00:00Z", "late_s": 600}
    machine.send("day", {"order": MARKUP, "built": 15, "boards": 40, "next": "PO 2"} | times)
    page.goto(dashboard.url)
    order, finish, following = (page.locator("#wall .day-line p").nth(n) for n in range(3))
    expect(order).to_have_text(f"{MARKUP}: 25 of 40 boards left")
    expect(finish).to_contain_text("10 min late")
    expect(following).to_have_text("Next: PO 2")


def board_summary(name):
    return {"id": name, "job": name, "outcome": "partial", "placed": 1, "cycle_time_ms": 1}


def test_the_board_is_drawn_from_the_bitmaps(page, dashboard, connect):
    machine = connect()
    corners = {"x_mm": [0, 50, 100], "y_mm": [0, 30, 60], "rotation_deg": [0, 0, 0]}
    machine.send("layout", {"job_hash": "h", "refs": ["R1", "R2", "R3"], **corners})
    progress = {"board": "b", "job_hash": "h", "unknown": bitmap([2])}
    machine.send("progress", progress | {"placed": ""})
    page.goto(f"{dashboard.url}#line=line1&machine=hp110")
    canvas = page.locator("#board canvas")
    centre = "c => [...c.getContext('2d').getImageData(c.width / 2, c.height / 2, 1, 1).data]"
    expect(page.locator("#finder .legend li")).to_have_text(["2 to place", "1 unknown"])
    assert canvas.evaluate(centre)[0] < 50
    machine.send("progress", progress | {"placed": bitmap([1])})
    expect(page.locator("#finder .legend li")).to_have_text(["1 placed", "1 to place", "1 unknown"])
    assert canvas.evaluate(centre)[0] > 200
    canvas.tap()
    expect(page.locator(".facts")).to_contain_text("RefR2Part–Stateplaced")
    page.keyboard.press("ArrowUp")
    expect(page.locator(".facts")).to_contain_text("RefR3Part–Stateunknown")


def test_a_lost_broker_shows_and_is_found_again(page, dashboard, connect, mosquitto):
    machine = connect()
    machine.send("state", {"state": "running"})
    page.goto(dashboard.url)
    state = page.locator("#wall .state")
    expect(state).to_have_text("Running")
    machine.close()
    mosquitto.stop()
    expect(page.get_by_role("alert")).to_contain_text("No MQTT broker")
    expect(state).to_have_text("Stale")
    mosquitto.start()
    until(lambda: dashboard.metric("dashboard_broker_connected"))
    connect().send("state", {"state": "idle"})
    expect(state).to_have_text("Idle")
    expect(page.get_by_role("alert")).to_be_hidden()


def test_a_lost_server_shows_and_is_found_again(
    page, dashboard, connect, mosquitto, start_dashboard
):
    machine = connect()
    machine.send("state", {"state": "running"})
    page.goto(dashboard.url)
    state = page.locator("#wall .state")
    expect(state).to_have_text("Running")
    stop(dashboard.process)
    assert dashboard.process.wait(60) == 0
    expect(page.get_by_role("alert")).to_contain_text("server does not answer")
    expect(state).to_have_text("Stale")
    start_dashboard("--mqtt", mosquitto.url, listen=urlsplit(dashboard.url).netloc)
    expect(page.locator("#link")).to_have_text("Live")
    machine.send("state", {"state": "running"})
    expect(state).to_have_text("Running")


def test_fifty_machines_fit_a_wall_and_one_line_can_be_chosen(page, dashboard, connect):
    client = connect(name="m0", line="line0").client
    for number in range(50):
        topic = f"smt/v1/line{number % 2}/m{number}/state"
        client.publish(topic, json.dumps({"state": "running"}), retain=True)
    page.goto(dashboard.url)
    expect(page.locator("#wall .card")).to_have_count(50)
    assert not overflows(page, "Height")
    page.locator("#lines").get_by_text("line1").click()
    expect(page.locator("#wall .card")).to_have_count(25)


@pytest.mark.parametrize("width", [320, 768])
def test_long_names_do_not_widen_a_small_screen(page, dashboard, connect, width):
    name = "W" * 300
    machine = connect(SimulatedMachine, name=name, line=name, job=name)
    machine.send("recent", {"boards": [board_summary(name)]})
    machine.send(f"feeders/{name}", {"part": name, "bank": name})
    machine.send("alarms/a", {"cause": name, "action": name})
    page.set_viewport_size({"width": width, "height": 700})
    page.goto(dashboard.url)
    expect(page.locator("#wall .need")).to_contain_text(name)
    assert not overflows(page, "Width")
    page.goto(f"{dashboard.url}#{urlencode({'line': name, 'machine': name})}")
    expect(page.locator("#needs")).to_contain_text(name)
    assert not overflows(page, "Width")


@pytest.mark.parametrize("size", [(1920, 1080), (390, 844)], ids=["wall", "phone"])
def test_long_names_and_actions_are_read_in_full(page, dashboard, connect, size):
    names, part = [f"SMT-Hall-B-HP110-{n:02}" for n in range(1, 17)], "GRM155R71C104KA88D-TAPE-7IN"
    advice = "Put a new reel on F28 (rear 9), or leave the part off this board."
    machines = [connect(SimulatedMachine, name=name, parts=4, feeders=0) for name in names]
    for machine in machines[::3]:
        machine.send("feeders/F28", {"part": part, "lot": "L-2291-0047-A", "stock": 0})
        cause = f"4 placements cannot be supplied: {part}"
        machine.send("alarms/shortage", {"cause": cause, "advice": advice})
        machine.send("state", {"state": "waiting"})
    page.set_viewport_size({"width": size[0], "height": size[1]})
    page.goto(dashboard.url)
    expect(page.locator("#wall h2")).to_have_text(names)
    expect(page.locator(".is-waiting .action")).to_have_text([advice] * 6)
    assert cut_off(page.locator("#wall h2, .is-waiting :is(.action, .need b)")) == []
    assert not overflows(page, "Height" if size[0] > size[1] else "Width")
    page.locator("#wall .card").first.tap()
    expect(page.locator(".feeder")).to_contain_text(f"{part}0EmptyLot L-2291-0047-A")
    assert cut_off(page.locator("#title, .feeder .part-name")) == []


def test_the_focus_shows_on_a_waiting_card_and_stays(page, dashboard, connect):
    machine = connect()
    machine.send("state", {"state": "waiting"})
    page.goto(dashboard.url)
    card, outline = page.locator("#wall .is-waiting"), "it => getComputedStyle(it).outlineStyle"
    assert card.evaluate(outline) == "none"
    page.keyboard.press("Tab")
    page.keyboard.press("Tab")
    machine.send("board", {"job": "Sensor"})
    expect(card).to_contain_text("Sensor")
    assert card.evaluate(outline) == "solid"
    page.keyboard.press("Enter")
    expect(page.locator("#machine")).to_be_visible()


def test_what_a_machine_has_not_said_is_not_known(page, dashboard, connect):
    machine = connect()
    page.goto(f"{dashboard.url}#line=line1&machine=hp110")
    for place in ("#summary .job", "#time", "#feeders", "#recent"):
        expect(page.locator(place)).to_contain_text("Not known")
    assert not re.search("None|Nothing needed|No board", page.inner_text("#machine"))
    machine.send("board", {"id": None, "job": None, "placed": 0})
    machine.send("recent", {"boards": []})
    for place in ("#feeders", "#recent"):
        expect(page.locator(place)).to_contain_text("None yet")


def test_losses_add_up_and_a_phone_shows_whole_numbers(page, dashboard, connect):
    machine = connect()
    losses = [{"cause": "x", "text": "x", "seconds": seconds} for seconds in (134, 103)]
    none = dict.fromkeys(("boards", "placed", "planned_ms", "actual_ms", "productive_s"), 0)
    machine.send(
        "shift", none | {"since": "2026-03-02T06:00:00Z", "outcomes": {}, "losses": losses}
    )
    reworked = {"outcome": "complete", "placed": 13, "on_board": 150, "total": 150}
    machine.send("recent", {"boards": [board_summary("quad-stepper-3f9a1c-12") | reworked]})
    machine.send("feeders/F1", {"part": "נגד 4.7k"})
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto(f"{dashboard.url}#line=line1&machine=hp110")
    expect(page.locator(".times b")).to_have_text(["0:00", "2:14", "1:43"])
    expect(page.locator("#time")).to_contain_text("Time lost3:57")
    expect(page.locator("#recent")).to_contain_text("Complete150 of 15013 this time")
    assert cut_off(page.locator("#recent tbody :is(th, td):visible")) == []
    expect(page.locator(".feeder")).to_be_visible()
    assert gaps_before_the_k(page) == {0}
