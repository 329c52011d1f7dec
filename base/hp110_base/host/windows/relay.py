"""Outliving a closed window.

Windows ends every process of a console 5 s after its window is closed, and a trip may take longer.
So the work is done by a second process, which has no window. The first one, the relay, shows its
output. The second stops in its own time once the relay closes its input, or is gone.
"""

import _winapi
import contextlib
import ctypes
import io
import os
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from ctypes.wintypes import DWORD
from typing import IO, Any, TextIO

from hp110_base.host.windows import api, stopping

assert sys.platform == "win32"

_VARIABLE = "HP110RELAYED"
# The variable's values, which say where the relay's standard error goes.
_TO_CONSOLE, _TO_LOG = "console", "log"
_STREAMS = (_winapi.STD_INPUT_HANDLE, _winapi.STD_OUTPUT_HANDLE, _winapi.STD_ERROR_HANDLE)
_POLL_S = 0.05
_relayed_to: str | None = None


def is_watched() -> bool:
    """Return whether standard error ends in a console, by a relay or directly."""
    return _relayed_to == _TO_CONSOLE or _is_console(_winapi.STD_ERROR_HANDLE)


def has_keyboard() -> bool:
    """Return whether standard input is a console."""
    return _is_console(_winapi.STD_INPUT_HANDLE)


def outlive_window(command: Sequence[str]) -> None:
    """Become the relay if this process was started from a console, or follow the one that is."""
    global _relayed_to
    if _relayed_to := os.environ.pop(_VARIABLE, None):
        _follow_relay()
    # A program whose output goes to a file has a window too, and then its input shows that.
    elif any(map(_is_console, _STREAMS)):
        sys.exit(relay(command))


def _is_console(stream: int) -> bool:
    # `isatty` would also take the device NUL for a console.
    return bool(api.GetConsoleMode(_winapi.GetStdHandle(stream), ctypes.byref(DWORD())))


def relay(command: Sequence[str]) -> int:
    """Run the command without a window, show what it says, and return its exit status."""
    child = subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=os.environ | {_VARIABLE: _TO_CONSOLE if is_watched() else _TO_LOG},
        creationflags=subprocess.CREATE_NO_WINDOW,
    )
    assert child.stdin and child.stdout and child.stderr
    stopping.listen(child.stdin.close)
    # A console takes no output while someone selects text in it, and the machine must not wait.
    lines = queue.SimpleQueue[tuple[TextIO, bytes]]()

    def collect(source: IO[bytes], target: TextIO) -> None:
        for line in source:
            lines.put((target, line))
        lines.put((target, b""))

    streams = [(child.stdout, sys.stdout), (child.stderr, sys.stderr)]
    for pair in streams:
        threading.Thread(target=collect, args=pair, daemon=True).start()
    open_streams = len(streams)
    while open_streams:
        target, line = lines.get()
        if not line:
            open_streams -= 1
            continue
        with contextlib.suppress(OSError):
            print(line.decode(errors="replace").rstrip("\r\n"), file=target, flush=True)
    return child.wait()


class _Forgiving(io.FileIO):
    """Output that is dropped once nobody reads it."""

    def write(self, data: Any, /) -> int:
        try:
            return super().write(data)
        except OSError:
            return len(data)


def _follow_relay() -> None:
    """Write to the relay for as long as it is there, and stop when it asks or is gone."""
    sys.stdout, sys.stderr = (
        io.TextIOWrapper(
            _Forgiving(stream.fileno(), "w", closefd=False),
            "utf-8",
            "backslashreplace",
            write_through=True,
        )
        for stream in (sys.stdout, sys.stderr)
    )

    def stop_with_relay() -> None:
        wait_until_input_ends()
        stopping.ask_to_stop()

    threading.Thread(target=stop_with_relay, name="relay", daemon=True).start()


def wait_until_input_ends() -> None:
    """Block until the pipe on standard input is closed."""
    # This polls, because a waiting read would hang any DLL that checks its input as it loads.
    with contextlib.suppress(OSError):
        while True:
            _winapi.PeekNamedPipe(_winapi.GetStdHandle(_winapi.STD_INPUT_HANDLE))
            time.sleep(_POLL_S)
