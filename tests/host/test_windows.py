"""What only Windows does."""

import asyncio
import contextlib
import ctypes
import logging
import os
import queue
import secrets
import signal
import socket
import subprocess
import sys
import threading
import time
import winreg

import pytest
import serial.win32

from hp110_base.errors import InputError
from hp110_base.files import write_atomically
from hp110_base.host import host
from hp110_base.host.interface import PortInUse, Startup
from hp110_base.host.windows import api, files, pipes, startup, users
from hp110_cli.demo.line import EXAMPLE_JOB
from hp110_daemon.service.wire_log import open_wire_log
from tests.host.test_channel import call, echo
from tests.support.processes import hp110, stop, until, window_of

STRANGER = "S-1-5-21-1-2-3-4567"
WM_QUERYENDSESSION, WM_ENDSESSION = 0x11, 0x16
# It stops as a daemon does: not at once, and with something to say and to store at the end.
SLOW_TO_STOP = """
import asyncio, sys
from pathlib import Path
from hp110_base.host import host
from hp110_base.host.windows import relay
from hp110_base.tasks import on_stop_signal, run_loop

async def main():
    stop = asyncio.Event()
    on_stop_signal(stop.set)
    print("Läuft 運転", flush=True)
    await stop.wait()
    await asyncio.sleep(0.5)
    print("stopped", flush=True)
    Path(sys.argv[1]).write_text("finished")

sys.stdout.reconfigure(encoding="utf-8")
if sys.argv[2:]:
    sys.exit(relay.relay([sys.executable, *sys.argv[:2]]))
host.outlive_window([])
run_loop(main())
sys.exit(7)
"""


def test_a_file_that_a_scanner_holds_is_replaced_once_it_lets_go(tmp_path, monkeypatch):
    path = tmp_path / "job.json"
    path.write_text("old")
    scanner, pauses = path.open(), []

    def pause(seconds):
        pauses.append(path.read_text())
        if len(pauses) == 3:
            scanner.close()

    monkeypatch.setattr(time, "sleep", pause)
    write_atomically(path, "new")
    assert (pauses, path.read_text()) == (["old"] * 3, "new")


def test_a_file_that_is_held_for_good_stays_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "PATIENCE_S", 0.05)
    path = tmp_path / "job.json"
    path.write_text("old")
    with path.open(), pytest.raises(InputError, match="cannot be written"):
        write_atomically(path, "new")
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


async def test_the_pipe_allows_only_the_daemons_user_and_serves_no_other(tmp_path, monkeypatch):
    async with host.answering(tmp_path, echo, 100):
        # Wine keeps a pipe's access list, but does not enforce it.
        with api.closing(pipes._connect((tmp_path / pipes.NAME_FILE).read_text(), 0)) as pipe:
            assert access_list_of(pipe) == f"D:P(A;;FA;;;{users.own_sid()})"
        monkeypatch.setattr(users, "caller_sid", lambda pipe: STRANGER)
        assert await call(tmp_path, b"resume\n") == b""


def access_list_of(handle):
    descriptor, text = ctypes.c_void_p(), ctypes.c_wchar_p()
    ctypes.windll.advapi32.GetSecurityInfo(handle, 6, 4, *[None] * 4, ctypes.byref(descriptor))
    api.ConvertSecurityDescriptorToString(descriptor, 1, 4, ctypes.byref(text), None)
    return text.value


def test_a_connections_user_is_that_of_its_process(monkeypatch):
    """Wine's table names no process, so the test puts one into the rows."""
    rows = users._connections
    with (
        socket.create_server(("127.0.0.1", 0)) as server,
        socket.create_connection(server.getsockname()) as client,
    ):
        for pid, user in [(os.getpid(), users.own_sid()), (0x7FFF_FFF0, None)]:
            monkeypatch.setattr(users, "_connections", lambda p=pid: [(*r[:2], p) for r in rows()])
            assert host.peer_user(client.getsockname(), server.getsockname()) == user


def test_a_restricted_file_is_no_longer_open_to_all(tmp_path, monkeypatch):
    secret = tmp_path / "password"
    secret.touch()
    with monkeypatch.context() as patch:
        patch.setattr(users, "_MAY_TAKE_ANY_FILE", ["WD"])
        host.restrict(secret, 0o644)
    assert "icacls" in host.exposure_of(secret).action
    host.restrict(secret, 0o600)
    assert host.exposure_of(secret) is None


@pytest.mark.parametrize("rights", ["0x1301bf", "FA", "SDGXGWGR", "0x1200a9", "FR", "GXGR"])
def test_the_rights_that_a_drive_gives_all_users_are_told_apart(rights):
    entries = f"D:AI(A;OICIID;FA;;;BA)(A;OICIIOID;{rights};;;AU)(D;;FA;;;WD)"
    assert users._GRANT_TO_ALL.findall(entries) == [rights]
    assert users.allow_writing(rights) == (rights in ("0x1301bf", "FA", "SDGXGWGR"))


def test_a_folder_that_all_may_write_to_is_told_from_one_of_ours(tmp_path, monkeypatch):
    host.make_folder(tmp_path / "ours", 0o750)
    assert host.openness_of(tmp_path / "ours") is None
    monkeypatch.setattr(users, "_MAY_TAKE_ANY_FILE", ["WD"])
    host.make_folder(tmp_path / "open", 0o750)
    assert "icacls" in host.openness_of(tmp_path / "open").action


