"""`hp110 bridge`."""

from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Option

from hp110_base.text import printable
from hp110_cli import options

_MAX_CHANGE_S = 3600
_CHANGE_S = 30
_CONFIGURATION = Path("~/.openpnp2")

Configuration = Annotated[
    Path,
    Option(
        "--openpnp", envvar="HP110_OPENPNP", metavar="DIR", help="OpenPnP's configuration folder."
    ),
]
TipChange = Annotated[
    int,
    Option(
        "--tip-change-seconds",
        min=0,
        max=_MAX_CHANGE_S,
        metavar="S",
        help="How long you take to change a tip by hand.",
    ),
]


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="Drive a machine that runs OpenPnP.")
    group.command(epilog="Example: hp110 bridge install")(install)
    group.command(epilog="Example: hp110 bridge run --tip-change-seconds 20")(run)
    group.command(epilog="Example: hp110 bridge openpnp --link tcp://127.0.0.1:7110")(openpnp)
    group.command(epilog="Example: hp110 bridge uninstall")(uninstall)
    app.add_typer(group, name="bridge", rich_help_panel="Run", epilog="Example: hp110 bridge run")


def install(configuration: Configuration = _CONFIGURATION) -> None:
    """Add the script to OpenPnP's configuration, or bring it up to date."""
    from hp110_bridge import install as script
    from hp110_bridge.folder import Folder

    script.install(folder := Folder(configuration))
    _say(f"Installed in {folder.events}. Restart OpenPnP, then run: hp110 bridge run")


def uninstall(
    configuration: Configuration = _CONFIGURATION,
    force: Annotated[bool, Option("--force", help="Even if a board is half built.")] = False,
) -> None:
    """Take the script out again. OpenPnP then plans its jobs by itself."""
    from hp110_bridge import install as script
    from hp110_bridge.folder import Folder

    script.uninstall(folder := Folder(configuration), force=force)
    _say(f"Removed from {folder.events}. Saved jobs stay in {folder.jobs}.")


def openpnp(
    link: Annotated[
        str, Option(metavar="URL", help="tcp://HOST:PORT, pty://PATH or serial://PATH?baud=115200.")
    ],
    configuration: Configuration = _CONFIGURATION,
    tip_change_s: TipChange = _CHANGE_S,
) -> None:
    """Be the controller's end of the link, for a daemon that runs by itself."""
    from hp110_bridge.folder import Folder
    from hp110_bridge.service import Service, serve
    from hp110_protocol.link.address import parse_address

    address = parse_address(link, allow_pty=True)
    serve(Service(Folder(configuration), address, tip_change_s, _say))


def run(
    configuration: Configuration = _CONFIGURATION,
    tip_change_s: TipChange = _CHANGE_S,
    config: options.Config = None,
    state: options.State = None,
    mqtt: Annotated[
        str | None, Option(metavar="URL", help="Use this broker, not the embedded one.")
    ] = None,
    on_shortage: Annotated[
        Literal["wait", "release"] | None,
        Option(help="Wait for a refill, or let the board go as partial.", show_default="wait"),
    ] = None,
) -> None:
    """Start the bridge, the daemon, a broker and the web pages, all on this PC."""
    from hp110_bridge.folder import Folder
    from hp110_cli.commands.bridge.desk import run_desk
    from hp110_daemon.settings import load_settings

    folder = Folder(configuration)
    flags = {"link": folder.link, "state": state, "mqtt": mqtt, "on_shortage": on_shortage}
    run_desk(folder, load_settings(config, flags), tip_change_s, _say)


def _say(line: str) -> None:
    typer.echo(printable(line), err=True)
