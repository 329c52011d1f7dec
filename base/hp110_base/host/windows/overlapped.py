"""Reading and writing a pipe or a port, with a wait that can be given up."""

import _winapi
import contextlib
import sys
from collections.abc import Callable

assert sys.platform == "win32"

# Python's waits do not see Ctrl-C here, so none lasts longer than this.
_WAIT_MS = 100


def read(handle: int, most_bytes: int, is_too_late: Callable[[], bool]) -> bytes:
    """Return the bytes that one read gives. Raise `TimeoutError` once it is too late."""
    reading, _ = _winapi.ReadFile(handle, most_bytes, overlapped=True)
    finish(reading, is_too_late)
    return reading.getbuffer() or b""


def write(handle: int, data: bytes, is_too_late: Callable[[], bool]) -> int:
    """Write bytes, and return how many were taken. Raise `TimeoutError` once it is too late."""
    writing, _ = _winapi.WriteFile(handle, data, overlapped=True)
    return finish(writing, is_too_late)


def finish(operation: "_winapi.Overlapped", is_too_late: Callable[[], bool]) -> int:
    """Return how many bytes the operation moved, or cancel it and raise `TimeoutError`."""
    try:
        while _winapi.WaitForSingleObject(operation.event, _WAIT_MS) == _winapi.WAIT_TIMEOUT:
            if is_too_late():
                raise TimeoutError
    except BaseException:
        operation.cancel()
        # Windows may write to the operation's buffer until it has ended.
        with contextlib.suppress(OSError):
            operation.GetOverlappedResult(True)
        raise
    return operation.GetOverlappedResult(True)[0]
