"""A serial port as a wire. pyserial only sets the port up: its `write` spins on a full one."""

import asyncio
import contextlib
import errno
import os
import termios
import time

import serial

from hp110_protocol.link.address import SerialAddress

_READ_BYTES = 65_536
# The index of `cflag` in what `termios.tcgetattr` gives.
_CONTROL_MODES = 2


class PortInUse(OSError):
    """Another program holds the port."""


class SerialWire:
    """Never blocks. What the port does not take is lost, and the link sends it again."""

    def __init__(self, address: SerialAddress) -> None:
        """Raises `OSError` if the port cannot be had now."""
        self._port = _open(address)
        self._refused_since: float | None = None

    @property
    def stalled_s(self) -> float:
        """For how long the port has taken no bytes."""
        return 0.0 if self._refused_since is None else time.monotonic() - self._refused_since

    async def read(self) -> bytes:
        port = self._port.fileno()
        await until_readable(port)
        try:
            data = os.read(port, _READ_BYTES)
        except BlockingIOError:
            return b""
        if not data:
            raise OSError("the port is gone, or another program reads from it")
        return data

    def write(self, data: bytes) -> None:
        try:
            os.write(self._port.fileno(), data)
            self._refused_since = None
        except BlockingIOError:
            self._refused_since = self._refused_since or time.monotonic()

    async def close(self) -> None:
        with contextlib.suppress(OSError, termios.error):
            # Linux would wait 30 s for bytes that a hung adapter never sends.
            if self._port.out_waiting:
                self._port.reset_output_buffer()
        with contextlib.suppress(OSError):
            self._port.close()


async def until_readable(descriptor: int) -> None:
    loop, readable = asyncio.get_running_loop(), asyncio.Event()
    loop.add_reader(descriptor, readable.set)
    try:
        await readable.wait()
    finally:
        loop.remove_reader(descriptor)


def _open(address: SerialAddress) -> serial.Serial:
    try:
        with contextlib.ExitStack() as on_failure:
            port = serial.Serial(address.path, address.baud, exclusive=True)
            on_failure.callback(port.close)
            # Without HUPCL, DTR stays up when the port closes. Its next rise would reset an
            # Arduino-class controller in the middle of a board.
            modes = termios.tcgetattr(port.fileno())
            modes[_CONTROL_MODES] &= ~termios.HUPCL
            termios.tcsetattr(port.fileno(), termios.TCSANOW, modes)
            on_failure.pop_all()
            return port
    except (ValueError, termios.error) as error:
        raise OSError(f"the port cannot be set up: {error}") from error
    except OSError as error:
        if error.errno in (errno.EWOULDBLOCK, errno.EBUSY):
            raise PortInUse("the port is in use by another daemon or program") from error
        # pyserial's text repeats the path twice.
        raise OSError(
            error.errno, os.strerror(error.errno) if error.errno else str(error)
        ) from error
