"""What only Linux and macOS do."""

import contextlib
import subprocess
import sys
import tempfile
import termios
from pathlib import Path

import pytest

from hp110_base.host import host
from hp110_base.host.unix import users
from hp110_commissioning.doctor.state import check_state

STRANGER = "54321"


@pytest.fixture
def state():
    """A state folder that any user can reach."""
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        (Path(folder) / "control.sock").touch()
        yield Path(folder)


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
    monkeypatch.setattr(users, "_groups", lambda uid: [state.stat().st_gid] * in_group)
    state.chmod(folder_mode)
    if socket_mode:
        (state / "control.sock").chmod(socket_mode)
    else:
        (state / "control.sock").unlink()
    assert host.may_call(state, STRANGER) == allowed


async def test_only_the_daemons_user_and_group_can_open_the_socket(tmp_path):
    async with host.answering(tmp_path, None, 100):
        assert (tmp_path / "control.sock").stat().st_mode & 0o777 == 0o660


@pytest.mark.parametrize(("mode", "verdict"), [(0o775, "pass"), (0o777, "warning")])
def test_doctor_warns_of_a_state_folder_that_all_may_write_to(tmp_path, mode, verdict):
    tmp_path.chmod(mode)
    assert next(check_state(tmp_path, 0.3, in_use=False)).verdict == verdict


@pytest.mark.parametrize("baud", [9600, 115_200, 250_000])
def test_a_port_gets_its_rate_and_keeps_dtr_up(tmp_path, baud):
    with (
        host.pseudo_terminal(tmp_path / "port"),
        contextlib.closing(host.open_serial(str(tmp_path / "port"), baud)) as device,
    ):
        assert device._port.baudrate == baud
        assert not termios.tcgetattr(device._port.fileno())[2] & termios.HUPCL


@pytest.mark.parametrize("under_nohup", [False, True])
def test_a_closed_terminal_stops_a_program_unless_it_is_under_nohup(under_nohup):
    code = f"""
import asyncio, os, signal
from hp110_base.tasks import on_stop_signal, run_loop
signal.signal(signal.SIGHUP, signal.SIG_IGN if {under_nohup} else signal.SIG_DFL)
async def main():
    stops = []
    on_stop_signal(lambda: stops.append(1))
    os.kill(os.getpid(), signal.SIGHUP)
    await asyncio.sleep(0.01)
    return len(stops)
exit(run_loop(main()))
"""
    assert subprocess.call([sys.executable, "-c", code]) == (0 if under_nohup else 1)
