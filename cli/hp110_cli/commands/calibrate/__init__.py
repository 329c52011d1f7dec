"""`hp110 calibrate`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from hp110_base.errors import InputError
from hp110_base.text import printable
from hp110_cli.options import StateFolder


def register(app: typer.Typer) -> None:
    app.command(
        rich_help_panel="Commission",
        epilog="Example: hp110 calibrate job.json --state state -o calibrated.json",
    )(calibrate)


def calibrate(
    state: StateFolder,
    job: Annotated[
        Path | None,
        typer.Argument(
            metavar="JOB",
            help="The job whose times to start from. The default is the last board's.",
        ),
    ] = None,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="Write JOB with the fitted times."),
    ] = None,
    last: Annotated[
        int, Option(min=1, max=1_000_000, metavar="N", help="Use the newest N sub-tours.")
    ] = 10_000,
    openpnp: Annotated[
        Path | None,
        Option(metavar="DIR", help="Give the fitted times to the bridge for this OpenPnP."),
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Fit a job's times and speeds to what the machine measured. The daemon may keep running."""
    from hp110_base.files import refuse_to_overwrite
    from hp110_bridge.folder import Folder
    from hp110_cli.commands.calibrate.view import calibration_lines
    from hp110_commissioning.calibrate import report
    from hp110_commissioning.calibrate.samples import Measured
    from hp110_daemon.journal.files import JOURNAL_FILE
    from hp110_protocol.job_file import load_job, save_job

    if output and not job:
        raise InputError("--output needs a JOB to put the times in; the journal's has no stock.")
    if openpnp and job:
        raise InputError("--openpnp fits the last board's job; leave JOB out.")
    bridge = Folder(openpnp) if openpnp else None
    refuse_to_overwrite("--output", output, state.glob(f"{JOURNAL_FILE}*"))
    loaded = load_job(job) if job else None
    measured = Measured(state, last)
    calibration = report.calibrate_job(measured, loaded or measured.newest_job)
    if output and loaded:
        save_job(calibration.applied_to(loaded), output)
    if bridge:
        bridge.calibrate(measured.newest_job, calibration.applied_to(measured.newest_job))
        typer.echo("The bridge uses these times from the next board.", err=True)
    print(calibration.model_dump_json() if as_json else "\n".join(calibration_lines(calibration)))
    if output:
        typer.echo(printable(f"Wrote {output}."), err=True)
