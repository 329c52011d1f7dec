"""Sub-tours before they are priced: one by one, and as the arrays that a timing model reads."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from operator import ne
from typing import NamedTuple, get_args

import numpy as np

from hp110_protocol.fields import Alignment, Fitted
from hp110_protocol.job import Feeder, Job, Nozzle, Placement
from hp110_protocol.schedule import AnySubtour, NumberedPick
from hp110_scheduler.arrays import NONE, Ints

ALIGNMENTS: tuple[Alignment, ...] = get_args(Alignment)
MECHANICAL, SMALL_CAMERA, LARGE_CAMERA = range(3)


class Load(NamedTuple):
    """What one pipette carries."""

    pipette: int
    """The pipette's number, from 1."""
    ref: str
    feeder: str
    alignment: Alignment


class Trip(NamedTuple):
    """A sub-tour that has no kind and no time yet."""

    head: Fitted
    picking: Sequence[Load]
    """The loads, in the order of picking."""
    place_order: Sequence[int]

    @classmethod
    def in_turn(cls, head: Fitted, loads: Sequence[Load]) -> "Trip":
        """Make the trip that places its parts in the order in which it picks them."""
        return cls(head, loads, [load.pipette for load in loads])


@dataclass(frozen=True)
class Trips:
    """Trips as arrays, with a row for each trip and a column for each pipette.

    Pipettes count from 0 here.
    """

    fitted: Fitted | None
    """The head before the first trip."""
    nozzles: Sequence[Nozzle]
    placements: Sequence[Placement]
    feeders: Sequence[Feeder]
    heads: Sequence[Fitted]
    placement: Ints
    """A place in `placements`.

    A pipette that carries no part has NONE, here and in the next two.
    """
    feeder: Ints
    alignment: Ints
    """A place in `ALIGNMENTS`."""
    pick_order: Ints
    """The pipettes that carry a part, in the order of picking. The row is padded with NONE."""
    place_order: Ints

    @cached_property
    def counts(self) -> Ints:
        """The number of parts in each trip."""
        return np.asarray((self.placement != NONE).sum(axis=1))

    @cached_property
    def changes(self) -> Ints:
        """The number of nozzle changes before each trip."""
        changes = [
            0 if a == b or a is None or b is None else sum(map(ne, a, b))
            for a, b in pairwise([self.fitted, *self.heads])
        ]
        return np.array(changes, np.int64)

    @cached_property
    def distinct_heads(self) -> list[Fitted]:
        return list(dict.fromkeys(self.heads))


def order_by_number(placement: Ints) -> Ints:
    """Return each trip's pipettes that carry a part, from the lowest number to the highest."""
    pipettes = np.argsort(placement == NONE, axis=1, kind="stable")
    return np.where(np.take_along_axis(placement, pipettes, axis=1) == NONE, NONE, pipettes)


def trips_of(job: Job, rows: Iterable[Trip] | Iterable[AnySubtour]) -> Trips:
    """Turn sub-tours into arrays. Every ref and feeder must be the job's."""
    refs = {placement.ref: number for number, placement in enumerate(job.placements)}
    feeders = {feeder.id: number for number, feeder in enumerate(job.feeders)}
    trips: list[Trip | AnySubtour] = list(rows)
    pickings: list[Sequence[Load | NumberedPick]] = [trip.picking for trip in trips]
    picks = [
        (row, step, x.pipette - 1, refs[x.ref], feeders[x.feeder], ALIGNMENTS.index(x.alignment))
        for row, picking in enumerate(pickings)
        for step, x in enumerate(picking)
    ]
    row, step, pipette, placement, feeder, alignment = np.array(picks, np.int64).reshape(-1, 6).T
    placing = np.array([number for trip in trips for number in trip.place_order], np.int64) - 1

    def table(column: Ints, values: Ints) -> Ints:
        cells = np.full((len(trips), len(job.machine.offsets)), NONE, np.int64)
        cells[row, column] = values
        return cells

    return Trips(
        fitted=job.fitted,
        nozzles=job.nozzles,
        placements=job.placements,
        feeders=job.feeders,
        heads=[trip.head for trip in trips],
        placement=table(pipette, placement),
        feeder=table(pipette, feeder),
        alignment=table(pipette, alignment),
        pick_order=table(step, pipette),
        place_order=table(step, placing),
    )
