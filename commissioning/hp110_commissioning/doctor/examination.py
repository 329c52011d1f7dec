"""All the checks, in the order in which the daemon would meet the problems."""

import os
from collections.abc import Iterator
from pathlib import Path

from hp110_base.errors import RunError
from hp110_base.host import host
from hp110_bridge.folder import Folder
from hp110_commissioning.doctor.bridge import check_bridge
from hp110_commissioning.doctor.broker import check_broker
from hp110_commissioning.doctor.findings import Finding, failed, passed, warning
from hp110_commissioning.doctor.link import check_link
from hp110_commissioning.doctor.planning import check_budget, check_cache
from hp110_commissioning.doctor.shop import check_shop
from hp110_commissioning.doctor.state import check_state
from hp110_control.client import ask
from hp110_control.requests import AskStatus, Status
from hp110_daemon.settings import Settings
from hp110_protocol import topics


def examine(settings: Settings, openpnp: Folder | None = None) -> Iterator[Finding]:
    """Run the checks, and yield their findings.

    Raises `InputError`, before any finding, for settings that `serve` would refuse.
    """
    address, broker = settings.address(), settings.broker()
    shop = settings.shop_address()
    prefix, daemon = topics.prefix(settings.line, settings.name), _status(settings.state)
    yield _check_settings(settings)
    yield from check_state(settings.state, settings.budget_s, in_use=daemon is not None)
    if openpnp:
        yield from check_bridge(openpnp)
    # The link of `bridge run` exists only while that runs.
    if daemon or not (openpnp and settings.link == openpnp.link):
        yield from check_link(address, daemon)
    yield check_broker(broker, prefix, in_use=daemon is not None)
    for alarm in daemon.alarms if daemon else ():
        if alarm.id == "broker_limit":
            yield failed("broker", alarm.cause, alarm.action)
    if shop:
        yield from check_shop(shop, settings)
    yield check_cache()
    yield from check_budget(settings.budget_s)


def _status(state: Path) -> Status | None:
    """Return the running daemon's status, or None if no daemon answers."""
    # The folder's lock is not tried, since a daemon that started while it was held would give up.
    try:
        return ask(state, AskStatus()).status
    except RunError:
        return None


def _check_settings(settings: Settings) -> Finding:
    secret = settings.mqtt_password_file
    if settings.mqtt and secret and (trouble := host.exposure_of(secret)):
        return warning("settings", *trouble)
    log = settings.wire_log
    # The state folder may be still to be made, and has a check of its own.
    if log and log.parent != settings.state and not os.access(log.parent, os.W_OK):
        action = "Put the wire log in the state folder."
        return warning("settings", f"the wire log cannot be written in {log.parent}", action)
    return passed("settings", f"valid, for machine {settings.name} of line {settings.line}")
