"""`hp110 dashboard`: the line's web page and its metrics."""

from pathlib import Path
from typing import Annotated

import typer

from hp110_cli.options import DASHBOARD_PORT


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
    ] = f"127.0.0.1:{DASHBOARD_PORT}",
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
    import logging

    from hp110_daemon.service.logs import configure_logs
    from hp110_dashboard.server import serve_dashboard
    from hp110_pages.serving import listen_address, serve_until_stopped
    from hp110_protocol.broker import broker_from

    configure_logs("info")
    logging.getLogger("hp110_dashboard").setLevel(logging.INFO)
    broker = broker_from(mqtt, mqtt_password_file, mqtt_ca_file)
    serve_until_stopped("dashboard", serve_dashboard(broker, *listen_address(listen)))
