"""`hp110 serve`."""

from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Option

from hp110_cli import options

# In one table with the others, these options' long names would leave no room for any help.
_WAITS = "When a board waits"


def register(app: typer.Typer) -> None:
    app.command(
        rich_help_panel="Run",
        epilog="Example: hp110 serve --link tcp://127.0.0.1:7110 --mqtt mqtt://127.0.0.1",
    )(serve)


def serve(
    context: typer.Context,
    config: options.Config = None,
    link: options.Link = None,
    state: options.State = None,
    mqtt: options.Mqtt = None,
    mqtt_password_file: options.MqttPasswordFile = None,
    mqtt_ca_file: options.MqttCaFile = None,
    shop: options.Shop = None,
    shop_token: options.ShopToken = None,
    shop_ca_file: options.ShopCaFile = None,
    line: options.Line = None,
    name: options.Name = None,
    budget_s: options.Budget = None,
    improve_s: Annotated[
        float | None,
        Option(
            metavar="SECONDS",
            help="The most processor time to spend on improving the next board's plan.",
            show_default="45",
        ),
    ] = None,
    on_shortage: Annotated[
        Literal["wait", "release"] | None,
        Option(
            help="Wait for a refill, or let the board go as partial.",
            show_default="wait",
            rich_help_panel=_WAITS,
        ),
    ] = None,
    require_serial: Annotated[
        bool | None,
        Option(help="Every board waits for `ctl board SERIAL`.", rich_help_panel=_WAITS),
    ] = None,
    first_article: Annotated[
        bool | None,
        Option(help="A new job's first board waits for `ctl approve`.", rich_help_panel=_WAITS),
    ] = None,
    verify_reels: Annotated[
        bool | None,
        Option(help="A board waits until its reels have been scanned.", rich_help_panel=_WAITS),
    ] = None,
    splice_margin: Annotated[
        int | None,
        Option(
            metavar="N",
            help="Trace this many parts on each side of a splice to both lots.",
            show_default="10",
        ),
    ] = None,
    floor_life_warning_h: Annotated[
        float | None,
        Option(metavar="HOURS", help="Warn below this many hours of floor life.", show_default="4"),
    ] = None,
    msl6_floor_life_h: Annotated[
        float | None,
        Option(metavar="HOURS", help="The floor life of a part of level 6.", show_default="6"),
    ] = None,
    dry_pause_max_level: Annotated[
        str | None,
        Option(
            metavar="LEVEL",
            help="Dry storage stops the floor life's clock for parts up to this level.",
            show_default="3",
        ),
    ] = None,
    dry_pause_max_exposure_h: Annotated[
        float | None,
        Option(
            metavar="HOURS",
            help="Dry storage stops the clock only up to this much exposure.",
            show_default="12",
        ),
    ] = None,
    max_outage_s: Annotated[
        float | None,
        Option(
            metavar="SECONDS", help="A longer outage waits for `ctl resume`.", show_default="10"
        ),
    ] = None,
    max_failures: Annotated[
        int | None,
        Option(
            metavar="N",
            help="Take a feeder out after this many failed picks in a row.",
            show_default="3",
        ),
    ] = None,
    max_short_boards: Annotated[
        int | None,
        Option(
            metavar="N",
            help="With --on-shortage release, wait after this many short boards in a row.",
            show_default="3",
        ),
    ] = None,
    low_stock_boards: Annotated[
        float | None,
        Option(metavar="N", help="Warn below this many boards of stock.", show_default="2"),
    ] = None,
    low_stock_minutes: Annotated[
        float | None,
        Option(metavar="MINUTES", help="Warn below this many minutes of stock.", show_default="10"),
    ] = None,
    shifts: Annotated[
        str | None,
        Option(
            metavar="TIMES",
            help="Each shift's start or span, as in 06:00,14:00-22:00.",
            show_default="00:00",
        ),
    ] = None,
    seed: Annotated[
        int | None, Option(metavar="N", help="The optimiser's seed.", show_default="0")
    ] = None,
    wire_log: Annotated[
        Path | None, Option(metavar="FILE", help="Record the link's bytes, for `hp110 decode`.")
    ] = None,
    log_level: Annotated[
        Literal["debug", "info", "warning", "error"] | None,
        Option(
            metavar="LEVEL",
            help="The lowest level to log: debug, info, warning or error.",
            show_default="info",
        ),
    ] = None,
) -> None:
    """Run the daemon beside a machine.

    Each setting can also come from an HP110_* variable or from the --config file.
    """
    from hp110_daemon.service import main
    from hp110_daemon.settings import load_settings

    flags = {key: value for key, value in context.params.items() if key != "config"}
    main.serve(load_settings(config, flags))
