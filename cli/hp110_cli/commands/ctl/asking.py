"""What the subcommands of `hp110 ctl` share: sending an order, and reading a run of scans."""

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Context, Option

from hp110_base.errors import InputError, RunError
from hp110_base.text import printable

if TYPE_CHECKING:
    from hp110_control.requests import Reply

By = Annotated[str | None, Option(metavar="NAME", help="Who does it, for the trace.")]


def order(context: Context, command: str, **fields: object) -> "Reply":
    """Send one of the operator's orders to the daemon, and print its answer."""
    reply = send(context, command, **fields)
    print(printable(reply.message), flush=True)
    return reply


def send(context: Context, command: str, **fields: object) -> "Reply":
    from pydantic import ValidationError

    from hp110_base.problems import describe
    from hp110_control.client import ask
    from hp110_control.requests import REQUEST

    fields |= {"command": command, "board": context.obj.board}
    try:
        request = REQUEST.validate_python(fields | {"by": fields.get("by") or context.obj.by})
    except ValidationError as error:
        raise InputError(*(line.removeprefix(f"{command}.") for line in describe(error))) from None
    return ask(context.obj.state, request)


def person(context: Context, by: str | None) -> str:
    """Return who decides, for an order that someone must put their name to."""
    if name := by or context.obj.by:
        return str(name)
    raise InputError("Say who decides, with --by NAME.")


def for_each_scan(take: Callable[[str], None]) -> None:
    """Give each line that a scanner types to `take`, and then exit.

    A scan that is refused is reported, and the run goes on. The exit status is that of the worst.
    """
    from hp110_control.scans import scanned_lines

    # Unlike `os.read`, this gets UTF-8 from a Windows console, whatever its code page.
    typed = open(sys.stdin.fileno(), "rb", buffering=0, closefd=False)  # noqa: SIM115
    worst = 0
    for line in scanned_lines(iter(lambda: typed.read(4096), b"")):
        try:
            take(line)
        except (InputError, RunError) as error:
            # Whoever holds the scanner is not looking at the screen.
            bell = "\a" if sys.stderr.isatty() else ""
            print(bell + printable(str(error)), file=sys.stderr, flush=True)
            worst = max(worst, 2 if isinstance(error, InputError) else 1)
    raise typer.Exit(worst)
