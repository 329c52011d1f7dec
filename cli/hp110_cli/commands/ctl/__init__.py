"""`hp110 ctl`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Argument, Context, Option

from hp110_base.errors import InputError
from hp110_cli.commands.ctl import day, reels
from hp110_cli.commands.ctl.asking import By, for_each_scan, order, person
from hp110_cli.options import StateFolder

ctl = typer.Typer(no_args_is_help=True)
work_order = typer.Typer(no_args_is_help=True, help="Build a work order: a set number of boards.")
lot = typer.Typer(no_args_is_help=True, help="The older name of `order`.")


Refs = Annotated[list[str] | None, Argument(metavar="REF", help="The placements, by ref.")]
OfPart = Annotated[str | None, Option(metavar="NAME", help="Every placement of this part.")]
Circuit = Annotated[int | None, Option(metavar="N", help="One circuit of a panel.")]
FoundRight = Annotated[
    list[str] | None, Option(metavar="REF", help="A row of the checklist that was found right.")
]


@dataclass(frozen=True)
class _Caller:
    """The options given before the subcommand, which finds them in `context.obj`."""

    state: Path
    by: str | None
    board: str | None


def register(app: typer.Typer) -> None:
    app.add_typer(
        ctl, name="ctl", rich_help_panel="Run", epilog="Example: hp110 ctl --state state status"
    )


@ctl.callback()
def _choose_daemon(
    context: Context,
    state: StateFolder,
    by: By = None,
    board: Annotated[
        str | None, Option(metavar="ID", help="Refuse unless this board is in the machine.")
    ] = None,
) -> None:
    """Give the operator's orders to the daemon. Each returns once `status` shows its effect."""
    context.obj = _Caller(state, by, board)


@ctl.command(epilog="Example: hp110 ctl status --json")
def status(
    context: Context, as_json: Annotated[bool, Option("--json", help="Print it as JSON.")] = False
) -> None:
    """Show the state, the board, the feeders, the alarms and what to do next."""
    from hp110_cli.commands.ctl.view import status_lines
    from hp110_control.client import ask
    from hp110_control.requests import AskStatus

    answer = ask(context.obj.state, AskStatus()).status
    assert answer
    print(answer.model_dump_json() if as_json else "\n".join(status_lines(answer)))


@ctl.command(epilog="Example: hp110 ctl pause --after-board")
def pause(
    context: Context,
    after_board: Annotated[bool, Option("--after-board", help="Finish this board first.")] = False,
) -> None:
    """Stop after the running sub-tour. This is no safety guard."""
    order(context, "pause", after_board=after_board)


@ctl.command(epilog="Example: hp110 ctl resume")
def resume(context: Context) -> None:
    """Go on after a pause, an outage, a power loss or an emergency stop."""
    order(context, "resume")


@ctl.command(epilog="Example: hp110 ctl step")
def step(context: Context) -> None:
    """While paused, run one sub-tour."""
    order(context, "step")


@ctl.command(epilog="Example: hp110 ctl abort")
def abort(
    context: Context,
    reason: Annotated[str | None, Option(metavar="TEXT", help="The reason, for the trace.")] = None,
) -> None:
    """Release this board unfinished."""
    order(context, "abort", reason=reason)


@ctl.command(epilog="Example: hp110 ctl skip R12 R13")
def skip(context: Context, refs: Refs = None, part: OfPart = None, circuit: Circuit = None) -> None:
    """Leave placements off this board, which then counts as partial."""
    order(context, "skip", refs=refs or (), part=part, circuit=circuit)


@ctl.command(epilog="Example: hp110 ctl unskip --circuit 3")
def unskip(
    context: Context, refs: Refs = None, part: OfPart = None, circuit: Circuit = None
) -> None:
    """Take a skip back. That includes a circuit that was skipped on an earlier visit."""
    order(context, "unskip", refs=refs or (), part=part, circuit=circuit)


@ctl.command(epilog="Example: hp110 ctl remove U3")
def remove(
    context: Context,
    refs: Annotated[list[str], Argument(metavar="REF", help="The placements, by ref.")],
) -> None:
    """Say that parts were taken off the board, so that their spots are placed again."""
    order(context, "remove", refs=refs)


