"""`hp110 trace`."""

from typing import Annotated

import typer
from typer import Option

from hp110_base.errors import InputError
from hp110_base.text import counted, quoted
from hp110_cli.options import StateFolder

_MANY_BOARDS = 20_000


def register(app: typer.Typer) -> None:
    app.command(
        rich_help_panel="Watch", epilog="Example: hp110 trace --state state --lot L2291 --csv"
    )(trace)


def trace(
    state: StateFolder,
    serial: Annotated[
        str | None, Option(metavar="TEXT", help="All visits of this board, in full.")
    ] = None,
    lot: Annotated[
        str | None, Option(metavar="NAME", help="Boards of this lot, or with a reel of it.")
    ] = None,
    part: Annotated[str | None, Option(metavar="NAME", help="Boards that carry this part.")] = None,
    since: Annotated[str | None, Option(metavar="DATE", help="Ended then or later.")] = None,
    until: Annotated[str | None, Option(metavar="DATE", help="Ended then or earlier.")] = None,
    unfinished: Annotated[
        bool, Option("--unfinished", help="Also the board in the machine.")
    ] = False,
    parts: Annotated[bool, Option("--parts", help="List each part's feeder and lot.")] = False,
    as_json: Annotated[bool, Option("--json", help="One board a line, oldest first.")] = False,
    as_csv: Annotated[bool, Option("--csv", help="One part a row, for a spreadsheet.")] = False,
) -> None:
    """Show what was built. Works with or without a running daemon."""
    from hp110_cli.commands.trace import view
    from hp110_cli.dates import parse_period
    from hp110_daemon.journal import trace as history
    from hp110_daemon.journal.index import archived_boards, unindexed_up_to

    if as_json and as_csv:
        raise InputError("Choose one of --json and --csv.")
    for text in filter(None, (serial, lot, part)):
        if text.encode(errors="replace").decode() != text:
            raise InputError(f"{quoted(text)} is not UTF-8 text.")
    start, end = parse_period(since, until)
    query = history.Query(
        serial=serial,
        lot=lot,
        part=part,
        since=start,
        until=end,
        unfinished=unfinished,
        with_parts=as_json or as_csv or parts or serial is not None,
        by_serial=not as_json,
    )
    with history.reading(state) as journal:
        if unindexed_up_to(journal.db) > _MANY_BOARDS and serial is None:
            note = "This takes a while, until a daemon has indexed this journal's older boards."
            typer.echo(note, err=True)
        boards = history.trace(journal, query)
        if as_json:
            for board in boards:
                print(board.model_dump_json(by_alias=True))
        elif as_csv:
            view.print_csv(boards)
        else:
            view.print_text(boards, with_parts=query.with_parts)
        if archived := archived_boards(journal.db):
            note = f"Not searched: {counted(archived, 'archived board')}; trace their folders too."
            typer.echo(note, err=True)
