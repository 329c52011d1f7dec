"""The web server: who may ask what, and the pages in a browser."""

import csv
import io
import json

import pdfplumber
import pytest
from playwright.sync_api import expect

from hp110_cli.commands.plan.shop_stock import stock_in_shop
from hp110_commissioning.doctor.shop import check_shop
from hp110_daemon.settings import Settings
from hp110_daemon.shop import messages as m
from tests.daemon.boards import REFS, chips
from tests.shop.floor import Floor, label
from tests.shop.server import PASSWORD, Server
from tests.support.browser import browser, overflows, watched_page  # noqa: F401
from tests.support.rig import START

JOB = chips(name="<b>lamp</b>", parts=[{"id": "10k", "numbers": ["RC10K"]}])
FORM = {"Content_Type": "application/x-www-form-urlencoded"}


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def server(request, tmp_path_factory):
    """A shop with two work orders. The second has a board of the first, which it reworks."""
    database = request.getfixturevalue("new_database")() if request.param == "postgresql" else None
    floor = Floor(tmp_path_factory.mktemp("site"), database)
    m1 = floor.join("m1", JOB)
    for order, lot, serials in (("WO-1", "L1", ["A", "=B"]), ("WO-SECRET", "L2", ["C", "A"])):
        m1.order("lot_start", name=order, boards=9)
        m1.scan("refill", feeder="F1", label=label("RC10K", lot, 100))
        for serial in serials:
            m1.build(serial)
    m1.order("remove", refs=["R1"])
    m1.order("approve", by="Bo")
    m1.go_on()
    access = floor.shop.access
    access.set_password("Ana", PASSWORD)
    for name, role in (("Vi", "viewer"), ("Op", None)):
        access.set_password(name, PASSWORD, role)
    tokens = {name: access.new_token(name, START) for name in ("m1", "m2", "aoi", "old")}
    tokens["erp"] = access.new_token("erp", START, read_only=True)
    floor.stop()
    with Server(floor.state) as server:
        server.tokens = tokens
        yield server


@pytest.fixture
def page(browser, server):  # noqa: F811
    with watched_page(browser, 1280, 800, base_url=server.url) as page:
        page.goto("/")
        sign_in(page, PASSWORD)
        yield page


def sign_in(page, password):
    page.get_by_label("Name").fill("ana")
    page.get_by_label("Password").fill(password)
    page.get_by_role("button", name="Sign in").click()


def download(page):
    with page.expect_download() as downloading:
        page.get_by_role("link", name="CSV").click()
    return list(csv.DictReader(io.StringIO(downloading.value.path().read_text("utf-8-sig"))))


def column(page, table, number):
    return page.locator(f"#{table} tbody td:nth-child({number})")


def test_signing_in_leads_to_the_page_that_was_asked_for_and_signing_out_ends_it(page, server):
    secret = page.context.cookies()[0]
    page.get_by_role("button", name="Sign out").click()
    assert secret["httpOnly"] and server.ask("/", Cookie=f"hp110_shop={secret['value']}")[0] == 303
    page.goto("/recall?q=L2")
    sign_in(page, "wrong")
    expect(page.get_by_role("alert")).to_have_text("The name or the password is wrong.")
    sign_in(page, PASSWORD)
    expect(column(page, "boards", 1)).to_have_text(["A", "C"])


def test_a_recall_in_one_search_and_a_block(page):
    page.get_by_label("Find").fill("l1")
    page.keyboard.press("Enter")
    expect(column(page, "boards", 1)).to_have_text(["A", "=B"])
    expect(column(page, "boards", 3).first).to_have_text("<b>lamp</b>")
    expect(column(page, "orders", 1)).to_have_text(["WO-1", "WO-SECRET"])
    expect(page.locator(".gap")).to_contain_text("m1 has not reported")
    rows = download(page)
    assert [row["serial"] for row in rows] == ["A", "'=B", ""] and "m1" in rows[-1]["note"]
    page.get_by_label("Reason").fill("cracks")
    page.get_by_role("button", name="Block the lot").click()
    expect(page.locator(".reels")).to_contain_text("blocked")
    page.get_by_role("button", name="Lift the block").click()
    expect(page.locator(".reels")).not_to_contain_text("blocked")


