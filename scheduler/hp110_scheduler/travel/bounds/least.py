"""The least time that moves and trips can take, for the bound of one or two pipettes.

A box is a row of the lowest x and y, then the highest. A move is to the box's nearest point.
"""

from typing import NamedTuple

from hp110_scheduler.arrays import NONE, Floats, Ints
from hp110_scheduler.jit.kernels import entry, inlined
from hp110_scheduler.timing.packed import nth
from hp110_scheduler.timing.pricing import (
    ON_APPROACH,
    PICKS,
    Record,
    move_ms,
    price_picks,
    price_places,
)
from hp110_scheduler.travel.kernels.sequence import PARK, Sequence
from hp110_scheduler.travel.starts.estimates import load_pair
from hp110_scheduler.trips import MECHANICAL


class Sources(NamedTuple):
    """A source is a patch with one of its part's feeders. They are sorted by feeder."""

    start: Ints
    """The first source of each feeder, and then the number of sources."""
    turn_deg: Floats
    """For each source, the least turn from the tape to one of its placements."""
    boxes: Floats
    """The head's box over each source. It is by pipette and source, as are the next three."""
    leaving_ms: Floats
    """What a trip is charged for ending there."""
    arriving_ms: Floats
    """Working space for the time from the trip's start to there."""
    turning_ms: Floats
    """Working space for the wait while the part turns."""


@entry
def least_moves(drive: Record, starts: Floats, ends: Floats, least_ms: Floats) -> None:
    """Fill `least_ms` with the shortest move from each box of `starts` to each of `ends`."""
    for i in range(len(starts)):
        low_x, low_y, high_x, high_y = starts[i, 0], starts[i, 1], starts[i, 2], starts[i, 3]
        for j in range(len(ends)):
            dx = max(low_x - ends[j, 2], ends[j, 0] - high_x, 0.0)
            dy = max(low_y - ends[j, 3], ends[j, 1] - high_y, 0.0)
            least_ms[i, j] = move_ms(drive, dx, dy)


@entry
def least_trips(
    sequence: Sequence, sources: Sources, starting_ms: Floats, pair_ms: Floats, single_ms: Floats
) -> None:
    """Lower both tables to every trip's time, without its move between the placements.

    `starting_ms` is what a trip is charged for its start, by its left and right feeder and its
    first pipette. The sequence has room for one trip and two spots, and its tapes lie at no angle.
    """
    drive, feeders, trip = sequence.drive, sequence.feeders, sequence.trips[PARK + 1]
    for left in range(NONE, len(feeders)):
        for right in range(NONE if left != NONE else 0, len(feeders)):
            for first in range(2):
                load_pair(trip, sequence.sources, left, right, first)
                for side in range(2):
                    trip.placement[side] = NONE if trip.feeder[side] == NONE else side
                picking = price_picks(drive, feeders, sequence.spots, sequence.trips[PARK], trip)
                # The way to the first feeder is a link, and so is a feed that it overlaps.
                feeder = feeders[trip.feeder[nth(trip.order[PICKS], 0)]]
                link_ms = max(
                    picking.to_feeders, feeder.advance_ms * (feeder.feeding == ON_APPROACH)
                )
                ms = trip.ms[PICKS] - link_ms + starting_ms[left, right, first]
                left_ways = 1 if left == NONE else sequence.sources[left].ways
                right_ways = 1 if right == NONE else sequence.sources[right].ways
                for ways in range(9):
                    if left_ways >> ways // 3 & right_ways >> ways % 3 & 1:
                        trip.alignment[0], trip.alignment[1] = ways // 3, ways % 3
                        _lower(sequence, sources, ms, pair_ms, single_ms)


@inlined
def _lower(
    sequence: Sequence, sources: Sources, picking_ms: float, pair_ms: Floats, single_ms: Floats
) -> None:
    """Lower the tables for the sequence's one trip, with every choice of patches."""
    drive, feeders, spots = sequence.drive, sequence.feeders, sequence.spots
    trip, start = sequence.trips[PARK + 1], sources.start
    leaving_ms, arriving_ms, turning_ms = (
        sources.leaving_ms,
        sources.arriving_ms,
        sources.turning_ms,
    )
    placing = price_places(drive, feeders, spots, trip)
    ms = picking_ms + placing.to_cameras + placing.looking + placing.strokes
    for side in range(2):
        # A turn on the way to the board is left out, as that way is not known yet.
        turns = drive.half_turn_ms > 0 and trip.alignment[side] != MECHANICAL
        for s in range(start[trip.feeder[side]], start[trip.feeder[side] + 1]):
            arriving_ms[side, s] = ms + _to_box_ms(
                drive, sources, side, s, trip.seen_x, trip.seen_y
            )
            spots[side].angle = sources.turn_deg[s]
            turning_ms[side, s] = (
                price_places(drive, feeders, spots, trip).turning if turns else 0.0
            )
            if trip.count == 1:
                alone_ms = arriving_ms[side, s] + turning_ms[side, s] + leaving_ms[side, s]
                single_ms[s] = min(single_ms[s], alone_ms)
        spots[side].angle = 0.0
    for s in range(start[trip.feeder[0]], start[trip.feeder[0] + 1]):
        for t in range(start[trip.feeder[1]], start[trip.feeder[1] + 1]):
            one_ms, other_ms = turning_ms[0, s], turning_ms[1, t]
            both_ms = max(one_ms, other_ms) if drive.turns_together else one_ms + other_ms
            left_first_ms = arriving_ms[0, s] + leaving_ms[1, t]
            right_first_ms = arriving_ms[1, t] + leaving_ms[0, s]
            pair_ms[s, t] = min(pair_ms[s, t], min(left_first_ms, right_first_ms) + both_ms)


@inlined
def _to_box_ms(
    drive: Record, sources: Sources, side: int, source: int, x: float, y: float
) -> float:
    boxes = sources.boxes
    dx = max(boxes[side, source, 0] - x, x - boxes[side, source, 2], 0.0)
    dy = max(boxes[side, source, 1] - y, y - boxes[side, source, 3], 0.0)
    return move_ms(drive, dx, dy)
