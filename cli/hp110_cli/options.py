"""Options that several commands share."""

import math
from pathlib import Path
from typing import Annotated

import typer

from hp110_daemon.state_folder import default_state_folder


def above_zero(value: float | None) -> float | None:
    if value is not None and not (math.isfinite(value) and value > 0):
        raise typer.BadParameter("must be a number above 0")
    return value


StateFolder = Annotated[
    Path,
    typer.Option(
        "--state",
        envvar="HP110_STATE",
        default_factory=default_state_folder,
        show_default="~/.local/state/hp110",
        metavar="DIR",
        help="The daemon's state folder.",
    ),
]
Config = Annotated[
    Path | None,
    typer.Option(envvar="HP110_CONFIG", metavar="FILE", help="A TOML file of settings."),
]
Speed = Annotated[float, typer.Option(metavar="X", callback=above_zero, help="X times real speed.")]
