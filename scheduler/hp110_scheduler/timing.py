"""The paper's timing model, equations 1 to 3. Every method prices its sub-tours here."""

import math
from collections.abc import Iterable
from typing import Literal

from hp110_protocol.fields import Alignment
from hp110_protocol.job import Feeder, Head
from hp110_protocol.machine import SimultaneousPickup, Timing

# Simultaneous, same bank, different banks, same feeder.
Pickup = Literal["SP", "SF", "DF", "SC"]
# One part: M or V. Two: both mechanical, one of each, both cameras at once, or "" for one
# camera inspection after the other.
Vision = Literal["M", "V", "MA", "MV", "SV", ""]

# Keeps a pair that is exactly at the limit on the right side of it.
EPSILON_MM = 1e-6


def picked_at_once(rule: SimultaneousPickup, dx_mm: float, dy_mm: float) -> bool:
    """Whether one bank's two points allow it; the offset is the right pipette's from the left's."""
    if rule.rule == "within":
        return math.hypot(dx_mm, dy_mm) <= rule.gap_mm + EPSILON_MM
    return math.hypot(dx_mm - rule.gap_mm, dy_mm) <= rule.tolerance_mm + EPSILON_MM


def pickup_kind(rule: SimultaneousPickup, left: Feeder, right: Feeder) -> Pickup:
    if left.id == right.id:
        return "SC"
    if left.bank != right.bank:
        return "DF"
    return "SP" if picked_at_once(rule, right.x_mm - left.x_mm, right.y_mm - left.y_mm) else "SF"


def vision_kind(left: Alignment | None, right: Alignment | None) -> Vision:
    """None is a pipette that carries no part."""
    mechanical = (left, right).count("mechanical")
    if left is None or right is None:
        return "M" if mechanical else "V"
    if mechanical:
        return "MA" if mechanical == 2 else "MV"
    return "SV" if (left, right) == ("small_camera", "large_camera") else ""


def kind_name(vision: Vision, pickup: Pickup | None) -> str:
    """The name in Table 2. `pickup` is None for a single part."""
    return "+".join(word for word in (vision, pickup) if word)


def nozzle_changes(before: Head | None, after: Head) -> int:
    """η. A head that is not yet fitted gets its first pair before the clock starts."""
    return 0 if before is None else (before.left != after.left) + (before.right != after.right)


def pick_ms(t: Timing, pickup: Pickup | None, changes: int = 0) -> int:
    """Equation 2, P(j): from the board to the feeders, with the parts picked."""
    rho, omega, psi = pickup is not None, pickup != "SP", pickup == "SC"
    phi_1 = t.to_other_bank if pickup == "DF" else t.to_next_feeder
    stroke = t.pickup + 2 * t.axis
    second = max(phi_1, psi * t.feeder_advance) + stroke
    return t.to_feeder + stroke + rho * omega * second + changes * t.nozzle_change


def place_ms(t: Timing, vision: Vision) -> int:
    """Equation 3, I(j): from the feeders past the cameras, with the parts placed."""
    rho, sigma = vision not in ("M", "V"), vision not in ("M", "MA")
    gamma, tau = vision != "SV", vision != "MV"
    b_0 = t.camera_to_board if sigma else t.feeder_to_board
    stroke = t.placement + 2 * t.axis
    second_look = gamma * sigma * tau * (t.next_pipette_to_camera + t.recognition)
    first = b_0 + stroke + sigma * (t.to_camera + t.recognition)
    return first + rho * (second_look + t.to_next_placement + stroke)


def subtour_ms(t: Timing, vision: Vision, pickup: Pickup | None, changes: int = 0) -> int:
    """P(j) + I(j)."""
    return pick_ms(t, pickup, changes) + place_ms(t, vision)


def cycle_ms(subtour_times: Iterable[int]) -> int:
    """Equation 1, CT."""
    return sum(subtour_times)