@ctl.command(epilog="Example: hp110 ctl nozzle N3 out")
def nozzle(
    context: Context,
    name: Annotated[str, Argument(metavar="NOZZLE", help="The nozzle's id in the job.")],
    state: Annotated[
        Literal["out", "in"],
        Argument(metavar="out|in", help="Whether to take it out of use or bring it back in."),
    ],
) -> None:
    """Take a bad nozzle out of use, or bring it back."""
    order(context, "nozzle", nozzle=name, state=state)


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
    order(context, "resolve", refs=refs, found=verdict)


@ctl.command(epilog="Example: hp110 ctl board SN-000142")
def board(
    context: Context,
    serial: Annotated[
        str | None,
        Argument(
            metavar="SERIAL", help="The serial. Without it, each line that a scanner types is one."
        ),
    ] = None,
    this: Annotated[
        bool, Option("--this", help="Name the board in the machine, even if it is started.")
    ] = False,
    following: Annotated[
        bool, Option("--next", help="Name the board after the one in the machine.")
    ] = False,
    again: Annotated[bool, Option("--again", help="A built board is back for rework.")] = False,
) -> None:
    """Give the serial of the next board to be started, or correct a board's serial."""
    if this and following:
        raise InputError("Choose one of --this and --next.")
    which = None
    if this or following:
        which = "this" if this else "next"

    def give(text: str) -> None:
        order(context, "board", serial=text, which=which, again=again, in_a_run=serial is None)

    if serial is None:
        for_each_scan(give)
    else:
        give(serial)


@ctl.command(epilog="Example: hp110 ctl approve --by QA1")
def approve(context: Context, by: By = None, right: FoundRight = None) -> None:
    """Approve a first article, a board that has come back, or one that is not due."""
    order(context, "approve", by=person(context, by), checked=_checked(right, None))


@ctl.command(epilog='Example: hp110 ctl reject --by QA1 --reason "D4 is reversed"')
def reject(
    context: Context,
    reason: Annotated[str, Option(metavar="TEXT", help="The reason, for the trace.")],
    by: By = None,
    right: FoundRight = None,
    wrong: Annotated[
        list[str] | None, Option(metavar="REF", help="A row of the checklist that was found wrong.")
    ] = None,
) -> None:
    """Turn a first article down, and release it as aborted."""
    order(context, "reject", by=person(context, by), reason=reason, checked=_checked(right, wrong))


def _checked(right: list[str] | None, wrong: list[str] | None) -> dict[str, list[str]] | None:
    return {"right": right or [], "wrong": wrong or []} if right or wrong else None


@ctl.command(epilog='Example: hp110 ctl note "F7 jams after a splice"')
def note(
    context: Context,
    text: Annotated[
        str | None, Argument(metavar="TEXT", help="The note for the next shift.")
    ] = None,
    done: Annotated[int | None, Option(metavar="N", help="Take note N down.")] = None,
) -> None:
    """Leave a note, which `status` and the touch screen show until it is taken down."""
    if (text is None) == (done is None):
        raise InputError("Expected `note TEXT`, or `note --done N`.")
    if done is None:
        order(context, "note", text=text)
    else:
        order(context, "note_done", number=done)


@work_order.command(epilog="Example: hp110 ctl order start WO-1182 --boards 50")
@lot.command(epilog="Example: hp110 ctl lot start WO-1182 --boards 50")
def start(
    context: Context,
    name: Annotated[
        str, Argument(metavar="NAME", help="The work order's name, for each board's trace.")
    ],
    boards: Annotated[
        int, Option(metavar="N", help="How many to build. The machine waits after the last.")
    ],
) -> None:
    """Begin a work order."""
    order(context, "lot_start", name=name, boards=boards)


@work_order.command(epilog="Example: hp110 ctl order end")
@lot.command(epilog="Example: hp110 ctl lot end")
def end(context: Context) -> None:
    """Give up a work order before its last board. The machine goes on building."""
    order(context, "lot_end")


@ctl.command(epilog="Example: hp110 ctl clock")
def clock(context: Context) -> None:
    """Say that the PC's clock is right now, and was ahead before."""
    order(context, "clock")


ctl.add_typer(reels.commands)
ctl.add_typer(day.commands, name="day", epilog="Example: hp110 ctl day start monday")
ctl.add_typer(work_order, name="order", epilog="Example: hp110 ctl order start WO-1182 --boards 50")
ctl.add_typer(lot, name="lot", epilog="Example: hp110 ctl lot start WO-1182 --boards 50")
