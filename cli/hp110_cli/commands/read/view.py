"""A reading of CAD files, for the terminal and as JSON."""

import json
from collections import Counter

from hp110_base.collector import collection_paused
from hp110_base.text import counted, printable
from hp110_cli.columns import aligned
from hp110_importer.rows import Reading, Row


@collection_paused()
def as_json(reading: Reading) -> str:
    return json.dumps(
        {
            "placements": [_plain(row) for row in reading.rows if row.side],
            "sideless": [
                _plain(row) | {"layer": row.layer} for row in reading.rows if not row.side
            ],
            "not_in_bom": [row.ref for row in reading.rows if row.in_bom is False],
            "only_in_bom": reading.only_in_bom,
        }
    )


def _plain(row: Row) -> dict[str, object]:
    return {
        "ref": row.ref,
        "value": row.value,
        "footprint": row.footprint,
        "side": row.side,
        "x_mm": row.x_mm,
        "y_mm": row.y_mm,
        "rotation_deg": row.rotation_deg,
        "part_number": row.part_number,
        "numbers": row.traits.order_numbers,
        "do_not_place": row.unfitted,
    }


@collection_paused()
def as_text(reading: Reading) -> str:
    numbered = any(row.traits.numbers for row in reading.rows)
    numbers_head = "Numbers" if numbered else ""
    table = [("Ref", "Side", "X mm", "Y mm", "Angle", "Value", "Footprint", numbers_head, "")]
    table += [
        (
            row.ref,
            row.side or "?",
            f"{row.x_mm:.4f}",
            f"{row.y_mm:.4f}",
            f"{row.rotation_deg:g}",
            row.value,
            row.footprint,
            ", ".join(row.traits.order_numbers),
            "do not place" if row.unfitted else "",
        )
        for row in reading.rows
    ]
    sides = Counter(row.side or "on neither side" for row in reading.rows)
    total = ", ".join(f"{count:,} {side}" for side, count in sides.items())
    notes = map(printable, reading.notes)
    lines = [*aligned(table, right=(2, 3, 4)), "", *notes]
    return "\n".join([*lines, f"{counted(len(reading.rows), 'row')}: {total}"])
