"""Checks of the port, and of whether a controller answers. Only a greeting is ever sent."""

import contextlib
from collections.abc import Iterator

from hp110_base.host import host
from hp110_commissioning.doctor.findings import Finding, failed, not_tested, passed, warning
from hp110_commissioning.port import live_port
from hp110_commissioning.probe import InUse, NoSession, Probe
from hp110_control.requests import Status
from hp110_protocol.link.address import Address, SerialAddress
from hp110_protocol.link.endpoint import VERSION


def check_link(address: Address, daemon: Status | None) -> Iterator[Finding]:
    """Check the link. If a daemon runs, take its word, as a greeting would end its session."""
    if isinstance(address, SerialAddress):
        if trouble := host.port_name_trouble(address.path):
            yield warning("link", *trouble)
        if daemon is None and (trouble := host.port_trouble(address.path)):
            yield failed("link", *trouble)
            return
    if daemon is None:
        yield _greet(address)
    elif daemon.starting:
        yield not_tested("link", f"the daemon is still {daemon.reason}; try again in a minute")
    elif daemon.state == "disconnected":
        in_use = any(alarm.id == "link_in_use" for alarm in daemon.alarms)
        action = daemon.action if in_use else _advice(address)
        yield failed("link", f"the running daemon says: {daemon.reason}", action)
    else:
        yield passed("link", f"the running daemon has its link, and is {daemon.state}")


def _greet(address: Address) -> Finding:
    with live_port(address) as port, contextlib.closing(Probe(port)) as probe:
        try:
            probe.make_sure_it_is_free()
            probe.greet()
        except InUse as error:
            action = "If this machine's daemon is running, give its --state. Else stop the other."
            return failed("link", f"{address}: {error}", action)
        except NoSession as error:
            return failed("link", f"{address}: {error}", _advice(address))
    return passed("link", f"a controller of link version {VERSION} answers on {address}")


def _advice(address: Address) -> str:
    serial = isinstance(address, SerialAddress)
    what = "the cable and the baud rate" if serial else "its address and the network"
    return f"Check that the controller is on, and {what}."
