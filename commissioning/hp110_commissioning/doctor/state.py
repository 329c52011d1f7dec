"""Checks of the state folder, its disk and its journal. Nothing is created or locked."""

import os
import shutil
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from hp110_base.errors import InputError
from hp110_base.files import MIB, drafts_in
from hp110_base.host import host
from hp110_commissioning.doctor.findings import Finding, failed, not_tested, passed, warning
from hp110_daemon.journal.files import JOURNAL_FILE, JournalError, check_integrity

_FULL_BYTES = 20 * MIB
_LOW_BYTES = 500 * MIB
# The first sub-tour waits for two commits.
_SYNC_SHARE_OF_BUDGET = 0.25


def check_state(state: Path, budget_s: float, *, in_use: bool) -> Iterator[Finding]:
    """Check the state folder, its disk and its journal.

    `in_use` says that a daemon runs on the folder, which then need not be writable for this user.
    """
    state = state.absolute()
    nearest = next(path for path in (state, *state.parents) if os.path.lexists(path))
    if not os.path.isdir(nearest):  # noqa: PTH112 (never raises)
        yield failed("state", f"{nearest} is not a folder", "Move it, or give another --state.")
        return
    try:
        sync_s = _sync_time_s(nearest)
    except OSError as error:
        if not in_use:
            yield failed(
                "state",
                f"user {host.login()} cannot write to {nearest}: {error.strerror}",
                f"Run as the daemon's user, or: {host.how_to_own(state)}",
            )
            return
        sync_s = None
    standing = "is writable" if nearest == state else "will be made at the first start"
    if nearest == state and (trouble := host.openness_of(state)):
        yield warning("state", f"{trouble.cause}, and so change the journal", trouble.action)
    else:
        yield passed("state", f"{state} {'has a running daemon' if in_use else standing}")
    yield _check_disk(nearest, sync_s, budget_s)
    yield _check_journal(state, in_use=in_use)


def _sync_time_s(folder: Path) -> float:
    times = []
    with drafts_in(folder) as drafts, (drafts / "probe").open("xb", buffering=0) as file:
        for _ in range(5):
            began = time.perf_counter()
            file.write(bytes(4096))
            host.sync_file(file.fileno())
            times.append(time.perf_counter() - began)
    return median(times)


def _check_disk(folder: Path, sync_s: float | None, budget_s: float) -> Finding:
    free = shutil.disk_usage(folder).free
    detail = f"{free // MIB:,} MiB free"
    if free < _LOW_BYTES:
        action = "Free some space, or move old boards away with `hp110 archive`."
        return (failed if free < _FULL_BYTES else warning)("disk", f"only {detail}", action)
    if sync_s is None:
        return passed("disk", detail)
    detail += f"; a write reaches the disk in {sync_s * 1000:.1f} ms"
    if sync_s > budget_s * _SYNC_SHARE_OF_BUDGET:
        action = "That takes much of the planning budget. Use a faster disk, or raise --budget."
        return warning("disk", detail, action)
    return passed("disk", detail)


def _check_journal(state: Path, *, in_use: bool) -> Finding:
    path = state / JOURNAL_FILE
    try:
        path.stat()
    except FileNotFoundError:
        return not_tested("journal", "there is none yet")
    except OSError as error:
        return failed("journal", f"{path}: {error.strerror}", "Correct the path in --state.")
    if not os.access(path, os.R_OK if in_use else os.R_OK | os.W_OK):
        action = f"Run as the daemon's user, or: {host.how_to_own(state)}"
        return failed("journal", f"user {host.login()} may not use {path}", action)
    try:
        check_integrity(state)
    except JournalError as error:
        action = f"Move {JOURNAL_FILE}* to another folder and keep them; see docs/journal.md."
        return failed("journal", f"{path}: {error}", action)
    except InputError as error:
        return failed("journal", str(error), "Run the release that wrote it, or a later one.")
    return passed("journal", f"{path} is sound")
