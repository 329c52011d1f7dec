"""The annealing's neighbourhood: random small changes to an arrangement.

A change is a `Permutation` of a few sites: two reels swap, or two rows of neighbours swap, shift or
reverse. Made in one stage alone, it would move a reel that had stayed on from the stage before. So
it is usually carried into the stages before and after, for as long as a reel stays on at one of its
sites. That is a Kempe chain, and adds nothing to any changeover.
"""

from typing import NamedTuple

from hp110_scheduler.arrays import NONE, Ints
from hp110_scheduler.jit.kernels import ints, kernel
from hp110_scheduler.jit.rng import Rng, between, uniform
from hp110_scheduler.setup.search.rack import MOVED, SPARES, Rack, count_work, put, send, span

# How often a change takes rows of reels and not single ones, and the most reels in a row.
_ROW_SHARE, _MAX_ROW = 0.35, 8
# Of those, how often the second row is the first one's next neighbours, which makes a shift.
_SHIFT_SHARE = 0.25
# How often a reel's target is any site at all, and not one at or near another reel.
_ANYWHERE_SHARE = 0.08
# How often a change stops at its own stage in either direction, and how often it spans them all.
_CUT_SHARE, _ALL_STAGES_SHARE = 0.12, 0.08
_REPAIR_ROUNDS = 3


class Permutation(NamedTuple):
    """A permutation of a few sites. Each proposal fills it anew."""

    source: Ints
    """By site: where its new reel comes from, or NONE if the site takes no part."""
    sites: Ints
    """The sites that take part, of which the first `size` are in use."""
    size: Ints
    stands: Ints
    """By place in `sites`: the reel on its way there."""


def new_permutation(sites: int) -> Permutation:
    return Permutation(ints(sites) + NONE, ints(sites), ints(1), ints(sites))


@kernel
def propose(rack: Rack, change: Permutation, rng: Rng, stay_chance: float) -> bool:
    """Make a small change to the rack, and count its work.

    `stay_chance` is how often a reel gets the site that it has in the stage before or after, or a
    spare is taken off; either saves handling it. If the result is False, the change failed, and
    the rack is not valid until `arrange` has been called.
    """
    stand = rack.movable[between(rng, 0, len(rack.movable))]
    stage, site = rack.stage[stand], rack.site[stand]
    target = _any_site(rack, rng, stage)
    stay = _adjacent_site(rack, rng, stand)
    if (stay != NONE or rack.is_spare[stand]) and site != stay and uniform(rng) < stay_chance:
        target = stay
    if site == NONE or target == NONE:
        return send(rack, stand, target, site) and _keep_the_limits(rack, rng, stand)

    for old in change.sites[: change.size[0]]:
        change.source[old] = NONE
    change.size[0] = 0
    if uniform(rng) < _ROW_SHARE:
        _swap_rows(rack, change, rng, site, target)
    else:
        _swap_blocks(change, site, target, span(rack, stand, target))
    first = _chain_end(rack, change, rng, stage, -1)
    last = _chain_end(rack, change, rng, stage, 1)
    if uniform(rng) < _ALL_STAGES_SHARE:
        first, last = 1, len(rack.occupant) - 1
    for each in range(first, last + 1):
        if not _permute(rack, change, each):
            return False
    return change.size[0] > 0 and _keep_the_limits(rack, rng, stand)


@kernel
def _adjacent_site(rack: Rack, rng: Rng, stand: int) -> int:
    """Return where the reel stands when it is last or next needed, or NONE if it never is."""
    before, after = rack.previous[stand], rack.following[stand]
    other = before if after == NONE or (before != NONE and uniform(rng) < 0.5) else after
    return NONE if other == NONE else int(rack.site[other])


@kernel
def _any_site(rack: Rack, rng: Rng, stage: int) -> int:
    """Draw a target site. Mostly it is another reel's, or a few neighbours on from there."""
    site = rack.site[between(rng, rack.first_stand[stage], rack.first_stand[stage + 1])]
    if site == NONE or uniform(rng) < _ANYWHERE_SHARE:
        return between(rng, 0, rack.occupant.shape[1])
    direction = between(rng, 0, 2)
    while uniform(rng) < 0.5 and rack.neighbour[direction, site] != NONE:
        site = rack.neighbour[direction, site]
    return int(site)


