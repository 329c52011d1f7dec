"""`hp110 trace`."""

import contextlib
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from hp110_base.errors import InputError
from hp110_base.host import host
from hp110_base.text import counted, printable, quoted
from hp110_cli import options

if TYPE_CHECKING:
    from hp110_daemon.journal.trace import Query, TracedBoard
    from hp110_daemon.shop.client import ShopAddress

_MANY_BOARDS = 20_000
_SHOP_TIMEOUT_S = 120.0


def register(app: typer.Typer) -> None:
    app.command(
        rich_help_panel="Watch", epilog="Example: hp110 trace --state state --lot L2291 --csv"
    )(trace)


def trace(
    state: Annotated[
        list[Path] | None,
        Option(
            metavar="DIR",
            readable=False,
            show_default="$HP110_STATE, or the daemon's usual folder",
            help="A daemon's state folder, or an archive; may be repeated.",
        ),
    ] = None,
    shop: options.Shop = None,
    shop_token: options.ShopToken = None,
    shop_ca_file: options.ShopCaFile = None,
    serial: Annotated[
        str | None, Option(metavar="TEXT", help="All visits of this board, in full.")
    ] = None,
    lot: Annotated[
        str | None,
        Option(metavar="NAME", help="Boards with a reel of this lot, or of this work order."),
    ] = None,
    part: Annotated[
        str | None, Option(metavar="NAME", help="Boards with this part, by its name or a number.")
    ] = None,
    since: Annotated[str | None, Option(metavar="DATE", help="Ended then or later.")] = None,
    until: Annotated[str | None, Option(metavar="DATE", help="Ended then or earlier.")] = None,
    unfinished: Annotated[
        bool, Option("--unfinished", help="Also the board in the machine.")
    ] = False,
    parts: Annotated[bool, Option("--parts", help="List each part's feeder and lot.")] = False,
    as_json: Annotated[bool, Option("--json", help="One visit a line, oldest first.")] = False,
    as_csv: Annotated[
        bool, Option("--csv", help="One row for each part that is on a board now.")
    ] = False,
    history: Annotated[
        bool, Option("--history", help="With --csv: what each visit left on the board.")
    ] = False,
) -> None:
    """Show what was built. Works with or without a running daemon."""
    from hp110_cli.commands.trace import view
    from hp110_cli.dates import parse_period
    from hp110_daemon.journal.trace import Query
    from hp110_daemon.shop.client import shop_address

    if shop and state:
        raise InputError("Choose one of --state and --shop.")
    if shop_token and not shop:
        raise InputError("--shop-token needs --shop URL")
    if as_json and as_csv:
        raise InputError("Choose one of --json and --csv.")
    for text in filter(None, (serial, lot, part)):
        if text.encode(errors="replace").decode() != text:
            raise InputError(f"{quoted(text)} is not UTF-8 text.")
    start, end = parse_period(since, until)
    query = Query(
        serial=serial,
        lot=lot,
        part=part,
        since=start,
        until=end,
        unfinished=unfinished,
        with_parts=as_json or as_csv or parts or serial is not None,
        by_serial=not as_json,
    )
    folders = state or [Path(os.environ.get("HP110_STATE") or host.default_state_folder())]
    server = shop_address(shop, shop_token, shop_ca_file) if shop else None
    with _from_shop(server, query) if server else _from_folders(folders, query) as visits:
        if as_json:
            for visit in visits:
                print(visit.model_dump_json(by_alias=True))
        elif as_csv:
            view.print_csv(visits, history=history, lot=lot)
        else:
            view.print_text(visits, with_parts=query.with_parts)


@contextlib.contextmanager
def _from_shop(server: "ShopAddress", query: "Query") -> Iterator[Iterator["TracedBoard"]]:
    from hp110_daemon.journal.trace import TracedBoard
    from hp110_daemon.shop.client import ShopClient
    from hp110_daemon.shop.messages import STANDING, TRACE, Standing

    asked = {
        "serial": query.serial,
        "lot": query.lot,
        "part": query.part,
        "since": query.since.isoformat() if query.since else None,
        "until": query.until.isoformat() if query.until else None,
        "unfinished": "1" if query.unfinished else None,
        "without_parts": None if query.with_parts else "1",
        "by_serial": "1" if query.by_serial else None,
    }
    with contextlib.closing(ShopClient(server, _SHOP_TIMEOUT_S)) as client:
        gaps = client.ask(STANDING, None, Standing).gaps
        yield client.lines(TRACE, {k: v for k, v in asked.items() if v is not None}, TracedBoard)
    for gap in gaps:
        _note(f"The trace may lack boards: {gap}")


@contextlib.contextmanager
def _from_folders(folders: Sequence[Path], query: "Query") -> Iterator[Iterator["TracedBoard"]]:
    from hp110_daemon.journal.index import archived_boards, unindexed_up_to
    from hp110_daemon.journal.trace import reading, trace_all

    with contextlib.ExitStack() as stack:
        sources = [
            (name, stack.enter_context(reading(folder))) for name, folder in _named(folders).items()
        ]
        journals = [journal for _, journal in sources]
        if query.serial is None and any(unindexed_up_to(j.db) > _MANY_BOARDS for j in journals):
            _note("This takes a while, until a daemon has indexed this journal's older boards.")
        yield trace_all(sources, query)
        if archived := archived_boards(*(journal.db for journal in journals)):
            _note(f"Not searched: {counted(archived, 'archived board')}; trace their folders too.")
        for name, journal in sources:
            for restore in journal.control().serials.restores:
                _note(
                    f"The journal{f' of {name}' if name else ''} was restored from a backup, so "
                    f"boards that were built {restore.stretch()} may be missing."
                )


def _named(folders: Sequence[Path]) -> dict[str | None, Path]:
    """Name each of several folders by its last part or, if two share that, by its path."""
    distinct = {Path(os.path.realpath(folder)): folder for folder in folders}
    if len(distinct) == 1:
        return {None: folders[0]}
    short: dict[str | None, Path] = {
        printable(real.name): given for real, given in distinct.items()
    }
    if len(short) == len(distinct):
        return short
    return {printable(str(given)): given for given in distinct.values()}


def _note(text: str) -> None:
    typer.echo(printable(text), err=True)
