"""`hp110 setup`: choose where the reels stand."""

import time
from pathlib import Path
from typing import Annotated

import typer

from hp110_base.errors import InputError
from hp110_base.text import quoted
from hp110_cli.messages import warn
from hp110_cli.options import AsJson, ReelSeconds, SearchBudget, SearchSeed, SheetsFolder


def setup(
    jobs: Annotated[
        list[Path], typer.Argument(metavar="JOB", help="One job, or several to share a set-up.")
    ],
    output: SheetsFolder,
    budget: SearchBudget = 10,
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
    reel_seconds: ReelSeconds = 0,
    seed: SearchSeed = 0,
    as_json: AsJson = False,
) -> None:
    """Move the feeders for the shortest cycle, and write set-up and changeover sheets."""
    started_s = time.perf_counter()
    from hp110_cli.commands.setup import view
    from hp110_cli.searching import interruption, naming_flags, search
    from hp110_protocol.job_file import load_jobs
    from hp110_protocol.loaded import load_all_loaded
    from hp110_reports.folder import write_together
    from hp110_reports.setup_sheet import files
    from hp110_reports.setup_sheet.troubles import assumptions, compromises
    from hp110_scheduler.setup import Options

    counts = _counts(boards)
    options = Options(
        budget_s=budget,
        keep_positions=keep_positions,
        spare_reels=spare_reels,
        max_moves=max_moves,
        boards=counts,
        loaded=load_all_loaded(loaded) if loaded else None,
        reel_seconds=reel_seconds,
        tries_a_spare=True,
        seed=seed,
    )
    with naming_flags():
        options.check(len(jobs))
    given = load_jobs(jobs)
    targets = files.targets(jobs, output, loaded or ())
    with naming_flags(), interruption() as stop:
        setups = search(given, options, stop, started_s)
        write_together(dict(each for s in setups for each in files.files_of(s, targets).items()))
    warnings = ["interrupted: this is the best set-up so far"] if stop.is_set() else []
    warnings += compromises(setups, [path.name for path in targets], options)
    if not keep_positions:
        warnings += [f"{each}, or give --keep-positions" for each in assumptions(setups[0].banks)]
    if as_json:
        print(view.as_json(setups, targets, warnings))
    else:
        print(view.as_text(setups, targets))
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
