"""How the head picks from each two sites."""

from collections.abc import Sequence
from itertools import groupby, permutations

import numpy as np
from numpy.typing import NDArray

from hp110_protocol.machine import SimultaneousPickup
from hp110_scheduler import timing
from hp110_scheduler.optimiser.compiled import NONE, Ints
from hp110_scheduler.optimiser.tables import PICKUPS
from hp110_scheduler.setup.sites import Site

Pickups = NDArray[np.uint8]
"""By the left pipette's site and the right one's: a place in `PICKUPS`."""


def pickups_of(sites: Sequence[Site], rule: SimultaneousPickup) -> Pickups:
    pickups = np.full((len(sites), len(sites)), PICKUPS.index("DF"), np.uint8)
    positions = enumerate(site.position for site in sites)
    for _, bank in groupby(positions, key=lambda entry: entry[1].bank):
        for (a, left), (b, right) in permutations(bank, 2):
            at_once = timing.picked_at_once(rule, right.x_mm - left.x_mm, right.y_mm - left.y_mm)
            pickups[a, b] = PICKUPS.index("SP" if at_once else "SF")
    np.fill_diagonal(pickups, PICKUPS.index("SC"))
    return pickups


def onward_of(pickups: Pickups) -> Ints:
    """By direction and site: the nearest site that can be picked from at once with it, or NONE."""
    at_once = pickups == PICKUPS.index("SP")
    onward = np.full((2, len(pickups)), NONE, np.int64)
    for site, partners in enumerate(map(np.flatnonzero, at_once | at_once.T)):
        before, after = partners[partners < site], partners[partners > site]
        onward[:, site] = before[-1] if len(before) else NONE, after[0] if len(after) else NONE
    return onward
