"""The sheets as CSV, safe to open in a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Sequence

from hp110_protocol.text import printable, spreadsheet_cell
from hp110_reports.setup_sheet.rows import Item, Place, changes, reels, tool_banks
from hp110_scheduler.setup.result import SetUp

Cell = str | float | None
_PLACE = ("bank", "slot", "slots", "x_mm", "y_mm")


def setup_csv(setup: SetUp) -> str:
    """A row for each reel, then one for each nozzle. Each job has a column of parts a board."""
    names = [member.job.name for member in setup.members]
    counts = ["parts_a_board"] if len(names) == 1 else [f"parts_a_board {name}" for name in names]
    header = ["kind", *_PLACE, "id", *Item._fields[1:], "copies", "note", *counts]
    rows: list[Sequence[Cell]] = [
        ("reel", *_cells(row.place), *row.item, None, row.note, *row.picks) for row in reels(setup)
    ]
    banks = tool_banks(setup)
    picks = [{nozzle.id: count for nozzle, count in bank.nozzles} for bank in banks]
    nozzles = sorted((n for bank in banks for n, _ in bank.nozzles), key=lambda n: n.copies)
    copies = {nozzle.id: nozzle.copies for nozzle in nozzles}
    for name in dict.fromkeys(name for by_nozzle in picks for name in by_nozzle):
        parts = (by_nozzle.get(name, 0) for by_nozzle in picks)
        rows.append(("nozzle", *_cells(None), name, None, None, None, copies[name], None, *parts))
    return _csv([header, *rows])


def changeover_csv(setup: SetUp) -> str:
    """A row for each reel to take off, move or put on."""
    places = [f"{end}_{column}" for end in ("from", "to") for column in _PLACE]
    rows: Iterable[Sequence[Cell]] = (
        (change.action, *change.item, *_cells(change.source), *_cells(change.target))
        for change in changes(setup)
    )
    return _csv([("action", "id", *Item._fields[1:], *places), *rows])


def _cells(place: Place | None) -> tuple[Cell, ...]:
    if place is None:
        return (None,) * len(_PLACE)
    bank, x_mm, y_mm = place.position
    return bank, place.slot, place.slots, x_mm, y_mm


def _csv(rows: Iterable[Sequence[Cell]]) -> str:
    # The byte-order mark makes Excel read it as UTF-8.
    text = io.StringIO()
    text.write("\ufeff")
    csv.writer(text).writerows(map(_written, row) for row in rows)
    return text.getvalue()


def _written(cell: Cell) -> Cell:
    if isinstance(cell, str):
        return spreadsheet_cell(printable(cell))
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell
