"""From a method's bare trips to a named and priced schedule."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from hp110_protocol.fields import Alignment
from hp110_protocol.job import Feeder, Head, Job
from hp110_protocol.schedule import Schedule, Unplaced
from hp110_scheduler import timing


class Load(NamedTuple):
    """What one pipette carries."""

    ref: str
    feeder: Feeder
    alignment: Alignment


class Trip(NamedTuple):
    """A sub-tour before it is priced."""

    nozzles: Head
    left: Load | None
    right: Load | None


def assemble(
    job: Job,
    trips: Iterable[Trip],
    unplaced: tuple[Unplaced, ...],
    lower_bound_ms: int | None = None,
) -> Schedule:
    times, rule = job.machine.timing_ms, job.machine.simultaneous_pickup
    prices: dict[tuple[timing.Vision, timing.Pickup | None], tuple[str, int]] = {}
    subtours: list[dict[str, Any]] = []
    head, total_changes = job.head, 0
    for nozzles, left, right in trips:
        vision = timing.vision_kind(
            left.alignment if left else None, right.alignment if right else None
        )
        pickup = timing.pickup_kind(rule, left.feeder, right.feeder) if left and right else None
        if (vision, pickup) not in prices:
            name = timing.kind_name(vision, pickup)
            prices[vision, pickup] = name, timing.subtour_ms(times, vision, pickup)
        kind, time_ms = prices[vision, pickup]
        if changes := timing.nozzle_changes(head, nozzles):
            time_ms = timing.subtour_ms(times, vision, pickup, changes)
        head, total_changes = nozzles, total_changes + changes
        subtours.append(
            {
                "nozzles": nozzles,
                "kind": kind,
                "time_ms": time_ms,
                "left": _pick(left),
                "right": _pick(right),
            }
        )
    # One validation of plain data is several times faster than a constructor call a model.
    return Schedule.model_validate(
        {
            "cycle_time_ms": timing.cycle_ms(subtour["time_ms"] for subtour in subtours),
            "nozzle_changes": total_changes,
            "lower_bound_ms": lower_bound_ms,
            "subtours": subtours,
            "unplaced": unplaced,
        }
    )


def _pick(load: Load | None) -> dict[str, str] | None:
    if load is None:
        return None
    return {"ref": load.ref, "feeder": load.feeder.id, "alignment": load.alignment}
