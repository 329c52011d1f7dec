"""Random small changes to an arrangement.

A change is a few exchanges of sites, made in one stage and in those around it. Carried on until no
reel that stays on is cut in two, it is a Kempe chain, and adds nothing to any changeover.
"""

from typing import NamedTuple

from hp110_scheduler.arrays import NONE, Ints
from hp110_scheduler.jit.kernels import ints, kernel
from hp110_scheduler.jit.rng import Rng, between, uniform
from hp110_scheduler.setup.kernels.rack import MOVED, SPARES, Rack, count_work, put, send, span

_MAX_CHAIN = 8
_CHAIN_SHARE = 0.35
# How often a change stops at its own stage in either direction, and how often it spans them all.
_CUT_SHARE, _ALL_STAGES_SHARE = 0.12, 0.08


class Exchange(NamedTuple):
    """A permutation of the sites."""

    source: Ints
    """By site: where its new reel comes from."""
    sites: Ints
    """Those that it may change, of which the first `size` count."""
    size: Ints
    stands: Ints
    """By place in `sites`: the reel on its way there."""


def new_exchange(sites: int) -> Exchange:
    return Exchange(ints(sites) + NONE, ints(sites), ints(1), ints(sites))


@kernel
def shuffle(rack: Rack, exchange: Exchange, rng: Rng, homeward: float) -> bool:
    """Make a small change, and count its work. With the chance `homeward` it saves handling a reel.

    If False, the rack is not valid until `arrange` has been called.
    """
    stand = rack.movable[between(rng, 0, len(rack.movable))]
    stage, site = rack.stage[stand], rack.site[stand]
    target = _any_site(rack, rng, stage)
    home = _home(rack, rng, stand)
    if (home != NONE or rack.is_spare[stand]) and site != home and uniform(rng) < homeward:
        target = home
    if site == NONE or target == NONE:
        return send(rack, stand, target, site) and _keep_the_limits(rack, rng, stand)

    for old in exchange.sites[: exchange.size[0]]:
        exchange.source[old] = NONE
    exchange.size[0] = 0
    if uniform(rng) < _CHAIN_SHARE:
        _exchange_rows(rack, exchange, rng, site, target)
    else:
        _exchange_blocks(exchange, site, target, span(rack, stand, target))
    first, last = _reach(rack, exchange, rng, stage, -1), _reach(rack, exchange, rng, stage, 1)
    if uniform(rng) < _ALL_STAGES_SHARE:
        first, last = 1, len(rack.occupant) - 1
    for each in range(first, last + 1):
        if not _permute(rack, exchange, each):
            return False
    return exchange.size[0] > 0 and _keep_the_limits(rack, rng, stand)


@kernel
def _home(rack: Rack, rng: Rng, stand: int) -> int:
    """Where the reel stands when it is last or next needed; NONE if it never is."""
    before, after = rack.previous[stand], rack.following[stand]
    other = before if after == NONE or (before != NONE and uniform(rng) < 0.5) else after
    return NONE if other == NONE else int(rack.site[other])


@kernel
def _any_site(rack: Rack, rng: Rng, stage: int) -> int:
    """Mostly one that another reel has, or one that pairs well with it."""
    site = rack.site[between(rng, rack.first_stand[stage], rack.first_stand[stage + 1])]
    if site == NONE or uniform(rng) < 0.08:
        return between(rng, 0, rack.occupant.shape[1])
    direction = between(rng, 0, 2)
    while uniform(rng) < 0.5 and rack.onward[direction, site] != NONE:
        site = rack.onward[direction, site]
    return int(site)


@kernel
def _exchange_blocks(exchange: Exchange, ours: int, theirs: int, width: int) -> None:
    """From the far end, so that our block arrives whole even where the two overlap."""
    for step in range(width):
        offset = width - 1 - step if theirs > ours else step
        if max(ours, theirs) + offset < len(exchange.source):
            _transpose(exchange, ours + offset, theirs + offset)


@kernel
def _exchange_rows(rack: Rack, exchange: Exchange, rng: Rng, ours: int, theirs: int) -> None:
    """Swap two rows of neighbours, which keeps the pairs within them.

    Rows that overlap make a shift, and rows that run towards each other a reversal.
    """
    our_way, their_way = between(rng, 0, 2), between(rng, 0, 2)
    if uniform(rng) < 0.25:
        theirs, their_way = rack.onward[our_way, ours], our_way
    for _ in range(between(rng, 2, between(rng, 3, _MAX_CHAIN + 2))):
        if NONE in (ours, theirs) or ours == theirs:
            break
        _transpose(exchange, ours, theirs)
        if their_way != our_way and rack.onward[our_way, ours] == theirs:
            break
        ours, theirs = rack.onward[our_way, ours], rack.onward[their_way, theirs]


@kernel
def _transpose(exchange: Exchange, a: int, b: int) -> None:
    source = exchange.source
    for site in (a, b):
        if a != b and source[site] == NONE:
            source[site], exchange.sites[exchange.size[0]] = site, site
            exchange.size[0] += 1
    source[a], source[b] = source[b], source[a]


@kernel
def _reach(rack: Rack, exchange: Exchange, rng: Rng, stage: int, way: int) -> int:
    """The furthest stage, this way, to which the exchange must go so as to cut no reel's stay."""
    if uniform(rng) < _CUT_SHARE:
        return stage
    while 1 <= stage + way < len(rack.occupant):
        is_bridged = False
        for site in exchange.sites[: exchange.size[0]]:
            is_bridged |= _is_bridged(rack, site, max(stage, stage + way))
        if not is_bridged:
            break
        stage += way
    return stage


@kernel
def _is_bridged(rack: Rack, site: int, stage: int) -> bool:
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
def _permute(rack: Rack, exchange: Exchange, stage: int) -> bool:
    for n in range(exchange.size[0]):
        source = exchange.source[exchange.sites[n]]
        stand = rack.occupant[stage, source]
        exchange.stands[n] = stand if stand != NONE and rack.site[stand] == source else NONE
        if exchange.stands[n] != NONE:
            put(rack, stand, NONE)
    for n in range(exchange.size[0]):
        stand, site = exchange.stands[n], exchange.sites[n]
        if stand != NONE and not send(rack, stand, site, exchange.source[site]):
            return False
    return True


@kernel
def _keep_the_limits(rack: Rack, rng: Rng, shuffled: int) -> bool:
    """Pay for one move or spare too many by taking others back."""
    stage = rack.stage[shuffled]
    for _ in range(3):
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
            home = NONE if before == NONE else rack.site[before]
            counts = rack.is_spare[stand] if too_many_spares else before != NONE
            if counts and stand != shuffled and rack.site[stand] != home:
                seen += 1
                if uniform(rng) * seen < 1:
                    chosen, target = stand, home
        if chosen == NONE or not send(rack, chosen, target, rack.site[chosen]):
            break
    return False
