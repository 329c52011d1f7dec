"""The timing model of a machine with `motion`: every move takes the time that its length needs.

A *position* is that of the left pipette, as a row of x and y in the feeders' frame.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from hp110_protocol.machine import Machine, Motion
from hp110_scheduler.arrays import NONE, Floats, points_of
from hp110_scheduler.timing.model import Activity, Kinds, TimingModel
from hp110_scheduler.timing.operations import EPSILON_MM, PICKUPS, VISIONS, Vision
from hp110_scheduler.trips import MECHANICAL, Trips

# How often the head stops over a camera.
_LOOKS: dict[Vision, int] = {"M": 0, "MA": 0, "V": 1, "MV": 1, "SV": 1, "": 2}


class Gantry(TimingModel):
    def __init__(self, machine: Machine, motion: Motion) -> None:
        self.motion, pipettes = motion, machine.simultaneous_pickup
        self.gap_mm = pipettes.gap_mm
        self.board, self.tool_bank, self.park = points_of(
            [motion.board, motion.tool_bank, motion.park]
        )
        self.cameras = points_of([motion.park, motion.small_camera, motion.large_camera])
        """By place in `ALIGNMENTS`. The first row is never visited."""
        apart_mm = math.dist(self.over(self.cameras[1], 0), self.over(self.cameras[2], 1))
        super().__init__(machine, sees_both=apart_mm <= pipettes.tolerance_mm + EPSILON_MM)

    def over(self, points: Floats, pipette: ArrayLike) -> Floats:
        """The positions that put a pipette, 0 for the left or 1 for the right, over the points."""
        return points - np.multiply.outer(pipette, [self.gap_mm, 0.0])

    def move_ms(self, dx_mm: ArrayLike, dy_mm: ArrayLike) -> Floats:
        """Straight moves from rest to rest, with a trapezoidal profile that both axes allow."""
        x, y, dx, dy = self.motion.x, self.motion.y, np.abs(dx_mm), np.abs(dy_mm)
        cruise_s = np.maximum(dx / x.speed_mm_s, dy / y.speed_mm_s)
        ramp_s2 = np.maximum(dx / x.acceleration_mm_s2, dy / y.acceleration_mm_s2)
        # A move too short to reach full speed has a triangular profile, and takes 2 * sqrt(ramp).
        peak_s = np.maximum(np.maximum(cruise_s, np.sqrt(ramp_s2)), 1e-30)
        moving_ms = 1000 * (peak_s + ramp_s2 / peak_s) + self.motion.settle_ms
        return np.where(np.maximum(dx, dy) > EPSILON_MM, moving_ms, 0.0)

    def between_ms(self, start: Floats, end: Floats) -> Floats:
        return self.move_ms(end[..., 0] - start[..., 0], end[..., 1] - start[..., 1])

    def vision_ms(self, vision: Vision) -> float:
        return _LOOKS[vision]

    def spent_ms(self, trips: Trips, kinds: Kinds) -> dict[Activity, Floats]:
        t, row = self.times, np.arange(len(trips.heads))
        is_pair, at_once = kinds.pickup != NONE, kinds.pickup == PICKUPS.index("SP")
        # A single part is both the first and the second, so that the move between them is none.
        alone = (trips.feeder[:, 0] == NONE).astype(np.int64)
        picking = [
            np.where(is_pair, side, alone) for side in (trips.pick_first, 1 - trips.pick_first)
        ]
        placing = [
            np.where(is_pair, side, alone) for side in (trips.place_first, 1 - trips.place_first)
        ]

        # The head's positions for the first and the second pick, and for the two placements.
        feeders, placements = points_of(trips.feeders), points_of(trips.placements)
        picks = [self.over(feeders[trips.feeder[row, side]], side) for side in picking]
        picks = [np.where(at_once[:, None], (picks[0] + picks[1]) / 2, pick) for pick in picks]
        places = [
            self.over(placements[trips.placement[row, side]], side) + self.board for side in placing
        ]
        before = np.vstack([self.park, places[1]])[:-1]
        start = np.where(trips.changes[:, None] > 0, self.tool_bank, before)

        # Past the cameras in the order of picking. Under SV the left pipette's stop serves both.
        at, to_cameras_ms = picks[1], np.zeros(len(row))
        for side in picking:
            side = np.where(kinds.vision == VISIONS.index("SV"), 0, side)
            camera = trips.alignment[row, side]
            to = np.where(camera[:, None] == MECHANICAL, at, self.over(self.cameras[camera], side))
            at, to_cameras_ms = to, to_cameras_ms + self.between_ms(at, to)

        next_feeder_ms = self.between_ms(picks[0], picks[1])
        tape_ms = t.feeder_advance * (kinds.pickup == PICKUPS.index("SC"))
        looks = np.array([_LOOKS[vision] for vision in VISIONS], np.float64)[kinds.vision]
        picking_ms = (1.0 + (is_pair & ~at_once)) * (t.pickup + 2 * t.axis)
        return {
            Activity.CHANGING: trips.changes * float(t.nozzle_change),
            Activity.TO_TOOL_BANK: self.between_ms(before, start),
            Activity.TO_FEEDERS: self.between_ms(start, picks[0]),
            Activity.BETWEEN_FEEDERS: next_feeder_ms,
            Activity.TAPE: np.maximum(tape_ms - next_feeder_ms, 0.0),
            Activity.TO_CAMERAS: to_cameras_ms,
            Activity.CAMERAS: looks * t.recognition,
            Activity.TO_BOARD: self.between_ms(at, places[0]),
            Activity.BETWEEN_PLACEMENTS: self.between_ms(places[0], places[1]),
            Activity.STROKES: picking_ms + (1.0 + is_pair) * (t.placement + 2 * t.axis),
        }
