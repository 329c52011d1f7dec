"""Makes a panel from a single circuit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from hp110_base.errors import InputError
from hp110_importer.board.items import Fate, Item
from hp110_importer.board.positions.frame import Frame, move
from hp110_importer.board.positions.panel import make_refs_unique
from hp110_importer.plane import Grid, Point, Stroke, bounds, plus, rotated
from hp110_importer.rows import MAX_ROWS, turn

# Parts of two circuits have at least two edges between them.
_LEAST_GAP_MM = 2.0


class Circuit(NamedTuple):
    """One copy of the circuit, in the board's frame as seen from the top."""

    at_mm: Point
    """Where its origin lies."""
    angle_deg: float = 0.0
    """How far it is turned, anticlockwise about its origin."""


@dataclass(frozen=True)
class Panel:
    """Columns and rows of a cell, which is one circuit or several that may be turned."""

    columns: int = 1
    rows: int = 1
    step_mm: Point = (0.0, 0.0)
    """The step from one cell to the next, in the board's frame as seen from the top."""
    cell: Sequence[Circuit] = (Circuit((0.0, 0.0)),)

    @property
    def count(self) -> int:
        return self.columns * self.rows * len(self.cell)

    def circuits(self) -> list[Circuit]:
        """Return the circuits in the order of their numbers: within a cell, then along the rows."""
        return [
            Circuit(plus(at_mm, (column * self.step_mm[0], row * self.step_mm[1])), angle)
            for row in range(self.rows)
            for column in range(self.columns)
            for at_mm, angle in self.cell
        ]


def step_and_repeat(items: Sequence[Item], panel: Panel, frame: Frame) -> list[Item]:
    if len(items) * panel.count > MAX_ROWS:
        raise InputError(f"--panel: makes more than the limit of {MAX_ROWS:,} rows")
    copies = []
    for number, (at_mm, angle) in enumerate(panel.circuits(), 1):
        # Seen from below, a turn runs the other way.
        angle = angle if frame.flip == "none" else -angle
        for item in items:
            copy = replace(item, circuit=number if panel.count > 1 else item.circuit)
            copies.append(copy)
            move(copy, plus(rotated(item.point, angle), frame.along(at_mm)))
            copy.rotation_deg = turn(item.rotation_deg + angle)
    placed = [item for item in copies if item.fate is Fate.PLACED]
    if len(panel.cell) == 1:
        _check_step(placed, panel)
    else:
        _check_gaps(placed)
    if panel.count > 1:
        make_refs_unique(copies)
    return copies


def repeat_outline(outline: Sequence[Stroke], panel: Panel, frame: Frame) -> list[Stroke]:
    """Return the edges of all circuits, from those of one in the machine's frame."""
    turn_sign = 1 if frame.flip == "none" else -1
    return [
        [plus(rotated(point, turn_sign * angle), frame.along(at_mm)) for point in edge]
        for at_mm, angle in panel.circuits()
        for edge in outline
    ]


def _check_step(placed: Sequence[Item], panel: Panel) -> None:
    low, high = bounds([item.point for item in placed if item.circuit == 1] or [(0.0, 0.0)])
    for axis, count in enumerate((panel.columns, panel.rows)):
        if count > 1 and abs(panel.step_mm[axis]) <= (extent := high[axis] - low[axis]):
            raise InputError(
                f"--panel-step: the circuits would overlap: the parts span {extent:g} mm in "
                f"{'xy'[axis]}, and the step is {panel.step_mm[axis]:g} mm"
            )


def _check_gaps(placed: Sequence[Item]) -> None:
    """Refuse circuits whose parts come too close to each other.

    Turned circuits may interlock, so their extents would prove nothing.
    """
    grid = Grid(_LEAST_GAP_MM, ((item.point, item) for item in placed))
    for item in placed:
        if other := next((i for i in grid.near(item.point) if i.circuit != item.circuit), None):
            raise InputError(
                f"--circuit: circuits {item.circuit} and {other.circuit} would overlap: "
                f"{item.ref} and {other.ref} lie within {_LEAST_GAP_MM:g} mm"
            )
