"""`hp110 schedule`: plan jobs offline."""

import sys
from functools import partial
from pathlib import Path
from typing import Annotated, Literal

import typer

from hp110_base.errors import InputError

MAX_BUDGET_S = 86_400
MAX_ITERATIONS = 10**12


def register(app: typer.Typer) -> None:
    example = "Example: hp110 schedule board.json --compare --explain"
    app.command(epilog=example, rich_help_panel="Prepare")(schedule)


def schedule(
    paths: Annotated[list[Path], typer.Argument(metavar="JOB", help="The job files to plan.")],
    method: Annotated[
        Literal["optimiser", "r0", "r1", "r2", "greedy"],
        typer.Option(help="The optimiser, the paper's three heuristics, or the baseline."),
    ] = "optimiser",
    budget: Annotated[
        float, typer.Option(metavar="SECONDS", help="The optimiser's time for each job.")
    ] = 0.3,
    seed: Annotated[int, typer.Option(metavar="N", help="The seed of the optimiser's search.")] = 0,
    iterations: Annotated[
        int | None,
        typer.Option(
            min=0,
            max=MAX_ITERATIONS,
            metavar="N",
            help="Search this many steps, whatever the time: the result is then repeatable.",
        ),
    ] = None,
    compare: Annotated[
        bool, typer.Option("--compare", help="Put all methods side by side.")
    ] = False,
    explain: Annotated[
        bool, typer.Option("--explain", help="Say where the time goes and what would save most.")
    ] = False,
    report: Annotated[
        Path | None,
        typer.Option(metavar="FILE.html", help="Also write one job's schedule as a web page."),
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print one schedule a line, in the order of the jobs.")
    ] = False,
) -> None:
    """Plan jobs offline, and show each one's cycle time."""
    from hp110_base.files import refuse_to_overwrite, write_atomically
    from hp110_cli.commands.schedule.view import Findings, as_json_line, print_findings
    from hp110_cli.compiling import compiling_shown
    from hp110_protocol.job_file import load_jobs
    from hp110_scheduler.advice import savings
    from hp110_scheduler.planning import METHODS, plan, warm_up

    if not 0 <= budget <= MAX_BUDGET_S:
        raise InputError(f"--budget: must be from 0 to {MAX_BUDGET_S:,} seconds, not {budget:g}")
    if report and len(paths) > 1:
        raise InputError("--report: a page shows one job; run the command once for each")
    jobs = load_jobs(paths)
    refuse_to_overwrite("--report", report, paths)
    if method == "optimiser" or compare:
        with compiling_shown():
            warm_up(*jobs)

    planner = partial(plan, method=method, budget_s=budget, seed=seed, iterations=iterations)
    for number, job in enumerate(jobs):
        planned = planner(job)
        findings = Findings(
            job,
            method,
            planned,
            {m: planned if m == method else planner(job, method=m) for m in METHODS if compare},
            savings(job, planned, planner) if explain else None,
        )
        if report:
            from hp110_reports.schedule_page import render

            write_atomically(report, render(job, planned, findings.savings))
        if as_json:
            print(as_json_line(findings), flush=True)
        else:
            sys.stdout.write("\n" if number else "")
            print_findings(findings, paths[number])
