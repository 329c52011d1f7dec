"""The machine from above: the banks around the board, with each reel's part written on it.

It is a diagram, not to scale. Each bank is a strip on the side of the machine where it stands.
"""

from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from hp110_protocol.machine import Bank
from hp110_reports.setup_sheet.rows import ReelRow
from hp110_scheduler.setup.result import SetUp

SLOT = 15
FEEDER = 152
# A strip is its feeders, their slot numbers and the bank's name.
_STRIP = FEEDER + 40
_MIN_SIDE = 30 * SLOT
_LABEL_CHARS = 21


class Box(NamedTuple):
    start: float
    """Along the strip, as is `size`."""
    size: float
    label: str
    row: ReelRow


class Strip(NamedTuple):
    """Drawn as if its slots ran along x, with the feeders from y = 0 to FEEDER."""

    bank: Bank
    transform: str
    board_below: bool
    """Whether the board lies towards greater y, which is where the slot numbers go."""
    boxes: list[Box]

    @property
    def length(self) -> int:
        return self.bank.slots * SLOT


class Drawing(NamedTuple):
    width: float
    height: float
    centre: tuple[float, float]
    strips: list[Strip]
    slot: int = SLOT
    feeder: int = FEEDER


def drawing(setup: SetUp, rows: Sequence[ReelRow]) -> Drawing:
    banks = list(setup.banks.by_id.values())
    front, rear, left, right = _sides(banks)
    inner_width = max([_MIN_SIDE, *(bank.slots * SLOT for bank in front + rear)])
    inner_height = max([_MIN_SIDE / 3, *(bank.slots * SLOT for bank in left + right)])
    x0, y0 = len(left) * _STRIP, len(rear) * _STRIP
    x1, y1 = x0 + inner_width, y0 + inner_height
    gap = _STRIP - FEEDER

    def strip(bank: Bank, transform: str, board_below: bool) -> Strip:
        boxes = [_box(setup, bank, row) for row in rows if row.place.position.bank == bank.id]
        return Strip(bank, transform, board_below, boxes)

    strips = [
        *(strip(b, f"translate({x0} {y1 + n * _STRIP + gap})", False) for n, b in enumerate(front)),
        *(strip(b, f"translate({x0} {n * _STRIP})", True) for n, b in enumerate(rear)),
        *(strip(b, f"translate({n * _STRIP} {y1}) rotate(-90)", True) for n, b in enumerate(left)),
        *(
            strip(b, f"translate({x1 + n * _STRIP + gap} {y1}) rotate(-90)", False)
            for n, b in enumerate(right)
        ),
    ]
    centre = (x0 + x1) / 2, (y0 + y1) / 2
    return Drawing(x1 + len(right) * _STRIP, y1 + len(front) * _STRIP, centre, strips)


def _sides(banks: Sequence[Bank]) -> tuple[list[Bank], list[Bank], list[Bank], list[Bank]]:
    """Front, rear, left and right, each in the order of drawing."""
    middles = [bank.point(bank.slots // 2 + 1) for bank in banks] or [(0.0, 0.0)]
    x_mm, y_mm = (fmean(axis) for axis in zip(*middles, strict=True))
    rows = sorted((bank for bank in banks if bank.along == "x"), key=lambda bank: -bank.y_mm)
    columns = sorted((bank for bank in banks if bank.along == "y"), key=lambda bank: bank.x_mm)
    return (
        [bank for bank in rows if bank.y_mm <= y_mm],
        [bank for bank in rows if bank.y_mm > y_mm],
        [bank for bank in columns if bank.x_mm <= x_mm],
        [bank for bank in columns if bank.x_mm > x_mm],
    )


def _box(setup: SetUp, bank: Bank, row: ReelRow) -> Box:
    """A feeder that stands beyond its bank is drawn at the bank's end."""
    slots = min(row.place.slots, bank.slots)
    first = min(
        max(setup.banks.offset_mm(row.place.position) / bank.pitch_mm, 0), bank.slots - slots
    )
    part = row.item.part
    label = part if len(part) <= _LABEL_CHARS else f"{part[: _LABEL_CHARS - 1]}…"
    return Box(round(first * SLOT, 1), slots * SLOT, label, row)
