"""Options that several commands share."""

import math
from pathlib import Path
from typing import Annotated

import typer

from hp110_base.host import host

# The web pages' usual ports.
DASHBOARD_PORT, PANEL_PORT = 8110, 8111
# The touch screens of a line take the ports that follow theirs.
SHOP_PORT = 8109
_USUAL_STATE = "hp110, among your own application data"


def above_zero(value: float | None) -> float | None:
    if value is not None and not (math.isfinite(value) and value > 0):
        raise typer.BadParameter("must be a number above 0")
    return value


StateFolder = Annotated[
    Path,
    typer.Option(
        "--state",
        envvar="HP110_STATE",
        default_factory=host.default_state_folder,
        show_default=_USUAL_STATE,
        metavar="DIR",
        readable=False,
        help="The daemon's state folder.",
    ),
]
Config = Annotated[
    Path | None,
    typer.Option(envvar="HP110_CONFIG", metavar="FILE", help="A TOML file of settings."),
]

# Settings of the daemon that `serve` and `doctor` both take. None leaves them to --config.
Link = Annotated[
    str | None,
    typer.Option(
        metavar="URL", help="The controller: tcp://HOST:PORT or serial://PATH?baud=115200."
    ),
]
State = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR",
        readable=False,
        help="The state folder, which holds the journal.",
        show_default=_USUAL_STATE,
    ),
]
Mqtt = Annotated[
    str | None,
    typer.Option(metavar="URL", help="The broker: mqtt://USER@HOST:PORT, or mqtts:// for TLS."),
]
MqttPasswordFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A file with the password for the broker.")
]
MqttCaFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="The authorities to trust for the broker, as PEM."),
]
Shop = Annotated[str | None, typer.Option(metavar="URL", help="The shop's server.")]
ShopToken = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A file with a token from `hp110 shop token`.")
]
ShopCaFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="The certificate of the shop's server, or of its authority."),
]
Line = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The line's name in MQTT topics.", show_default="line1"),
]
Name = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="The machine's name in MQTT topics and in the shop.",
        show_default="hp110",
    ),
]
Budget = Annotated[
    float | None,
    typer.Option(
        "--budget",
        metavar="SECONDS",
        help="The time from the end of a download to the first sub-tour.",
        show_default="0.3",
    ),
]

# `setup` and `plan` both take these options.
SheetsFolder = Annotated[
    Path, typer.Option("--output", "-o", metavar="DIR", help="The folder for the jobs and sheets.")
]
ReelSeconds = Annotated[
    float, typer.Option(metavar="S", help="The seconds that it takes to put a reel on or move it.")
]
SearchBudget = Annotated[
    float, typer.Option(metavar="SECONDS", help="How long the search may take.")
]
SearchSeed = Annotated[int, typer.Option(metavar="N", help="The seed of the search.")]

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON and nothing else.")]
