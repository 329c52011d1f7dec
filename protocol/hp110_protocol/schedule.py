"""The schedule, `hp110-schedule/1`: a job's sub-tours in order.

A sub-tour is written in one of three forms, according to the job's head. Code that serves any head
reads only what all three have: `head`, `picking`, `place_order`, `kind` and `time_ms`.
"""

from collections import Counter
from collections.abc import Sequence
from typing import Annotated, Final, Literal

from pydantic import Discriminator, Field, SerializeAsAny, Tag

from hp110_protocol.fields import (
    PIPETTES,
    Alignment,
    Fitted,
    ListedHead,
    Model,
    Name,
    Pipette,
    PipetteNumber,
)
from hp110_protocol.job import Head
from hp110_protocol.machine import Machine

SCHEDULE_FORMAT: Final = "hp110-schedule/1"

# This is written only when it is `right`, so it stays out of schedules where order does not matter.
FirstPipette = Annotated[Pipette, Field(exclude_if=lambda pipette: pipette == "left")]


class Pick(Model):
    """What one pipette carries in a sub-tour."""

    ref: Name
    feeder: Name
    alignment: Alignment


class NumberedPick(Pick):
    """A pick that names its pipette."""

    pipette: PipetteNumber


class Subtour(Model):
    """One trip of a head with a left and a right pipette: feeders, cameras, board."""

    nozzles: Head
    """What the head carries during the trip."""
    kind: str
    """The name in the paper's Table 2, such as `MA+SP`."""
    time_ms: int
    """The sub-tour's time, including the nozzle changes before it."""
    left: Pick | None
    right: Pick | None
    pick_first: FirstPipette = "left"
    """The pipette that picks first, and is first at the cameras."""
    place_first: FirstPipette = "left"

    @property
    def picks(self) -> tuple[Pick, ...]:
        return tuple(pick for pick in (self.left, self.right) if pick)

    @property
    def head(self) -> Fitted:
        return self.nozzles.fitted

    @property
    def picking(self) -> tuple[NumberedPick, ...]:
        """The picks with their pipettes' numbers, in the order of picking."""
        return tuple(
            NumberedPick(pipette=number, ref=p.ref, feeder=p.feeder, alignment=p.alignment)
            for number, p in self._starting_with(self.pick_first)
        )

    @property
    def place_order(self) -> tuple[int, ...]:
        return tuple(number for number, _ in self._starting_with(self.place_first))

    def _starting_with(self, first: Pipette) -> list[tuple[int, Pick]]:
        picks = [(number, pick) for number, pick in ((1, self.left), (2, self.right)) if pick]
        return picks if first == "left" else picks[::-1]


class ListedSubtour(Model):
    """One trip of a head with `pipette_offsets`: feeders, cameras, board."""

    head: ListedHead
    """The nozzle on each pipette during the trip."""
    picks: tuple[NumberedPick, ...]
    """The picks in the order of picking, which is also the order at the cameras."""
    place_order: tuple[PipetteNumber, ...]
    kind: str = ""
    """With one or two pipettes, the name in the paper's Table 2. With more, the number of parts
    and of the stops that pick them, such as `6 in 2`."""
    time_ms: int
    """The sub-tour's time, including the nozzle changes before it."""

    @property
    def picking(self) -> tuple[NumberedPick, ...]:
        return self.picks


class ListedPair(ListedSubtour):
    """One trip of a head with one or two `pipette_offsets`.

    It repeats its picks as `left` and `right`, for the programs that read only those.
    """

    nozzles: Head
    left: Pick | None
    right: Pick | None
    pick_first: FirstPipette = "left"
    place_first: FirstPipette = "left"


def _form(subtour: object) -> str:
    keys = subtour if isinstance(subtour, dict) else getattr(subtour, "__dict__", {})
    if "picks" not in keys:
        return "<pair>"
    return "<both>" if "nozzles" in keys else "<list>"


AnySubtour = Subtour | ListedSubtour
_Written = Annotated[
    Annotated[Subtour, Tag("<pair>")]
    | Annotated[ListedPair, Tag("<both>")]
    | Annotated[ListedSubtour, Tag("<list>")],
    Discriminator(_form),
    # Pydantic 2.12 warns if a union writes a model that leaves a field out, so each writes itself.
    SerializeAsAny(),
]


def subtour_for(
    machine: Machine,
    head: Fitted,
    picking: Sequence[NumberedPick],
    place_order: Sequence[int],
    kind: str,
    time_ms: int,
) -> AnySubtour:
    """Write a sub-tour in the form that this machine's schedules have."""
    listed = {"head": head, "picks": picking, "place_order": place_order}
    priced = {"kind": kind, "time_ms": time_ms}
    if len(machine.offsets) > len(PIPETTES):
        return ListedSubtour.model_validate(listed | priced)
    picks = {p.pipette: Pick(ref=p.ref, feeder=p.feeder, alignment=p.alignment) for p in picking}
    is_pair = len(picking) == len(PIPETTES)
    pair = {
        "nozzles": Head.of(head),
        "left": picks.get(1),
        "right": picks.get(2),
        "pick_first": PIPETTES[picking[0].pipette - 1] if is_pair else "left",
        "place_first": PIPETTES[place_order[0] - 1] if is_pair else "left",
    }
    if machine.pipette_offsets:
        return ListedPair.model_validate({**listed, **priced, **pair})
    return Subtour.model_validate({**priced, **pair})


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
    """A cycle time that no valid schedule can beat. Only the optimiser gives one."""
    solve_ms: float = 0.0
    """The time that planning took, from the parsed job to the finished schedule."""
    subtours: tuple[_Written, ...]
    unplaced: tuple[Unplaced, ...] = ()

    @property
    def placed(self) -> int:
        return sum(len(subtour.picks) for subtour in self.subtours)

    @property
    def parts_per_hour(self) -> int:
        return parts_per_hour(self.placed, self.cycle_time_ms)

    @property
    def kinds(self) -> Counter[str]:
        return Counter(subtour.kind for subtour in self.subtours)


def parts_per_hour(parts: int, time_ms: float) -> int:
    """Return the paper's cph: components per hour."""
    return round(parts * 3_600_000 / time_ms) if time_ms else 0
