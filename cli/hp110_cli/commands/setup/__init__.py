"""`hp110 setup`: choose where the reels stand."""

import time
from pathlib import Path
from typing import Annotated

import typer

from hp110_base.errors import InputError
from hp110_base.text import quoted


def setup(
    jobs: Annotated[
        list[Path], typer.Argument(metavar="JOB...", help="One job, or several to share a set-up.")
    ],
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="DIR", help="The folder for the jobs and sheets."),
    ],
    budget: Annotated[float, typer.Option(metavar="SECONDS", help="How long to take.")] = 10,
    keep_positions: Annotated[
        bool,
        typer.Option("--keep-positions", help="Take only the positions that a job already uses."),
    ] = False,
    spare_reels: Annotated[
        int, typer.Option(metavar="N", help="Add up to N second reels of busy parts, if they pay.")
    ] = 0,
    max_moves: Annotated[
        int | None, typer.Option(metavar="N", help="Move at most N of the reels.")
    ] = None,
    boards: Annotated[
        str | None,
        typer.Option(
            metavar="N,N...", help="How many of each job will be built.", show_default="1 of each"
        ),
    ] = None,
    loaded: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="JOB",
            help="A job whose reels are on the machine now; may be repeated.",
            show_default="the first job",
        ),
    ] = None,
    reel_seconds: Annotated[
        float, typer.Option(metavar="S", help="What each reel put on or moved costs.")
    ] = 0,
    seed: Annotated[int, typer.Option(metavar="N", help="Seeds the search.")] = 0,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON and nothing else.")] = False,
) -> None:
    """Move the feeders for the shortest cycle, and write set-up and changeover sheets."""
    started_s = time.perf_counter()
    from hp110_cli.commands.read.view import warn
    from hp110_cli.commands.setup import view as setup_view
    from hp110_cli.searching import interruption, search
    from hp110_protocol.job_file import load_jobs
    from hp110_reports.folder import write_together
    from hp110_reports.setup_sheet import files
    from hp110_scheduler.setup import Options

    counts = _counts(boards)
    options = Options(
        budget_s=budget,
        keep_positions=keep_positions,
        spare_reels=spare_reels,
        max_moves=max_moves,
        boards=counts,
        loaded=load_jobs(loaded) if loaded else None,
        reel_seconds=reel_seconds,
        seed=seed,
    )
    options.check(len(jobs))
    given = load_jobs(jobs)
    targets = files.targets(jobs, output, loaded or ())
    with interruption() as stop:
        setups = search(given, options, stop, started_s)
        write_together(dict(each for s in setups for each in files.files_of(s, targets).items()))
    warnings = setup_view.warnings(setups, targets, options, stop.is_set())
    if as_json:
        print(setup_view.as_json(setups, targets, warnings))
    else:
        print(setup_view.as_text(setups, targets))
    warn(warnings)


def _counts(text: str | None) -> list[int]:
    try:
        return [] if text is None else [int(count) for count in text.split(",")]
    except ValueError:
        raise InputError(
            f"--boards: {quoted(text or '')} is not a whole number for each job, such as 200,50"
        ) from None


def register(app: typer.Typer) -> None:
    app.command(
        rich_help_panel="Prepare",
        epilog="Example: hp110 setup main.json panel.json --boards 200,50 -o shared",
    )(setup)
