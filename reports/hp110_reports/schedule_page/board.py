"""The board from above, each part with the nozzle that places it."""

import math
from collections import Counter
from typing import NamedTuple

from hp110_protocol.job import Job, Placement
from hp110_protocol.schedule import Schedule


class Mark(NamedTuple):
    """A placement in the picture, whose y axis points down."""

    placement: Placement
    x: float
    y: float
    nozzle: str | None
    subtour: int | None
    """The number of its sub-tour, counted from 1, or None if it is left unplaced."""


class Drawing(NamedTuple):
    """The picture of the board. All sizes are in millimetres."""

    width: float
    height: float
    radius: float
    marks: list[Mark]
    parts_by_nozzle: Counter[str]


def board(job: Job, schedule: Schedule) -> Drawing:
    placed = {
        pick.ref: (subtour.head[pick.pipette - 1], number)
        for number, subtour in enumerate(schedule.subtours, 1)
        for pick in subtour.picking
    }
    xs = [placement.x_mm for placement in job.placements] or [0]
    ys = [placement.y_mm for placement in job.placements] or [0]
    width, height = max(xs) - min(xs), max(ys) - min(ys)
    longest = max(width, height, 10)
    margin = longest / 25
    left, top = min(xs) - margin, max(ys) + margin
    width, height = width + 2 * margin, height + 2 * margin
    marks = [
        Mark(p, round(p.x_mm - left, 2), round(top - p.y_mm, 2), *placed.get(p.ref, (None, None)))
        for p in job.placements
    ]
    radius = min(longest / 110, math.sqrt(width * height / len(xs)) / 6)
    by_nozzle = Counter(mark.nozzle for mark in marks if mark.nozzle)
    return Drawing(round(width, 2), round(height, 2), round(radius, 3), marks, by_nozzle)
