"""Rows as CSV, safe to open in a spreadsheet."""

import csv
import functools
import io
from collections.abc import Iterable, Sequence

from hp110_importer.board.side import Side
from hp110_importer.rows import Row
from hp110_protocol.job import Job
from hp110_protocol.text import printable, spreadsheet_cell

Cell = str | float | None
_COLUMNS = (
    *("ref", "fate", "reason", "value", "footprint", "package", "pass", "feeder"),
    *("x_mm", "y_mm", "rotation_deg", "circuit", "file", "line"),
)


def account(side: Side, jobs: Sequence[Job]) -> str:
    """What became of every row of the files. Points are the machine's."""
    mounts: dict[str, tuple[Cell, Cell]] = {}
    for job in jobs:
        feeders = {feeder.part: feeder.id for feeder in job.feeders}
        mounts |= {p.ref: (job.pass_number, feeders[p.part]) for p in job.placements}
    ours = [
        (
            *(item.ref, item.fate.value, item.reason, item.value or item.row.value),
            *(item.row.footprint, item.package.id if item.package else None),
            *mounts.get(item.ref, (None, None)),
            *(item.x_mm, item.y_mm, item.rotation_deg, item.circuit),
            *(item.row.source.name, item.row.line),
        )
        for item in side.items
    ]
    others = [
        (
            *(row.ref, "other side", None, row.value, row.footprint),
            *[None] * 7,
            *(row.source.name, row.line),
        )
        for row in side.other_side
    ]
    return _csv([_COLUMNS, *ours, *others])


def placement_table(rows: Iterable[Row]) -> str:
    """The reading as a clean table, which the importer reads back."""
    header = ("Ref", "Value", "Footprint", "Side", "X (mm)", "Y (mm)", "Rotation", "MPN", "DNP")
    cells = (
        (
            *(row.ref, row.value, row.footprint, row.side or row.layer),
            *(row.x_mm, row.y_mm, row.rotation_deg, row.part_number, "yes" if row.unfitted else ""),
        )
        for row in rows
    )
    return _csv([header, *cells])


def _csv(rows: Iterable[Sequence[Cell]]) -> str:
    text = io.StringIO()
    safe = functools.cache(lambda cell: spreadsheet_cell(printable(cell)))
    csv.writer(text).writerows([safe(c) if isinstance(c, str) else c for c in row] for row in rows)
    return text.getvalue()
