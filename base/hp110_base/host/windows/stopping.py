"""Hearing that the program should stop: Ctrl-C, a closed console, signing out and shutting down.

Windows ends a process as soon as it has answered the last three. So the answer is held back, and
the process exits by itself in the meantime.
"""

import _thread
import contextlib
import ctypes
import sys
import threading
import time
from collections.abc import Callable
from ctypes.wintypes import MSG
from functools import cache

from hp110_base.host.windows import api

assert sys.platform == "win32"

WINDOW_CLASS = "hp110"
_CTRL_C, _CTRL_BREAK = 0, 1
_WM_CLOSE, _WM_QUERYENDSESSION, _WM_ENDSESSION = 0x10, 0x11, 0x16
# Above the time that the daemon gives the head to finish.
_LONGEST_STOP_S = 45.0
# The highest that is open to programs: we are stopped first, while OpenPnP still runs.
_SHUTDOWN_LEVEL = 0x3FF


def interrupt() -> None:
    """Raise `KeyboardInterrupt` in the main thread."""
    _thread.interrupt_main()


_stop: Callable[[], object] = interrupt


def listen(stop: Callable[[], object]) -> None:
    """Have `stop` called on another thread when the program should stop. The last call counts."""
    global _stop
    _stop = stop
    _begin_listening()


def ask_to_stop() -> None:
    """Tell the program to stop, in the way that it has chosen with `listen`."""
    try:
        _stop()
    except RuntimeError:
        # The event loop that listened has been closed.
        interrupt()


@cache
def _begin_listening() -> None:
    api.SetConsoleCtrlHandler(_CONSOLE_HANDLER, True)
    api.SetProcessShutdownParameters(_SHUTDOWN_LEVEL, 0)
    threading.Thread(target=_keep_window, name="shutdown", daemon=True).start()


def _stop_and_wait() -> None:
    """Tell the program to stop, and hold back Windows' answer until the process has exited."""
    ask_to_stop()
    time.sleep(_LONGEST_STOP_S)


def _on_console_event(event: int) -> bool:
    if event in (_CTRL_C, _CTRL_BREAK):
        ask_to_stop()
    else:
        _stop_and_wait()
    return True


def _on_message(window: int, message: int, first: int, second: int) -> int:
    if message == _WM_QUERYENDSESSION:
        return 1
    if message == _WM_ENDSESSION and first:
        _stop_and_wait()
    elif message == _WM_CLOSE:
        # This is what `taskkill` sends without /F.
        ask_to_stop()
    else:
        return int(api.DefWindowProc(window, message, first, second))
    return 0


# Windows calls these for as long as the process lives, so they must never be freed.
_CONSOLE_HANDLER = api.CtrlHandler(_on_console_event)
_WINDOW_PROCEDURE = api.WindowProcedure(_on_message)


def _keep_window() -> None:
    """Keep a hidden window. Only a window is told of a shutdown, and may ask for more than 5 s."""
    # A session with no desktop cannot have one.
    with contextlib.suppress(OSError):
        program = api.GetModuleHandle(None)
        kind = api.WindowClass(procedure=_WINDOW_PROCEDURE, instance=program, name=WINDOW_CLASS)
        api.RegisterClass(ctypes.byref(kind))
        window = api.CreateWindowEx(0, WINDOW_CLASS, "hp110", *[0] * 5, None, None, program, None)
        api.ShutdownBlockReasonCreate(window, "The head is finishing its trip.")
        message = MSG()
        while api.GetMessage(ctypes.byref(message), None, 0, 0) > 0:
            api.DispatchMessage(ctypes.byref(message))
