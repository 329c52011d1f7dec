"""Gives each row the shape that is drawn for it: a body on the board, with its pin 1."""

import math
import re
from dataclasses import dataclass, field

from hp110_importer.board.items import Fate, Item
from hp110_importer.board.parts.supply import is_polarised
from hp110_importer.board.side import Side
from hp110_importer.lands import PadKind
from hp110_importer.plane import Box, Point, bounds, plus, rotated, turned_size

_UNKNOWN_BODY_MM = (3.0, 2.0)
_MARK_MM = (1.2, 1.2)
_RIM_MM = 4.0
_CORNERS = {"top-left": (-1, 1), "bottom-left": (-1, -1), "left": (-1, 0), "none": (-1, 0)}
# EasyEDA's names end in the corner of pin 1, as in SOIC-8_L4.9-W3.9-P1.27-LS6.0-BL.
_NAMED_CORNER = re.compile(r"_L[\d.]+-W.*-([TB])([LR])\b")


@dataclass(slots=True, eq=False)
class Shape:
    item: Item
    point: Point
    size_mm: Point
    """Its size at 0°."""
    style: str
    """How it is drawn: as `placed`, `held`, `fiducial` or `listed`."""
    is_body: bool
    """It is drawn as an outline, and not as a small circle."""
    pin_1: Point | None
    """The step from its centre to its pin 1, at 0°."""
    is_pin_1_guessed: bool = False
    """No file says which pad is pin 1, so the dot lies where it usually is."""
    other_pass: int | None = None
    """The pass that places it, if that is not the one that is drawn."""
    box: Box = field(init=False)
    """The box around it, as it lies on the board."""

    def __post_init__(self) -> None:
        self.resize(self.size_mm)

    def resize(self, size_mm: Point) -> None:
        self.size_mm = size_mm
        width, height = turned_size(size_mm, self.item.rotation_deg)
        self.box = Box.around(self.point, width / 2, height / 2)

    @property
    def dot_radius_mm(self) -> float:
        return min(max(min(self.size_mm) / 8, 0.2), 0.8)

    @property
    def dot(self) -> Box | None:
        if self.pin_1 is None:
            return None
        centre = plus(self.point, rotated(self.pin_1, self.item.rotation_deg))
        return Box.around(centre, self.dot_radius_mm, self.dot_radius_mm)


def shapes_of(side: Side) -> list[Shape]:
    """Return the side's shapes, the large ones first so that they hide none.

    A row that lies far off the board is drawn on its rim.
    """
    low, high = bounds([item.point for item in side.items if not item.astray] or [(0.0, 0.0)])

    def on_board(item: Item) -> Point:
        return (
            min(max(item.x_mm, low[0] - _RIM_MM), high[0] + _RIM_MM),
            min(max(item.y_mm, low[1] - _RIM_MM), high[1] + _RIM_MM),
        )

    shapes = [_shape(item, on_board(item) if item.astray else item.point) for item in side.items]
    return sorted(shapes, key=lambda shape: -shape.size_mm[0] * shape.size_mm[1])


def _shape(item: Item, point: Point) -> Shape:
    if not item.is_part:
        has_body = item.fate in (Fate.UNFITTED, Fate.OMITTED, Fate.THROUGH_HOLE)
        size = item.body.size_mm if item.body and has_body else None
        style = "fiducial" if item.fate is Fate.FIDUCIAL else "listed"
        return Shape(item, point, size or _MARK_MM, style, bool(size), None)
    size = item.body.size_mm if item.body else _UNKNOWN_BODY_MM
    shape = Shape(item, point, size, item.fate.value, True, None)
    if not is_polarised(item):
        return shape
    if item.row.pattern:
        pad = item.row.pattern.first_pad
        if pad is None:
            pad = next(iter(item.row.pattern.having(PadKind.SURFACE)), None)
            shape.is_pin_1_guessed = pad is not None
        shape.pin_1 = pad and plus(item.pattern_origin, pad.centre)
    elif named := item.family or item.package:
        _mark_pin_1(shape, _CORNERS.get(named.pin_1, (-1, 1)))
    else:
        shape.pin_1 = item.first_pad
    return shape


def _mark_pin_1(shape: Shape, corner: tuple[int, int]) -> None:
    """Put the dot of pin 1 on the file's first pad.

    If the file gives none, the dot goes where the name says, or else where the family has it.
    """
    pad, named = shape.item.first_pad, _NAMED_CORNER.search(shape.item.row.footprint)
    x_mm, y_mm = shape.size_mm
    if pad and math.hypot(*pad) > shape.dot_radius_mm:
        # Pins run anticlockwise, so pin 1 at the bottom left means that the rows lie along x.
        along_x = pad[0] * pad[1] > 0 if corner == (-1, 1) else abs(pad[0]) > abs(pad[1])
        if min(map(abs, pad)) > 0.1 or corner[1] == 0:
            longer, shorter = max(x_mm, y_mm), min(x_mm, y_mm)
            shape.resize((longer, shorter) if along_x else (shorter, longer))
        shape.pin_1 = pad
        return
    shape.is_pin_1_guessed = not named
    if named:
        corner = (-1 if named[2] == "L" else 1), (1 if named[1] == "T" else -1)
    # A small body has no room for both its ref and the dot, which then sits on its edge.
    inset = 1.6 * shape.dot_radius_mm if min(x_mm, y_mm) > 3 else 0
    shape.pin_1 = corner[0] * (x_mm / 2 - inset), corner[1] * (y_mm / 2 - inset)
