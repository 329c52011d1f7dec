"""Converts points and angles from a file's frame to the machine's."""

from dataclasses import dataclass
from typing import Literal

from hp110_importer.board.items import Item
from hp110_importer.board.positions.angles import pad_from_below
from hp110_importer.board.positions.bottom_view import BottomView
from hp110_importer.plane import Point, minus, plus, rotated
from hp110_importer.rows import from_below, turn

Flip = Literal["none", "x", "y"]


@dataclass(frozen=True)
class Frame:
    origin: Point
    """The point that becomes zero, in the board's frame as seen from the top."""
    flip: Flip

    def along(self, step: Point) -> Point:
        """Return a step on the board as the machine sees it."""
        return -step[0] if self.flip == "x" else step[0], -step[1] if self.flip == "y" else step[1]

    def place(self, point: Point) -> Point:
        """Return a point of the board as the machine sees it."""
        return self.along(minus(point, self.origin))

    def locate(self, item: Item, view: BottomView | None) -> None:
        """Set the item's point and angle. `view` is None for a row of the top side."""
        row, rule = item.row, item.rule
        x_mm, angle = row.x_mm, row.rotation_deg
        if view and view.positions == "from-bottom":
            x_mm = -x_mm
        if view:
            angle = from_below(angle, view.angles)
        offset = rule.offset_mm
        if row.pattern and row.anchor:
            dx, dy = minus(row.anchor, row.point)
            origin = rotated((-dx if view else dx, dy), -angle)
            if offset is None and item.body:
                offset = plus(origin, item.body.centre)
            item.pattern_origin = minus(origin, offset or (0, 0))
        if view:
            pad = pad_from_below(row, view.positions)
        else:
            pad = row.first_pad and minus(row.first_pad, row.point)
        if pad:
            item.first_pad = minus(rotated(pad, -angle), rule.offset_mm or (0, 0))
        if self.flip == "y":
            # Turning it over top to bottom equals turning it left to right, plus half a turn.
            angle += 180
        point = self.place((x_mm, row.y_mm))
        if offset:
            point = plus(point, rotated(offset, angle))
        move(item, point)
        item.rotation_deg = turn(angle + (rule.angle_deg or 0))


def move(item: Item, point: Point) -> None:
    # Adding zero turns -0.0 into 0.0.
    item.x_mm, item.y_mm = round(point[0], 6) + 0.0, round(point[1], 6) + 0.0
