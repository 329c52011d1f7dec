"""`hp110 dashboard`: the line's web page and its metrics."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated
from urllib.parse import urlsplit

import typer

from hp110_protocol.errors import InputError
from hp110_protocol.text import quoted

if TYPE_CHECKING:
    from hp110_protocol.broker import Broker


def register(app: typer.Typer) -> None:
    app.command(
        rich_help_panel="Watch", epilog="Example: hp110 dashboard --mqtt mqtt://127.0.0.1:1883"
    )(dashboard)


def dashboard(
    mqtt: Annotated[
        str,
        typer.Option(
            metavar="URL",
            envvar="HP110_MQTT",
            help="The broker: mqtt://USER@HOST:PORT, or mqtts:// for TLS. Only HOST is needed.",
        ),
    ],
    listen: Annotated[
        str,
        typer.Option(
            metavar="HOST:PORT",
            envvar="HP110_LISTEN",
            help="Where to serve. The page has no login: whoever reaches it can read it.",
        ),
    ] = "127.0.0.1:8110",
    mqtt_password_file: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            envvar="HP110_MQTT_PASSWORD_FILE",
            help="A file with the user's password.",
        ),
    ] = None,
    mqtt_ca_file: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            envvar="HP110_MQTT_CA_FILE",
            help="The certificate that signed the broker's, if the system does not trust it.",
        ),
    ] = None,
) -> None:
    """Show every machine on a read-only web page, with Prometheus metrics at /metrics."""
    import asyncio
    import logging

    from hp110_daemon.service.logs import configure_logs
    from hp110_protocol.broker import broker_from

    configure_logs("info")
    logging.getLogger("hp110_dashboard").setLevel(logging.INFO)
    asyncio.run(_serve(broker_from(mqtt, mqtt_password_file, mqtt_ca_file), *_address(listen)))


def _address(listen: str) -> tuple[str, int]:
    refusal = InputError(f"--listen: {quoted(listen)} is not HOST:PORT, such as 127.0.0.1:8110")
    try:
        parts = urlsplit(f"//{listen}")
        host, port = parts.hostname, parts.port
        (host or "").encode("idna")
    except ValueError:
        raise refusal from None
    if not host or port is None or parts.netloc != listen or "@" in listen:
        raise refusal
    return host, port


async def _serve(broker: "Broker", host: str, port: int) -> None:
    import asyncio

    from hp110_dashboard.server import serve_dashboard
    from hp110_protocol.notify import supervised
    from hp110_protocol.tasks import on_stop_signal

    stop = asyncio.Event()
    on_stop_signal(stop.set)
    async with serve_dashboard(broker, host, port) as url, supervised():
        print(f"The dashboard is at {url}", flush=True)
        await stop.wait()
