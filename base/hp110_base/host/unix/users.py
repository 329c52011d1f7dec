"""Unix users, and what the modes of files allow them."""

import os
import pwd
import stat
import sys
from collections.abc import Collection
from pathlib import Path

assert sys.platform != "win32"

# The bits of a mode that count for others; the group's and the owner's are these, shifted.
_ENTER, _WRITE = stat.S_IXOTH, stat.S_IWOTH


def name_of(uid: int) -> str:
    """Return a user's login, or `uid N` for a user who has none."""
    try:
        return pwd.getpwuid(uid).pw_name
    except KeyError:
        return f"uid {uid}"


def may_open(socket: Path, uid: int) -> bool:
    """Return whether a user may open a socket, by its owner and mode and those of its folders."""
    if uid in (0, os.geteuid()):
        return True
    groups = _groups(uid)
    try:
        if not all(_permits(folder, uid, groups, _ENTER) for folder in socket.parents):
            return False
        if socket.exists():
            return _permits(socket, uid, groups, _WRITE)
        # The daemon is gone, and the page must still say so to those whose socket it was.
        folder = socket.parent.stat()
        return uid == folder.st_uid or folder.st_gid in groups
    except OSError:
        return False


def _groups(uid: int) -> list[int]:
    try:
        user = pwd.getpwuid(uid)
    except KeyError:
        return []
    return os.getgrouplist(user.pw_name, user.pw_gid)


def _permits(path: Path, uid: int, groups: Collection[int], bit: int) -> bool:
    """Return whether the mode grants `bit`: as the owner, or else in the group, or else to all."""
    found = path.stat()
    shift = 6 if found.st_uid == uid else 3 if found.st_gid in groups else 0
    return bool(found.st_mode & bit << shift)
