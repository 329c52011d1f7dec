"""What hp110 asks of the operating system. A method raises `OSError` when the system refuses.

Every command loads this module, and `ctl` must start quickly. So a system imports asyncio and
pyserial only in the methods that need them.
"""

from __future__ import annotations

import os
import socket
import sys
from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable, Mapping, Sequence
from contextlib import AbstractAsyncContextManager, AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeVar

if TYPE_CHECKING:
    from asyncio import AbstractEventLoop

Result = TypeVar("Result")
# One end of a TCP connection: a host and a port, then whatever else the address family has.
End = tuple[Any, ...]
# Takes a request's line, or None if it is too long, and the caller's login. Gives the reply's line.
Answer = Callable[[bytes | None, str], Awaitable[bytes]]
# How long a caller may take to send its request.
REQUEST_TIMEOUT_S = 10.0


class Locked(OSError):
    """Another process holds the lock."""


class PortInUse(OSError):
    """Another program holds the serial port."""

    def __init__(self) -> None:
        super().__init__("the port is in use by another daemon or program")


class SerialPort(Protocol):
    """An open serial port, for use from an event loop. It never blocks."""

    async def read(self) -> bytes:
        """Return some bytes, and lose none if cancelled. Raise `OSError` once the port is gone."""

    def write(self, data: bytes) -> bool:
        """Return whether the port took any of the bytes. Those that it does not take are lost."""

    def close(self) -> None: ...


class Trouble(NamedTuple):
    """Something that is wrong with the PC, and what the user can do about it."""

    cause: str
    action: str


class Startup(NamedTuple):
    """A program that starts with the PC."""

    name: str
    """Lower-case letters, digits and hyphens."""
    command: Sequence[str]
    folder: Path
    environment: Mapping[str, str]


