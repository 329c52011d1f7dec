"""Puts fresh trips in a good order at once, which a large job has too few steps to anneal."""

from hp110_scheduler.arrays import Floats, Ints
from hp110_scheduler.jit.kernels import NEVER, entry
from hp110_scheduler.jit.rng import Rng, between
from hp110_scheduler.timing.pricing import LEG, PLACES, X, Y, move_ms
from hp110_scheduler.travel.kernels.paths import reversed_order
from hp110_scheduler.travel.kernels.sequence import Sequence

# Each trip chooses the one to follow it from this many candidates.
_CANDIDATES = 24
USUAL_MS = 2


@entry
def chain(sequence: Sequence, order: Ints, starts: Floats, rng: Rng) -> None:
    """Reorder priced trips within each run of one tier and one head. They must be priced again.

    Each trip is followed by one whose first feeder is unusually near to an end of its placements,
    and it then places in the direction that ends there. `starts` has a row for each place in the
    order: the first pick's X and Y, and the USUAL_MS of the way from the board to there.
    """
    drive, trips, end = sequence.drive, sequence.trips, 0
    for place in range(1, len(order)):
        trip, first = trips[order[place - 1]], trips[order[place]]
        while end < len(order) and (
            end <= place
            or (trips[order[end]].tier, trips[order[end]].head) == (first.tier, first.head)
        ):
            end += 1
        if trip.head != first.head:
            continue
        path, last = trip.path[PLACES], trip.count
        # Placing the other way round changes the way to the board by so much.
        turned_ms = move_ms(
            drive, float(path[last, X] - path[0, X]), float(path[last, Y] - path[0, Y])
        )
        turned_ms -= path[1, LEG]
        best_ms, best, is_turned = NEVER, place, False
        for _ in range(_CANDIDATES):
            each = between(rng, place, end)
            x, y = starts[each, X], starts[each, Y]
            onward_ms = move_ms(drive, x - path[last, X], y - path[last, Y])
            back_ms = move_ms(drive, x - path[1, X], y - path[1, Y]) + turned_ms
            ms = min(onward_ms, back_ms) - starts[each, USUAL_MS]
            if ms < best_ms:
                best_ms, best, is_turned = ms, each, back_ms < onward_ms
        if is_turned:
            trip.order[PLACES] = reversed_order(trip.order[PLACES], 0, last - 1)
        order[place], order[best] = order[best], order[place]
        for field in range(3):
            starts[place, field], starts[best, field] = starts[best, field], starts[place, field]
