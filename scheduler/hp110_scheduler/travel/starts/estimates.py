"""The time that a trip from each pair of feeders is likely to take, whatever its placements."""

from dataclasses import replace

import numpy as np

from hp110_scheduler.arrays import NONE, Floats, Records
from hp110_scheduler.jit.kernels import NEVER, entry, floats, inlined
from hp110_scheduler.optimiser.model.tables import Tables
from hp110_scheduler.timing.packed import BARE, inserted
from hp110_scheduler.timing.pricing import (
    PICKS,
    PLACES,
    Record,
    above,
    move_ms,
    price_picks,
    price_places,
)
from hp110_scheduler.timing.records import empty_trips
from hp110_scheduler.travel.annealer import new_sequence
from hp110_scheduler.travel.kernels.sequence import PARK, Sequence
from hp110_scheduler.travel.scene import Scene

SPREAD_X, SPREAD_Y, COUNT = range(3)


def estimated(scene: Scene, tables: Tables) -> Tables:
    """Return the tables, with likely times in place of the paper's averages."""
    part, feeder_part = scene.tasks["part"], scene.sources["part"]
    count = np.maximum(np.bincount(part, minlength=feeder_part.max() + 1), 1)
    mean, square = (
        np.column_stack([np.bincount(part, axis, len(count)) / count for axis in values.T])
        for values in (scene.points, scene.points**2)
    )
    clouds = np.column_stack([np.sqrt(np.maximum(square - mean**2, 0)), count])[feeder_part]
    # Each feeder gets one spot, amid its placements, and every trip starts from the board.
    spots = np.zeros(len(feeder_part), scene.spots.dtype)
    (spots["x"], spots["y"]), spots["angle"] = mean[feeder_part].T, scene.feeders["angle"]
    drive = np.array([scene.drive])[0]
    drive.park_x, drive.park_y = scene.middle
    sequence = new_sequence(scene, empty_trips(1, BARE), spots)._replace(drive=drive)
    times_ms = floats(len(spots) + 1, len(spots) + 1)
    estimate(sequence, clouds, times_ms)
    alone_ms = times_ms[:-1, NONE]
    return replace(
        tables,
        single_ms=(
            np.minimum(alone_ms, times_ms[NONE, :-1]) if scene.pipettes > 1 else alone_ms
        ).round(),
        pair_ms=times_ms[:-1, :-1].round(),
        visit_ms=round(scene.detour_ms),
    )


@entry
def estimate(sequence: Sequence, clouds: Floats, times_ms: Floats) -> None:
    """Fill `times_ms` with a trip's likely time, by left and right feeder or NONE.

    `clouds` gives the standard deviations and the number of each feeder's placements.
    """
    drive, feeders, spots = sequence.drive, sequence.feeders, sequence.spots
    trip = sequence.trips[PARK + 1]
    for left in range(NONE, len(feeders)):
        for right in range(NONE if left != NONE else 0, len(feeders)):
            a, b = right if left == NONE else left, left if right == NONE else right
            left_x, left_y = above(drive, spots[a], int(left == NONE))
            right_x, right_y = above(drive, spots[b], int(right != NONE))
            best_ms = NEVER
            for first in range(2):
                load_pair(trip, sequence.sources, left, right, first)
                price_picks(drive, feeders, spots, sequence.trips[PARK], trip)
                placing = price_places(drive, feeders, spots, trip)
                ms = trip.ms[PICKS] + placing.to_cameras + placing.looking + placing.strokes
                to_x, to_y = (left_x + right_x) / 2, (left_y + right_y) / 2
                best_ms = min(best_ms, ms + move_ms(drive, to_x - trip.seen_x, to_y - trip.seen_y))
            # The more placements there are to choose from, the nearer a partner can be.
            share = (clouds[a, COUNT] + clouds[b, COUNT]) ** -0.5
            spread_x = clouds[a, SPREAD_X] + clouds[b, SPREAD_X]
            spread_y = clouds[a, SPREAD_Y] + clouds[b, SPREAD_Y]
            dx = max(abs(right_x - left_x) - spread_x, 0.0) + share * spread_x
            dy = max(abs(right_y - left_y) - spread_y, 0.0) + share * spread_y
            times_ms[left, right] = best_ms + (trip.count - 1) * move_ms(drive, dx, dy)


@inlined
def load_pair(trip: Record, sources: Records, left: int, right: int, first: int) -> None:
    """Make a trip pick from these feeders, or from one if the other is NONE.

    Each part goes to the spot that has its feeder's number.
    """
    trip.count, order = 0, 0
    for turn in range(2):
        pipette = turn ^ first
        feeder = right if pipette else left
        trip.placement[pipette] = trip.feeder[pipette] = feeder
        if feeder != NONE:
            trip.alignment[pipette] = sources[feeder].usual_way[pipette]
            order = inserted(order, trip.count, pipette)
            trip.count += 1
    trip.order[PICKS] = trip.order[PLACES] = order
