"""`COM` ports. One thread reads and one writes, since our event loop can watch only sockets.

pyserial only sets a port up. Its own reads and writes ask for Windows' last error too late, when a
switch of threads may have changed it.
"""

import asyncio
import contextlib
import ctypes
import errno
import re
import sys
import threading
from collections.abc import Callable

import serial

from hp110_base.host.interface import PortInUse
from hp110_base.host.windows import api, overlapped

assert sys.platform == "win32"

_FAREWELL_S = 0.1
_JOIN_S = 1.0
# About what a terminal holds on Unix. More would hide a stalled port for longer.
_MAX_UNSENT_BYTES = 8192
_MAX_UNREAD_BYTES = 1024 * 1024
_NOT_FOUND, _IN_USE = (2, 3), (5, 32)
_DEVICE_PREFIX = "\\\\.\\"


class ComPort:
    """An open `COM` port, with a buffer for each direction between its threads and the loop."""

    def __init__(self, name: str, baud: int) -> None:
        self._port = _open(name, baud)
        self._handle: int = self._port._port_handle
        self._loop, self._news = asyncio.get_running_loop(), asyncio.Event()
        self._changed = threading.Condition()
        self._unread, self._unsent = bytearray(), bytearray()
        self._is_gone, self._cause = False, "it was closed"
        self._threads = [
            threading.Thread(target=self._repeat, args=(step,), name=name, daemon=True)
            for step in (self._receive, self._send)
        ]
        for thread in self._threads:
            thread.start()

    async def read(self) -> bytes:
        data = b""
        # The news may be of bytes that the last read has already taken.
        while not data:
            await self._news.wait()
            with self._changed:
                data, self._unread = bytes(self._unread), bytearray()
                if not self._is_gone:
                    self._news.clear()
                elif not data:
                    raise OSError(f"the port is gone: {self._cause}")
        return data

    def write(self, data: bytes) -> bool:
        with self._changed:
            if self._is_gone or len(self._unsent) >= _MAX_UNSENT_BYTES:
                return False
            self._unsent += data
            self._changed.notify_all()
        return True

    def close(self) -> None:
        with self._changed:
            # A last word, such as the end of a session, should still go out.
            self._changed.wait_for(lambda: self._is_gone or not self._unsent, _FAREWELL_S)
        self._give_up()
        for thread in self._threads:
            thread.join(_JOIN_S)
        with contextlib.suppress(OSError):
            self._port.close()

    def _repeat(self, step: Callable[[], None]) -> None:
        """Run a thread's step again and again, until the port is closed or fails."""
        try:
            while not self._is_gone:
                step()
        except OSError as error:
            self._cause = error.strerror or str(error)
        self._give_up()

    def _receive(self) -> None:
        # A read ends only when it has all that it asked for.
        if data := overlapped.read(self._handle, self._port.in_waiting or 1, lambda: self._is_gone):
            with self._changed:
                if len(self._unread) < _MAX_UNREAD_BYTES:
                    self._unread += data
            self._wake_reader()

    def _send(self) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self._unsent or self._is_gone)
            data = b"" if self._is_gone else bytes(self._unsent)
        sent = overlapped.write(self._handle, data, lambda: self._is_gone) if data else 0
        with self._changed:
            del self._unsent[:sent]
            self._changed.notify_all()

    def _give_up(self) -> None:
        """Mark the port as gone, and wake all who wait for it."""
        with self._changed:
            self._is_gone = True
            self._changed.notify_all()
        self._wake_reader()

    def _wake_reader(self) -> None:
        # The loop may have been closed.
        with contextlib.suppress(RuntimeError):
            self._loop.call_soon_threadsafe(self._news.set)


def _open(name: str, baud: int) -> serial.Serial:
    try:
        return serial.Serial(_DEVICE_PREFIX + _bare(name), baud)
    except ValueError as error:
        raise OSError(f"the port cannot be set up: {error}") from error
    except OSError as error:
        # pyserial keeps only the text of Windows' error, which ends with its number.
        number = int(found[1]) if (found := re.search(r"(\d+)\)$", str(error))) else 0
        if number in _IN_USE:
            raise PortInUse from error
        if number in _NOT_FOUND:
            raise OSError(errno.ENOENT, f"this PC has no port {name}") from error
        raise OSError(str(error)) from error


def exists(name: str) -> bool:
    """Return whether this PC has a port of that name, without opening it."""
    target = ctypes.create_unicode_buffer(4096)
    return bool(api.QueryDosDevice(_bare(name), target, len(target)))


def _bare(name: str) -> str:
    """Return `COM3` for each way to write it: `COM3:`, `/COM3` and `\\\\.\\COM3`."""
    return name.removeprefix(_DEVICE_PREFIX).removeprefix("/").removesuffix(":")
