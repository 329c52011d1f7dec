"""Step 4: merge the sub-tours that carry one component."""

from itertools import combinations, product

from hp110_scheduler.hybridns.exchange import exchanges, new_pairs
from hp110_scheduler.hybridns.rig import Rig
from hp110_scheduler.hybridns.tours import Tour, Tours, pair_uses, replace
from hp110_scheduler.output.kinds import Kind

# A host is a full sub-tour that trades a component with two singles. These kinds host M singles,
# in this order.
M_HOSTS: tuple[Kind, ...] = (("MA", "SC"), ("MA", "DF"), ("MA", "SF"), ("MV", "DF"), ("MV", "SF"))


def step4_merge_singles(rig: Rig, tours: Tours) -> Tours:
    """Step 4: merge M with M, V with V, a last V with an M, then two singles with a host."""
    tours = tours.copy()
    _merge(rig, tours, list(combinations(_m_list(tours), 2)))
    _merge(rig, tours, list(combinations(_v_list(tours), 2)))
    if sum(tours[tour] for tour in _v_list(tours)) == 1:
        _merge(rig, tours, list(product(_v_list(tours), _m_list(tours))))

    kinds = {tour: rig.kind(tour) for tour in tours}
    hosts = [tour for kind in M_HOSTS for tour in tours if kinds[tour] == kind]
    _share_out(rig, tours, _m_list(tours), hosts)

    uses = pair_uses(tours)
    hosts = [tour for tour in tours if rig.pickup(tour) not in (None, "SP")]
    hosts.sort(key=lambda tour: (uses[tour.pair], -rig.time_ms(tour)))
    _share_out(rig, tours, _v_list(tours), hosts)
    return tours


def _m_list(tours: Tours) -> list[Tour]:
    return [tour for tour in tours if tour.single and tour.grips[0].mechanical]


def _v_list(tours: Tours) -> list[Tour]:
    return [tour for tour in tours if tour.single and not tour.grips[0].mechanical]


def _joined(one: Tour, other: Tour) -> Tour:
    return Tour(one.grips[0], other.grips[0])


def _merge(rig: Rig, tours: Tours, couples: list[tuple[Tour, Tour]]) -> None:
    """Merge the couples whose nozzles differ: pairs that are in use first, then the quickest."""
    uses = pair_uses(tours)
    options = [
        (tour, couple)
        for couple in couples
        for tour in (_joined(*couple), _joined(*couple).mirrored())
        if tour.pair[0] != tour.pair[1]
    ]
    options.sort(key=lambda option: (option[0].pair not in uses, rig.time_ms(option[0])))
    for tour, (one, other) in options:
        if one in tours and other in tours:
            replace(tours, [one, other], [tour])


def _share_out(rig: Rig, tours: Tours, singles: list[Tour], hosts: list[Tour]) -> None:
    """Make two full sub-tours of two singles and a host, taking the hosts in order."""
    uses = pair_uses(tours)
    for host in hosts:
        while host in tours:
            left = [tour for tour in singles for _ in range(min(2, tours[tour]))]
            if len(left) < 2:
                return
            options = [option.tours for option in exchanges(rig, _joined(*left[:2]), host)]
            best = min(options, key=lambda made: (new_pairs(made, uses), rig.time_ms(*made)))
            replace(tours, [*left[:2], host], best)
