"""`hp110 labels`."""

from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Option

from hp110_base.text import counted, printable


def register(app: typer.Typer) -> None:
    app.command(
        rich_help_panel="Prepare", epilog="Example: hp110 labels --sheets 2 -o labels.html"
    )(labels)


def labels(
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help="The page to print.")],
    sheets: Annotated[
        int, Option(metavar="N", min=1, max=100, help="How many sheets to make.")
    ] = 1,
    paper: Annotated[
        Literal["a4", "letter"], Option(metavar="a4|letter", help="The size of the sheets.")
    ] = "a4",
) -> None:
    """Make sheets of your own reel labels, each with a barcode that no other has."""
    from hp110_base.files import write_atomically
    from hp110_protocol.labels import new_reel_id
    from hp110_reports.reel_labels import Sticker, label_sheets, labels_per_sheet

    stickers = [Sticker(new_reel_id()) for _ in range(sheets * labels_per_sheet(paper))]
    write_atomically(output, label_sheets(stickers, paper))
    said = f"Wrote {counted(len(stickers), 'label')} to {output}."
    print(printable(f"{said} Print the page once only, at 100 % and with no margins."))
