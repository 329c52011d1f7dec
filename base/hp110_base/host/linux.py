"""What Linux adds to `unix/`. It uses `/proc`, `statx` and systemd."""

import contextlib
import grp
import os
import re
import socket
import stat
import struct
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from hp110_base.host import socket_table, unix
from hp110_base.host.interface import End, Startup, Trouble

assert sys.platform == "linux"

_CREDENTIALS = struct.Struct("iII")
_SOCKET_TABLES = ("/proc/self/net/tcp", "/proc/self/net/tcp6")
# Lower still, and a busy PC could leave the thread asleep for long while it holds Python's lock.
_NICENESS = 10
# From statx(2): the mask of the fields that are filled in, and the time of birth.
_STATX, _STATX_BYTES, _STATX_BTIME, _AT_FDCWD = struct.Struct("=I76xqI"), 256, 0x800, -100
_UNIT_PREFIX = "hp110-autostart-"
_UNIT = """\
# Written by `hp110 autostart`.
[Unit]
Description=hp110 {name}
StartLimitIntervalSec=0

[Service]
WorkingDirectory={folder}
Environment={environment}
ExecStart={command}
Restart=on-failure
RestartSec=2
RestartPreventExitStatus=2
TimeoutStopSec=45

[Install]
WantedBy=default.target
"""


class Linux(unix.Unix):
    plug_in_advice = "Plug the adapter in, and see its name with: ls -l /dev/serial/by-id"

    def caller_uid(self, connection: socket.socket) -> int:
        found = connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, _CREDENTIALS.size)
        _, uid, _ = _CREDENTIALS.unpack(found)
        return int(uid)

    @contextlib.contextmanager
    def short_name(self, folder: Path) -> Iterator[str]:
        with unix.opened(folder) as descriptor:
            yield f"/proc/self/fd/{descriptor}"

    def is_pseudo_terminal(self, device: Path) -> bool:
        return device.parent == Path("/dev/pts")

    def file_identity(self, path: Path) -> str:
        found = path.stat()
        # A deleted file's inode is soon used again. Where the time of birth is not kept, the change
        # time stands in, so that a new owner looks like a copy and a copy never like the original.
        return f"{found.st_ino}:{_birth_ns(path) or found.st_ctime_ns}"

    def tell_supervisor(self, message: str) -> None:
        if not (address := os.environ.get("NOTIFY_SOCKET")):
            return
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
            sender.setblocking(False)
            # If the message is lost, systemd's own timeouts take over.
            with contextlib.suppress(OSError):
                abstract = address.startswith("@")
                sender.sendto(message.encode(), "\0" + address[1:] if abstract else address)

    def lower_thread_priority(self) -> None:
        # On Linux a priority belongs to one thread.
        with contextlib.suppress(OSError):
            os.nice(_NICENESS)

    def cores(self) -> int:
        return len(os.sched_getaffinity(0))

    def start_with_pc(self, startup: Startup) -> str:
        unit, wanted = _unit_files(startup.name)
        wanted.parent.mkdir(parents=True, exist_ok=True)
        text = _UNIT.format(
            name=startup.name,
            folder=str(startup.folder).replace("%", "%%"),
            environment=_unit_words(f"{key}={value}" for key, value in startup.environment.items()),
            command=_unit_words(startup.command).replace("$", "$$"),
        )
        unit.write_bytes(os.fsencode(text))
        # This is all that `systemctl --user enable` does, and it needs no running systemd.
        wanted.unlink(missing_ok=True)
        wanted.symlink_to(unit)
        return (
            "It starts when you log in. To start it before anyone logs in: loginctl enable-linger\n"
            f"To start it now: systemctl --user daemon-reload && systemctl --user start {unit.stem}"
        )

    def startups(self) -> list[str]:
        units = _unit_folder().glob(f"{_UNIT_PREFIX}*.service")
        return sorted(unit.stem.removeprefix(_UNIT_PREFIX) for unit in units)

    def remove_startup(self, name: str) -> None:
        for path in _unit_files(name):
            path.unlink(missing_ok=True)

    def peer_user(self, peer: End, own: End) -> str | None:
        return socket_table.owner(_SOCKET_TABLES, peer, own)

    def port_access_advice(self, port: os.stat_result) -> str:
        if port.st_gid and port.st_mode & stat.S_IWGRP:
            with contextlib.suppress(KeyError):
                group = grp.getgrgid(port.st_gid).gr_name
                return f"Run `sudo usermod -aG {group} {self.login()}`, then log in again."
        return "Give it to the group dialout with the udev rule in docs/install.md."

    def port_name_trouble(self, name: str) -> Trouble | None:
        if re.fullmatch(r"/dev/tty(USB|ACM)\d+", name):
            cause = f"{name} may get another number when the PC starts"
            return Trouble(cause, "Name it with the udev rule in docs/install.md.")
        return None


def _birth_ns(path: Path) -> int | None:
    """Return the time at which a file was made, or None if the system does not keep it."""
    import ctypes

    found, statx = ctypes.create_string_buffer(_STATX_BYTES), getattr(ctypes.CDLL(None), "statx", 0)
    if not callable(statx) or statx(_AT_FDCWD, os.fsencode(path), 0, _STATX_BTIME, found):
        return None
    mask, seconds, nanoseconds = _STATX.unpack_from(found)
    return seconds * 10**9 + nanoseconds if mask & _STATX_BTIME else None


def _unit_folder() -> Path:
    return Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config") / "systemd/user"


def _unit_files(name: str) -> tuple[Path, Path]:
    """Return a user's unit file, and the link that enables it."""
    file = f"{_UNIT_PREFIX}{name}.service"
    return _unit_folder() / file, _unit_folder() / "default.target.wants" / file


def _unit_words(words: Iterable[str]) -> str:
    """Quote words for a line of a unit file."""
    escaped = (re.sub(r'[\\"]', r"\\\g<0>", word).replace("%", "%%") for word in words)
    return " ".join(f'"{word}"' for word in escaped)
