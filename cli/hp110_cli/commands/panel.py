"""`hp110 panel`: the operator's touch screen."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from hp110_cli.options import PANEL_PORT, StateFolder


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel="Run", epilog="Example: hp110 panel --state state")(panel)


def panel(
    state: StateFolder,
    listen: Annotated[
        str,
        Option(
            metavar="HOST:PORT",
            envvar="HP110_PANEL_LISTEN",
            help="Where to serve the page. It must be a loopback address.",
        ),
    ] = f"127.0.0.1:{PANEL_PORT}",
    badge_pattern: Annotated[
        str | None,
        Option(
            metavar="REGEX",
            envvar="HP110_BADGE_PATTERN",
            help="A pattern for badges other than BADGE NAME. A group picks out the name.",
        ),
    ] = None,
    serial_pattern: Annotated[
        str | None,
        Option(
            metavar="REGEX",
            envvar="HP110_SERIAL_PATTERN",
            help="A pattern for your boards' serials. No other scan is then taken for one.",
        ),
    ] = None,
    days: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            envvar="HP110_DAYS",
            help="A plan's folder, or a folder of them. A tap on the screen starts a plan.",
        ),
    ] = None,
) -> None:
    """Run the machine from a touch screen and a scanner on its own PC."""
    from hp110_pages.serving import listen_address, serve_until_stopped
    from hp110_panel.dialogue.scans import Patterns, pattern_from
    from hp110_panel.server import Panel

    patterns = Patterns(
        pattern_from("--badge-pattern", badge_pattern),
        pattern_from("--serial-pattern", serial_pattern),
    )
    server = Panel(state, patterns, days).serving(*listen_address(listen))
    serve_until_stopped("touch screen", server)
