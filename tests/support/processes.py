"""Running the product as a user does."""

import socket
import subprocess
import sys
import time

HP110 = [sys.executable, "-m", "hp110_cli"]


def hp110(*args, **options):
    """Run a command to its end."""
    command = [*HP110, *map(str, args)]
    return subprocess.run(command, capture_output=True, text=True, timeout=200, **options)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def until(condition, timeout_s=90):
    """The first true value of `condition`, for what another process gives no event for."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.02)
    return value


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