@pytest.mark.parametrize("held", ["wire", "wire.1"])
def test_a_wire_log_that_a_viewer_holds_loses_nothing(tmp_path, held):
    with contextlib.closing(open_wire_log(tmp_path / "wire")) as log:
        log.maxBytes = 4

        def write(lines):
            for line in lines:
                log.handle(logging.makeLogRecord({"msg": line * 2}))

        write("abcd")
        with (tmp_path / held).open():
            write("efg")
        write("h")
    kept = [path.read_text().split() for path in sorted(tmp_path.iterdir(), reverse=True)]
    assert kept == [["aa"], ["bb"], ["cc"], ["dd", "ee", "ff", "gg"], ["hh"]]


def test_a_missing_cpp_library_is_named_with_the_remedy():
    code = """
import sys
from hp110_base.host import windows
from hp110_cli.main import main
windows._CPP_LIBRARY, sys.modules["numba"] = "absent.dll", None
main()
"""
    command = [sys.executable, "-c", code, "schedule", EXAMPLE_JOB]
    ended = subprocess.run(command, capture_output=True, text=True)
    assert (ended.returncode, "Traceback" in ended.stderr) == (1, False)
    assert "Visual C++ Redistributable" in ended.stderr


async def test_a_port_that_another_program_holds_is_said_to_be_in_use(monkeypatch):
    """Wine lets a port be opened twice, so the test makes Windows' refusal itself."""

    def refuse(*_):
        ctypes.windll.kernel32.SetLastError(5)
        return serial.win32.INVALID_HANDLE_VALUE

    monkeypatch.setattr(serial.win32, "CreateFile", refuse)
    with pytest.raises(PortInUse):
        host.open_serial("COM3", 115_200)


def test_a_pseudo_terminal_is_refused_with_the_way_round():
    refused = hp110("emulate", EXAMPLE_JOB, "--link", "pty://port")
    assert (refused.returncode, "tcp://" in refused.stderr) == (2, True)


@pytest.fixture
def slow(tmp_path):
    """Starts the program above. Its `mark` appears once it has stopped properly."""
    (script := tmp_path / "slow.py").write_text(SLOW_TO_STOP, "utf-8")
    with contextlib.ExitStack() as stack:

        def start(*words, **options):
            command, pipe = [sys.executable, script, tmp_path / "mark", *words], subprocess.PIPE
            options |= {"stdin": subprocess.DEVNULL, "stdout": pipe, "stderr": subprocess.STDOUT}
            process = subprocess.Popen(command, encoding="utf-8", **options)
            stack.enter_context(process)
            stack.callback(process.kill)
            assert process.stdout.readline() == "Läuft 運転\n"
            process.mark = tmp_path / "mark"
            return process

        yield start


def test_a_key_at_the_console_stops_it_in_its_own_time(slow):
    process = slow(creationflags=subprocess.CREATE_NO_WINDOW)
    # Ctrl-C goes to all who share the console, so a helper joins that one and presses it there.
    press = f"""
import ctypes
kernel = ctypes.windll.kernel32
kernel.FreeConsole()
assert kernel.AttachConsole({process.pid})
kernel.SetConsoleCtrlHandler(None, True)
assert kernel.GenerateConsoleCtrlEvent({int(signal.CTRL_C_EVENT)}, 0)
"""
    subprocess.run([sys.executable, "-c", press], check=True)
    assert (process.wait(60), process.mark.exists()) == (7, True)


@pytest.mark.parametrize("output", ["", "> log 2>&1"])
def test_a_program_with_a_console_is_relayed_wherever_its_output_goes(tmp_path, output):
    (tmp_path / "p.py").write_text(
        "import sys; from hp110_base.host import host, windows\n"
        "host.outlive_window([sys.executable, 'p.py'])\n"
        "open('seen', 'w').write(f'{bool(windows.relay._relayed_to)} {host.is_watched()}')"
    )
    command = f'cmd /c ""{sys.executable}" p.py {output}"'
    subprocess.run(command, cwd=tmp_path, creationflags=subprocess.CREATE_NO_WINDOW, check=True)
    assert (tmp_path / "seen").read_text() == f"True {not output}"


def test_a_shutdown_is_held_up_until_it_has_stopped(slow):
    process, marks = slow(), queue.Queue()
    window, send = window_of(process), ctypes.windll.user32.SendMessageW
    assert send(window, WM_QUERYENDSESSION, 0, 0) == 1

    def shut_down():
        send(window, WM_ENDSESSION, 1, 0)
        marks.put(process.mark.exists())

    threading.Thread(target=shut_down, daemon=True).start()
    assert (marks.get(timeout=60), process.wait(60)) == (True, 7)


def test_the_relay_passes_on_a_stop_the_output_and_the_exit_status(slow):
    relay = slow("relayed")
    stop(relay)
    assert (relay.stdout.read(), relay.wait(60)) == ("stopped\n", 7)


def test_it_stops_properly_after_windows_has_ended_the_process_with_the_window(slow):
    relay = slow("relayed")
    relay.kill()
    until(relay.mark.exists)


async def test_what_starts_with_the_pc_starts_again_after_a_crash(tmp_path):
    name = f"test-{secrets.token_hex(4)}"
    code = "import os; open(os.environ['LOG'], 'a').write('x'); exit(os.path.getsize('a b') % 2)"
    host.start_with_pc(Startup(name, [sys.executable, "-c", code], tmp_path, {"LOG": "a b"}))
    try:
        with winreg.OpenKey(winreg.HKEY_CURRENT_USER, startup.RUN_KEY) as key:
            command, _ = winreg.QueryValueEx(key, f"hp110-{name}")
        assert await asyncio.to_thread(subprocess.call, command) == 0
    finally:
        host.remove_startup(name)
    assert (tmp_path / "a b").read_text() == "xx"
