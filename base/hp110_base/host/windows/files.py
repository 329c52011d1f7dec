"""Files on Windows, where a file that any program holds open cannot be replaced or deleted."""

import _winapi
import contextlib
import ctypes
import msvcrt
import os
import struct
import sys
import time
import winreg
from collections.abc import Callable, Iterator
from pathlib import Path

from hp110_base.host.interface import Locked, Result
from hp110_base.host.windows import api

assert sys.platform == "win32"

LOCK_FILE = "lock"
# A scanner or the search index holds a new file for a moment. This is long enough for a large one.
PATIENCE_S = 5.0
# Windows may take a moment to let go of the lock of a process that has been killed.
_LOCK_PATIENCE_S = 1.0
# A lock bars others from its bytes, so it lies far behind the end, where no backup reads.
_LOCKED_BYTE = 2**30
_REPLACE_EXISTING, _WRITE_THROUGH = 0x1, 0x8
_SHARE_ALL = 0x7
# From BY_HANDLE_FILE_INFORMATION: the volume's serial number, and both halves of the file's index.
_FILE_INFORMATION = struct.Struct("<28xI12xII")
_SEALS_KEY = r"Software\hp110\Seals"


def patiently(use_file: Callable[[], Result], patience_s: float | None = None) -> Result:
    """Call a function until it stops raising `PermissionError`, or the time is up.

    That error is how Windows says that another program holds a file open.
    """
    deadline, pause_s = time.monotonic() + (patience_s or PATIENCE_S), 0.002
    while True:
        try:
            return use_file()
        except PermissionError as error:
            # Opening a folder as a file gives the same error, and waiting will not mend that.
            if time.monotonic() > deadline or os.path.isdir(error.filename or ""):  # noqa: PTH112
                raise
        time.sleep(pause_s)
        pause_s = min(2 * pause_s, 0.1)


def replace(draft: Path, path: Path) -> None:
    """Give a draft another file's name in one step, and wait until that is on the disk."""
    # Without MOVEFILE_COPY_ALLOWED this is one rename: it happens whole or not at all.
    patiently(lambda: api.MoveFileEx(str(draft), str(path), _REPLACE_EXISTING | _WRITE_THROUGH))


@contextlib.contextmanager
def locked(path: Path) -> Iterator[None]:
    """Lock a file, or a folder through a file in it. Nobody can delete the file meanwhile."""
    file = path / LOCK_FILE if path.is_dir() else path
    descriptor = patiently(lambda: os.open(file, os.O_RDWR | os.O_CREAT))
    try:
        os.lseek(descriptor, _LOCKED_BYTE, os.SEEK_SET)
        try:
            patiently(lambda: msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1), _LOCK_PATIENCE_S)
        except PermissionError:
            raise Locked from None
        try:
            yield
        finally:
            msvcrt.locking(descriptor, msvcrt.LK_UNLCK, 1)
    finally:
        os.close(descriptor)
        if file != path:
            with contextlib.suppress(OSError):
                file.unlink()


def identity(path: Path) -> str:
    """Return a file's volume and index, which no copy of it has.

    NTFS counts up a part of the index whenever it uses a place again. `os.stat` has the same
    numbers, but their width depends on Python's version.
    """
    found = ctypes.create_string_buffer(_FILE_INFORMATION.size)
    # With no access asked for, a scanner that holds the file is no obstacle.
    handle = _winapi.CreateFile(str(path), 0, _SHARE_ALL, 0, _winapi.OPEN_EXISTING, 0, 0)
    with api.closing(handle):
        api.GetFileInformationByHandle(handle, found)
    return "{:x}:{:x}:{:x}".format(*_FILE_INFORMATION.unpack(found.raw))


def note_commits(seal: Path, commits: int | None) -> None:
    """Keep the count of commits in the registry, where no copy of the folder can set it back.

    The seal itself cannot show that it was overwritten. It keeps its index, and a copy sets all of
    its times.
    """
    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, _SEALS_KEY) as key:
        if commits is None:
            with contextlib.suppress(FileNotFoundError):
                winreg.DeleteValue(key, seal.name)
        else:
            winreg.SetValueEx(key, seal.name, 0, winreg.REG_SZ, str(commits))


def noted_commits(seal: Path) -> int:
    """Return the count that `note_commits` last stored for a seal, or 0."""
    try:
        with winreg.OpenKey(winreg.HKEY_CURRENT_USER, _SEALS_KEY) as key:
            return int(winreg.QueryValueEx(key, seal.name)[0])
    except FileNotFoundError:
        return 0