class Host(ABC):
    """One operating system. A method with a body suits every system that does not override it."""

    # Files

    @abstractmethod
    def default_state_folder(self) -> Path:
        """Return the daemon's state folder for a user who names none."""

    @abstractmethod
    def locked(self, path: Path) -> AbstractContextManager[None]:
        """Lock an existing file or folder, or raise `Locked`. The lock ends with the process."""

    @abstractmethod
    def restrict(self, path: Path, mode: int) -> None:
        """Keep other users out of a file or folder. Only Unix reads the mode, such as 0o700."""

    @abstractmethod
    def make_folder(self, path: Path, mode: int) -> None:
        """Make a restricted folder, with its parents. One that exists is left as it is."""

    @abstractmethod
    def copy_owner(self, source: Path, target: Path) -> None:
        """Let whoever uses `source` use `target`, which lies beside it, as far as we may."""

    def sync_file(self, descriptor: int) -> None:
        """Return once a file that is open for writing is on the disk."""
        os.fsync(descriptor)

    @abstractmethod
    def sync_folder(self, folder: Path) -> None:
        """Return once the names in a folder are on the disk."""

    @abstractmethod
    def replace(self, draft: Path, path: Path) -> None:
        """Give a closed file another's name in one step, and return once that is on the disk."""

    def patiently(self, use_file: Callable[[], Result]) -> Result:
        """Call a function again for as long as a virus scanner may be holding its file open."""
        return use_file()

    def remove(self, path: Path) -> None:
        """Delete a file, if it is there."""
        self.patiently(lambda: path.unlink(missing_ok=True))

    # The journal's seal

    @abstractmethod
    def file_identity(self, path: Path) -> str:
        """Return a text that no copy of the file has. A new name or owner does not change it."""

    @abstractmethod
    def overwrite_mark(self, seal: Path, commits: int) -> str:
        """Return a text that changes if an older copy of the seal's folder is written over it.

        `commits` is how many the journal in that folder has.
        """

    @abstractmethod
    def note_commits(self, seal: Path, commits: int | None) -> None:
        """Tell `overwrite_mark` how far the journal has got. None says that the seal is gone."""

    # The process

    @abstractmethod
    def new_event_loop(self) -> AbstractEventLoop:
        """Return a loop that can watch sockets, which the MQTT client needs."""

    @abstractmethod
    def on_stop(self, loop: AbstractEventLoop, stop: Callable[[], object]) -> None:
        """Have the loop call `stop` on Ctrl-C, when the window closes, and at a shutdown."""

    @abstractmethod
    def interrupt_on_stop(self) -> None:
        """Make a closed window and a shutdown raise `KeyboardInterrupt`, as Ctrl-C does."""

    @abstractmethod
    def outlive_window(self, command: Sequence[str]) -> None:
        """Make sure that the program has time to stop after its window is closed.

        Call it before anything is opened. A system may run `command`, which is this program again,
        in a process without a window. This process then only shows its output, and exits with it.
        """

    def wait_until_input_ends(self) -> None:
        """Block until the parent closes this process's input, a pipe on which nothing is sent."""
        os.read(0, 1)

    @abstractmethod
    def is_watched(self) -> bool:
        """Return whether standard error is shown to a person, and not written to a log."""

    def has_keyboard(self) -> bool:
        """Return whether standard input is a terminal, at which a person can answer."""
        return sys.stdin is not None and sys.stdin.isatty()

    @abstractmethod
    def tell_supervisor(self, message: str) -> None:
        """Send a line of the sd_notify protocol, if a service manager listens for one."""

    @abstractmethod
    def lower_thread_priority(self) -> None:
        """Let the calling thread give way to all others, where the system can do that."""

    def is_broken_pipe(self, error: OSError) -> bool:
        """Return whether a write failed because the reader of the output has gone."""
        return isinstance(error, BrokenPipeError)

    def cause_of(self, error: OSError) -> str:
        """Return the system's words for an error. asyncio's own repeat the address instead."""
        # A failed look-up of a name has numbers of its own.
        if error.errno and not isinstance(error, socket.gaierror):
            return os.strerror(error.errno)
        return error.strerror or str(error)

    def import_trouble(self, error: ImportError) -> Trouble | None:
        """Return the trouble if a library cannot be loaded because the system lacks a part."""
        return None

    def cores(self) -> int:
        """Return how many processors this process may use."""
        return os.cpu_count() or 1

    def expanded(self, words: Sequence[str]) -> list[str]:
        """Return a command's arguments with `*` and `?` expanded, if the shell has not done so."""
        return list(words)

    @abstractmethod
    def start_with_pc(self, startup: Startup, /) -> str:
        """Have a program started from now on, and again after a crash. Return what to tell."""

    @abstractmethod
    def startups(self) -> list[str]:
        """Return the names of the programs that `start_with_pc` has set up for this user."""

    @abstractmethod
    def remove_startup(self, name: str) -> None:
        """Undo `start_with_pc`. A program that is running goes on."""

    # Users, and the control channel

    @abstractmethod
    def login(self) -> str:
        """Return the name of this process's user."""

    @abstractmethod
    def answering(
        self, state: Path, answer: Answer, limit_bytes: int
    ) -> AbstractAsyncContextManager[None]:
        """Answer calls to a state folder, whose lock the caller holds. Strangers cannot call."""

    @abstractmethod
    def call(self, state: Path, request: bytes, timeout_s: float) -> bytes:
        """Send a line to whoever answers for a state folder, and return the line that comes back.

        Raises `FileNotFoundError` or `ConnectionRefusedError` if nobody answers, and
        `PermissionError` if this user may not call.
        """

    @abstractmethod
    def peer_user(self, peer: End, own: End) -> str | None:
        """Return the id of the user at the other end of a loopback connection, if it is known."""

    @abstractmethod
    def may_call(self, state: Path, user: str) -> bool:
        """Return whether this process may pass that user's orders on to a state folder."""

    @abstractmethod
    def exposure_of(self, secret: Path) -> Trouble | None:
        """Return the trouble if every user of the PC can read this file."""

    @abstractmethod
    def openness_of(self, folder: Path) -> Trouble | None:
        """Return the trouble if every user of the PC can write to this folder."""

    @abstractmethod
    def how_to_own(self, folder: Path) -> str:
        """Return the command with which an administrator gives a folder to this user."""

    # Serial ports

    @abstractmethod
    def open_serial(self, name: str, baud: int) -> SerialPort:
        """Open a port for this process alone, from an event loop. May raise `PortInUse`."""

    @abstractmethod
    def pseudo_terminal(self, link: Path) -> AbstractContextManager[SerialPort]:
        """Make a serial port in software, which another program opens as `link`."""

    @abstractmethod
    def port_trouble(self, name: str) -> Trouble | None:
        """Return why this user cannot open a serial port, without opening it."""

    def port_name_trouble(self, name: str) -> Trouble | None:
        """Return the trouble if the port may have another name after a restart."""
        return None
