"""What a job's placements ask for, as needs in tiers."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hp110_protocol.job import Placement
from hp110_scheduler.arrays import Floats, Ints, points_of
from hp110_scheduler.inputs.supply import Supply


class Demand(NamedTuple):
    """A job's placements, grouped into needs and tiers."""

    tiers: Sequence[Mapping[str, int]]
    """Each tier's placements, by part."""
    placements: Sequence[Placement]
    """Those that can be supplied, tier by tier."""
    points: Floats
    """By placement: its x and y. The next two fields are by placement too."""
    need: Ints
    """The placement's need. Needs are numbered through the whole job."""
    tier: Ints
    left_out: Sequence[Placement]
    """The placements left out because a part runs short. Another schedule might place them."""
    merged: Mapping[str, int]
    """The placements by part, whatever their tier."""
    shortage_could_move: bool
    """Whether a valid schedule could leave a short part out of another priority than we do."""


def demand_of(supply: Supply) -> Demand:
    placements = [placement for tier in supply.tiers for placement in tier]
    tier = np.repeat(np.arange(len(supply.tiers)), [len(tier) for tier in supply.tiers])
    tier_and_part = tier * len(supply.parts) + supply.part
    _, first, key, counts = np.unique(
        tier_and_part, return_index=True, return_inverse=True, return_counts=True
    )
    # Needs are numbered as they first appear.
    order = np.argsort(first)
    names = [supply.parts[part] for part in supply.part[first[order]].tolist()]
    needs = list(zip(names, counts[order].tolist(), strict=True))
    starts = np.searchsorted(tier[first], np.arange(len(supply.tiers) + 1)).tolist()
    totals = np.bincount(supply.part).tolist()
    merged = {name: totals[n] for n, name in enumerate(supply.parts[: len(totals)]) if totals[n]}

    left_out = [placement for placement in supply.short if placement.part in merged]
    # A short part's first placement is always supplied, and has its lowest priority.
    firsts = [placements[n] for n in np.unique(supply.part, return_index=True)[1].tolist()]
    lowest = {placement.part: placement.priority for placement in firsts}
    return Demand(
        tiers=[dict(needs[start:end]) for start, end in pairwise(starts)],
        placements=placements,
        points=points_of(placements),
        need=np.argsort(order)[key],
        tier=tier,
        left_out=left_out,
        merged=merged,
        shortage_could_move=any(p.priority != lowest[p.part] for p in left_out),
    )
