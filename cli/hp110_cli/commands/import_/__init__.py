"""`hp110 import`: make a job from CAD files."""

import math
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from hp110_base.errors import InputError
from hp110_base.text import printable, quoted
from hp110_cli import cad_options as cad
from hp110_cli.messages import warn
from hp110_cli.options import AsJson

if TYPE_CHECKING:
    from hp110_importer.board.positions.repeat import Panel

MAX_DISTANCE_MM = 10_000
View = Literal["from-top", "from-bottom"] | None
AngleView = Literal["from-top", "from-bottom", "from-top-clockwise", "from-bottom-clockwise"] | None


def _setting(text: str, metavar: str = "FILE", *names: str) -> typer.models.OptionInfo:
    return _option("Your settings", text, metavar, *names)


def _geometry(text: str, metavar: str | None = None) -> typer.models.OptionInfo:
    return _option("Geometry", text, metavar)


def _option(panel: str, text: str, metavar: str | None, *names: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(
        *names, metavar=metavar, help=text, rich_help_panel=panel
    )
    return option


def _list_packages(wanted: bool) -> None:
    if wanted:
        from hp110_cli.commands.import_.view import packages_table
        from hp110_importer.settings.library import load_library

        print(packages_table(load_library()))
        raise typer.Exit


def import_(
    files: cad.Files,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="JOB", help="The job file to write.")
    ],
    bom: cad.Bom = None,
    variant: cad.Variant = None,
    side: Annotated[
        Literal["top", "bottom"] | None,
        typer.Option(case_sensitive=False, help="The side to build.", show_default="top"),
    ] = None,
    name: Annotated[
        str | None, typer.Option(metavar="TEXT", help="The job's name.", show_default="that of JOB")
    ] = None,
    optimise: Annotated[
        bool, typer.Option("--optimise", help="Also choose the reels' slots, as hp110 setup does.")
    ] = False,
    budget: Annotated[
        float, typer.Option(metavar="SECONDS", help="The time that --optimise may take.")
    ] = 10,
    overrides: Annotated[
        Path | None, _setting("A file that settles held rows, and corrects others.")
    ] = None,
    parts: Annotated[list[Path] | None, _setting("The shop's parts list; may be repeated.")] = None,
    ignore_column: Annotated[
        list[str] | None,
        _setting("A column that says nothing of parts; may be repeated.", "HEADER"),
    ] = None,
    library: Annotated[
        list[Path] | None, _setting("A file of more packages; may be repeated.")
    ] = None,
    machine: Annotated[
        Path | None,
        _setting("A machine file, or hp110, desktop, two-pipettes, four-pipettes or six-pipettes."),
    ] = None,
    loaded: Annotated[Path | None, _setting("Keep this job's reels where they are.", "JOB")] = None,
    origin: Annotated[str, _geometry("The board's point that becomes 0,0, in mm.", "X,Y")] = "0,0",
    flip: Annotated[
        Literal["x", "y"],
        _geometry("How the board is turned over: left to right (x) or top to bottom (y)."),
    ] = "x",
    bottom_x: Annotated[
        View, _geometry("The side from which the file sees the bottom's X.")
    ] = None,
    bottom_angles: Annotated[
        AngleView,
        _geometry(
            "How the file counts the bottom's angles: from-top, from-bottom, "
            "from-top-clockwise or from-bottom-clockwise.",
            "VIEW",
        ),
    ] = None,
    panel: Annotated[str | None, _geometry("Repeat the circuit, as in 3x2.", "COLSxROWS")] = None,
    panel_step: Annotated[
        str | None, _geometry("The step from circuit to circuit, in mm.", "X,Y")
    ] = None,
    circuit: Annotated[
        list[str] | None,
        _geometry("A circuit's origin and turn on the panel; repeat it for each.", "X,Y,ANGLE"),
    ] = None,
    fiducial: Annotated[
        list[str] | None, _geometry("A fiducial that the files lack; may be repeated.", "X,Y")
    ] = None,
    units: cad.Units = None,
    columns: cad.Columns = "",
    bom_columns: cad.BomColumns = "",
    sheet: cad.Sheet = None,
    bom_sheet: cad.BomSheet = None,
    decimal: cad.Decimal = None,
    encoding: cad.Encoding = None,
    as_json: AsJson = False,
    packages: Annotated[
        bool,
        typer.Option(
            "--packages", callback=_list_packages, is_eager=True, help="List the built-in packages."
        ),
    ] = False,
) -> None:
    """Make a job, and a picture to check it by, from a board file or placement files."""
    from hp110_cli.commands.import_ import view
    from hp110_importer.board.side import Layout
    from hp110_importer.forecast import refuse_vast_side
    from hp110_importer.importing import SettingsFiles, import_side
    from hp110_importer.outputs.files import write_import
    from hp110_importer.reading import read_board
    from hp110_importer.rows import MAX_IMPORTED_ROWS, ReadOptions

    name = printable(output.stem if name is None else name)
    zero, repeats = _pair(origin, "--origin"), _panel(panel, panel_step, circuit or [])
    marks = [_pair(text, "--fiducial") for text in fiducial or ()]
    layout = Layout(side or "top", zero, flip, bottom_x, bottom_angles, repeats, marks)
    settings = SettingsFiles(overrides, library or (), machine, loaded, parts or ())
    options = ReadOptions(
        *(units, side, decimal, encoding, columns, bom_columns, sheet, bom_sheet),
        variants=tuple(variant or ()),
        ignored_columns=tuple(ignore_column or ()),
        max_rows=MAX_IMPORTED_ROWS,
    )
    refuse_vast_side(files, bom, options, layout, settings)
    reading = read_board(files, bom, options)
    settled, jobs = import_side(reading.rows, name, layout, settings)
    if optimise:
        from hp110_cli.searching import search_passes

        setups = search_passes(jobs, loaded, budget)
        jobs = [setup.members[0].job for setup in setups]

    inputs = [
        *files,
        *settings.libraries,
        *settings.parts,
        *filter(None, [bom, overrides, machine]),
    ]
    warnings = reading.warnings + settled.warnings
    written = write_import(output, name, settled, jobs, inputs, warnings)
    warnings += [f"{path} is left from an earlier import; do not run it" for path in written.stale]
    if as_json:
        print(view.as_json(settled, written, warnings))
    else:
        print(view.as_text(reading, settled, jobs, written))
    if optimise and jobs:
        from hp110_cli.commands.setup.view import after_import
        from hp110_reports.setup_sheet.files import write_beside

        sheets = write_beside(setups, written.jobs, changeover=bool(loaded) or len(jobs) > 1)
        print(
            after_import(setups, written.jobs, sheets), file=sys.stderr if as_json else sys.stdout
        )
    warn(warnings)
    if not jobs:
        raise InputError(view.nothing_to_place(settled, written))


