"""`hp110 balance`: split one side of a board over the machines of a line."""

import json
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hp110_base.errors import InputError
from hp110_base.text import counted, listed
from hp110_cli.messages import warn
from hp110_cli.options import AsJson, ReelSeconds, SearchBudget, SearchSeed, SheetsFolder

if TYPE_CHECKING:
    from hp110_protocol.job import Job
    from hp110_scheduler.line.stations import Station

# The words for the job's own machine, and for a machine with no reels on it.
_OWN, _EMPTY = "own", "none"
# Kept back from the budget for starting Python, and for writing the sheets.
_WRITING_S, _MAX_WRITING_SHARE = 1.0, 0.25


def balance(
    jobs: Annotated[
        list[Path], typer.Argument(metavar="JOB", help="The job, or the passes of one side.")
    ],
    output: SheetsFolder,
    stations: Annotated[
        int | None, typer.Option(metavar="N", help="How many machines stand in the line.")
    ] = None,
    machine: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FILE",
            help=f"Each station's machine file, in the line's order; '{_OWN}' is the job's own.",
            show_default="like the job's own",
        ),
    ] = None,
    loaded: Annotated[
        list[str] | None,
        typer.Option(
            metavar="JOB",
            help=f"For each station, the job whose reels are on it now, or '{_EMPTY}'.",
            show_default="empty machines",
        ),
    ] = None,
    single_reels: Annotated[
        bool, typer.Option("--single-reels", help="Put no part on more than one station.")
    ] = False,
    stock: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table that says what reels there are.")
    ] = None,
    boards: Annotated[int, typer.Option(metavar="N", help="How many boards will be built.")] = 1,
    reel_seconds: ReelSeconds = 0,
    budget: SearchBudget = 10,
    seed: SearchSeed = 0,
    as_json: AsJson = False,
) -> None:
    """Split a job over the machines of a line, for the shortest time of the slowest."""
    started_s = time.perf_counter()
    from dataclasses import replace

    from hp110_cli.commands.balance import view
    from hp110_cli.searching import interruption, naming_flags, with_progress
    from hp110_importer.orders import read_stock
    from hp110_protocol.job_file import load_jobs
    from hp110_reports.line_page import LineFolder, troubles
    from hp110_reports.setup_sheet.troubles import assumptions
    from hp110_scheduler.day.stock import reel_pools
    from hp110_scheduler.line import balance as balancing
    from hp110_scheduler.line.passes import joined
    from hp110_scheduler.setup import Options
    from hp110_scheduler.setup.engine import Progress

    machines = _machines(stations, machine or [], balancing.MAX_STATIONS)
    if loaded and len(loaded) != len(machines):
        raise InputError(
            f"--loaded: is given {counted(len(loaded), 'time')} for "
            f"{counted(len(machines), 'station')}; give it for each, with {_EMPTY} for an empty one"
        )
    options = Options(budget, boards=[boards], reel_seconds=reel_seconds, seed=seed)
    with naming_flags():
        options.check(1)
        whole, warnings = joined(load_jobs(jobs)), list[str]()
        on_each = loaded or [_EMPTY] * len(machines)
        line_up = [_station(whole, *each) for each in zip(machines, on_each, strict=True)]
    pools = reel_pools([whole], read_stock(stock, warnings)) if stock else {}
    reels = {part: pool.reels for part, pool in pools.items()}
    reels |= {feeder.part: 1 for feeder in whole.feeders if single_reels}
    names = ["the job's own" if name == _OWN else Path(name).stem for name in machines]
    folder = LineFolder(output, jobs[0].stem, names)
    inputs = (*jobs, *(Path(name) for name in on_each if name != _EMPTY))
    folder.check(dict.fromkeys(inputs, "which is read"))

    def search(left: Options, show: Progress) -> balancing.Line:
        left = replace(left, budget_s=left.budget_s - min(_WRITING_S, budget * _MAX_WRITING_SHARE))
        return balancing.balance(whole, line_up, left, reels, stop, show)

    with naming_flags(), interruption() as stop:
        theirs = [station.whole for station in line_up]
        line = with_progress(lambda: balancing.warm_up(*theirs), search, options, started_s)
        folder.write(line)
    warnings += ["interrupted: this is the best split so far"] * stop.is_set() + troubles(line)
    warnings += dict.fromkeys(each for station in line_up for each in assumptions(station.banks))
    if stale := folder.stale():
        warnings.append(f"{output} also holds {listed(stale)} from before; do not run them")
    if as_json:
        print(json.dumps(folder.summary(line) | {"warnings": warnings}))
    else:
        print(view.as_text(line, folder))
    warn(warnings)


def _machines(stations: int | None, given: list[str], most: int) -> list[str]:
    """Return each station's machine. A single --machine stands for all of the --stations."""
    if stations is None and not given:
        raise InputError("give --stations N, or a --machine for each station")
    count = len(given) if stations is None else stations
    if not 1 <= count <= most:
        raise InputError(f"--stations: a line has from 1 to {most} stations, not {count:,}")
    if len(given) not in (0, 1, count):
        raise InputError(f"--stations: is {count}, but --machine is given {len(given)} times")
    return given if len(given) == count else (given or [_OWN]) * count


def _station(whole: "Job", machine: str, loaded: str) -> "Station":
    from hp110_importer.refitting import refitted
    from hp110_importer.settings.machine import load_machine
    from hp110_protocol.loaded import load_all_loaded
    from hp110_scheduler.line.stations import Station

    standing = load_all_loaded([loaded] * (loaded != _EMPTY))
    if machine == _OWN:
        return Station(whole, standing)
    return Station(refitted(whole, load_machine(Path(machine))), standing, is_own=False)


def register(app: typer.Typer) -> None:
    app.command(
        rich_help_panel="Prepare",
        epilog="Example: hp110 balance board.json --stations 2 -o line",
    )(balance)
