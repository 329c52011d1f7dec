"""`hp110 demo`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option
from typer.models import OptionInfo

from hp110_base.errors import InputError
from hp110_cli.options import DASHBOARD_PORT, PANEL_PORT, SHOP_PORT, above_zero

_BOARDS_ON_A_LINE = 3


def _port(what: str, usual: str) -> OptionInfo:
    option: OptionInfo = Option(min=0, max=65519, metavar="PORT", help=what, show_default=usual)
    return option


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel="Run", epilog="Example: hp110 demo --machines 4 --faults")(demo)


def demo(
    job: Annotated[
        Path | None, typer.Argument(metavar="JOB", help="Without it, the example board.")
    ] = None,
    machines: Annotated[
        int, Option(min=1, max=16, metavar="N", help="Machines that each build whole boards.")
    ] = 1,
    stations: Annotated[
        int | None,
        Option(min=2, max=16, metavar="N", help="Machines in a row, which share each board."),
    ] = None,
    faults: Annotated[
        bool,
        Option("--faults", help="Let things go wrong. Mend them yourself on the touch screen."),
    ] = False,
    boards: Annotated[
        int | None,
        Option(min=1, metavar="N", help="For each machine.", show_default="1; 3 on a line"),
    ] = None,
    speed: Annotated[
        float | None,
        Option(
            metavar="X",
            callback=above_zero,
            help="X times real speed.",
            show_default="25 s a board",
        ),
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="The seed of the faults.")] = 0,
    mqtt: Annotated[
        str | None, Option(metavar="URL", help="Use this broker, not the embedded one.")
    ] = None,
    state: Annotated[
        Path | None, Option(metavar="DIR", help="Keep each machine's journal below this folder.")
    ] = None,
    dashboard_port: Annotated[
        int | None, _port("The dashboard's.", f"{DASHBOARD_PORT} if free")
    ] = None,
    panel_port: Annotated[
        int | None, _port("The first touch screen; the others follow.", f"{PANEL_PORT} if free")
    ] = None,
    broker_port: Annotated[int | None, _port("The embedded broker's.", "a free one")] = None,
    shop_port: Annotated[int | None, _port("The shop server's.", f"{SHOP_PORT} if free")] = None,
) -> None:
    """Build a board on the emulator, with the daemon, the dashboard and the touch screen."""
    from hp110_cli.demo.line import EXAMPLE_JOB, Options, Ports, run_demo
    from hp110_protocol.job_file import load_job

    if stations and machines > 1:
        raise InputError("--machines and --stations: give only one of them")
    machines = stations or machines
    boards = boards or (1 if machines == 1 else _BOARDS_ON_A_LINE)
    ports = Ports(dashboard_port, panel_port, broker_port, shop_port)
    options = Options(machines, bool(stations), boards, faults, speed, seed, mqtt, state, ports)
    run_demo(load_job(job or EXAMPLE_JOB), options)
