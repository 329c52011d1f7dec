"""The subcommands of `hp110 ctl` that are about reels."""

from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Argument, Context, Option

from hp110_base.text import counted, printable
from hp110_cli.commands.ctl.asking import By, for_each_scan, order, send

commands = typer.Typer()

Place = Annotated[
    list[str], Argument(metavar="PLACE", help="A feeder's id or its slot, as in F2 or front 2.")
]
Label = Annotated[str | None, Option(metavar="TEXT", help="What a scanner read from the reel.")]
Tag = Annotated[
    str | None, Option(metavar="TEXT", help="Your own label, the first time that it is scanned.")
]
Lot = Annotated[str | None, Option(metavar="NAME", help="The reel's lot, for the trace.")]
Confirm = Annotated[
    bool, Option("--confirm", help="Vouch for a near miss or a part with no number; needs --by.")
]
Substitute = Annotated[
    bool,
    Option("--substitute", help="Accept another part for this work order; needs --by, --reason."),
]
Reason = Annotated[str | None, Option(metavar="TEXT", help="Why the substitute may be used.")]
Splice = Annotated[bool, Option("--splice", help="The reel is spliced to the one that is running.")]
Exposed = Annotated[
    float | None,
    Option(metavar="H", help="The hours of floor life used. Give 0 if it was sealed until now."),
]
UsedUp = Annotated[bool, Option("--used-up", help="The reel is empty, or is thrown away.")]


@commands.command(epilog="Example: hp110 ctl refill F7 --quantity 5000 --lot L2291")
def refill(
    context: Context,
    place: Place,
    quantity: Annotated[int | None, Option(metavar="N", help="Parts on the new reel.")] = None,
    lot: Lot = None,
    part: Annotated[
        str | None,
        Option(metavar="NAME", help="The reel's part or part number. A wrong one is refused."),
    ] = None,
    label: Label = None,
    tag: Tag = None,
    splice: Splice = False,
    exposed_hours: Exposed = None,
    old_used_up: Annotated[
        bool, Option("--old-used-up", help="The reel that came off is empty.")
    ] = False,
    confirm: Confirm = False,
    substitute: Substitute = False,
    reason: Reason = None,
    by: By = None,
) -> None:
    """Say that a feeder has a new reel. A count or lot that is not given becomes unknown.

    For a reel that has been used before, run `verify` instead.
    """
    order(context, "refill", again=True, **_fields(context))


@commands.command(epilog="Example: hp110 ctl verify front 2 --label RC0603FR-0710KL")
def verify(
    context: Context,
    place: Place,
    label: Label = None,
    tag: Tag = None,
    reel: Annotated[
        str | None, Option(metavar="ID", help="The reel's id, in place of a label.")
    ] = None,
    same: Annotated[
        bool, Option("--same", help="A jam was cleared, and the reel is still the same one.")
    ] = False,
    not_new: Annotated[
        bool, Option("--not-new", help="Correct a refill: the reel that went on was a used one.")
    ] = False,
    quantity: Annotated[int | None, Option(metavar="N", help="Parts that you counted.")] = None,
    lot: Lot = None,
    splice: Splice = False,
    exposed_hours: Exposed = None,
    confirm: Confirm = False,
    substitute: Substitute = False,
    reason: Reason = None,
    by: By = None,
) -> None:
    """Say which reel stands at a place. A known one brings its count, lots and floor life."""
    order(context, "verify", again=True, **_fields(context))


def _fields(context: Context) -> dict[str, object]:
    """Return a command's options as the fields of its order, which have the same names."""
    fields = dict(context.params)
    return {"feeder": " ".join(fields.pop("place")), **fields}


