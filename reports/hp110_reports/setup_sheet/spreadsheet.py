"""The sheets as CSV."""

from collections.abc import Sequence

from hp110_reports.pages import Cell, as_csv
from hp110_reports.setup_sheet.jobs import job_rows, origin
from hp110_reports.setup_sheet.rows import Item, Place, changes, reels
from hp110_scheduler.setup.model.changeover import tool_bank
from hp110_scheduler.setup.output.result import Setup

_PLACE = ("bank", "slot", "slots", "x_mm", "y_mm")
_ITEM = ("id", "part", "package", "tape_width_mm")
_DETAILS = ("reel", "numbers", "tape_angle_deg", "tray", "starts_from")


def setup_csv(setup: Setup) -> str:
    """Return the set-up as CSV, with a row for each reel and then one for each nozzle.

    Each job has a column of its parts a board.
    """
    names = [member.job.name for member in setup.members]
    counts = ["parts_a_board"] if len(names) == 1 else [f"parts_a_board {name}" for name in names]
    rows: list[Sequence[Cell]] = [("kind", *_PLACE, *_ITEM, "copies", "note", *counts, *_DETAILS)]
    start = origin(setup)
    for row in reels(setup):
        picks = {use.member: use.picks for use in row.uses}
        item = row.item._replace(feeder=" / ".join(dict.fromkeys(use.feeder for use in row.uses)))
        parts = (picks.get(member, 0) for member in range(len(names)))
        rows.append(
            ("reel", *_at(row.place), *_item(item), None, row.note, *parts, *_details(item), start)
        )
    by_job = [{nozzle.id: picks for nozzle, picks in job.nozzles} for job in job_rows(setup)]
    for name, copies in tool_bank([member.job for member in setup.members]).items():
        parts = (by_nozzle.get(name, 0) for by_nozzle in by_job)
        rows.append(
            ("nozzle", *_at(None), name, *[None] * 3, copies, None, *parts, *[None] * 4, start)
        )
    return as_csv(rows)


def changeover_csv(setup: Setup) -> str:
    """Return the changeover as CSV, with a row for each step with a reel, in the order of work."""
    places = [f"{end}_{column}" for end in ("from", "to") for column in _PLACE]
    start = origin(setup)
    rows = (
        (c.action, *_item(c.item), *_at(c.source), *_at(c.target), c.note, *_details(c.item), start)
        for c in changes(setup)
    )
    return as_csv([("action", *_ITEM, *places, "note", *_DETAILS), *rows])


def _at(place: Place | None) -> tuple[Cell, ...]:
    if place is None:
        return (None,) * len(_PLACE)
    bank, x_mm, y_mm = place.position
    return bank, next(iter(place.numbers), place.slot), place.slots, x_mm, y_mm


def _item(item: Item) -> tuple[Cell, ...]:
    return item.feeder, item.part, item.package, item.tape_width_mm


def _details(item: Item) -> tuple[Cell, ...]:
    return item.name, "; ".join(item.numbers), item.tape_angle_deg, "yes" if item.tray else None
