"""The timing model of a machine with `motion`: every move takes the time that its length needs.

A *position* is where the head is, as a row of x and y in the feeders' frame. Sub-tours are priced
by the compiled code in `pricing.py`.
"""

import numpy as np
from numpy.typing import ArrayLike

from hp110_protocol.machine import Machine, Motion
from hp110_scheduler.arrays import Floats, points_of
from hp110_scheduler.timing.model import Activity, TimingModel
from hp110_scheduler.timing.operations import EPSILON_MM, PICKUPS, Vision, sees_both
from hp110_scheduler.trips import Trips

# How often the head stops over a camera.
_LOOKS: dict[Vision, int] = {"M": 0, "MA": 0, "V": 1, "MV": 1, "SV": 1, "": 2}


class Gantry(TimingModel):
    def __init__(self, machine: Machine, motion: Motion) -> None:
        self.machine, self.motion = machine, motion
        self.offsets = points_of(machine.offsets)
        self.board, self.tool_bank, self.park = points_of(
            [motion.board, motion.tool_bank, motion.park]
        )
        self.cameras = points_of([motion.park, motion.small_camera, motion.large_camera])
        """The cameras, in the order of `ALIGNMENTS`. The first row is never visited."""
        super().__init__(machine, sees_both(machine))

    def over(self, points: Floats, pipette: ArrayLike) -> Floats:
        """Return the positions that put a pipette, counted from 0, over the points."""
        return np.asarray(points - self.offsets[np.asarray(pipette)])

    def move_ms(self, dx_mm: ArrayLike, dy_mm: ArrayLike) -> Floats:
        """Return the times of straight moves from rest to rest, for whole arrays at once."""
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

    def spent_ms(self, trips: Trips) -> dict[Activity, Floats]:
        return self._priced(trips)[0]

    def times_and_kinds(self, trips: Trips) -> tuple[Floats, list[str]]:
        spent_ms, stops = self._priced(trips)
        times_ms = sum(spent_ms.values(), np.zeros(len(stops)))
        if len(self.offsets) > 2:
            rows = zip(trips.counts.tolist(), stops.astype(np.int64).tolist(), strict=True)
            return times_ms, [f"{parts} in {count}" for parts, count in rows]
        kinds = self.kinds(trips)
        if self.machine.pipette_offsets:
            # Such a head shares a stop by a rule of its own, which pricing has applied.
            kinds.pickup[kinds.pickup == PICKUPS.index("SP")] = PICKUPS.index("SF")
            kinds.pickup[stops < trips.counts] = PICKUPS.index("SP")
        return times_ms, kinds.names()

    def _priced(self, trips: Trips) -> tuple[dict[Activity, Floats], Floats]:
        """Return each trip's time by activity, and the number of its stops at the feeders."""
        # Numba takes half a second to import, which a machine without motion need not wait for.
        from hp110_scheduler.timing import pricing, records

        split = len(pricing.Picking._fields)
        spent = np.zeros((len(trips.heads), split + len(pricing.Placing._fields)))
        pricing.price(
            records.drive_of(self.machine, trips.nozzles),
            records.feeder_records(self.machine, trips.feeders),
            records.spot_records(self.machine, trips.placements),
            records.trip_records(trips),
            spent,
        )
        picking = dict(zip(pricing.Picking._fields, spent.T[:split], strict=True))
        placing = dict(zip(pricing.Placing._fields, spent.T[split:], strict=True))
        return {
            Activity.CHANGING: picking["changing"],
            Activity.TO_TOOL_BANK: picking["to_bank"],
            Activity.TO_FEEDERS: picking["to_feeders"],
            Activity.BETWEEN_FEEDERS: picking["between_feeders"],
            Activity.TAPE: picking["feeding"],
            Activity.TURNING: picking["turning"] + placing["turning"],
            Activity.TO_CAMERAS: placing["to_cameras"],
            Activity.CAMERAS: placing["looking"],
            Activity.TO_BOARD: placing["to_board"],
            Activity.BETWEEN_PLACEMENTS: placing["between_placements"],
            Activity.STROKES: picking["strokes"] + placing["strokes"],
        }, picking["stops"]
