"""`hp110 archive`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from hp110_base.host import host
from hp110_base.text import counted, printable
from hp110_cli.options import StateFolder


def register(app: typer.Typer) -> None:
    app.command(
        rich_help_panel="Watch",
        epilog="Example: hp110 archive --state state --before 2026-01-01 -o archive/2025",
    )(archive)


def archive(
    state: StateFolder,
    before: Annotated[str, Option(metavar="DATE", help="Move boards that ended before this.")],
    output: Annotated[
        Path,
        Option(
            "--output", "-o", metavar="DIR", help="A new folder for them, which `trace` can read."
        ),
    ],
) -> None:
    """Move old boards out of the journal. Stop the daemon first."""
    from hp110_cli.dates import parse_span
    from hp110_daemon.journal import archive as archiving

    time = parse_span("--before", before).start
    # A stop signal acts like Ctrl-C, so that a closed terminal leaves no drafts behind. They may
    # take gigabytes.
    host.interrupt_on_stop()
    moved = archiving.archive(
        state, time, output, lambda step: typer.echo(printable(step), err=True)
    )
    said = f"Moved {counted(moved, 'board')} to {output}." if moved else "No board is that old."
    print(printable(said))
