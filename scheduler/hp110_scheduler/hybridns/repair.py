"""Steps 6 and 8: swap away same-feeder pickups, and pairs that the tool bank cannot supply."""

from collections.abc import Iterator

from hp110_scheduler.hybridns.exchange import exchanges, new_pairs
from hp110_scheduler.hybridns.rig import Rig
from hp110_scheduler.hybridns.tours import Tour, Tours, pair_uses, replace

# The sub-tours that go, and those that come in their place.
Swap = tuple[tuple[Tour, ...], tuple[Tour, ...]]


def step6_avoid_same_feeder(rig: Rig, tours: Tours) -> Tours:
    """Step 6: swap components so that no sub-tour picks twice from one feeder, where that pays.

    It never swaps with an SP sub-tour, nor a mechanical component for a vision one.
    """
    tours = tours.copy()
    for tour in [tour for tour in tours if rig.pickup(tour) == "SC"]:
        _apply(rig, tours, list(_same_feeder_swaps(rig, tours, tour)))
    return tours


def _same_feeder_swaps(rig: Rig, tours: Tours, tour: Tour) -> Iterator[Swap]:
    for other in tours:
        if rig.pickup(other) == "SP":
            continue
        before_ms = rig.time_ms(tour, other)
        for made, like_for_like in exchanges(rig, tour, other):
            avoided = like_for_like and "SC" not in map(rig.pickup, made)
            if avoided and rig.time_ms(*made) < before_ms:
                yield (tour, other), made


def step8_eliminate_infeasible(rig: Rig, tours: Tours) -> Tours:
    """Step 8: swap a nozzle with another sub-tour, or else place the parts one at a time."""
    tours = tours.copy()
    for tour in [tour for tour in tours if not rig.feasible(tour.pair)]:
        swaps: list[Swap] = [
            ((tour, other), made)
            for other in tours
            for made, _ in exchanges(rig, tour, other, with_nozzles=True)
            if all(rig.feasible(new.pair) for new in made)
        ]
        _apply(rig, tours, swaps)
        if tour in tours:
            replace(tours, [tour], [Tour(grip, None) for grip in tour.grips])
    return tours


def _apply(rig: Rig, tours: Tours, swaps: list[Swap]) -> None:
    """Make the swaps while their sub-tours last: fewest new pairs first, then most time saved."""
    uses = pair_uses(tours)

    def cost(swap: Swap) -> tuple[int, int]:
        old, new = swap
        return new_pairs(new, uses), rig.time_ms(*new) - rig.time_ms(*old)

    for old, new in sorted(swaps, key=cost):
        if all(tour in tours for tour in old):
            replace(tours, old, new)
