"""The arrangement that the search works on, and random small changes to it."""

from typing import NamedTuple

from hp110_scheduler.optimiser.chance import Dice, between, uniform
from hp110_scheduler.optimiser.compiled import NONE, Flags, Ints, kernel

_MAX_CHAIN = 8


class Rack(NamedTuple):
    span: Ints
    """By reel and site, as in `Sites`."""
    home: Ints
    """By reel: NONE if it is not on the machine yet."""
    is_spare: Flags
    movable: Ints
    """The reels that have a choice."""
    onward: Ints
    """By direction and site: the nearest one that can be picked from at once, or NONE."""
    max_moves: int
    max_spares: int
    site: Ints
    """By reel: NONE for a spare that is not mounted."""
    occupant: Ints
    """By site: the reel that covers it, or NONE."""
    lifted: Ints


@kernel
def arrange(rack: Rack, site: Ints) -> None:
    """Go to this valid arrangement."""
    for reel in range(len(site)):
        if rack.site[reel] != site[reel]:
            _put(rack, reel, NONE)
    for reel in range(len(site)):
        if rack.site[reel] != site[reel]:
            _put(rack, reel, site[reel])


@kernel
def moves_and_spares(rack: Rack) -> tuple[int, int]:
    moves = spares = 0
    for reel in range(len(rack.site)):
        moves += int(rack.home[reel] != NONE and rack.site[reel] != rack.home[reel])
        spares += int(rack.is_spare[reel] and rack.site[reel] != NONE)
    return moves, spares


@kernel
def shuffle(rack: Rack, dice: Dice, homeward: float) -> bool:
    """Make a small change, which with the chance `homeward` takes a reel home or a spare off.

    If False, the rack is not valid until `arrange` has been called.
    """
    reel = rack.movable[between(dice, 0, len(rack.movable))]
    site, target = rack.site[reel], _any_site(rack, dice)
    has_home = rack.is_spare[reel] or rack.home[reel] != NONE
    if has_home and site != rack.home[reel] and uniform(dice) < homeward:
        target = rack.home[reel]
    if site != NONE and target != NONE and uniform(dice) < 0.35:
        done = _swap_chains(rack, dice, site, target)
    else:
        done = _send(rack, reel, target)
    return done and _keep_the_limits(rack, dice, reel)


@kernel
def _keep_the_limits(rack: Rack, dice: Dice, shuffled: int) -> bool:
    """Pay for one move or spare too many by taking others back."""
    for _ in range(3):
        moves, spares = moves_and_spares(rack)
        too_many_spares = spares > rack.max_spares
        if moves <= rack.max_moves and not too_many_spares:
            return True
        chosen, seen = NONE, 0
        for reel in rack.movable:
            counts = rack.is_spare[reel] if too_many_spares else rack.home[reel] != NONE
            if counts and reel != shuffled and rack.site[reel] != rack.home[reel]:
                seen += 1
                chosen = reel if uniform(dice) * seen < 1 else chosen
        if chosen == NONE or not _send(rack, chosen, rack.home[chosen]):
            break
    return False


@kernel
def _any_site(rack: Rack, dice: Dice) -> int:
    """Mostly one that another reel has, or from which both could be picked at once."""
    site = rack.site[between(dice, 0, len(rack.site))]
    if site == NONE or uniform(dice) < 0.05:
        return between(dice, 0, len(rack.occupant))
    direction = between(dice, 0, 2)
    while uniform(dice) < 0.5 and rack.onward[direction, site] != NONE:
        site = rack.onward[direction, site]
    return int(site)


@kernel
def _swap_chains(rack: Rack, dice: Dice, ours: int, theirs: int) -> bool:
    """Swap two rows of neighbours, which keeps the pairs within them.

    Rows that overlap make a shift, and rows that run towards each other a reversal.
    """
    our_way, their_way = between(dice, 0, 2), between(dice, 0, 2)
    if uniform(dice) < 0.25:
        theirs, their_way = rack.onward[our_way, ours], our_way
    for _ in range(between(dice, 2, between(dice, 3, _MAX_CHAIN + 2))):
        if NONE in (ours, theirs) or ours == theirs:
            break
        mine, yours = rack.occupant[ours], rack.occupant[theirs]
        if mine != NONE and rack.site[mine] == ours:
            if not _send(rack, mine, theirs):
                return False
        elif yours != NONE and rack.site[yours] == theirs and not _send(rack, yours, ours):
            return False
        if their_way != our_way and rack.onward[our_way, ours] == theirs:
            break
        ours, theirs = rack.onward[our_way, ours], rack.onward[their_way, theirs]
    return True


@kernel
def _send(rack: Rack, reel: int, site: int) -> bool:
    """Put a reel at a site. Those in its way go to its old one, or to the next that is free."""
    if site != NONE and not rack.span[reel, site]:
        return False
    before, lifted = rack.site[reel], 0
    _put(rack, reel, NONE)
    if site == NONE:
        return True
    for covered in range(site, site + rack.span[reel, site]):
        other = rack.occupant[covered]
        if other != NONE:
            _put(rack, other, NONE)
            rack.lifted[lifted] = other
            lifted += 1
    _put(rack, reel, site)
    for other in rack.lifted[:lifted]:
        free = _next_free(rack, other, site if before == NONE else before)
        if free == NONE:
            return False
        _put(rack, other, free)
    return True


@kernel
def _next_free(rack: Rack, reel: int, start: int) -> int:
    sites = len(rack.occupant)
    for step in range(sites):
        site = (start + step) % sites
        end = site + rack.span[reel, site]
        covered = site
        while covered < end and rack.occupant[covered] == NONE:
            covered += 1
        if site < end == covered:
            return site
    return NONE


@kernel
def _put(rack: Rack, reel: int, site: int) -> None:
    """NONE takes it off."""
    before = rack.site[reel]
    if before != NONE:
        for covered in range(before, before + rack.span[reel, before]):
            rack.occupant[covered] = NONE
    if site != NONE:
        for covered in range(site, site + rack.span[reel, site]):
            rack.occupant[covered] = reel
    rack.site[reel] = site
