"""`hp110 report`."""

from typing import Annotated

import typer
from typer import Option

from hp110_base.errors import InputError
from hp110_cli.options import StateFolder

_MAX_SHIFTS_BACK = 10_000


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel="Watch", epilog="Example: hp110 report --state state --shift last")(
        report
    )


def report(
    state: StateFolder,
    shift: Annotated[
        str | None,
        Option(metavar="WHICH", help="current, last, or how many back.", show_default="current"),
    ] = None,
    since: Annotated[str | None, Option(metavar="DATE", help="From this day or time.")] = None,
    until: Annotated[str | None, Option(metavar="DATE", help="To this day's end, or time.")] = None,
    as_json: Annotated[bool, Option("--json", help="One JSON object.")] = False,
    as_csv: Annotated[bool, Option("--csv", help="One table, for a spreadsheet.")] = False,
) -> None:
    """Show output, OEE, lost time, use and waste. Works with or without a running daemon."""
    from datetime import UTC, datetime

    from hp110_cli.dates import parse_period
    from hp110_daemon.journal.trace import reading
    from hp110_daemon.report import rendering
    from hp110_daemon.report.production import production, with_use
    from hp110_daemon.shifts import latest_shift

    if as_json and as_csv:
        raise InputError("Choose one of --json and --csv.")
    if shift and (since or until):
        raise InputError("Choose a --shift, or --since and --until.")
    back, now = _shifts_back(shift or "current"), datetime.now(UTC)
    start, end = parse_period(since, until, up_to_the_clock=True)
    if start and start > now:
        raise InputError("--since: that is still to come")
    with reading(state) as journal, journal.at_one_moment():
        shifts = journal.shifts()
        if not (since or until):
            start = latest_shift(shifts, now, back)[0]
            # Overtime belongs to the shift before it.
            end = latest_shift(shifts, now, back - 1)[0] if back else None
        figures = with_use(journal.db, production(journal.db, shifts, start, end, now))
    if as_json:
        print(figures.model_dump_json())
    else:
        print(rendering.as_csv(figures) if as_csv else rendering.as_text(figures), end="")


def _shifts_back(which: str) -> int:
    number = {"current": "0", "last": "1"}.get(which.lower(), which)
    if not (number.isascii() and number.isdigit() and len(number) < len(str(_MAX_SHIFTS_BACK))):
        raise InputError(f"--shift: give current, last, or a number below {_MAX_SHIFTS_BACK:,}")
    return int(number)
