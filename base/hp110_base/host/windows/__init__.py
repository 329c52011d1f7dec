"""Windows 10 and later.

| Where | What |
|---|---|
| `api.py` | The system's functions that Python does not wrap |
| `files.py` | Locks, replacing a file that a scanner holds, and the journal's seal |
| `users.py` | Who a caller is, and access lists |
| `pipes.py` | The control channel, as a named pipe |
| `ports.py` | `COM` ports |
| `overlapped.py` | Reading and writing those two |
| `loop.py` | The event loop |
| `stopping.py`, `relay.py` | Ctrl-C and shutting down; outliving a closed window |
| `startup.py` | Starting with the PC |
"""

from __future__ import annotations

import ctypes
import errno
import glob
import os
import re
import sys
from collections.abc import Callable, Sequence
from contextlib import AbstractAsyncContextManager, AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING

from hp110_base.errors import InputError
from hp110_base.host.interface import Answer, End, Host, Result, SerialPort, Startup, Trouble
from hp110_base.host.windows import api, files, pipes, relay, startup, stopping, users

if TYPE_CHECKING:
    from asyncio import AbstractEventLoop

assert sys.platform == "win32"

_BELOW_NORMAL = -1
_CPP_LIBRARY = "msvcp140.dll"
# Windows' own sentences for these are long, and Wine lacks some of them.
_SOCKET_ERRORS = {
    errno.EADDRINUSE: "Address already in use",
    errno.EADDRNOTAVAIL: "Cannot assign requested address",
    errno.ECONNREFUSED: "Connection refused",
}


class Windows(Host):
    def default_state_folder(self) -> Path:
        return Path(os.environ.get("LOCALAPPDATA") or Path.home() / "AppData/Local") / "hp110"

    def locked(self, path: Path) -> AbstractContextManager[None]:
        return files.locked(path)

    def restrict(self, path: Path, mode: int) -> None:
        users.restrict(path)

    def make_folder(self, path: Path, mode: int) -> None:
        if not path.is_dir():
            path.mkdir(parents=True, exist_ok=True)
            # A new folder under C:\ would otherwise let every user change the journal.
            users.restrict(path)

    def copy_owner(self, source: Path, target: Path) -> None:
        """Do nothing, since both files have inherited the access list of their folder."""

    def sync_folder(self, folder: Path) -> None:
        """Do nothing. NTFS logs a name with its file, so `sync_file` and `replace` store it."""

    def replace(self, draft: Path, path: Path) -> None:
        files.replace(draft, path)

    def patiently(self, use_file: Callable[[], Result]) -> Result:
        return files.patiently(use_file)

    def file_identity(self, path: Path) -> str:
        return files.identity(path)

    def overwrite_mark(self, seal: Path, commits: int) -> str:
        return "overwritten" if files.noted_commits(seal) > commits else ""

    def note_commits(self, seal: Path, commits: int | None) -> None:
        files.note_commits(seal, commits)

    def new_event_loop(self) -> AbstractEventLoop:
        from hp110_base.host.windows.loop import new_event_loop

        return new_event_loop()

    def on_stop(self, loop: AbstractEventLoop, stop: Callable[[], object]) -> None:
        stopping.listen(lambda: loop.call_soon_threadsafe(stop))

    def interrupt_on_stop(self) -> None:
        stopping.listen(stopping.interrupt)

    def outlive_window(self, command: Sequence[str]) -> None:
        relay.outlive_window(command)

    def wait_until_input_ends(self) -> None:
        relay.wait_until_input_ends()

    def is_watched(self) -> bool:
        return relay.is_watched()

    def has_keyboard(self) -> bool:
        return relay.has_keyboard()

    def cause_of(self, error: OSError) -> str:
        # The C library has no words for the errors of Windows' sockets.
        if error.errno and error.errno >= errno.WSABASEERR:
            return _SOCKET_ERRORS.get(error.errno) or ctypes.FormatError(error.errno).rstrip(".")
        return super().cause_of(error)

    def tell_supervisor(self, message: str) -> None:
        """Do nothing, since Windows has no such protocol."""

    def lower_thread_priority(self) -> None:
        api.SetThreadPriority(api.GetCurrentThread(), _BELOW_NORMAL)

    def is_broken_pipe(self, error: OSError) -> bool:
        # The C library turns Windows' "the pipe is being closed" into EINVAL.
        is_from_write = error.filename is None and error.winerror is None
        return super().is_broken_pipe(error) or (error.errno == errno.EINVAL and is_from_write)

    def import_trouble(self, error: ImportError) -> Trouble | None:
        # Numba needs this library, and neither Windows nor Python brings it.
        try:
            ctypes.WinDLL(_CPP_LIBRARY)
        except OSError:
            return Trouble(
                f"this PC lacks {_CPP_LIBRARY}, which the optimiser needs",
                "Install Microsoft's Visual C++ Redistributable for x64: see docs/install.md.",
            )
        return None

    def expanded(self, words: Sequence[str]) -> list[str]:
        def matches(word: str) -> list[str]:
            if word.startswith("-") or not re.search(r"[*?]", word):
                return []
            # Brackets are ordinary in Windows' file names.
            return sorted(glob.glob(word.replace("[", "[[]")))  # noqa: PTH207 (may be absolute)

        return [each for word in words for each in matches(word) or [word]]

    def start_with_pc(self, program: Startup) -> str:
        startup.add(program)
        return "It starts in a window of its own when you next sign in."

    def startups(self) -> list[str]:
        return startup.names()

    def remove_startup(self, name: str) -> None:
        startup.remove(name)

    def login(self) -> str:
        return users.name_of(users.own_sid())

    def answering(
        self, state: Path, answer: Answer, limit_bytes: int
    ) -> AbstractAsyncContextManager[None]:
        return pipes.answering(state, answer, limit_bytes)

    def call(self, state: Path, request: bytes, timeout_s: float) -> bytes:
        return pipes.call(state, request, timeout_s)

    def peer_user(self, peer: End, own: End) -> str | None:
        return users.peer_sid(peer, own)

    def may_call(self, state: Path, user: str) -> bool:
        # The pipe's own access list then judges this process.
        return user == users.own_sid()

    def exposure_of(self, secret: Path) -> Trouble | None:
        if users.rights_of_all(secret):
            action = f'Run: icacls "{secret}" /inheritance:r /grant:r "{self.login()}:F"'
            return Trouble(f"every user can read {secret}", action)
        return None

    def openness_of(self, folder: Path) -> Trouble | None:
        if any(map(users.allow_writing, users.rights_of_all(folder))):
            action = f'Run: icacls "{folder}" /inheritance:r /grant:r "{self.login()}:(OI)(CI)F"'
            return Trouble(f"every user can write to {folder}", action)
        return None

    def how_to_own(self, folder: Path) -> str:
        grant = f'icacls "{folder}" /grant "{self.login()}:(OI)(CI)F" /T'
        return grant if folder.exists() else f'mkdir "{folder}" && {grant}'

    def open_serial(self, name: str, baud: int) -> SerialPort:
        from hp110_base.host.windows.ports import ComPort

        return ComPort(name, baud)

    def pseudo_terminal(self, link: Path) -> AbstractContextManager[SerialPort]:
        raise InputError(
            "Windows has no pseudo-terminals. Give a link such as tcp://127.0.0.1:7110."
        )

    def port_trouble(self, name: str) -> Trouble | None:
        from hp110_base.host.windows.ports import exists

        action = (
            "Plug the adapter in, and see its name, such as COM3, under Ports in Device Manager."
        )
        return None if exists(name) else Trouble(f"this PC has no port {name}", action)
