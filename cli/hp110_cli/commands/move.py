"""`hp110 move`."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument

from hp110_base.text import printable
from hp110_cli.options import StateFolder


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="Take a state folder to another PC or system.")
    group.command("out", epilog="Example: hp110 move out --state state m1.zip")(move_out)
    group.command("in", epilog="Example: hp110 move in --state state m1.zip")(move_in)
    example = "Example: hp110 move out m1.zip"
    app.add_typer(group, name="move", rich_help_panel="Commission", epilog=example)


def move_out(
    file: Annotated[Path, Argument(metavar="FILE", help="A new file, to carry to the other PC.")],
    state: StateFolder,
) -> None:
    """Pack the folder into a file. Stop the daemon first; no daemon can use the folder again."""
    from hp110_daemon.journal import moving

    moving.move_out(state, file, datetime.now(UTC))
    print(printable(f"Packed {state} into {file}."))
    print(f"Run `hp110 move in` on the other PC within {moving.FRESH_FOR.days} days. Keep no copy.")


def move_in(
    file: Annotated[Path, Argument(metavar="FILE", help="The file that `move out` wrote.")],
    state: StateFolder,
) -> None:
    """Unpack the file into a folder that has no journal, and delete the file."""
    from hp110_daemon.journal import moving

    arrival = moving.move_in(file, state, datetime.now(UTC))
    print(printable(f"{state} is as it was packed on {arrival.left.astimezone():%Y-%m-%d %H:%M}."))
    if arrival.doubt:
        print(f"The journal counts as a restored backup, because {arrival.doubt}.")
    if arrival.is_file_left:
        print(printable(f"Delete {file} yourself. It must never be moved in again."))
