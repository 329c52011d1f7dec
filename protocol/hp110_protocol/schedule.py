"""The schedule, `hp110-schedule/1`: a job's sub-tours in order."""

from collections import Counter
from typing import Annotated, Final, Literal

from pydantic import Field

from hp110_protocol.fields import Alignment, Model, Name, Pipette
from hp110_protocol.job import Head

SCHEDULE_FORMAT: Final = "hp110-schedule/1"

# Written only when it is `right`, so that it stays out of schedules where order does not matter.
FirstPipette = Annotated[Pipette, Field(exclude_if=lambda pipette: pipette == "left")]


class Pick(Model):
    """What one pipette carries in a sub-tour."""

    ref: Name
    feeder: Name
    alignment: Alignment


class Subtour(Model):
    """One trip of the head: feeders, cameras, board."""

    nozzles: Head
    """What the head carries during the trip."""
    kind: str
    """The name in the paper's Table 2, such as `MA+SP`."""
    time_ms: int
    """Includes the nozzle changes before it."""
    left: Pick | None
    right: Pick | None
    pick_first: FirstPipette = "left"
    """The pipette that picks first, and is first at the cameras."""
    place_first: FirstPipette = "left"

    @property
    def picks(self) -> tuple[Pick, ...]:
        return tuple(pick for pick in (self.left, self.right) if pick)


class Unplaced(Model):
    """A placement that is left off the board."""

    ref: str
    reason: str


class Schedule(Model):
    """The sub-tours that build one board, and what they leave out."""

    format: Literal["hp110-schedule/1"] = SCHEDULE_FORMAT
    cycle_time_ms: int
    nozzle_changes: int
    lower_bound_ms: int | None = None
    """No valid schedule is shorter. Only the optimiser gives one."""
    solve_ms: float = 0.0
    """From the parsed job to the finished schedule."""
    subtours: tuple[Subtour, ...]
    unplaced: tuple[Unplaced, ...] = ()

    @property
    def placed(self) -> int:
        return sum((s.left is not None) + (s.right is not None) for s in self.subtours)

    @property
    def parts_per_hour(self) -> int:
        return parts_per_hour(self.placed, self.cycle_time_ms)

    @property
    def kinds(self) -> Counter[str]:
        return Counter(subtour.kind for subtour in self.subtours)


def parts_per_hour(parts: int, time_ms: float) -> int:
    """The paper's cph: components per hour."""
    return round(parts * 3_600_000 / time_ms) if time_ms else 0