@kernel
def _swap_blocks(change: Permutation, ours: int, theirs: int, width: int) -> None:
    """Swap two blocks of sites.

    It starts at the far end, so that ours arrives whole even if the blocks overlap.
    """
    for step in range(width):
        offset = width - 1 - step if theirs > ours else step
        if max(ours, theirs) + offset < len(change.source):
            _transpose(change, ours + offset, theirs + offset)


@kernel
def _swap_rows(rack: Rack, change: Permutation, rng: Rng, ours: int, theirs: int) -> None:
    """Swap two rows of neighbours, which keeps the pairs within them.

    Rows that overlap make a shift, and rows that run towards each other a reversal.
    """
    our_way, their_way = between(rng, 0, 2), between(rng, 0, 2)
    if uniform(rng) < _SHIFT_SHARE:
        theirs, their_way = rack.neighbour[our_way, ours], our_way
    for _ in range(between(rng, 2, between(rng, 3, _MAX_ROW + 2))):
        if NONE in (ours, theirs) or ours == theirs:
            break
        _transpose(change, ours, theirs)
        if their_way != our_way and rack.neighbour[our_way, ours] == theirs:
            break
        ours, theirs = rack.neighbour[our_way, ours], rack.neighbour[their_way, theirs]


@kernel
def _transpose(change: Permutation, a: int, b: int) -> None:
    source = change.source
    for site in (a, b):
        if a != b and source[site] == NONE:
            source[site], change.sites[change.size[0]] = site, site
            change.size[0] += 1
    source[a], source[b] = source[b], source[a]


@kernel
def _chain_end(rack: Rack, change: Permutation, rng: Rng, stage: int, way: int) -> int:
    """Return the first (`way` -1) or last (1) stage of the Kempe chain through this stage."""
    if uniform(rng) < _CUT_SHARE:
        return stage
    while 1 <= stage + way < len(rack.occupant):
        stays_on = False
        for site in change.sites[: change.size[0]]:
            stays_on |= _stays_on(rack, site, max(stage, stage + way))
        if not stays_on:
            break
        stage += way
    return stage


@kernel
def _stays_on(rack: Rack, site: int, stage: int) -> bool:
    """Whether a reel stays at this site through the changeover to this stage."""
    for later in range(stage, len(rack.occupant)):
        stand = rack.occupant[later, site]
        if stand != NONE:
            before = rack.previous[stand]
            if before == NONE:
                return False
            return bool(rack.stage[before] < stage and rack.site[before] == rack.site[stand])
    return False


@kernel
def _permute(rack: Rack, change: Permutation, stage: int) -> bool:
    """In one stage, lift every reel that takes part, and then put each at its new site."""
    for n in range(change.size[0]):
        source = change.source[change.sites[n]]
        stand = rack.occupant[stage, source]
        change.stands[n] = stand if stand != NONE and rack.site[stand] == source else NONE
        if change.stands[n] != NONE:
            put(rack, stand, NONE)
    for n in range(change.size[0]):
        stand, site = change.stands[n], change.sites[n]
        if stand != NONE and not send(rack, stand, site, change.source[site]):
            return False
    return True


@kernel
def _keep_the_limits(rack: Rack, rng: Rng, proposed: int) -> bool:
    """Repair a change that makes too many moves or spares, by taking back others at random."""
    stage = rack.stage[proposed]
    for _ in range(_REPAIR_ROUNDS):
        count_work(rack)
        is_over = False
        for work in rack.work:
            is_over |= work[MOVED] > rack.max_moves or work[SPARES] > rack.max_spares
        if not is_over:
            return True
        too_many_spares = rack.work[stage, SPARES] > rack.max_spares
        chosen, target, seen = NONE, NONE, 0
        for stand in range(rack.first_stand[stage], rack.first_stand[stage + 1]):
            before = rack.previous[stand]
            stay = NONE if before == NONE else rack.site[before]
            counts = rack.is_spare[stand] if too_many_spares else before != NONE
            if counts and stand != proposed and rack.site[stand] != stay:
                # Reservoir sampling: each of these ends up chosen with the same chance.
                seen += 1
                if uniform(rng) * seen < 1:
                    chosen, target = stand, stay
        if chosen == NONE or not send(rack, chosen, target, rack.site[chosen]):
            break
    return False
