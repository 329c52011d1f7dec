"""Simulated annealing on one sequence, with a geometric cooling schedule.

This is the Python side: it holds the kernels' arrays, sets the temperature, and reads the clock
between turns.
"""

import math
from typing import NamedTuple

import numpy as np

from hp110_scheduler.arrays import Floats, Ints, Records
from hp110_scheduler.jit.kernels import floats, ints
from hp110_scheduler.jit.rng import new_rng
from hp110_scheduler.limits import ITERATION_S, Limit
from hp110_scheduler.timing.pricing import PICKS, TRIP
from hp110_scheduler.timing.records import trip_records, trips_from
from hp110_scheduler.travel.kernels.annealing import Move, anneal
from hp110_scheduler.travel.kernels.chaining import chain
from hp110_scheduler.travel.kernels.choices import MOOD, Choices
from hp110_scheduler.travel.kernels.sequence import CHANGE, MOST_TOUCHED, PARK, Sequence, price_all
from hp110_scheduler.travel.scene import Scene
from hp110_scheduler.trips import Trips

_STEPS_AN_ITERATION = 16
_TURN_STEPS, _LEAST_TURNS = 3000, 16
# With at most this many trips, the best state is saved after every turn. With more, copying takes
# too long, so it is saved only when a cooling ends.
_FEW_TRIPS = 40
# A sequence gets this many empty records, for the trips that the move `split` may add.
SPARE_TRIPS = 4


class Cooling(NamedTuple):
    hot_ms: float
    cold_ms: float
    error_ms: float
    """How wrong an estimate may be."""
    feeder_error_ms: float
    """How much more wrong an estimate may be if the feeders change."""
    nearby: float
    """The share of partners that are sought near a trip's other placements."""
    steps: Ints
    """The steps of each move in one round."""


def steps_within(limit: Limit) -> float:
    """Return about how many steps the limit allows."""
    return _STEPS_AN_ITERATION * min(limit.iterations, max(limit.seconds_left(), 0) / ITERATION_S)


def new_sequence(scene: Scene, trips: Records, spots: Records) -> Sequence:
    return Sequence(
        drive=scene.drive,
        feeders=scene.feeders,
        spots=spots,
        sources=scene.sources.copy(),
        tasks=scene.tasks.copy(),
        trips=trips,
        change=np.zeros(1, CHANGE)[0],
        saved=np.zeros(MOST_TOUCHED, TRIP),
    )


def _copied(trips: Records, rows: Ints | None = None) -> Records:
    """Copy all or some records by words, which is several times quicker than field by field."""
    words = trips.view(np.int64).reshape(len(trips), -1)
    return (words.copy() if rows is None else words.take(rows, axis=0)).view(TRIP)[:, 0]


class Annealer:
    """Anneals one sequence, and keeps the quickest state of it that it has met."""

    def __init__(self, scene: Scene, trips: Records, spots: Records, seed: int) -> None:
        """Start from `trips`: the head at `park`, the trips in order, and any spare records."""
        self._scene, self._sequence = scene, new_sequence(scene, trips, spots)
        price_all(self._sequence, np.flatnonzero(trips["count"]))
        self._choices = Choices(
            rng=new_rng(seed),
            mood=np.zeros(1, MOOD)[0],
            grids=scene.grids,
            needs=scene.needs,
            mates=scene.mates,
            neighbours=scene.neighbours,
            by_part=scene.by_part,
            part_start=scene.part_start,
            nozzles=scene.nozzles,
        )
        self._best: Records | None = None
        """A copy of the quickest state. None stands for the present one."""
        self.time_ms = self._now_ms = float(trips["ms"].sum())
        self.tallies: Floats = floats(len(Move), 4)
        """By move: how often it was tried, priced and kept, and what it gained."""
        self.steps = 0
        """How many steps its coolings have taken."""

    def chain(self) -> None:
        """Put newly made trips in a good order, and then improve each one's picking and placing."""
        scene, trips = self._scene, self._sequence.trips
        order = np.flatnonzero(trips["count"])
        points = trips["path"][order, PICKS, 1, :2].astype(np.float64)
        starts = np.column_stack([points, scene.gantry.between_ms(scene.middle, points)])
        chain(self._sequence, order, starts, self._choices.rng)
        self._sequence.sources["stock"] = scene.sources["stock"]
        price_all(self._sequence, order)
        sweeps = ints(len(Move))
        sweeps[[Move.REVERSE, Move.TURN_ROUND]] = 2 * len(order), len(order)
        anneal(self._sequence, self._choices, sweeps, 1, self.tallies)
        self._now_ms = float(trips["ms"].sum())
        self._note()

    def cool(self, cooling: Cooling, limit: Limit, most_steps: float = math.inf) -> None:
        """Go once from hot to cold, from the sequence as it stands."""
        mood, trips, seconds = self._choices.mood, self._sequence.trips, limit.seconds_left()
        mood.error_ms, mood.nearby = cooling.error_ms, cooling.nearby
        mood.feeder_error_ms = cooling.feeder_error_ms
        most_steps = min(most_steps, limit.iterations * _STEPS_AN_ITERATION)
        round_steps, steps = int(cooling.steps.sum()), 0
        turn = min(_TURN_STEPS, min(most_steps, steps_within(limit)) / _LEAST_TURNS)
        rounds = int(turn // round_steps) + 1
        while steps < most_steps and (left_s := limit.seconds_left()) > 0:
            if self._best is None:
                self._best = _copied(trips)
            done = max(steps / most_steps, 1 - left_s / seconds if seconds < math.inf else 0)
            mood.temperature_ms = cooling.hot_ms * (cooling.cold_ms / cooling.hot_ms) ** done
            self._now_ms += anneal(
                self._sequence, self._choices, cooling.steps, rounds, self.tallies
            )
            steps += rounds * round_steps
            if len(trips) <= _FEW_TRIPS:
                self._note()
        self.steps += steps
        self._note()

    def ordered(self) -> Records:
        """Return the best state: the head at `park`, the trips in order, and the spare records."""
        best, order = self._in_order()
        return _copied(best, np.concatenate([order, np.flatnonzero(best["count"] == 0)[1:]]))

    def trips(self) -> Trips:
        best, order = self._in_order()
        return trips_from(self._scene.supplied, best, order[1:])

    def _in_order(self) -> tuple[Records, Ints]:
        """Return the best state's records, and their numbers in the ring's order from `park`."""
        best = self._sequence.trips if self._best is None else self._best
        after, order = best["after"].tolist(), [PARK]
        while after[order[-1]] != PARK:
            order.append(after[order[-1]])
        return best, np.array(order)

    def _note(self) -> None:
        """Take the present state as the best one, unless a quicker one has been saved."""
        if self._now_ms < self.time_ms or self._best is None:
            self._best, self.time_ms = None, self._now_ms


def annealer_of(scene: Scene, trips: Trips, seed: int) -> Annealer:
    """Make an annealer for trips that number the placements and feeders as the scene does."""
    return Annealer(scene, trip_records(trips, SPARE_TRIPS), scene.spots, seed)
