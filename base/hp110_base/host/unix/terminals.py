"""Serial ports and pseudo-terminals.

pyserial only sets a port up, because its `write` spins on a full one.
"""

import asyncio
import contextlib
import errno
import os
import sys
import termios
import tty
from collections.abc import Callable, Iterator
from pathlib import Path

import serial

from hp110_base.errors import InputError
from hp110_base.host.interface import PortInUse

assert sys.platform != "win32"

_READ_BYTES = 65_536
# The index of `cflag` in what `termios.tcgetattr` gives.
_CONTROL_MODES = 2
_STANDARD_BAUDS = (19_200, 38_400, 57_600, 115_200, 230_400)


class Terminal:
    """A terminal's descriptor, which does not block. Its owner closes it."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor

    async def read(self) -> bytes:
        loop, readable = asyncio.get_running_loop(), asyncio.Event()
        loop.add_reader(self._descriptor, readable.set)
        try:
            await readable.wait()
        finally:
            loop.remove_reader(self._descriptor)
        try:
            data = os.read(self._descriptor, _READ_BYTES)
        except BlockingIOError:
            return b""
        if not data:
            raise OSError("the port is gone, or another program reads from it")
        return data

    def write(self, data: bytes) -> bool:
        try:
            os.write(self._descriptor, data)
        except BlockingIOError:
            return False
        return True

    def close(self) -> None:
        """Do nothing, so that the terminal stays there for the next daemon."""


class Device(Terminal):
    """A serial port that the system provides."""

    def __init__(self, path: str, baud: int) -> None:
        self._port = _open(path, baud)
        super().__init__(self._port.fileno())

    def write(self, data: bytes) -> bool:
        # The descriptor of a closed port may be another file's by now.
        return self._port.is_open and super().write(data)

    def close(self) -> None:
        with contextlib.suppress(OSError, termios.error):
            # Linux would wait 30 s for bytes that a hung adapter never sends.
            if self._port.is_open and self._port.out_waiting:
                self._port.reset_output_buffer()
        with contextlib.suppress(OSError):
            self._port.close()


def _open(path: str, baud: int) -> serial.Serial:
    """Open a serial port for this process alone, and set it up."""
    try:
        with contextlib.ExitStack() as on_failure:
            port = serial.Serial(path, baud if baud in _STANDARD_BAUDS else 9600, exclusive=True)
            on_failure.callback(port.close)
            # Without HUPCL, DTR stays up when the port closes. Its next rise would reset an
            # Arduino-class controller in the middle of a board.
            modes = termios.tcgetattr(port.fileno())
            modes[_CONTROL_MODES] &= ~termios.HUPCL
            termios.tcsetattr(port.fileno(), termios.TCSANOW, modes)
            # This comes last, because macOS refuses `tcsetattr` at a rate such as 250,000.
            port.baudrate = baud
            on_failure.pop_all()
            return port
    except (ValueError, termios.error) as error:
        raise OSError(f"the port cannot be set up: {error}") from error
    except OSError as error:
        if error.errno in (errno.EWOULDBLOCK, errno.EBUSY):
            raise PortInUse from error
        # pyserial's text repeats the path twice.
        raise OSError(
            error.errno, os.strerror(error.errno) if error.errno else str(error)
        ) from error


@contextlib.contextmanager
def pseudo_terminal(link: Path, is_pseudo: Callable[[Path], bool]) -> Iterator[Terminal]:
    """Give the master side of a new pseudo-terminal, with a symlink to its other side."""
    # An earlier run may have left its link. Any other, such as udev's to a real port, stays.
    if link.exists() and not (link.is_symlink() and is_pseudo(link.readlink())):
        raise InputError(f"{link}: exists and is no link to a pseudo-terminal, so it is left alone")
    master, slave = os.openpty()
    try:
        # The slave stays open here, or the master would fail whenever the daemon is away.
        tty.setraw(slave)
        os.set_blocking(master, False)
        link.unlink(missing_ok=True)
        link.symlink_to(os.ttyname(slave))
        try:
            yield Terminal(master)
        finally:
            link.unlink(missing_ok=True)
    finally:
        os.close(master)
        os.close(slave)
