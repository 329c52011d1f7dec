"""The control channel as a named pipe, with one request on each connection.

The pipe has a new random name at each start, so that no other user can take that name first. The
name is in the state folder. Threads serve the pipe, since our event loop can watch only sockets.
"""

import _winapi
import contextlib
import ctypes
import errno
import re
import secrets
import sys
import threading
import time
from collections.abc import AsyncIterator, Callable
from pathlib import Path

from hp110_base.host.interface import REQUEST_TIMEOUT_S, Answer
from hp110_base.host.windows import api, files, overlapped, users

assert sys.platform == "win32"

NAME_FILE = "control.pipe"
_NAME = re.compile(r"\\\\\.\\pipe\\hp110-[0-9a-f]{32}")
_BUFFER_BYTES = 65_536
_REJECT_REMOTE_CLIENTS = 0x8
# SECURITY_SQOS_PRESENT and SECURITY_IDENTIFICATION: the daemon learns who calls, but cannot act as
# that user.
_IDENTIFY_ONLY = 0x0011_0000
_REPLY_TIMEOUT_S = 60.0


def call(state: Path, request: bytes, timeout_s: float) -> bytes:
    """Send a line to the daemon of a state folder, and return its reply."""
    deadline = time.monotonic() + timeout_s
    name = files.patiently((state / NAME_FILE).read_bytes, 0.2).decode("ascii", "replace")
    if not _NAME.fullmatch(name):
        raise ConnectionRefusedError(errno.ECONNREFUSED, f"{NAME_FILE} names no pipe")
    with api.closing(_connect(name, deadline)) as pipe:
        _write(pipe, request, deadline)
        return _read_line(pipe, sys.maxsize, deadline)


def _connect(name: str, deadline: float) -> int:
    access = _winapi.GENERIC_READ | _winapi.GENERIC_WRITE
    flags = _winapi.FILE_FLAG_OVERLAPPED | _IDENTIFY_ONLY
    while True:
        try:
            return _winapi.CreateFile(name, access, 0, 0, _winapi.OPEN_EXISTING, flags, 0)
        except OSError as error:
            # It is busy until the daemon has made the instance for the next caller.
            if error.winerror != _winapi.ERROR_PIPE_BUSY or time.monotonic() > deadline:
                raise
        time.sleep(0.002)


@contextlib.asynccontextmanager
async def answering(state: Path, answer: Answer, limit_bytes: int) -> AsyncIterator[None]:
    """Answer each caller on a new pipe, whose name stands in the state folder meanwhile."""
    import asyncio
    from concurrent.futures import CancelledError

    loop, closed = asyncio.get_running_loop(), threading.Event()

    async def answer_now(request: bytes | None, login: str) -> bytes:
        return b"" if closed.is_set() else await answer(request, login)

    def converse(pipe: int) -> None:
        """Read one caller's request, and write the reply."""
        # A caller that hangs up or never speaks harms nobody, and a stopping daemon cancels.
        with api.closing(pipe), contextlib.suppress(OSError, CancelledError, RuntimeError):
            deadline = time.monotonic() + REQUEST_TIMEOUT_S
            line = request = _read_line(pipe, limit_bytes, deadline)
            # The pipe's access list keeps others out already. Only one of the two need hold.
            if not line or (caller := users.caller_sid(pipe)) != users.own_sid():
                return
            login = users.name_of(caller)
            # The rest of a request that is too long is read and dropped, so its caller can listen.
            while len(line) > limit_bytes and not line.endswith(b"\n"):
                line = _read_line(pipe, limit_bytes, deadline)
            asked = answer_now(request if len(request) <= limit_bytes else None, login)
            reply = asyncio.run_coroutine_threadsafe(asked, loop).result()
            deadline = time.monotonic() + _REPLY_TIMEOUT_S
            if reply:
                _write(pipe, reply, deadline)
                # The caller hangs up once it has the whole reply.
                _read_line(pipe, limit_bytes, deadline)

    name = rf"\\.\pipe\hp110-{secrets.token_hex(16)}"
    first = _new_instance(name, _winapi.FILE_FLAG_FIRST_PIPE_INSTANCE)
    accepting = threading.Thread(target=_accept, args=(name, first, converse, closed), daemon=True)
    accepting.start()
    try:
        files.patiently(lambda: (state / NAME_FILE).write_text(name, "ascii"))
        yield
    finally:
        closed.set()
        with contextlib.suppress(OSError):
            files.patiently((state / NAME_FILE).unlink, 0.2)
        await asyncio.to_thread(accepting.join)


def _new_instance(name: str, flags: int = 0) -> int:
    """Make an instance of the pipe for the next caller. Only this user can open it."""
    with users.descriptor_for([users.own_sid()]) as descriptor:
        security = api.SecurityAttributes(ctypes.sizeof(api.SecurityAttributes), descriptor, False)
        return _winapi.CreateNamedPipe(
            name,
            _winapi.PIPE_ACCESS_DUPLEX | _winapi.FILE_FLAG_OVERLAPPED | flags,
            _REJECT_REMOTE_CLIENTS,
            _winapi.PIPE_UNLIMITED_INSTANCES,
            _BUFFER_BYTES,
            _BUFFER_BYTES,
            0,
            ctypes.addressof(security),
        )


def _accept(name: str, pipe: int, converse: Callable[[int], None], closed: threading.Event) -> None:
    """Give each caller a thread. One instance always exists, so the name stays ours."""
    while not closed.is_set():
        # A caller may have come and gone already. Its thread then finds the pipe broken.
        with contextlib.suppress(OSError):
            overlapped.finish(_winapi.ConnectNamedPipe(pipe, overlapped=True), closed.is_set)
        while not closed.is_set():
            try:
                taken, pipe = pipe, _new_instance(name)
            except OSError:
                closed.wait(1.0)
            else:
                threading.Thread(target=converse, args=(taken,), daemon=True).start()
                break
    _winapi.CloseHandle(pipe)


def _write(pipe: int, data: bytes, deadline: float) -> None:
    overlapped.write(pipe, data, lambda: time.monotonic() > deadline)


def _read_line(pipe: int, limit_bytes: int, deadline: float) -> bytes:
    """Read until a line ends, the limit is passed or the other end hangs up."""
    line = bytearray()
    with contextlib.suppress(BrokenPipeError):
        while not line.endswith(b"\n") and len(line) <= limit_bytes:
            line += overlapped.read(pipe, _BUFFER_BYTES, lambda: time.monotonic() > deadline)
    return bytes(line)