def _pair(text: str, flag: str) -> tuple[float, float]:
    try:
        x_mm, y_mm = map(float, text.split(","))
    except ValueError:
        x_mm = y_mm = math.nan
    if not math.hypot(x_mm, y_mm) <= MAX_DISTANCE_MM:
        raise InputError(f"{flag}: {quoted(text)} is not X,Y in millimetres, such as 52.5,40")
    return x_mm, y_mm


def _panel(size: str | None, step: str | None, circuits: list[str]) -> "Panel | None":
    from hp110_importer.board.positions.repeat import Circuit, Panel

    cell = [Circuit(*_pose(text)) for text in circuits] or Panel().cell
    if size is None and step is None:
        return Panel(cell=cell) if circuits else None
    match = re.fullmatch(r"([1-9]\d{0,2})[xX×]([1-9]\d{0,2})", size or "")
    if match is None or step is None:
        raise InputError("--panel takes COLSxROWS and a step, as in --panel 3x2 --panel-step 52,40")
    return Panel(int(match[1]), int(match[2]), _pair(step, "--panel-step"), cell)


def _pose(text: str) -> tuple[tuple[float, float], float]:
    match = re.fullmatch(r"([^,]*,[^,]*)(?:,\s*(-?\d{1,3}(?:\.\d+)?))?", text)
    if match is None:
        raise InputError(f"--circuit: {quoted(text)} is not X,Y,ANGLE, such as 104,40,180")
    return _pair(match[1], "--circuit"), float(match[2] or 0)


def register(app: typer.Typer) -> None:
    app.command(
        "import",
        rich_help_panel="Prepare",
        epilog="Example: hp110 import board.kicad_pcb -o board.json",
    )(import_)
