"""`hp110 serve`."""

from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Option

from hp110_cli.options import Config


def register(app: typer.Typer) -> None:
    app.command(
        rich_help_panel="Run",
        epilog="Example: hp110 serve --link tcp://127.0.0.1:7110 --mqtt mqtt://127.0.0.1",
    )(serve)


def serve(
    context: typer.Context,
    config: Config = None,
    link: Annotated[
        str | None, Option(metavar="URL", help="tcp://HOST:PORT or serial://PATH?baud=115200.")
    ] = None,
    state: Annotated[
        Path | None,
        Option(metavar="DIR", help="For the journal.", show_default="~/.local/state/hp110"),
    ] = None,
    mqtt: Annotated[
        str | None, Option(metavar="URL", help="mqtt://USER@HOST:PORT, or mqtts:// for TLS.")
    ] = None,
    mqtt_password_file: Annotated[
        Path | None, Option(metavar="FILE", help="Holds the broker's password.")
    ] = None,
    mqtt_ca_file: Annotated[
        Path | None, Option(metavar="FILE", help="Authorities to trust, as PEM.")
    ] = None,
    line: Annotated[str | None, Option(help="In MQTT topics.", show_default="line1")] = None,
    name: Annotated[str | None, Option(help="In MQTT topics.", show_default="hp110")] = None,
    on_shortage: Annotated[
        Literal["wait", "release"] | None,
        Option(help="Wait for a refill, or let the board go as partial.", show_default="wait"),
    ] = None,
    require_serial: Annotated[
        bool | None, Option(help="Every board waits for `ctl board SERIAL`.")
    ] = None,
    first_article: Annotated[
        bool | None, Option(help="A new job's first board waits for `ctl approve`.")
    ] = None,
    max_outage_s: Annotated[
        float | None, Option(help="A longer outage waits for `ctl resume`.", show_default="10")
    ] = None,
    max_failures: Annotated[
        int | None, Option(help="Failed picks in a row that take a feeder out.", show_default="3")
    ] = None,
    max_short_boards: Annotated[
        int | None,
        Option(help="Short boards in a row after which release waits.", show_default="3"),
    ] = None,
    low_stock_boards: Annotated[
        float | None, Option(help="Warn below this many boards of stock.", show_default="2")
    ] = None,
    low_stock_minutes: Annotated[
        float | None, Option(help="Warn below this many minutes of stock.", show_default="10")
    ] = None,
    budget_s: Annotated[
        float | None,
        Option(
            "--budget", metavar="SECONDS", help="Download to first sub-tour.", show_default="0.3"
        ),
    ] = None,
    seed: Annotated[int | None, Option(help="The optimiser's seed.", show_default="0")] = None,
    wire_log: Annotated[
        Path | None, Option(metavar="FILE", help="Record the link's bytes, for `hp110 decode`.")
    ] = None,
    log_level: Annotated[
        Literal["debug", "info", "warning", "error"] | None,
        Option(help="The least that is logged.", show_default="info"),
    ] = None,
) -> None:
    """Run the daemon beside a machine.

    Each setting can also come from an HP110_* variable or from the --config file.
    """
    from hp110_daemon.service import main
    from hp110_daemon.settings import load_settings

    flags = {key: value for key, value in context.params.items() if key != "config"}
    main.serve(load_settings(config, flags))
