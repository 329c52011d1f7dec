"""Measured sub-tours with their paths, priced by the scheduler's model at any speeds."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hp110_commissioning.calibrate.model import Shape
from hp110_commissioning.calibrate.values import Values, with_values
from hp110_protocol.job import Job
from hp110_scheduler.arrays import Floats
from hp110_scheduler.timing import model_of
from hp110_scheduler.trips import Trip, trips_of


class Timed(NamedTuple):
    """A sub-tour that the machine began, with its measured time."""

    board: int
    trip: Trip
    shape: Shape
    time_ms: int
    clean: bool
    """Whether it placed all its parts, and so went all the way."""


class _JobPaths:
    def __init__(self, job: Job, timed: Sequence[Timed]) -> None:
        refs = {load.ref for row in timed for load in row.trip.picking}
        used = job.model_copy(update={"placements": [p for p in job.placements if p.ref in refs]})
        self.job, self._trips = job, trips_of(used, [row.trip for row in timed])
        # A path starts where the last one ended, which is known only if that went all the way.
        self._whole = [
            index
            for index, (before, row) in enumerate(pairwise(timed), 1)
            if before.board == row.board and before.clean and row.clean and row.time_ms
            if row.shape.nozzle_changes == self._trips.changes[index]
        ]
        self.samples = [timed[index] for index in self._whole]

    def predicted_ms(self, values: Values) -> Floats:
        job = with_values(self.job, values)
        trips = replace(self._trips, feeders=job.feeders, nozzles=job.nozzles)
        return model_of(job.machine).times_ms(trips)[self._whole]


class Paths:
    """The measured sub-tours whose whole path is known, over several jobs.

    Each job must have `motion`, and comes with its sub-tours in the order in which they ran.
    """

    def __init__(self, jobs: Iterable[tuple[Job, Sequence[Timed]]]) -> None:
        self._jobs = [_JobPaths(job, timed) for job, timed in jobs]
        self.jobs = [each.job for each in self._jobs]
        self.samples = [row for job in self._jobs for row in job.samples]
        self.measured_ms = np.array([row.time_ms for row in self.samples], np.float64)

    def predicted_ms(self, values: Values) -> Floats:
        return np.concatenate([job.predicted_ms(values) for job in self._jobs])
