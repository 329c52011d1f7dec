"""Puts the board on the machine's table."""

import math

from hp110_base.errors import InputError
from hp110_importer.board.items import Fate, Item
from hp110_importer.board.side import Side
from hp110_importer.plane import Box, Point, bounds, turned_size
from hp110_importer.settings.machine import MachineFile
from hp110_protocol import machine as model

_ROUNDING_MM = 0.001


def put_on_table(side: Side, machine: MachineFile) -> model.Point | None:
    """Return where the placements' zero lies: as the machine file says, or with the board central.

    Where no file draws the board's edge, the board is taken to reach as far as its rows do.
    """
    edges = [point for edge in side.outline for point in edge]
    low, high = bounds(
        [*edges, *(corner for item in side.items for corner in _corners(item))] or [(0, 0)]
    )
    return board_zero(low, high, machine, is_panel=side.circuits > 1)


def board_zero(low: Point, high: Point, machine: MachineFile, is_panel: bool) -> model.Point | None:
    """Return where the zero of a board with these corners lies. Raises `InputError`."""
    fixed, table = machine.motion.board if machine.motion else None, machine.table
    if table is None:
        return fixed
    width, depth = high[0] - low[0], high[1] - low[1]
    room = f"{table.width_mm:g} × {table.depth_mm:g} mm"
    if width > table.width_mm + _ROUNDING_MM or depth > table.depth_mm + _ROUNDING_MM:
        way_out = "use a smaller panel" if is_panel else "check its unit, or use another machine"
        if depth <= table.width_mm and width <= table.depth_mm:
            way_out = "it would fit with a quarter turn: give --circuit 0,0,90"
        raise InputError(
            f"the board does not fit: it spans {width:.1f} × {depth:.1f} mm, and the machine's "
            f"table is {room}; {way_out}"
        )
    spare = table.width_mm - width, table.depth_mm - depth
    if fixed is None:
        return model.Point(
            x_mm=round(table.x_mm + spare[0] / 2 - low[0], 3),
            y_mm=round(table.y_mm + spare[1] / 2 - low[1], 3),
        )
    gaps = fixed.x_mm + low[0] - table.x_mm, fixed.y_mm + low[1] - table.y_mm
    if over := max(max(-gap, gap - free, 0) for gap, free in zip(gaps, spare, strict=True)):
        raise InputError(
            f"the board does not fit: with its zero at motion.board it overhangs the table of "
            f"{room} by {math.ceil(over * 10) / 10:g} mm; give --origin, or leave motion.board out"
        )
    return fixed


def _corners(item: Item) -> list[Point]:
    """Return the points of an item that must lie on the table.

    A placed part counts with its whole body, because a connector may overhang the board. Frames and
    logos do not count, because they may lie beside it.
    """
    if item.fate is Fate.PLACED:
        width, height = turned_size(item.body.size_mm if item.body else (0, 0), item.rotation_deg)
        box = Box.around(item.point, width / 2, height / 2)
        return [(box.left, box.low), (box.right, box.high)]
    beside = item.astray or item.fate in (Fate.LOGO, Fate.UNFITTED, Fate.OMITTED)
    return [] if beside else [item.point]
