"""The commands as a shop uses them: a server, two daemons and their emulators."""

import json
import shutil
import subprocess

import pytest

from tests.daemon.boards import REFS, chips
from tests.shop.floor import label
from tests.shop.server import Server
from tests.support.line import Line
from tests.support.processes import hp110, until

JOB = chips(parts=[{"id": "10k", "numbers": ["RC10K"]}])


def test_a_board_and_a_reel_move_between_two_machines(tmp_path, database):
    for name in ("m1", "m2"):
        (tmp_path / name).mkdir()
    server = Server(tmp_path / "shop", *(["--database", database] if database else []))
    # A token may be made before the server's first start, whichever database that is given.
    tokens = {"m1": server.token_file("m1")}
    with server, Line(tmp_path / "m1") as m1, Line(tmp_path / "m2") as m2:
        tokens["m2"] = server.token_file("m2")
        for name, line in (("m1", m1), ("m2", m2)):
            line.serve(
                "--name",
                name,
                "--shop",
                server.url,
                "--shop-token",
                tokens[name],
                "--require-serial",
            )
            line.emulate(JOB, "--speed", 100, "--boards", 2)
        for line in (m1, m2):
            line.until(lambda status: status.alarm_id == "serial")
        text = label("RC10K", "L1", 20)
        m1.order("refill", feeder="F1", label=text)
        m1.order("skip", refs=["R7", "R8"])
        m1.order("board", serial="A")
        shop = "--shop", server.url, "--shop-token", tokens["m1"]
        until(lambda: hp110("trace", *shop, "--json").stdout)

        assert m2.ctl("verify", "F1", "--label", text).returncode == 0
        assert m2.status().feeders[0].stock == 14
        m1.until(lambda status: status.feeders[0].in_doubt)
        server.run("backup", "-o", tmp_path / "backup")
        server.kill()
        m2.order("board", serial="A")
        assert (m2.status().state, m2.status().alarm_id) == ("waiting", "shop")
        server.start()
        m2.until(lambda status: status.alarm_id == "serial")
        m2.order("board", serial="B")
        assert [sorted(board["placed"]) for board in m2.finished()] == [["R7", "R8"], REFS]

        def visits():
            lines = hp110("trace", *shop, "--part", "rc10k", "--lot", "l1", "--json").stdout
            return [
                (v["machine"], v["serial"], v["whole"]) for v in map(json.loads, lines.splitlines())
            ]

        until(lambda: len(visits()) == 3)
        assert sorted(visits()) == [("m1", "A", True), ("m2", "A", True), ("m2", "B", True)]
        assert len(hp110("trace", *shop, "--serial", "a", "--csv").stdout.splitlines()) == 9
        assert hp110("backup", "--state", m2.state, "-o", tmp_path / "m2-backup").returncode == 0
        assert hp110("trace", "--state", tmp_path / "m2-backup").stdout.endswith("\n2 boards\n")

        # The backup lacks m2's boards, and gets them again.
        server.kill()
        server.state, server._flags = tmp_path / "restored", ()
        server.run("restore", tmp_path / "backup")
        server.start()
        until(lambda: len(visits()) == 3)


@pytest.fixture
def certificate(tmp_path):
    if not shutil.which("openssl"):
        pytest.skip("needs openssl")
    files = tmp_path / "cert.pem", tmp_path / "key.pem"
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=shop"
    # On Windows, OpenSSL may come with no configuration of its own.
    (config := tmp_path / "openssl.cnf").write_text("[req]\ndistinguished_name = name\n[name]\n")
    command = ["openssl", *request.split(), "-config", config, "-out", files[0]]
    command += ["-keyout", files[1], "-addext", "subjectAltName=IP:127.0.0.1"]
    command += ["-addext", "basicConstraints=critical,CA:TRUE"]
    subprocess.run(command, check=True, capture_output=True)
    return files


def test_off_loopback_it_needs_tls_and_a_client_checks_the_certificate(tmp_path, certificate):
    refused = hp110("shop", "serve", "--state", tmp_path / "shop", "--listen", "0.0.0.0:0")
    assert refused.returncode == 2 and "--no-tls" in refused.stderr
    assert not (tmp_path / "shop").exists()
    with Server(
        tmp_path / "shop", "--tls-cert", certificate[0], "--tls-key", certificate[1]
    ) as server:
        shop = (
            "--shop",
            server.url.replace("http", "https"),
            "--shop-token",
            server.token_file("qa"),
        )
        assert "certificate" in hp110("trace", *shop).stderr
        assert hp110("trace", *shop, "--shop-ca-file", certificate[0]).stdout == "0 boards\n"
        second = hp110("shop", "serve", "--state", server.state, "--listen", "127.0.0.1:0")
        assert second.returncode == 2 and "already running" in second.stderr
