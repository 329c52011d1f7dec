"""The bridge to OpenPnP: its script, whether it runs, and what it knows of the machine."""

import socket
from collections.abc import Iterator

from hp110_base.errors import InputError
from hp110_bridge.folder import Contact, Folder
from hp110_bridge.install import outdated
from hp110_bridge.service import LOOPBACK
from hp110_commissioning.doctor.findings import Finding, failed, not_tested, passed, warning

_CONNECT_S = 2.0


def check_bridge(folder: Folder) -> Iterator[Finding]:
    try:
        stale, memory = outdated(folder), folder.memory()
    except InputError as error:
        yield failed("bridge", str(error), "The bridge cannot start until this is mended.")
        return
    if stale:
        action = "Run `hp110 bridge install`, then restart OpenPnP."
        yield failed("bridge", f"{next(iter(stale))} is missing or of another version", action)
    else:
        yield passed("bridge", f"the script in {folder.events} is up to date")
    if is_running(folder):
        yield passed("bridge", "the bridge answers on the script's port")
    else:
        built = f", and board {memory.half_built.id} is half built" if memory.half_built else ""
        yield warning("bridge", f"no bridge is running{built}", "Start it: hp110 bridge run")
    if memory.process:
        yield passed("bridge", "OpenPnP has handed over a job")
    else:
        yield not_tested("bridge", "OpenPnP has not called yet; press Start in it")
    for note in memory.notes:
        yield warning("bridge", note, "See docs/openpnp.md.")


def is_running(folder: Folder) -> bool:
    try:
        port = Contact.model_validate_json(folder.contact.read_bytes()).port
        socket.create_connection((LOOPBACK, port), _CONNECT_S).close()
    except (OSError, ValueError, OverflowError):
        return False
    return True
