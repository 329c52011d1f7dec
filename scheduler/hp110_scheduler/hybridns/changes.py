"""Steps 5, 7 and 9: change nozzles only when necessary."""

from collections.abc import Callable
from functools import cache

from hp110_scheduler.hybridns.exchange import exchanges
from hp110_scheduler.hybridns.rig import Rig
from hp110_scheduler.hybridns.tours import Grip, Pair, Tour, Tours, by_pair, refitted, replace


def step5_reoptimise_changes(rig: Rig, tours: Tours, head: Pair) -> Tours:
    """Step 5: do without reverse and little-used nozzle pairs, then sort the sub-tours."""
    groups = by_pair(tours)
    tours = Tours({tour: count for group in groups.values() for tour, count in group.items()})
    pairs = sorted(groups, key=lambda pair: (None in pair, -groups[pair].total()))
    for rare in reversed(pairs.copy()):
        others = [pair for pair in pairs if pair != rare]
        homes = [pair for pair in (head, *others) if rig.feasible(pair)]
        strays = [tour for tour in tours if _runs_on(tour, rare)]
        if moved := _rehomed(rig, tours, strays, homes):
            tours, pairs = moved, others
    return step9_sort_pairs(tours, head)


def step7_reoptimise_again(rig: Rig, tours: Tours, head: Pair) -> Tours:
    """Step 7: as step 5, for the nozzle pairs that step 6 made."""
    return step5_reoptimise_changes(rig, tours, head)


def step9_sort_pairs(tours: Tours, head: Pair) -> Tours:
    """Step 9: run each pair's sub-tours together, going on to a pair that shares a nozzle.

    A pair is mirrored to keep a nozzle on its pipette. No new pair is made.
    """
    groups = by_pair(tours)
    ordered = Tours()
    while groups:
        ways = [(pair, way) for pair in groups for way in (pair, (pair[1], pair[0]))]
        pair, way = min(ways, key=lambda option: _effort(head, option[1]))
        for tour, count in groups.pop(pair).items():
            ordered[tour if way == pair else tour.mirrored()] = count
        head = refitted(head, way)
    return ordered


def _effort(head: Pair, pair: Pair) -> tuple[bool, int, bool, int]:
    """Return a key that sorts the pairs by how readily the head can go on to each.

    The fewest changes come first. Then full sub-tours go before singles, and a change on a bare
    pipette goes before one that drops a nozzle. A wholly bare head takes a full pair first.
    """
    dropped = [old for old, new in zip(head, pair, strict=True) if new not in (None, old)]
    single = None in pair
    return single and not any(head), len(dropped), single, sum(map(bool, dropped))


def _runs_on(tour: Tour, pair: Pair) -> bool:
    return tour.grips[0].nozzle in pair if tour.single else tour.pair == pair


def _rehomed(rig: Rig, tours: Tours, strays: list[Tour], homes: list[Pair]) -> Tours | None:
    """Return all sub-tours with each of `strays` moved to a nozzle pair of `homes`, or None."""
    nozzles = {nozzle for pair in homes for nozzle in pair}
    feeders = {grip.feeder for tour in strays for grip in tour.grips}
    if not all(any(rig.holds(nozzle, feeder) for nozzle in nozzles) for feeder in feeders):
        return None

    @cache
    def housed(tour: Tour) -> Tour | None:
        for pair in homes:
            if fits := [fit for way in (tour, tour.mirrored()) if (fit := _on(rig, way, pair))]:
                return min(fits, key=rig.time_ms)
        return None

    tours = tours.copy()
    for stray in strays:
        if stray in tours and (fit := housed(stray)):
            replace(tours, [stray], [fit])
        elif not _swap_away(rig, tours, stray, housed):
            return None
    return tours


def _swap_away(rig: Rig, tours: Tours, stray: Tour, housed: Callable[[Tour], Tour | None]) -> bool:
    """Swap components with other sub-tours, the slowest first, so that both find a home."""
    for other in sorted(tours, key=rig.time_ms, reverse=True):
        for (one, two), _ in exchanges(rig, stray, other):
            if stray not in tours:
                return True
            if other != stray and other in tours and (a := housed(one)) and (b := housed(two)):
                replace(tours, [stray, other], [a, b])
    return stray not in tours


def _on(rig: Rig, tour: Tour, pair: Pair) -> Tour | None:
    """Return the same components on this pair's nozzles, or None if those cannot hold them."""
    grips: list[Grip | None] = []
    for grip, nozzle in zip(tour, pair, strict=True):
        if grip and not rig.holds(nozzle, grip.feeder):
            return None
        grips.append(Grip(nozzle, grip.feeder, grip.mechanical) if grip and nozzle else None)
    return Tour(*grips)
