"""`hp110 ctl day`: following a planned day."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Context, Option

from hp110_cli.commands.ctl.asking import By, order, person
from hp110_cli.options import SearchBudget

commands = typer.Typer(no_args_is_help=True, help="Follow the day that `hp110 plan` wrote.")


@commands.command(epilog="Example: hp110 ctl day start monday")
def start(
    context: Context,
    folder: Annotated[Path, Argument(metavar="FOLDER", help="The folder that `hp110 plan` wrote.")],
) -> None:
    """Follow this machine's part of a day. A board whose job is not due then waits."""
    from hp110_control.day_folder import order_to_start

    order(context, **dict(order_to_start(context.obj.state, folder)))


@commands.command(epilog="Example: hp110 ctl day accept --by Ana")
def accept(context: Context, by: By = None) -> None:
    """Build the waiting board although it is not due.

    If its job is that of a later run, that run begins now. Any other job takes the planned one's
    place.
    """
    order(context, "day_accept", by=person(context, by))


@commands.command(epilog="Example: hp110 ctl day skip")
def skip(context: Context) -> None:
    """Put off the rest of the run that is due, and go on to the next."""
    order(context, "day_skip")


@commands.command(epilog="Example: hp110 ctl day replan")
def replan(
    context: Context,
    output: Annotated[
        Path | None,
        Option(
            "--output",
            "-o",
            metavar="DIR",
            help="A new folder for the plan.",
            show_default="FOLDER-2",
        ),
    ] = None,
    budget: SearchBudget = 10,
    lines_are_empty: Annotated[
        bool,
        Option(
            "--lines-are-empty",
            help="Vouch that no line has a half-built board, whatever its machines count.",
        ),
    ] = False,
) -> None:
    """Plan the rest of the day again from what has happened, and follow that on every machine."""
    from hp110_cli.commands.ctl import replanning

    caller = context.obj
    replanning.replan(caller.state, output, budget, caller.by, lines_are_empty=lines_are_empty)


@commands.command(epilog="Example: hp110 ctl day end")
def end(context: Context) -> None:
    """Stop following the day. The machine then builds any board that it gets."""
    order(context, "day_end")
