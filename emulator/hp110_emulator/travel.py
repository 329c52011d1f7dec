"""How long the head takes from one stop to the next: by the paper's averages, or by its path.

Nothing here uses the scheduler's formulas, so each checks the other.
"""

import math

from hp110_protocol.fields import Pipette
from hp110_protocol.job import Feeder, Placement
from hp110_protocol.machine import Machine, Motion, Point

Position = tuple[float, float]
"""Of the left pipette, in the feeders' frame."""

SLACK_MM = 1e-6


def move_ms(motion: Motion, start: Position, end: Position) -> float:
    """A straight move with a trapezoidal speed profile, within both axes' limits."""
    along = [(abs(end[0] - start[0]), motion.x), (abs(end[1] - start[1]), motion.y)]
    if all(mm <= SLACK_MM for mm, _ in along):
        return 0.0
    length = math.dist(start, end)
    speed = min(axis.speed_mm_s * length / mm for mm, axis in along if mm)
    acceleration = min(axis.acceleration_mm_s2 * length / mm for mm, axis in along if mm)
    # A short move turns from speeding up to braking before it has reached full speed.
    peak = min(speed, math.sqrt(acceleration * length))
    ramps_s, ramps_mm = 2 * peak / acceleration, peak * peak / acceleration
    return 1000 * (ramps_s + (length - ramps_mm) / peak) + motion.settle_ms


class Averages:
    """Each kind of move takes one time, wherever it leads. It has the same methods as `Gantry`."""

    position: Position | None = None
    sees_both_cameras = True

    def __init__(self, machine: Machine) -> None:
        self._timing = machine.timing_ms
        self._feeder: Feeder | None = None
        self._at_camera = self._at_board = False

    def to_tool_bank(self) -> float:
        return 0

    def to_feeders(self, feeders: dict[Pipette, Feeder]) -> float:
        last, self._feeder = self._feeder, next(iter(feeders.values()))
        if last is None:
            return self._timing.to_feeder
        return (
            self._timing.to_next_feeder
            if last.bank == self._feeder.bank
            else self._timing.to_other_bank
        )

    def to_camera(self, side: Pipette, camera: str) -> float:
        was_there, self._at_camera = self._at_camera, True
        return self._timing.next_pipette_to_camera if was_there else self._timing.to_camera

    def to_bin(self, side: Pipette) -> float:
        # The paper puts the bin near the cameras and gives no time; this is the nearest.
        return self._timing.next_pipette_to_camera

    def to_board(self, side: Pipette, placement: Placement) -> float:
        was_there, self._at_board = self._at_board, True
        if was_there:
            return self._timing.to_next_placement
        return self._timing.camera_to_board if self._at_camera else self._timing.feeder_to_board


class Gantry:
    """The head goes from point to point. Without a `position` it starts at `park`."""

    def __init__(self, machine: Machine, position: Position | None) -> None:
        assert machine.motion
        self._motion = motion = machine.motion
        pipettes = machine.simultaneous_pickup
        self._gap_mm = pipettes.gap_mm
        self.position: Position = position or self._over(motion.park, "left")
        cameras = self._over(motion.small_camera, "left"), self._over(motion.large_camera, "right")
        self.sees_both_cameras = math.dist(*cameras) <= pipettes.tolerance_mm + SLACK_MM

    def to_tool_bank(self) -> float:
        return self._go(self._over(self._motion.tool_bank, "left"))

    def to_feeders(self, feeders: dict[Pipette, Feeder]) -> float:
        """For a simultaneous pickup, the head stands midway between the two positions."""
        xs, ys = zip(*(self._over(feeder, side) for side, feeder in feeders.items()), strict=True)
        return self._go((sum(xs) / len(xs), sum(ys) / len(ys)))

    def to_camera(self, side: Pipette, camera: str) -> float:
        return self._go(self._over(getattr(self._motion, camera), side))

    def to_bin(self, side: Pipette) -> float:
        return self._go(self._over(self._motion.bin, side))

    def to_board(self, side: Pipette, placement: Placement) -> float:
        (x, y), zero = self._over(placement, side), self._motion.board
        return self._go((zero.x_mm + x, zero.y_mm + y))

    def _over(self, point: Point | Feeder | Placement, side: Pipette) -> Position:
        """Where the head stands when this pipette is over the point."""
        return point.x_mm - (self._gap_mm if side == "right" else 0.0), point.y_mm

    def _go(self, to: Position) -> float:
        start, self.position = self.position, to
        return move_ms(self._motion, start, to)
