"""From a method's bare trips to a named and priced schedule."""

from collections.abc import Callable
from itertools import pairwise
from typing import TypeVar

import numpy as np
from pydantic import BaseModel

from hp110_protocol.fields import PIPETTES
from hp110_protocol.job import Head, Job
from hp110_protocol.machine import Machine
from hp110_protocol.schedule import (
    AnySubtour,
    ListedPair,
    ListedSubtour,
    NumberedPick,
    Pick,
    Schedule,
    Subtour,
    Unplaced,
)
from hp110_scheduler.arrays import NONE
from hp110_scheduler.timing import model_of
from hp110_scheduler.trips import ALIGNMENTS, Trips

_Model = TypeVar("_Model", bound=BaseModel)
_Fields = dict[str, object]


def assemble(
    job: Job, trips: Trips, unplaced: tuple[Unplaced, ...], lower_bound_ms: int | None = None
) -> Schedule:
    exact_ms, kinds = model_of(job.machine).times_and_kinds(trips)
    times_ms = exact_ms.round().astype(np.int64).tolist()
    schedule = Schedule(
        cycle_time_ms=sum(times_ms),
        nozzle_changes=int(trips.changes.sum()),
        lower_bound_ms=lower_bound_ms,
        subtours=(),
        unplaced=unplaced,
    )
    return schedule.model_copy(
        update={"subtours": subtours_of(job.machine, trips, kinds, times_ms)}
    )


def subtours_of(
    machine: Machine, trips: Trips, kinds: list[str], times_ms: list[int]
) -> tuple[AnySubtour, ...]:
    """Write the trips in the form that this machine's schedules have."""
    if not machine.pipette_offsets:
        return tuple(map(_new_subtour, _paired(trips, kinds, times_ms)))
    listed = _listed(trips, kinds, times_ms)
    if len(machine.offsets) > len(PIPETTES):
        return tuple(map(_new_listed, listed))
    paired = _paired(trips, kinds, times_ms)
    return tuple(_new_listed_pair(a | b) for a, b in zip(listed, paired, strict=True))


def _paired(trips: Trips, kinds: list[str], times_ms: list[int]) -> list[_Fields]:
    refs = [placement.ref for placement in trips.placements]
    feeders = [feeder.id for feeder in trips.feeders]
    sides: list[list[Pick | None]] = [[None] * len(kinds)] * len(PIPETTES)
    for side in range(trips.placement.shape[1]):
        columns = (x[:, side].tolist() for x in (trips.placement, trips.feeder, trips.alignment))
        sides[side] = [
            None
            if placement == NONE
            else _new_pick(
                {"ref": refs[placement], "feeder": feeders[feeder], "alignment": ALIGNMENTS[way]}
            )
            for placement, feeder, way in zip(*columns, strict=True)
        ]
    heads = {head: Head.of(head) for head in trips.distinct_heads}
    # A single part has no order, and the format then says `left`.
    firsts = (
        (x[:, 0] * (trips.counts > 1)).tolist() for x in (trips.pick_order, trips.place_order)
    )
    rows = zip(trips.heads, kinds, times_ms, *sides, *firsts, strict=True)
    return [
        {
            "nozzles": heads[head],
            "kind": kind,
            "time_ms": time_ms,
            "left": left,
            "right": right,
            "pick_first": PIPETTES[pick_first],
            "place_first": PIPETTES[place_first],
        }
        for head, kind, time_ms, left, right, pick_first, place_first in rows
    ]


def _listed(trips: Trips, kinds: list[str], times_ms: list[int]) -> list[_Fields]:
    refs = [placement.ref for placement in trips.placements]
    feeders = [feeder.id for feeder in trips.feeders]
    row, step = np.nonzero(trips.pick_order != NONE)
    pipette = trips.pick_order[row, step]
    columns = (x[row, pipette].tolist() for x in (trips.placement, trips.feeder, trips.alignment))
    picks = tuple(
        _new_numbered_pick(
            {
                "ref": refs[placement],
                "feeder": feeders[feeder],
                "alignment": ALIGNMENTS[way],
                "pipette": number,
            }
        )
        for number, placement, feeder, way in zip((pipette + 1).tolist(), *columns, strict=True)
    )
    placing = tuple((trips.place_order[row, step] + 1).tolist())
    spans = pairwise([0, *np.cumsum(trips.counts).tolist()])
    return [
        {
            "head": head,
            "picks": picks[start:end],
            "place_order": placing[start:end],
            "kind": kind,
            "time_ms": time_ms,
        }
        for head, (start, end), kind, time_ms in zip(
            trips.heads, spans, kinds, times_ms, strict=True
        )
    ]


def _constructor(model: type[_Model]) -> Callable[[dict[str, object]], _Model]:
    """Return a maker of models that takes a value for every field, and checks nothing.

    For 10,000 placements, validating what came from a valid job takes more time and over twice the
    memory. Pydantic's own `model_construct` takes more still.
    """
    fields, new, put = set(model.model_fields), object.__new__, object.__setattr__

    def construct(values: dict[str, object]) -> _Model:
        instance = new(model)
        put(instance, "__dict__", values)
        put(instance, "__pydantic_fields_set__", fields)
        put(instance, "__pydantic_extra__", None)
        put(instance, "__pydantic_private__", None)
        return instance

    return construct


_new_pick, _new_subtour = _constructor(Pick), _constructor(Subtour)
_new_numbered_pick, _new_listed = _constructor(NumberedPick), _constructor(ListedSubtour)
_new_listed_pair = _constructor(ListedPair)
