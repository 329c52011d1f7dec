"""Draws each bank as a strip of slots, with the reels' names on them. Sizes are in points."""

from collections.abc import Sequence
from typing import NamedTuple

from hp110_reports.labels import cells, cut_apart
from hp110_reports.setup_sheet.rows import ReelRow
from hp110_scheduler.setup.model.banks import Banks

SLOT = 11.8
# A longer bank goes on in a further strip, so that its type need not shrink to fit the page.
STRIP_SLOTS = 44
# A label is set in a fixed pitch, of which it may take so many cells.
_LABEL_CELLS, _CELL = 28, 4.25


class Box(NamedTuple):
    """A reel on a strip."""

    start: float
    size: float
    label: str
    row: ReelRow


class Strip(NamedTuple):
    slots: Sequence[int]
    """The slots' numbers, which are the machine's own if it has any."""
    boxes: list[Box]
    height: float
    """The height of a box."""
    slot: float = SLOT
    width: float = SLOT * STRIP_SLOTS


def strips(banks: Banks, rows: Sequence[ReelRow]) -> dict[str, list[Strip]]:
    """Return the strips of each bank that has reels. A feeder beyond its bank is at the end."""
    labels = cut_apart((row.item.name for row in rows), _LABEL_CELLS)
    drawn: dict[str, list[Strip]] = {}
    for bank in banks.by_id.values():
        for first in range(0, bank.slots, STRIP_SLOTS):
            slots, boxes = range(first + 1, min(first + STRIP_SLOTS, bank.slots) + 1), []
            for row in (row for row in rows if row.place.position.bank == bank.id):
                size = min(row.place.slots, bank.slots)
                _, x_mm, y_mm = row.place.position
                at = min(max(bank.offset_slots(x_mm, y_mm), 0), bank.slots - size)
                start, end = max(at - first, 0), min(at + size - first, len(slots))
                if end - start > 0.5:
                    extent = round(start * SLOT, 1), round((end - start) * SLOT, 1)
                    boxes.append(Box(*extent, labels[row.item.name], row))
            if boxes:
                height = _CELL * (max(cells(box.label) for box in boxes) + 2)
                numbers = bank.numbers[first:][: len(slots)] or slots
                drawn.setdefault(bank.id, []).append(Strip(numbers, boxes, height))
    return drawn
