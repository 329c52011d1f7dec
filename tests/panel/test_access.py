"""Other users of the PC and other web sites can do nothing with the touch screen."""

import aiohttp
import pytest

from hp110_base.errors import InputError
from hp110_base.host import host as system
from hp110_panel.server import Panel

STRANGER = "54321"
PAUSE = {"command": "pause"}


@pytest.fixture
async def http(tmp_path):
    """A client of a panel whose daemon is down."""
    async with (
        Panel(tmp_path).serving("127.0.0.1", 0) as url,
        aiohttp.ClientSession(url) as session,
    ):
        session.headers["Origin"] = url.rstrip("/")
        yield session


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "192.0.2.1", "panel.example", "a.localhost"])
def test_it_listens_on_loopback_alone(tmp_path, host):
    with pytest.raises(InputError, match="can move the machine"):
        Panel(tmp_path).serving(host, 0)


async def test_its_own_page_reaches_the_daemons_socket(http):
    answer = await http.post("/order", json=PAUSE)
    assert (answer.status, "No daemon is running" in await answer.text()) == (409, True)


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Origin": "http://other.example", "Host": "other.example"},
        {"X-Forwarded-Host": "other.example"},
    ],
)
async def test_other_sites_are_refused(http, headers):
    for method, path in [("POST", "/order"), ("POST", "/scan"), ("GET", "/live"), ("GET", "/")]:
        assert (await http.request(method, path, json=PAUSE, headers=headers)).status == 403


async def test_an_order_needs_an_origin_and_the_page_no_frame(http):
    del http.headers["Origin"]
    assert (await http.post("/order", json=PAUSE)).status == 403
    assert (await http.get("/order")).status == 405
    assert "frame-ancestors 'none'" in (await http.get("/")).headers["Content-Security-Policy"]


@pytest.mark.parametrize(
    "body", [b"", b"\xff", b"[]", b'{"command": "resume"}', b'{"command": "status"}']
)
async def test_junk_and_unsigned_orders_are_refused(http, body):
    answer = await http.post("/order", data=body)
    assert (answer.status, bool((await answer.json())["message"])) == (400, True)


@pytest.mark.parametrize("owner", [STRANGER, None])
async def test_a_stranger_gets_nothing(http, monkeypatch, owner):
    monkeypatch.setattr(system, "peer_user", lambda peer, own: owner)
    for method, path in [("POST", "/order"), ("GET", "/live"), ("GET", "/layout"), ("GET", "/")]:
        assert (await http.request(method, path, json=PAUSE)).status == 403