def test_a_build_record_has_the_board_as_it_is_and_nothing_of_other_orders(page):
    page.goto("/record?serial=a")
    expect(column(page, "parts", 2)).to_have_text(["R1", ", ".join(REFS[1:])])
    expect(column(page, "parts", 6)).to_have_text(["L2", "L1"])
    with pdfplumber.open(io.BytesIO(page.pdf())) as printed:
        (sheet,) = (each.extract_text() for each in printed.pages)
    assert "R8" in sheet and "Sign out" not in sheet and "not reported" not in sheet
    page.goto("/record?order=WO-1")
    rows = download(page)
    assert len(rows) == 16 and {row["serial"] for row in rows} == {"A", "'=B"}
    assert "SECRET" not in page.content() + str(rows)
    expect(column(page, "parts", 5)).to_have_text(["all", "A"])


def test_inspection_and_rework_by_the_forms(page):
    page.goto("/board?serial=C")
    page.locator("#fail").get_by_label("Ref").fill("R2")
    page.get_by_label("Cause").fill("tombstoned")
    page.get_by_role("button", name="Failed").click()
    page.locator("#fitted").get_by_label("Ref").fill("R2")
    page.get_by_label("Lot, if").fill("HAND")
    page.get_by_role("button", name="Fitted by hand").click()
    page.get_by_role("button", name="Passed").click()
    expect(column(page, "findings", 2)).to_have_text(
        ["failed", "fitted by hand, lot HAND", "passed"]
    )
    expect(column(page, "findings", 5)).to_have_text(["Ana"] * 3)


def test_reels_are_booked_in_by_a_scan_and_from_a_table(page, server, tmp_path):
    page.goto("/stock")
    page.get_by_label("Scan the maker's label").fill("XY-1")
    page.get_by_label("Quantity", exact=True).fill("250")
    page.get_by_role("button", name="Book in").click()
    (table := tmp_path / "in.csv").write_text("number,quantity,reels\nxy-1,1000,2\n", "utf-8")
    page.locator("[type=file]").set_input_files(table)
    page.get_by_role("button", name="Book the table in").click()
    expect(page.get_by_role("status")).to_have_text("Booked in 2 reels.")
    assert {row["part"]: row["quantity"] for row in download(page)} == {
        "10k": "175",
        "XY-1": "2250",
    }


def test_a_plan_takes_its_stock_from_the_shop(server, tmp_path):
    (token := tmp_path / "token").write_text(server.tokens["aoi"], "utf-8")
    row = stock_in_shop(server.url, token, None, [])[0]
    assert (row.part, row.numbers, row.quantity, row.reels) == ("10k", ["RC10K"], 175, 2)


@pytest.mark.parametrize("width", [390, 1280])
def test_every_page_fits_the_screen(page, width):
    page.set_viewport_size({"width": width, "height": 800})
    for path in (
        "/",
        "/order?order=WO-1",
        "/board?serial=A",
        "/week?day=2026-03-02",
        "/access",
        "/recall?q=L1",
        "/stock",
        "/record?serial=A",
        "/record?order=WO-1",
    ):
        assert page.goto(path).ok and not overflows(page, "Width"), path


def test_nothing_is_shown_or_taken_without_the_right_token(server):
    hello = {"machine": "m1", "life": "a1"}
    assert server.ask(m.TRACE)[0] == server.ask(m.HELLO, hello, "x" * 40)[0] == 401
    assert server.ask("/record.csv?serial=A", token=server.tokens["m1"])[0] == 303
    status, text, _ = server.ask(m.HELLO, hello, server.tokens["m2"])
    assert status == 403 and "m2" in json.loads(text)["error"]
    passed = {"serial": "=B", "kind": "pass"}
    assert server.ask("/api/v1/findings", passed, server.tokens["m1"])[0] == 403
    assert server.ask("/api/v1/findings", passed, server.tokens["aoi"])[0] == 200
    board = server.ask("/api/v1/board?serial=%3DB", token=server.tokens["old"])[1]
    assert json.loads(board)["inspection"] == "passed"
    server.run("revoke", "old")
    assert server.ask(m.TRACE, token=server.tokens["old"])[0] == 401
    stored = b"".join(file.read_bytes() for file in server.state.iterdir())
    assert not any(secret.encode() in stored for secret in (PASSWORD, *server.tokens.values()))


