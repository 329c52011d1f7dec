"""Checks of the shop's server. They only read, and do not join the shop."""

import contextlib
from collections.abc import Iterator

from hp110_base.host import host
from hp110_commissioning.doctor.findings import Finding, failed, passed, warning
from hp110_daemon.settings import Settings
from hp110_daemon.shop.client import ShopAddress, ShopClient, ShopError
from hp110_daemon.shop.messages import STANDING, Standing

_TIMEOUT_S = 5.0
_THIS_PC = ("localhost", "127.0.0.1", "::1")


def check_shop(address: ShopAddress, settings: Settings) -> Iterator[Finding]:
    try:
        with contextlib.closing(ShopClient(address, _TIMEOUT_S)) as client:
            standing = client.ask(STANDING, None, Standing)
    except ShopError as error:
        tls = ", that --shop-ca-file signed its certificate" if address.tls else ""
        yield failed("shop", str(error), f"Check that it runs{tls}, its URL, and the token.")
        return
    if standing.name != settings.name:
        detail = f"the token is that of {standing.name}, and this machine is {settings.name}"
        action = f"Make one with `hp110 shop token --state DIR {settings.name}`, or change --name."
        yield failed("shop", detail, action)
        return
    yield passed("shop", f"{address.url} knows this machine as {settings.name}")
    if address.tls is None and address.host not in _THIS_PC:
        action = "Give the server a certificate, and use https://."
        yield warning("shop", "the token and the records cross the network as plain text", action)
    if settings.shop_token and (trouble := host.exposure_of(settings.shop_token)):
        yield warning("shop", *trouble)
