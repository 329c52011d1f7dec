"""`hp110 paper`: the paper's experiments, run again."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hp110_base.errors import InputError
from hp110_base.text import printable

if TYPE_CHECKING:
    import rich.table

    from hp110_reports.paper.tables import Table

MAX_RUNS = 10_000
MAX_BUDGET_S = 60


def register(app: typer.Typer) -> None:
    app.command(epilog="Example: hp110 paper --seed 1 --runs 50", rich_help_panel="Study")(paper)


def paper(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="Where CSV files and images go.")
    ] = Path("paper-results"),
    seed: Annotated[int, typer.Option(metavar="N", help="The seed of the datasets and runs.")] = 0,
    runs: Annotated[
        int,
        typer.Option(
            min=1, max=MAX_RUNS, metavar="N", help="How many runs to make on each dataset."
        ),
    ] = 200,
    budget: Annotated[
        float, typer.Option(metavar="SECONDS", help="The optimiser's time for each run.")
    ] = 0.3,
) -> None:
    """Rerun the paper's experiments and set our figures beside the published ones."""
    from functools import partial

    from rich.progress import track

    from hp110_cli.console import console
    from hp110_reports.paper.study import run_study

    if not 0 <= budget <= MAX_BUDGET_S:
        raise InputError(f"--budget: must be from 0 to {MAX_BUDGET_S} seconds, not {budget:g}")
    # Without a thread that redraws it, the bar does not disturb the running times.
    progress = partial(track, console=console(stderr=True), auto_refresh=False)
    out = console()
    for table in run_study(output, seed, runs, budget, progress):
        out.print(_drawn(table))
    out.print(f"Seed {seed}. CSV files and figures are in {printable(str(output))}", soft_wrap=True)


def _drawn(table: "Table") -> "rich.table.Table":
    import rich.box
    import rich.table

    first, *others = table.header
    columns = [rich.table.Column(name, justify="right", overflow="fold") for name in others]
    drawn = rich.table.Table(
        first, *columns, title=table.title, title_justify="left", box=rich.box.SIMPLE_HEAD
    )
    for row in table.rows:
        drawn.add_row(*row)
    return drawn
