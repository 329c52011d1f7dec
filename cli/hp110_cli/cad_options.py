"""The options with which `read` and `import` are told about CAD files."""

from pathlib import Path
from typing import Annotated, Literal

import typer

_PANEL = "Where the files do not say"

Files = Annotated[
    list[Path],
    typer.Argument(
        metavar="FILE",
        help="A board file (.kicad_pcb, Eagle's .brd, IPC-2581, ODB++) or placement files.",
    ),
]
Bom = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="The bill of materials: text, .xlsx or .xls."),
]
Units = Annotated[
    Literal["mm", "cm", "mil", "inch", "um"] | None,
    typer.Option(
        case_sensitive=False, help="The unit of coordinates that name none.", rich_help_panel=_PANEL
    ),
]
Columns = Annotated[
    str,
    typer.Option(
        metavar="ROLE=HEADER,...",
        help="Which column is which, by header or number, as in rotation=Twist,ref=1. "
        "Roles: ref, x, y, rotation, side, value, footprint and more.",
        rich_help_panel=_PANEL,
    ),
]
BomColumns = Annotated[
    str,
    typer.Option(
        metavar="ROLE=HEADER,...",
        help="The BOM's columns, as for --columns.",
        rich_help_panel=_PANEL,
    ),
]
Decimal = Annotated[
    Literal["point", "comma"] | None,
    typer.Option(help="The decimal mark, where 1,234 could be either.", rich_help_panel=_PANEL),
]
Encoding = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="The encoding of files that are not Unicode, such as cp1250 or gbk.",
        rich_help_panel=_PANEL,
    ),
]
Sheet = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="The workbook's sheet that holds the placements, or the step of ODB++ or IPC-2581.",
        rich_help_panel=_PANEL,
    ),
]
BomSheet = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="The workbook's sheet that holds the BOM.", rich_help_panel=_PANEL
    ),
]
Variant = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME", help="The assembly variant to build, or none; may be repeated."),
]