@commands.command(epilog="Example: hp110 ctl scan --splice")
def scan(
    context: Context,
    new: Annotated[bool, Option("--refill", help="Each reel is a new, full one.")] = False,
    splice: Annotated[
        bool, Option("--splice", help="Each reel is spliced to the running one.")
    ] = False,
    sealed: Annotated[bool, Option("--sealed", help="Each reel comes from a sealed bag.")] = False,
    by: By = None,
) -> None:
    """Verify reels with a scanner. Scan a slot, then its reel, and so on."""
    from hp110_control.client import ask
    from hp110_control.refusals import Refusal
    from hp110_control.requests import AskStatus
    from hp110_control.scans import SlotThenReel

    run, command = SlotThenReel(), "refill" if new or splice else "verify"
    of_all = {"splice": splice, "again": True, "exposed_hours": 0 if sealed else None, "by": by}

    def take(line: str) -> None:
        if asked := run.answer_in(line):
            run.finish(order(context, "verify", by=by, **asked))
            return
        now = ask(context.obj.state, AskStatus()).status
        if slot := run.slot_for(line, now.feeders if now else ()):
            try:
                reply = order(context, command, feeder=slot, label=line, tag=run.tag, **of_all)
            except Refusal as error:
                if error.reply.code != "needs_label" or not run.keep_tag(line):
                    raise
                print(printable(error.reply.text), flush=True)
            else:
                run.finish(None if splice else reply, line)

    for_each_scan(take)


@commands.command(epilog="Example: hp110 ctl unload front 2")
def unload(context: Context, place: Place, used_up: UsedUp = False) -> None:
    """Say that a reel was taken off the machine. Its record is kept."""
    order(context, "unload", **_fields(context))


@commands.command(epilog="Example: hp110 ctl unsplice front 2")
def unsplice(context: Context, place: Place) -> None:
    """Take back the last splice, if it was entered by mistake."""
    order(context, "unsplice", **_fields(context))


@commands.command(epilog="Example: hp110 ctl reels --json")
def reels(
    context: Context,
    as_json: Annotated[bool, Option("--json", help="Print them as JSON.")] = False,
    labels: Annotated[
        Path | None,
        Option(
            metavar="FILE", help="Write a page of labels for the reels that have none of yours."
        ),
    ] = None,
    paper: Annotated[
        Literal["a4", "letter"], Option(metavar="a4|letter", help="The size of the labels' sheets.")
    ] = "a4",
) -> None:
    """List every reel that is not used up, on the machine and off it."""
    from hp110_base.files import write_atomically
    from hp110_cli.commands.ctl.view import reel_lines

    reply = send(context, "reels")
    if labels:
        from hp110_reports.reel_labels import Sticker, label_sheets

        stickers = [Sticker(r.id, r.part, r.lot) for r in reply.reels if r.tag is None]
        write_atomically(labels, label_sheets(stickers, paper))
        typer.echo(printable(f"Wrote {counted(len(stickers), 'label')} to {labels}."), err=True)
    print(
        reply.model_dump_json(include={"reels"}) if as_json else "\n".join(reel_lines(reply.reels))
    )


@commands.command(epilog="Example: hp110 ctl reel K7M3Q9XW2D --quantity 1200")
def reel(
    context: Context,
    name: Annotated[
        list[str], Argument(metavar="REEL", help="The reel's id, or your own label on it.")
    ],
    quantity: Annotated[int | None, Option(metavar="N", help="Parts that you counted.")] = None,
    used_up: UsedUp = False,
) -> None:
    """Recount a reel or write it off, wherever it is."""
    order(context, "reel", reel=" ".join(name), quantity=quantity, used_up=used_up)


@commands.command(epilog="Example: hp110 ctl moisture front 2 baked")
def moisture(
    context: Context,
    place: Annotated[
        list[str], Argument(metavar="PLACE", help="A feeder, or a reel's id or your own label.")
    ],
    event: Annotated[
        Literal["opened", "dry", "baked"],
        Argument(metavar="opened|dry|baked", help="What was done to the reel."),
    ],
) -> None:
    """Say that a reel is out in the open, is in dry storage, or has been baked."""
    order(context, "moisture", **_fields(context))
