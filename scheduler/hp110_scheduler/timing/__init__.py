"""How long sub-tours take. Whatever needs a time asks `model_of` for the machine's model.

`Averages` is the paper's, and `Gantry` times each move by its length. `operations.py` tells the
kinds of sub-tour apart, by the names of the paper's Table 2.
"""

from hp110_protocol.machine import Machine
from hp110_scheduler.timing.averages import Averages, pick_ms, place_ms, subtour_ms
from hp110_scheduler.timing.gantry import Gantry
from hp110_scheduler.timing.model import Activity, TimingModel
from hp110_scheduler.timing.operations import (
    EPSILON_MM,
    PICKUPS,
    VISIONS,
    Pickup,
    Vision,
    kind_name,
    nozzle_changes,
    pickup_kind,
    pickup_kinds,
    vision_kind,
)

__all__ = [
    "EPSILON_MM",
    "PICKUPS",
    "VISIONS",
    "Activity",
    "Averages",
    "Gantry",
    "Pickup",
    "TimingModel",
    "Vision",
    "kind_name",
    "model_of",
    "nozzle_changes",
    "pick_ms",
    "pickup_kind",
    "pickup_kinds",
    "place_ms",
    "subtour_ms",
    "vision_kind",
]


def model_of(machine: Machine) -> Averages | Gantry:
    return Gantry(machine, machine.motion) if machine.motion else Averages(machine)
