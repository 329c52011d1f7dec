"""`hp110 ctl`."""

import sys
from typing import Annotated

import typer
from typer import Argument, Context, Option

from hp110_cli.options import StateFolder
from hp110_protocol.errors import InputError
from hp110_protocol.text import printable

ctl = typer.Typer(no_args_is_help=True)
lot = typer.Typer(no_args_is_help=True, help="Build a set number of boards.")


def register(app: typer.Typer) -> None:
    app.add_typer(
        ctl, name="ctl", rich_help_panel="Run", epilog="Example: hp110 ctl --state state status"
    )


@ctl.callback()
def _choose_daemon(context: Context, state: StateFolder) -> None:
    """The operator's controls. Each returns once `status` shows its effect."""
    context.obj = state


def _order(context: Context, command: str, **fields: object) -> None:
    from pydantic import ValidationError

    from hp110_daemon.control.client import ask
    from hp110_daemon.control.requests import REQUEST
    from hp110_protocol.problems import describe

    try:
        request = REQUEST.validate_python({"command": command, **fields})
    except ValidationError as error:
        raise InputError(*(line.removeprefix(f"{command}.") for line in describe(error))) from None
    print(printable(ask(context.obj, request).message), flush=True)


@ctl.command(epilog="Example: hp110 ctl status --json")
def status(
    context: Context, as_json: Annotated[bool, Option("--json", help="Print it as JSON.")] = False
) -> None:
    """Show the state, the board, the feeders, the alarms and what to do next."""
    from hp110_cli.status_view import status_lines
    from hp110_daemon.control.client import ask
    from hp110_daemon.control.requests import AskStatus

    answer = ask(context.obj, AskStatus()).status
    assert answer
    print(answer.model_dump_json() if as_json else "\n".join(status_lines(answer)))


@ctl.command(epilog="Example: hp110 ctl pause --after-board")
def pause(
    context: Context,
    after_board: Annotated[bool, Option("--after-board", help="Finish this board first.")] = False,
) -> None:
    """Stop after the running sub-tour. This is no safety guard."""
    _order(context, "pause", after_board=after_board)


@ctl.command(epilog="Example: hp110 ctl resume")
def resume(context: Context) -> None:
    """Go on after a pause, an outage, a power loss or an emergency stop."""
    _order(context, "resume")


@ctl.command(epilog="Example: hp110 ctl step")
def step(context: Context) -> None:
    """While paused, run one sub-tour."""
    _order(context, "step")


@ctl.command(epilog="Example: hp110 ctl abort")
def abort(context: Context) -> None:
    """Release this board unfinished."""
    _order(context, "abort")


@ctl.command(epilog="Example: hp110 ctl skip R12 R13")
def skip(
    context: Context,
    refs: Annotated[list[str] | None, Argument(metavar="REF...", help="Placements.")] = None,
    part: Annotated[str | None, Option(help="Every placement of this part.")] = None,
    circuit: Annotated[int | None, Option(metavar="N", help="One circuit of a panel.")] = None,
) -> None:
    """Leave placements off this board, which then counts as partial."""
    _order(context, "skip", refs=refs or (), part=part, circuit=circuit)


@ctl.command(epilog="Example: hp110 ctl refill F7 --quantity 5000 --lot L2291")
def refill(
    context: Context,
    feeder: Annotated[str, Argument(metavar="FEEDER", help="Its id in the job.")],
    quantity: Annotated[int | None, Option(metavar="N", help="Parts on it now.")] = None,
    lot: Annotated[str | None, Option(help="The reel's lot, for the trace.")] = None,
    part: Annotated[str | None, Option(help="The reel's part; a wrong one is refused.")] = None,
) -> None:
    """Say that a feeder has a new reel. A count or lot that is not given becomes unknown."""
    _order(context, "refill", feeder=feeder, quantity=quantity, lot=lot, part=part)


@ctl.command(epilog="Example: hp110 ctl resolve C4 missing")
def resolve(
    context: Context,
    found: Annotated[
        list[str], Argument(metavar="REF... placed|missing", help="What you saw on the board.")
    ],
    every: Annotated[bool, Option("--all", help="Every unknown ref, in place of REF.")] = False,
) -> None:
    """Say whether a placement whose outcome is unknown is on the board."""
    *refs, verdict = found
    if bool(refs) == every:
        raise InputError(
            "Expected `resolve REF placed|missing`, or `resolve --all placed|missing`."
        )
    _order(context, "resolve", refs=refs, found=verdict)


@ctl.command(epilog="Example: hp110 ctl board SN-000142")
def board(
    context: Context,
    serial: Annotated[
        str | None, Argument(metavar="SERIAL", help="Without it, each line that a scanner types.")
    ] = None,
) -> None:
    """Name the next board to be started."""
    for scanned in [serial] if serial is not None else filter(str.strip, sys.stdin):
        # Scanners may frame the code with STX and ETX, and end it with a return or a tab.
        _order(context, "board", serial=scanned.strip(" \t\r\n\x02\x03"))


@ctl.command(epilog="Example: hp110 ctl approve --by QA1")
def approve(
    context: Context, by: Annotated[str, Option(metavar="NAME", help="Who approves.")]
) -> None:
    """Approve a first article, or the completion of a board that has come back."""
    _order(context, "approve", by=by.strip())


@lot.command(epilog="Example: hp110 ctl lot start WO-1182 --boards 50")
def start(
    context: Context,
    name: Annotated[str, Argument(metavar="NAME", help="Stands in each board's trace.")],
    boards: Annotated[int, Option(metavar="N", help="The machine waits after the last.")],
) -> None:
    """Begin a lot."""
    _order(context, "lot_start", name=name, boards=boards)


@lot.command(epilog="Example: hp110 ctl lot end")
def end(context: Context) -> None:
    """Give up a lot before its last board; the machine goes on."""
    _order(context, "lot_end")


ctl.add_typer(lot, name="lot", epilog="Example: hp110 ctl lot start WO-1182 --boards 50")
