"""What macOS adds to `unix/`. It follows Apple's headers, and has never run on a Mac."""

import contextlib
import errno
import fcntl
import os
import plistlib
import re
import socket
import stat
import struct
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from hp110_base.host import unix
from hp110_base.host.interface import End, Startup

assert sys.platform != "win32"

# From <sys/fcntl.h>, <sys/un.h> and <sys/ucred.h>. An `xucred` has a version, a uid and the groups.
_F_FULLFSYNC, _SOL_LOCAL, _LOCAL_PEERCRED = 51, 0, 1
_XUCRED = struct.Struct("IIh16I")
_LABEL_PREFIX = "hp110."


class MacOS(unix.Unix):
    plug_in_advice = "Plug the adapter in, and see its name with: ls /dev/cu.*"
    # Every user of a Mac is in the group `staff`, which is also the group of their files.
    withheld_modes = stat.S_IRWXG | stat.S_IRWXO

    def caller_uid(self, connection: socket.socket) -> int:
        found = connection.getsockopt(_SOL_LOCAL, _LOCAL_PEERCRED, _XUCRED.size)
        _, uid, *_ = _XUCRED.unpack(found)
        return int(uid)

    @contextlib.contextmanager
    def short_name(self, folder: Path) -> Iterator[str]:
        with tempfile.TemporaryDirectory(dir="/tmp") as private:
            Path(private, "state").symlink_to(folder.absolute())
            yield f"{private}/state"

    def is_pseudo_terminal(self, device: Path) -> bool:
        return bool(re.fullmatch(r"/dev/ttys\d+", str(device)))

    def sync_file(self, descriptor: int) -> None:
        # A plain fsync leaves the data in the drive's cache, which a power cut empties.
        try:
            fcntl.fcntl(descriptor, _F_FULLFSYNC)
        except OSError as error:
            if error.errno not in (errno.ENOTSUP, errno.EINVAL, errno.ENOTTY):
                raise
            os.fsync(descriptor)

    def file_identity(self, path: Path) -> str:
        # APFS numbers its files from a counter, and gives no number twice.
        found = path.stat()
        return f"{found.st_ino}:{getattr(found, 'st_birthtime', '')}"

    def tell_supervisor(self, message: str) -> None:
        """Do nothing, since launchd has no such protocol."""

    def lower_thread_priority(self) -> None:
        """Do nothing, since `nice` would slow the whole process here."""

    def start_with_pc(self, startup: Startup) -> str:
        log = Path.home() / f"Library/Logs/hp110-{startup.name}.log"
        agent = {
            "Label": f"{_LABEL_PREFIX}{startup.name}",
            "ProgramArguments": list(startup.command),
            "WorkingDirectory": str(startup.folder),
            "EnvironmentVariables": dict(startup.environment),
            "RunAtLoad": True,
            "KeepAlive": {"SuccessfulExit": False},
            "ExitTimeOut": 45,
            "ProcessType": "Interactive",
            "StandardOutPath": str(log),
            "StandardErrorPath": str(log),
        }
        path = _agent_file(startup.name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(plistlib.dumps(agent))
        return f"It starts when you next log in. Its log is {log}."

    def startups(self) -> list[str]:
        agents = _agent_file("*")
        return sorted(p.stem.removeprefix(_LABEL_PREFIX) for p in agents.parent.glob(agents.name))

    def remove_startup(self, name: str) -> None:
        _agent_file(name).unlink(missing_ok=True)

    def peer_user(self, peer: End, own: End) -> str | None:
        # lsof shows an ordinary user only that user's own processes, so others stay unknown.
        command = ["/usr/sbin/lsof", "-nPw", f"-iTCP:{peer[1]}", "-sTCP:ESTABLISHED", "-Fun"]
        try:
            listing = subprocess.run(command, capture_output=True, timeout=10, check=False).stdout
        except (OSError, subprocess.TimeoutExpired):
            return None
        return owner_in(listing.decode("ascii", "replace"), peer, own)


def owner_in(listing: str, peer: End, own: End) -> str | None:
    """Find the uid that owns the peer's end of a connection, in the fields that lsof prints."""
    # Each line is one field. A process's user (`u`) stands before its sockets' names (`n`).
    wanted, uid = f"n{_spelled(peer)}->{_spelled(own)}", None
    for field in listing.splitlines():
        if field.startswith("u"):
            uid = field[1:]
        elif field == wanted:
            return uid
    return None


def _spelled(end: End) -> str:
    address, port, *_ = end
    return f"[{address}]:{port}" if ":" in address else f"{address}:{port}"


def _agent_file(name: str) -> Path:
    return Path.home() / f"Library/LaunchAgents/{_LABEL_PREFIX}{name}.plist"
