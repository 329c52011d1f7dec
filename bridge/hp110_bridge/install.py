"""Puts the script into OpenPnP, switches it, and takes it out. No other script is touched."""

import shutil
from pathlib import Path

from hp110_base.errors import InputError
from hp110_base.files import MIB, read_limited, write_atomically
from hp110_base.host import host
from hp110_bridge.folder import Folder
from hp110_bridge.version import too_old

_SOURCE = Path(__file__).with_name("script")
_MARK = b"# Installed by `hp110 bridge install`"
# OpenPnP runs every script whose name begins with the event's and a dot. The one that hands a job
# over is written last and removed first.
_CALLS = {
    "Startup": "on_startup(folder, machine, gui)",
    "Feeder.Fault": "on_feeder_fault(machine, exception)",
    "Job.Error": "on_error(folder, machine, exception)",
    "Job.Starting": "on_start(folder, machine, gui, job)",
}


def install(folder: Folder) -> None:
    """Install the script, or bring an older copy up to date."""
    if problem := too_old(folder.configuration):
        raise InputError(problem)
    for path in _event_scripts(folder):
        if path.exists() and not _is_ours(path):
            raise InputError(f"{path}: is somebody else's script. Rename it, and try again.")
    folder.make()
    if not folder.script.exists():
        # OpenPnP has fed without the script since this record was kept.
        host.remove(folder.pockets)
        host.remove(folder.off)
    for path, content in outdated(folder).items():
        write_atomically(path, content)


def switch(folder: Folder, *, on: bool) -> None:
    """Choose who plans OpenPnP's jobs from the next Start: hp110 if `on`, or else OpenPnP."""
    if not folder.script.exists():
        raise InputError("The script is not installed. Run `hp110 bridge install` first.")
    if on:
        host.remove(folder.off)
    else:
        _refuse_if_half_built(folder, "Finish it, or give it up with `hp110 ctl abort`.")
        write_atomically(folder.off, "")


def uninstall(folder: Folder, *, force: bool) -> None:
    """Take the script out. The bridge's memory and the saved jobs stay."""
    if not force:
        _refuse_if_half_built(
            folder, "Finish it, give it up with `hp110 ctl abort`, or add --force."
        )
    try:
        for path in reversed(_event_scripts(folder)):
            if _is_ours(path):
                host.remove(path)
        if folder.script.exists():
            host.patiently(lambda: shutil.rmtree(folder.script))
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be removed: {error.strerror}") from error


def outdated(folder: Folder) -> dict[Path, bytes]:
    """Return the files that are missing or differ, with what they should hold."""
    files = {folder.script / path.name: path.read_bytes() for path in _SOURCE.glob("hp110_*.py")}
    template = (_SOURCE / "event.py").read_bytes()
    for path, call in zip(_event_scripts(folder), _CALLS.values(), strict=True):
        files[path] = template.replace(b"CALL", call.encode())
    return {path: content for path, content in files.items() if _read(path) != content}


def _refuse_if_half_built(folder: Folder, advice: str) -> None:
    if board := folder.memory().half_built:
        raise InputError(
            f"Board {board.id} is half built, and OpenPnP may not know all that is on it. {advice}"
        )


def _event_scripts(folder: Folder) -> list[Path]:
    return [folder.events / f"{event}.hp110.py" for event in _CALLS]


def _read(path: Path) -> bytes:
    return read_limited(path, MIB) if path.is_file() else b""


def _is_ours(path: Path) -> bool:
    return _read(path).startswith(_MARK)
