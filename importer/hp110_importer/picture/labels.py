"""Sets each ref on its body, as large as the board allows without one covering another.

This is greedy point-feature label placement: each label takes the first of a few positions that is
free.
"""

import itertools
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hp110_importer.board.items import Fate
from hp110_importer.picture.shapes import Shape
from hp110_importer.plane import Box, Point

# The font is the first of these at which at most `_MOST_MOVED` of the labels need a leader line.
_FONTS_MM = (1.6, 1.3, 1.05, 0.85, 0.7, 0.6, 0.5, 0.42, 0.35)
_MOST_MOVED = 0.03
_MOST_GROWTH = 1.8
_MAX_CHARS = 22
_SAMPLE = 1_500
# How many steps outwards from its shape a label may go.
_RINGS = 4
# A character's width and a line's height, in ems. Capitals and digits have no descenders.
_ADVANCE, _LINE = 0.66, 0.92


class Label(NamedTuple):
    text: str
    point: Point
    font_mm: float
    upright: bool
    """It reads from the bottom up."""
    box: Box
    moved: bool = False
    """It found no room at its shape, and needs a line to it."""


def place_labels(shapes: Sequence[Shape]) -> tuple[dict[Shape, Label], float]:
    """Return the labels, and the font size of the smallest."""
    # Small bodies have the least choice, so they go first.
    named = [shape for shape in reversed(shapes) if shape.item.fate is not Fate.PIN]
    sample = named if len(named) <= _SAMPLE else sorted(named, key=lambda s: s.point)[:_SAMPLE]
    for font_mm in _FONTS_MM[:-1]:
        moved = (label for _, label in _place(sample, font_mm) if label.moved)
        # Placing is slow, so it stops at the first moved label that is one too many.
        too_many = itertools.islice(moved, int(_MOST_MOVED * len(sample)), None)
        if not any(too_many):
            break
    else:
        font_mm = _FONTS_MM[-1]
    return dict(_place(named, font_mm)), font_mm


def shortened(text: str, limit: int) -> str:
    """Return the text cut in the middle, since names often differ only at their end."""
    kept = (limit - 1) // 2
    return text if len(text) <= limit else f"{text[:kept]}…{text[-kept:]}"


class _Taken:
    """The boxes that are in use, in a grid."""

    def __init__(self, cell_mm: float) -> None:
        self._cell_mm = cell_mm
        self._cells: defaultdict[tuple[int, int], list[Box]] = defaultdict(list)

    def _under(self, box: Box) -> list[list[Box]]:
        size, cells = self._cell_mm, self._cells
        ys = range(int(box.low // size), int(box.high // size) + 1)
        xs = range(int(box.left // size), int(box.right // size) + 1)
        return [cells[x, y] for x in xs for y in ys]

    def add(self, box: Box) -> None:
        for boxes in self._under(box):
            boxes.append(box)

    def take(self, box: Box) -> bool:
        """Add the box if it meets no other, and say whether it was added."""
        under, (left, low, right, high) = self._under(box), box
        for boxes in under:
            for other_left, other_low, other_right, other_high in boxes:
                if (
                    left < other_right
                    and other_left < right
                    and low < other_high
                    and other_low < high
                ):
                    return False
        for boxes in under:
            boxes.append(box)
        return True


def _place(shapes: Sequence[Shape], font_mm: float) -> Iterator[tuple[Shape, Label]]:
    taken = _Taken(6 * font_mm)
    for shape in shapes:
        if dot := shape.dot:
            taken.add(dot)
    # A heap of rows at one point would try every position in vain.
    hopeless: set[tuple[int, int]] = set()
    for shape in shapes:
        spot = round(shape.point[0] / font_mm), round(shape.point[1] / font_mm)
        free = (label for label in _candidates(shape, font_mm) if taken.take(label.box))
        if spot not in hopeless and (label := next(free, None)):
            yield shape, label
        else:
            hopeless.add(spot)
            yield shape, next(_candidates(shape, font_mm))._replace(moved=True)


def _candidates(shape: Shape, font_mm: float) -> Iterator[Label]:
    """Yield the positions to try, best first: on the body, then in rings around it."""
    text = shortened(shape.item.ref, _MAX_CHARS) + " (off)" * shape.item.astray
    wide = 0 if text.isascii() else sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    ems = _ADVANCE * len(text) + (1 - _ADVANCE) * wide + 0.2
    (x_mm, y_mm), (width, height) = shape.point, shape.box.size

    def label(dx: float, dy: float, font: float, upright: bool, moved: bool = False) -> Label:
        point, along, across = (x_mm + dx, y_mm + dy), ems * font / 2, _LINE * font / 2
        box = Box.around(point, across, along) if upright else Box.around(point, along, across)
        return Label(text, point, font, upright, box, moved)

    upright = height > 1.2 * width and ems * font_mm > width
    if shape.is_body:
        room = min(0.7 * (height if upright else width) / ems, 0.6 * min(width, height))
        if room > font_mm:
            yield label(0, 0, min(room, _MOST_GROWTH * font_mm), upright)
        yield label(0, 0, font_mm, upright)
        if max(width, height) < 1.5 * min(width, height):
            yield label(0, 0, font_mm, not upright)
    for ring in range(_RINGS):
        # The ref of a fiducial or a hole stands beside it anyway, and needs no leader line.
        moved, gap = shape.is_body or ring > 0, (ring + 0.6) * _LINE * font_mm
        # On a large body, the first ring lies within it.
        inner = shape.is_body and ring == 0 and min(width, height) > 5 * font_mm
        dx, dy = (width / 4, height / 4) if inner else (width / 2 + gap, height / 2 + gap)
        for sign in (-1, 1):
            yield label(0, sign * dy, font_mm, False, moved and not inner)
            yield label(sign * dx, 0, font_mm, True, moved and not inner)
        for sign in (-1, 1):
            yield label(sign * (width / 2 + gap + ems * font_mm / 2), 0, font_mm, False, True)