def test_each_role_may_do_only_its_own_work(server):
    def statuses(name, forms):
        signed_in = server.ask("/sign-in", f"name={name}&password={PASSWORD}", **FORM)[2]
        cookie = signed_in["Set-Cookie"].partition(";")[0]
        assert server.ask("/board?serial=A", Cookie=cookie)[0] == 200
        return {server.ask(path, body, Cookie=cookie, **FORM)[0] for path, body in forms}

    # None of these changes the record, even if it is allowed.
    operators = [(path, "") for path in ("/block", "/book", "/book-table", "/write-off")]
    operators += [("/findings", "serial=nobody&kind=pass")]
    managers = [(path, "") for path in ("/lift", "/settle", "/revoke")]
    managers += [("/access", None), ("/findings", "serial=nobody&kind=unscrap")]
    assert statuses("Vi", operators + managers) == statuses("Op", managers) == {403}
    assert statuses("Op", operators) == {400}
    server.run("role", "op", "manager")
    assert statuses("Op", managers) == {200, 303, 400}


def test_a_read_only_token_writes_nothing(server):
    token = server.tokens["erp"]
    assert server.ask("/api/v1/recall?q=L1", token=token)[0] == 200
    for path in (m.HELLO, m.DELIVER, "/api/v1/findings", "/api/v1/blocks"):
        assert server.ask(path, {"machine": "erp", "life": "a1"}, token)[0] == 403, path


def test_a_bad_or_oversized_request_is_refused(server):
    token = server.tokens["m2"]
    # Only the length is sent, so the refusal cannot have waited for the body.
    assert server.ask(m.DELIVER, b"", token, Content_Length=str(10**9))[0] == 413
    assert server.ask("/sign-in", b"", Content_Length=str(10**6))[0] == 413
    for body in (
        b"{",
        b"[" * 10**5,
        b"[" + b"{}," * 10**6,
        b"\xff",
        {"machine": "m2", "life": "\0"},
    ):
        status, text, _ = server.ask(m.DELIVER, body, token)
        assert status == 400 and len(json.loads(text)["error"]) < 2000
    for path in (
        "trace?since=x",
        "recall",
        "recall?q=a&kind=b",
        "recall?q=a&until=9999-12-31",
        "week?day=0",
    ):
        assert server.ask(f"/api/v1/{path}", token=token)[0] == 400, path


def test_signing_in_is_only_from_the_sites_own_page_and_leads_only_to_it(server):
    right = f"name=Ana&password={PASSWORD}"
    assert server.ask("/sign-in", right, Origin="http://other.example", **FORM)[0] == 403
    for to in ("//other.example", "/%5Cother.example", "https://other.example"):
        where = server.ask(f"/sign-in?to={to}", right, **FORM)[2]["Location"]
        assert where in ("/", "/%5Cother.example")
    tries = [server.ask("/sign-in", "name=Bo&password=x", **FORM)[0] for _ in range(6)]
    assert tries == [403] * 5 + [429]


@pytest.mark.parametrize(("name", "verdict"), [("m1", "pass"), ("m2", "fail")])
def test_doctor_checks_that_the_token_is_this_machines(server, tmp_path, name, verdict):
    (file := tmp_path / "token").write_text(server.tokens["m1"], "utf-16")
    settings = Settings(link="tcp://127.0.0.1:1", name=name, shop=server.url, shop_token=file)
    assert next(check_shop(settings.shop_address(), settings)).verdict == verdict
