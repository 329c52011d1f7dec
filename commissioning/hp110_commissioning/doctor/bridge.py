"""Checks of the bridge to OpenPnP: its script, whether it runs, and what it knows."""

import socket
from collections.abc import Iterator
from statistics import median

from hp110_base.errors import InputError
from hp110_bridge.folder import Contact, Folder
from hp110_bridge.install import outdated
from hp110_bridge.service import LOOPBACK
from hp110_bridge.version import too_old
from hp110_commissioning.doctor.findings import Finding, failed, not_tested, passed, warning
from hp110_protocol.job import Job
from hp110_scheduler.planning import plan

_CONNECT_S = 2.0
_WORTH_TELLING_MS = 1000


def check_bridge(folder: Folder) -> Iterator[Finding]:
    try:
        stale, memory = outdated(folder), folder.memory()
        old, job = too_old(folder.configuration), folder.last_job()
        folder.corrections()
    except InputError as error:
        yield failed("bridge", str(error), "The bridge cannot start until this is mended.")
        return
    if old:
        yield failed("bridge", old, "Until then, OpenPnP builds without hp110, and says nothing.")
    elif stale:
        action = "Run `hp110 bridge install`, then restart OpenPnP."
        yield failed("bridge", f"{next(iter(stale))} is missing or of another version", action)
    else:
        yield passed("bridge", f"the script in {folder.events} is up to date")
    if folder.off.exists():
        yield warning("bridge", "hp110 is switched off in OpenPnP", "To use it: hp110 bridge on")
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
    if job:
        # The saved copy has the feed times that were learned since the board's Start.
        saved = folder.saved_job(job.name, job.side) or job
        yield from _what_feeding_ahead_saves(saved, memory.assumed_feeds)


def _what_feeding_ahead_saves(job: Job, assumed: set[str]) -> Iterator[Finding]:
    """`assumed` has the ids of the feeders whose time is only a guess."""
    parts = {placement.part for placement in job.placements}
    waiting = [f for f in job.feeders if f.feeding == "on_approach" and f.part in parts]
    if not waiting or any(feeder.feeding == "ahead" for feeder in job.feeders):
        return
    fed = [f.model_copy(update={"feeding": "ahead"}) if f in waiting else f for f in job.feeders]
    now_ms = plan(job).cycle_time_ms
    saved_ms = now_ms - plan(job.model_copy(update={"feeders": tuple(fed)})).cycle_time_ms
    if saved_ms >= _WORTH_TELLING_MS:
        is_guess = any(feeder.id in assumed for feeder in waiting)
        guess = " (only assumed, so ask again after another board)" if is_guess else ""
        yield passed(
            "bridge",
            f"--feed-ahead would save about {saved_ms / 1000:,.0f} s of {now_ms / 1000:,.0f} s on "
            f"{job.name}, at {median(f.advance_ms or 0 for f in waiting) / 1000:.1f} s a feed"
            f"{guess}; it has been tried only on simulated feeders",
        )


def is_running(folder: Folder) -> bool:
    try:
        port = Contact.model_validate_json(folder.contact.read_bytes()).port
        socket.create_connection((LOOPBACK, port), _CONNECT_S).close()
    except (OSError, ValueError, OverflowError):
        return False
    return True
