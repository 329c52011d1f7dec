"""The paper's timing model, equations 2 and 3: each kind of move takes its average time."""

import numpy as np

from hp110_protocol.machine import Machine, Timing
from hp110_scheduler.arrays import Floats
from hp110_scheduler.timing.model import Activity, Kinds, TimingModel
from hp110_scheduler.timing.operations import PICKUPS, VISIONS, Pickup, Vision
from hp110_scheduler.trips import Trips

# The keys of `timing_ms` that make up each activity. Their order matters to `spent_ms`: the tape
# advances while the head could be moving, so it is charged only what it adds to that move.
_KEYS = {
    Activity.TO_FEEDERS: ("to_feeder",),
    Activity.BETWEEN_FEEDERS: ("to_next_feeder", "to_other_bank"),
    Activity.TAPE: ("feeder_advance",),
    Activity.CAMERAS: ("to_camera", "next_pipette_to_camera", "recognition"),
    Activity.TO_BOARD: ("camera_to_board", "feeder_to_board"),
    Activity.BETWEEN_PLACEMENTS: ("to_next_placement",),
    Activity.STROKES: ("pickup", "placement", "axis"),
}


class Averages(TimingModel):
    def __init__(self, machine: Machine) -> None:
        super().__init__(machine, sees_both=True)

    def vision_ms(self, vision: Vision) -> float:
        return place_ms(self.times, vision)

    def times_ms(self, trips: Trips) -> Floats:
        return self.times_and_kinds(trips)[0]

    def times_and_kinds(self, trips: Trips) -> tuple[Floats, list[str]]:
        kinds, changing_ms = self.kinds(trips), trips.changes * self.times.nozzle_change
        return _by_kind_ms(self.times, kinds) + changing_ms, kinds.names()

    def spent_ms(self, trips: Trips) -> dict[Activity, Floats]:
        """Split the trips' times by pricing them again as each activity's times are switched on."""
        kinds = self.kinds(trips)
        spent = {Activity.CHANGING: trips.changes.astype(np.float64) * self.times.nozzle_change}
        switched_on, before = dict.fromkeys(Timing.model_fields, 0), np.zeros(len(trips.heads))
        for activity, keys in _KEYS.items():
            switched_on |= {key: getattr(self.times, key) for key in keys}
            total = _by_kind_ms(Timing(**switched_on), kinds)
            spent[activity], before = total - before, total
        return spent


def _by_kind_ms(times: Timing, kinds: Kinds) -> Floats:
    picking = np.array([pick_ms(times, pickup) for pickup in (*PICKUPS, None)], np.float64)
    placing = np.array([place_ms(times, vision) for vision in VISIONS], np.float64)
    return picking[kinds.pickup] + placing[kinds.vision]


def pick_ms(t: Timing, pickup: Pickup | None, changes: int = 0) -> int:
    """Return the paper's P(j), equation 2: the time from the board until the parts are picked."""
    # The paper's switches: two parts; not picked at once; both from one feeder.
    rho, omega, psi = pickup is not None, pickup != "SP", pickup == "SC"
    phi_1 = t.to_other_bank if pickup == "DF" else t.to_next_feeder
    stroke = t.pickup + 2 * t.axis
    second = max(phi_1, psi * t.feeder_advance) + stroke
    return t.to_feeder + stroke + rho * omega * second + changes * t.nozzle_change


def place_ms(t: Timing, vision: Vision) -> int:
    """Return the paper's I(j), equation 3: the time from the feeders until all is placed."""
    # The paper's switches: two parts; a camera; not both cameras at once; not one of each kind.
    rho, sigma = vision not in ("M", "V"), vision not in ("M", "MA")
    gamma, tau = vision != "SV", vision != "MV"
    b_0 = t.camera_to_board if sigma else t.feeder_to_board
    stroke = t.placement + 2 * t.axis
    second_look = gamma * sigma * tau * (t.next_pipette_to_camera + t.recognition)
    first = b_0 + stroke + sigma * (t.to_camera + t.recognition)
    return first + rho * (second_look + t.to_next_placement + stroke)


def subtour_ms(t: Timing, vision: Vision, pickup: Pickup | None, changes: int = 0) -> int:
    """Return a sub-tour's whole time, which is the paper's P(j) + I(j)."""
    return pick_ms(t, pickup, changes) + place_ms(t, vision)
