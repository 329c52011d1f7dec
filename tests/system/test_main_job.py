"""Building boards with a real daemon and a real emulator."""

import json
import re
import socket

import pytest

from hp110_protocol.job_file import load_job
from hp110_scheduler.synthetic.generate import generate
from tests.daemon.boards import chips, tiered
from tests.daemon.test_opening import with_priorities
from tests.support.line import Line
from tests.support.processes import hp110, stop
from tests.support.shared import judge, shared


@pytest.mark.parametrize("link", ["tcp", "pty"])
def test_a_real_board_is_built_three_times(tmp_path, link):
    path = shared("jobs", "real-ulx3s.json")
    with Line(tmp_path, link) as line:
        line.serve()
        line.emulate(path, "--boards", 3, "--speed", 500)
        boards = line.assert_built_once(load_job(path))
        assert len(boards) == 3
        assert judge(json.loads(path.read_text()), boards[0]["schedule"])["placed"] == 155


def test_a_crowded_board_goes_on_after_its_opening(line):
    job = with_priorities(generate("full", 0, 2000), 30)
    line.serve("--budget", 0.05)
    line.emulate(job, "--speed", 1e6)
    (board,) = line.assert_built_once(job)
    assert judge(job, board["schedule"])["placed"] == 2000


def test_a_paced_noisy_line_with_disconnects_and_its_wire_log(tmp_path, example):
    with Line(tmp_path, "pty") as line:
        line.serve("--wire-log", tmp_path / "wire.log")
        faults = ("--fault", "noise=0.001", "--fault", "disconnect=0.03")
        line.emulate(example, "--speed", 200, "--pace", *faults)
        line.assert_built_once(example)
    decoded = hp110("decode", tmp_path / "wire.log").stdout
    assert all(text in decoded for text in ("< sync", "> run", "damaged frame", "> release"))


def test_power_losses_and_emergency_stops_with_an_operator_who_reads_the_report(line, example):
    line.serve()
    line.emulate(example, "--speed", 300, "--fault", "power-loss=0.04", "--fault", "estop=0.04")
    while not (status := line.until(lambda s: s.state == "waiting" or s.outcome)).outcome:
        for ref in status.unknown:
            found = "placed" if ref in line.boards()[0]["placed"] else "missing"
            line.order("resolve", refs=[ref], found=found)
        line.order("resume")
    assert line.assert_built_once(example)[0]["power_losses"] > 0


def test_an_operators_shift(line):
    line.serve("--require-serial")
    line.emulate(tiered(stock=1), "--speed", 50)
    line.until(lambda status: status.state == "waiting")
    assert "hp110 ctl board SERIAL" in line.ctl("status").stdout
    assert line.ctl("pause").stdout == "Paused.\n"
    assert line.ctl("board", input="SN-1\r\n").returncode == 0
    assert line.ctl("step").returncode == 0
    assert json.loads(line.ctl("status", "--json").stdout)["state"] == "paused"
    assert line.ctl("skip", "U1").returncode == 0
    assert line.ctl("resume").returncode == 0
    line.until(lambda status: status.state == "waiting")
    refused = line.ctl("refill", "F1", "--part", "1k")
    assert (refused.returncode, 'holds "10k", not "1k".' in refused.stderr) == (2, True)
    assert line.ctl("refill", "F1", "--quantity", 9, "--lot", "L7").returncode == 0
    assert sorted(line.finished()[0]["placed"]) == ["C1", "R1", "R2"]
    text = hp110("trace", "--state", line.state, "--serial", "SN-1").stdout
    assert "lacks U1: skipped by the operator" in text
    assert "L7" in text


def test_a_second_daemon_is_refused_and_sigterm_is_clean(line):
    line.serve()
    line.emulate(chips(), "--speed", 2)
    line.until(lambda status: status.state == "running")
    second = hp110("serve", "--link", line.links[0], "--state", line.state)
    assert (second.returncode, "already running" in second.stderr) == (2, True)
    stop(line.daemon)
    assert line.daemon.wait(60) == 0
    assert "No daemon is running" in line.ctl("status").stderr
    logged = [json.loads(text) for text in line.log.read_text().splitlines() if text[0] == "{"]
    assert logged[-1]["event"] == "stopped"


def test_readiness_and_the_watchdog_reach_the_notify_socket(line, monkeypatch):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind("")
        systemd.settimeout(120)
        monkeypatch.setenv("NOTIFY_SOCKET", "@" + systemd.getsockname()[1:].decode())
        monkeypatch.setenv("WATCHDOG_USEC", "150000")
        line.serve()
        assert systemd.recv(99) == b"READY=1"
        assert line.status().state == "disconnected"
        assert [systemd.recv(99) for _ in range(3)] == [b"WATCHDOG=1"] * 3
        stop(line.daemon)
        assert b"STOPPING=1" in iter(lambda: systemd.recv(99), None)


def test_the_demo_builds_the_example():
    result = hp110("demo", "--speed", 200)
    assert (result.returncode, result.stderr) == (0, "")
    assert "complete: 150 of 150 parts placed, none twice" in result.stdout
    assert "Dashboard: http://127.0.0.1:" in result.stdout


def test_the_demo_passes_boards_along_a_line():
    result = hp110("demo", "--stations", 2, "--boards", 2, "--speed", 400)
    assert (result.returncode, result.stderr) == (0, "")
    built = re.findall(r"hp110-(\d): board (SN\S+) is complete: (\d+) of", result.stdout)
    first, second = ([row[1] for row in built if row[0] == station] for station in "12")
    assert first == second and len(set(first)) == 2
    assert sum(int(row[2]) for row in built) == 2 * 150


def test_a_deep_state_folder_still_has_its_socket(tmp_path):
    folder = tmp_path / ("deep" * 40)
    folder.mkdir()
    with Line(folder) as line:
        line.serve()
        assert line.until(bool).state == "disconnected"
