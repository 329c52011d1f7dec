"""What Linux and macOS share. `users.py`, `sockets.py` and `terminals.py` have the longer parts."""

from __future__ import annotations

import contextlib
import errno
import fcntl
import os
import shlex
import signal
import socket
import stat
import sys
from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractAsyncContextManager, AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING

from hp110_base.host.interface import Answer, Host, Locked, SerialPort, Trouble
from hp110_base.host.unix import users

if TYPE_CHECKING:
    from asyncio import AbstractEventLoop

assert sys.platform != "win32"

SOCKET_FILE = "control.sock"
_SOCKET_MODE = 0o660
_MAX_ADDRESS_BYTES = 100


class Unix(Host):
    """A system with Unix's files, signals, sockets and terminals."""

    plug_in_advice: str
    """How to find a serial port's name."""
    withheld_modes = 0
    """The permissions that no file, folder or socket of ours gets on this system."""

    @abstractmethod
    def caller_uid(self, connection: socket.socket) -> int:
        """Return the user at the other end of a Unix socket."""

    @abstractmethod
    def short_name(self, folder: Path) -> AbstractContextManager[str]:
        """Give a deep folder a short name for a while."""

    @abstractmethod
    def is_pseudo_terminal(self, device: Path) -> bool:
        """Return whether a device's path is that of a pseudo-terminal."""

    def default_state_folder(self) -> Path:
        return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state") / "hp110"

    @contextlib.contextmanager
    def locked(self, path: Path) -> Iterator[None]:
        # A folder is its own lock: that takes no disk space, and cannot be deleted by mistake.
        with opened(path) as descriptor:
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise Locked from None
            yield

    def restrict(self, path: Path, mode: int) -> None:
        path.chmod(mode & ~self.withheld_modes)

    def make_folder(self, path: Path, mode: int) -> None:
        path.mkdir(mode=mode & ~self.withheld_modes, parents=True, exist_ok=True)

    def copy_owner(self, source: Path, target: Path) -> None:
        found = source.stat()
        with contextlib.suppress(PermissionError):
            os.chown(target, found.st_uid, found.st_gid)

    def sync_folder(self, folder: Path) -> None:
        try:
            with opened(folder) as descriptor:
                self.sync_file(descriptor)
        except OSError as error:
            # Some network drives cannot sync a folder, and a drop box cannot be opened.
            if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.EACCES):
                raise

    def replace(self, draft: Path, path: Path) -> None:
        draft.replace(path)
        self.sync_folder(path.parent)

    def overwrite_mark(self, seal: Path, commits: int) -> str:
        # The kernel sets this time at every write, and no program can set it back.
        return str(seal.stat().st_ctime_ns)

    def note_commits(self, seal: Path, commits: int | None) -> None:
        """Do nothing, since the seal's change time shows that it was overwritten."""

    def new_event_loop(self) -> AbstractEventLoop:
        import asyncio

        return asyncio.SelectorEventLoop()

    def on_stop(self, loop: AbstractEventLoop, stop: Callable[[], object]) -> None:
        def on_signal(number: int) -> None:
            if number == signal.SIGHUP:
                _drop_lost_output()
            stop()

        for number in (signal.SIGINT, *_stop_signals()):
            loop.add_signal_handler(number, on_signal, number)

    def interrupt_on_stop(self) -> None:
        for number in _stop_signals():
            signal.signal(number, signal.default_int_handler)

    def outlive_window(self, command: Sequence[str]) -> None:
        """Do nothing, since a closed terminal only sends a signal, and sets no time limit."""

    def is_watched(self) -> bool:
        return sys.stderr.isatty()

    def login(self) -> str:
        return users.name_of(os.geteuid())

    @contextlib.contextmanager
    def _socket_address(self, state: Path) -> Iterator[str]:
        """Give a name for the control socket that is short enough to be a socket's address."""
        if len(os.fsencode(state / SOCKET_FILE)) <= _MAX_ADDRESS_BYTES:
            yield str(state / SOCKET_FILE)
        else:
            with self.short_name(state) as folder:
                yield f"{folder}/{SOCKET_FILE}"

    def answering(
        self, state: Path, answer: Answer, limit_bytes: int
    ) -> AbstractAsyncContextManager[None]:
        from hp110_base.host.unix.sockets import answering

        path, address = state / SOCKET_FILE, self._socket_address(state)
        mode = _SOCKET_MODE & ~self.withheld_modes
        return answering(path, mode, address, self.caller_uid, answer, limit_bytes)

    def call(self, state: Path, request: bytes, timeout_s: float) -> bytes:
        with socket.socket(socket.AF_UNIX) as connection:
            connection.settimeout(timeout_s)
            with self._socket_address(state) as address:
                connection.connect(address)
            connection.sendall(request)
            with connection.makefile("rb") as answers:
                return answers.readline()

    def may_call(self, state: Path, user: str) -> bool:
        return users.may_open(state.resolve() / SOCKET_FILE, int(user))

    def exposure_of(self, secret: Path) -> Trouble | None:
        if secret.stat().st_mode & stat.S_IROTH:
            return Trouble(f"every user can read {secret}", f"Run: chmod o= {_quoted(secret)}")
        return None

    def openness_of(self, folder: Path) -> Trouble | None:
        if folder.stat().st_mode & stat.S_IWOTH:
            return Trouble(f"every user can write to {folder}", f"Run: chmod o= {_quoted(folder)}")
        return None

    def how_to_own(self, folder: Path) -> str:
        if folder.exists():
            return f"sudo chown -R {self.login()}: {_quoted(folder)}"
        return f"sudo install -d -o {self.login()} -m 750 {_quoted(folder)}"

    def open_serial(self, name: str, baud: int) -> SerialPort:
        from hp110_base.host.unix.terminals import Device

        return Device(name, baud)

    def pseudo_terminal(self, link: Path) -> AbstractContextManager[SerialPort]:
        from hp110_base.host.unix.terminals import pseudo_terminal

        return pseudo_terminal(link, self.is_pseudo_terminal)

    def port_trouble(self, name: str) -> Trouble | None:
        try:
            port = Path(name).stat()
        except OSError as error:
            return Trouble(f"{name}: {error.strerror}", self.plug_in_advice)
        if not stat.S_ISCHR(port.st_mode):
            return Trouble(f"{name} is not a serial port", "Correct the path in --link.")
        if os.access(name, os.R_OK | os.W_OK):
            return None
        return Trouble(f"user {self.login()} may not open {name}", self.port_access_advice(port))

    def port_access_advice(self, port: os.stat_result) -> str:
        """Return how this user can get the right to open a serial port."""
        return "Ask an administrator for the right to read and write it."


@contextlib.contextmanager
def opened(path: Path) -> Iterator[int]:
    """Open a file or a folder for reading, and give its descriptor."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


def _stop_signals() -> list[signal.Signals]:
    # Under `nohup`, the user wants the program to go on when the terminal closes.
    goes_on = signal.getsignal(signal.SIGHUP) is signal.SIG_IGN
    return [signal.SIGTERM] if goes_on else [signal.SIGTERM, signal.SIGHUP]


def _drop_lost_output() -> None:
    """Keep a message to a closed terminal from raising an error while the head is still moving."""
    for descriptor in (1, 2):
        try:
            os.write(descriptor, b"")
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)


def _quoted(path: Path) -> str:
    return shlex.quote(str(path))
