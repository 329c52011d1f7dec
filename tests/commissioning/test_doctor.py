"""`hp110 doctor`."""

import json
import os
import subprocess
from collections import namedtuple

import pytest

from hp110_commissioning.doctor import state as state_checks
from hp110_commissioning.doctor.broker import check_broker
from hp110_commissioning.doctor.examination import examine
from hp110_commissioning.doctor.link import check_link
from hp110_commissioning.doctor.planning import check_budget, check_cache
from hp110_commissioning.doctor.state import check_state
from hp110_control.requests import Status
from hp110_daemon.journal.files import JOURNAL_FILE
from hp110_daemon.settings import load_settings
from hp110_protocol.broker import broker_from
from hp110_protocol.link.address import SerialAddress, TcpAddress
from hp110_scheduler.jit import compiling
from hp110_scheduler.jit.cache import Entry
from hp110_scheduler.planning import warm_up
from tests.support.jobs import job_with
from tests.support.line import Line
from tests.support.mosquitto import Mosquitto, program
from tests.support.processes import free_port, hp110, stop, until

PREFIX = "smt/v1/line1/hp110/"


def failure(findings):
    (found,) = (finding for finding in findings if finding.verdict == "fail")
    assert found.action
    return found


def doctor(line, *flags):
    # A long budget, which a busy machine meets too.
    settings = ("--link", line.links[0], "--state", line.state, "--budget", 30)
    result = hp110("doctor", *settings, *flags, "--json")
    return result.returncode, {c["check"]: c for c in json.loads(result.stdout)["checks"]}


def test_a_running_daemon_keeps_its_session_and_its_broker(tmp_path, mosquitto):
    with Line(tmp_path, "pty") as line:
        line.emulate(job_with("R1"))
        line.serve("--mqtt", mosquitto.url, "--require-serial")
        line.until(lambda status: status.state == "waiting")
        line.subscribe(mosquitto).until(lambda latest: latest.get("availability") == "online")
        log = line.log.read_text()
        status, checks = doctor(line, "--mqtt", mosquitto.url)
        assert status == 0
        assert "running daemon" in checks["link"]["detail"]
        assert {checks[name]["verdict"] for name in ("broker", "journal", "cache")} == {"pass"}
        news = line.log.read_text().removeprefix(log)
        assert "broker" not in news and "link" not in news and "disconnected" not in news


def test_one_failure_gives_status_1_and_the_other_checks_still_run(tmp_path):
    with Line(tmp_path) as line:
        line.emulate(job_with("R1"))
        until(line.report.exists)
        status, checks = doctor(line, "--mqtt", f"mqtt://127.0.0.1:{free_port()}")
        assert status == 1
        assert [name for name, check in checks.items() if check["verdict"] == "fail"] == ["broker"]
        assert "answers on" in checks["link"]["detail"]
        assert not line.state.exists()
        stop(line.emulator)
        line.emulator.wait()
        assert line.boards()[0]["schedule"]["subtours"] == []


def test_bad_settings_give_status_2(tmp_path):
    (tmp_path / "m1.toml").write_text('link = "serial:///dev/hp110-m1"\nbudget_s = -1\n')
    result = hp110("doctor", "--config", tmp_path / "m1.toml")
    assert result.returncode == 2 and "m1.toml: budget_s" in result.stderr


@pytest.mark.parametrize(("folder", "verdict"), [("state", "pass"), ("absent", "warning")])
def test_a_wire_log_may_be_in_a_state_folder_that_is_still_to_be_made(tmp_path, folder, verdict):
    paths = {"state": tmp_path / "state", "wire_log": tmp_path / folder / "wire.log"}
    settings = load_settings(None, {"link": f"serial://{tmp_path}/port", **paths})
    assert next(examine(settings)).verdict == verdict


def test_a_port_that_is_missing(tmp_path):
    missing = failure(check_link(SerialAddress(str(tmp_path / "port")), None))
    assert "No such file" in missing.detail or "has no port" in missing.detail


def test_a_file_that_is_no_port(tmp_path):
    (port := tmp_path / "port").touch()
    assert "not a serial port" in failure(check_link(SerialAddress(str(port)), None)).detail


def test_a_port_that_the_user_may_not_open(monkeypatch):
    master, slave = os.openpty()
    # Root may open anything.
    monkeypatch.setattr(os, "access", lambda *_: False)
    assert "may not open" in failure(check_link(SerialAddress(os.ttyname(slave)), None)).detail
    os.close(master)
    os.close(slave)


def test_a_controller_that_is_off(monkeypatch):
    monkeypatch.setattr("hp110_commissioning.probe._ANSWER_S", 0.1)
    address = TcpAddress("127.0.0.1", free_port())
    assert "Connection refused" in failure(check_link(address, None)).detail
    daemon = Status(state="disconnected", reason="no answer")
    assert "no answer" in failure(check_link(address, daemon)).detail


def test_a_daemon_that_is_starting_is_no_failure():
    daemon = Status(state="disconnected", reason="loading the optimiser", starting=True)
    (finding,) = check_link(TcpAddress("127.0.0.1", free_port()), daemon)
    assert finding.verdict == "not_tested"


def test_a_state_folder_that_is_a_file_damaged_or_full(tmp_path, monkeypatch):
    (tmp_path / JOURNAL_FILE).write_text("not a database, though long enough to look like one")
    assert failure(check_state(tmp_path, 60, in_use=False)).check == "journal"
    below_a_file = tmp_path / JOURNAL_FILE / "state"
    assert "not a folder" in failure(check_state(below_a_file, 60, in_use=False)).detail
    usage = namedtuple("usage", "free")
    monkeypatch.setattr(state_checks.shutil, "disk_usage", lambda _: usage(1000))
    assert failure(check_state(tmp_path / "new", 60, in_use=False)).check == "disk"


def test_a_state_folder_whose_name_is_too_long(tmp_path):
    assert "too long" in failure(check_state(tmp_path / ("x" * 300), 60, in_use=False)).detail


def test_a_broker_that_refuses_the_user(tmp_path):
    with Mosquitto(tmp_path, "allow_anonymous false") as broker:
        found = failure([check_broker(broker_from(broker.url), PREFIX, in_use=False)])
    assert "refuses" in found.detail and "password" in found.action


def test_another_daemon_under_the_same_name_is_pointed_out(mosquitto):
    broker = broker_from(mosquitto.url)
    assert check_broker(broker, PREFIX, in_use=False).verdict == "pass"
    where = ("-h", "127.0.0.1", "-p", str(mosquitto.port), "-t", f"{PREFIX}availability")
    subprocess.run([program("mosquitto_pub"), *where, "-q", "1", "-r", "-m", "online"], check=True)
    assert "--name" in check_broker(broker, PREFIX, in_use=False).action


def test_the_cache_counts_as_loaded_only_if_nothing_had_to_be_compiled(monkeypatch):
    warm_up()
    with monkeypatch.context() as cold:
        cold.setattr(compiling, "_done", set())
        cold.setattr(compiling, "_compile_elsewhere", lambda *_: None)
        cold.setattr(Entry, "is_ready", False)
        assert "compiled into" in check_cache().detail
    assert "loaded from" in check_cache().detail


def test_a_budget_that_cannot_be_met():
    assert [finding.verdict for finding in check_budget(1e-6)] == ["fail", "warning"]
