"""Lists rows as CSV that is safe to open in a spreadsheet."""

from collections.abc import Iterable, Sequence

from hp110_base.csv_text import as_csv
from hp110_base.text import printable
from hp110_importer.board.parts.matching import Addition
from hp110_importer.board.side import Side
from hp110_importer.rows import Row
from hp110_importer.settings.parts_list import HEADERS
from hp110_protocol.job import Job

Cell = str | float | None
_COLUMNS = (
    *("ref", "fate", "reason", "value", "footprint", "package", "pass", "feeder"),
    *("x_mm", "y_mm", "rotation_deg", "circuit", "file", "line", "part", "numbers"),
)


def account(side: Side, jobs: Sequence[Job]) -> str:
    """Return a table of what became of every row of the files. Points are the machine's."""
    mounts: dict[str, tuple[Cell, Cell]] = {}
    for job in jobs:
        feeders = {feeder.part: feeder.id for feeder in job.feeders}
        mounts |= {p.ref: (job.pass_number, feeders[p.part]) for p in job.placements}
    numbers = {part.id: part.numbers for job in jobs for part in job.parts}
    ours = [
        (
            *(item.ref, item.fate.value, item.reason, item.value or item.row.value),
            *(item.row.footprint, item.package.id if item.package else None),
            *mounts.get(item.ref, (None, None)),
            *(item.x_mm, item.y_mm, item.rotation_deg, item.circuit),
            *(item.row.source.name, item.row.line, item.part.id),
            "; ".join(numbers.get(item.part.id) or item.row.traits.order_numbers),
        )
        for item in side.items
    ]
    others = [
        (
            *(row.ref, "other side", None, row.value, row.footprint),
            *[None] * 7,
            *(row.source.name, row.line, None, "; ".join(row.traits.order_numbers)),
        )
        for row in side.other_side
    ]
    return _csv([_COLUMNS, *ours, *others])


def placement_table(rows: Iterable[Row]) -> str:
    """Return the rows as a clean placement table, which the importer can read back."""
    header = (
        "Ref",
        "Value",
        "Footprint",
        "Side",
        "X (mm)",
        "Y (mm)",
        "Rotation",
        "MPN",
        "DNP",
        "Numbers",
    )
    cells = (
        (
            *(row.ref, row.value, row.footprint, row.side or row.layer),
            *(row.x_mm, row.y_mm, row.rotation_deg, row.part_number, "yes" if row.unfitted else ""),
            "; ".join(row.traits.order_numbers),
        )
        for row in rows
    )
    return _csv([header, *cells])


def additions_table(additions: Iterable[Addition]) -> str:
    return _csv(addition_rows(additions))


def addition_rows(additions: Iterable[Addition]) -> list[Sequence[Cell]]:
    """Return a header and rows for the parts list. A proposed match stays apart until renamed."""
    header = [*HEADERS, "Same as?", "Note"]
    rows = []
    for part, package, same_as, note in additions:
        cells: dict[str, Cell] = {
            "Part": part.listed.id if part.listed else part.id,
            "Kind": part.spelling.kind,
            "Value": part.spelling.value,
            "Footprint": part.spelling.footprint,
            "Rating": part.spelling.rating,
            "Numbers": "; ".join(part.numbers),
            "Package": package,
            "MSL": None if part.listed and part.listed.msl else part.msl,
            "Same as?": same_as,
            "Note": note,
        }
        rows.append([cells.get(name) for name in header])
    return [header, *rows]


def _csv(rows: Iterable[Sequence[Cell]]) -> str:
    return as_csv([printable(c) if isinstance(c, str) else c for c in row] for row in rows)
