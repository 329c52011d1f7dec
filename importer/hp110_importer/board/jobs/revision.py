"""The revision: a digest of the design, which the passes of one import share."""

import hashlib
from collections.abc import Sequence

from hp110_importer.board.jobs.slots import Pass
from hp110_importer.board.side import Side
from hp110_importer.plane import Point, plus

_DIGITS = 12


def revision(side: Side, passes: Sequence[Pass]) -> str:
    """Return a digest of each row, its fate and its pass.

    File names, the order of the rows, the slots and the origin do not change it.
    """

    def on_the_board(point: Point) -> list[float]:
        # Adding zero turns -0.0 into 0.0.
        return [round(mm, 4) + 0.0 for mm in plus(side.frame.along(point), side.frame.origin)]

    numbers = {part: number for number, each in enumerate(passes) for part in each.parts}
    ours = (
        (
            *(item.ref, item.fate.value, on_the_board(item.point), item.rotation_deg),
            *(item.row.value, item.row.footprint, item.part.id, item.part.numbers),
            numbers.get(item.part.id),
        )
        for item in side.items
    )
    others = (
        (r.ref, r.point, r.rotation_deg, r.value, r.footprint, r.unfitted) for r in side.other_side
    )
    lines = [side.name, *sorted(map(ascii, ours)), *sorted(map(ascii, others))]
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()[:_DIGITS]
