"""Other users of the PC and other web sites can do nothing with the panel."""

import os
import socket
import tempfile
from pathlib import Path

import aiohttp
import pytest

from hp110_base.errors import InputError
from hp110_panel import access
from hp110_panel.peers import owner_in, peer_uid
from hp110_panel.server import Panel

STRANGER = 54321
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


@pytest.fixture
def state():
    """A state folder that any user can reach."""
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        (Path(folder) / "control.sock").touch()
        yield Path(folder)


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
    monkeypatch.setattr(access, "peer_uid", lambda peer, own: owner)
    for method, path in [("POST", "/order"), ("GET", "/live"), ("GET", "/layout"), ("GET", "/")]:
        assert (await http.request(method, path, json=PAUSE)).status == 403


@pytest.mark.parametrize(
    ("in_group", "folder_mode", "socket_mode", "allowed"),
    [
        (True, 0o750, 0o660, True),
        (True, 0o750, None, True),
        (True, 0o700, 0o660, False),
        (True, 0o750, 0o640, False),
        (False, 0o755, 0o660, False),
        (False, 0o755, None, False),
    ],
)
def test_a_user_is_held_to_the_sockets_own_permissions(
    state, monkeypatch, in_group, folder_mode, socket_mode, allowed
):
    monkeypatch.setattr(access, "_groups", lambda uid: [state.stat().st_gid] * in_group)
    state.chmod(folder_mode)
    if socket_mode:
        (state / "control.sock").chmod(socket_mode)
    else:
        (state / "control.sock").unlink()
    assert access.may_control(state, STRANGER) == allowed


@pytest.mark.parametrize(
    ("family", "host"), [(socket.AF_INET, "127.0.0.1"), (socket.AF_INET6, "::ffff:127.0.0.1")]
)
def test_a_connection_has_its_owner_only_while_it_is_open(family, host):
    with socket.create_server(("127.0.0.1", 0)) as server, socket.socket(family) as client:
        client.connect((host, server.getsockname()[1]))
        accepted, peer = server.accept()
        with accepted:
            assert peer_uid(peer, server.getsockname()) == os.geteuid()
            client.close()
            assert peer_uid(peer, server.getsockname()) is None


def test_the_owner_is_the_browsers_not_the_panels():
    rows = [
        "0: 0100007F:1FAF 0100007F:9C40 01 0:0 0:0 0 999 0 71 1",
        "1: 0100007F:9C40 0100007F:1FAF 01 0:0 0:0 0 1000 0 72 1",
    ]
    assert owner_in(rows, ("127.0.0.1", 40000), ("127.0.0.1", 8111)) == 1000
