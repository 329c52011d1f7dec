"""The arrangement that the search works on, and the work of its changeovers.

A `Rack` is the feeder banks in every stage. It holds the arrangement both ways, as a site for each
stand and as a stand for each covered site, and only `put` changes either. A reel that a stage does
not need has no stand in it, and stays on until another reel covers one of its sites.
"""

from typing import NamedTuple

from hp110_scheduler.arrays import NONE, Flags, Ints
from hp110_scheduler.jit.kernels import inlined, kernel

# A changeover counts the reels that are put on or moved, those that are moved, those that are taken
# off for good, and the spares that are mounted.
HANDLED, MOVED, TAKEN_OFF, SPARES = range(4)


class Rack(NamedTuple):
    spans: Ints
    """By shape and site: how many sites a reel covers from there, or 0 if it may not go there."""
    shape: Ints
    """By stand: its row of `spans`, which equal stands share. The next five are by stand too."""
    stage: Ints
    previous: Ints
    """The same reel's stand in the last stage that needed it, or NONE.

    `following` is its stand in the next.
    """
    following: Ints
    is_spare: Flags
    site: Ints
    """The stand's site, or NONE for a spare that is not mounted."""
    first_stand: Ints
    """By stage: where its stands begin. One more entry ends the last stage."""
    movable: Ints
    """The stands that have a choice of sites."""
    neighbour: Ints
    """By direction (down or up the bank) and site: the nearest good partner site, or NONE."""
    max_moves: int
    """The most reels that one changeover may move. `max_spares` is for each changeover too."""
    max_spares: int
    occupant: Ints
    """By stage and site: the stand that covers it, or NONE."""
    work: Ints
    """By stage, and HANDLED, MOVED, TAKEN_OFF or SPARES: what `count_work` found."""
    lifted: Ints
    """Scratch for `send`."""


@inlined
def span(rack: Rack, stand: int, site: int) -> int:
    return int(rack.spans[rack.shape[stand], site])


@kernel
def arrange(rack: Rack, site: Ints) -> None:
    """Put the rack into this arrangement, which must be valid."""
    for stand in range(len(site)):
        if rack.site[stand] != site[stand]:
            put(rack, stand, NONE)
    for stand in range(len(site)):
        if rack.site[stand] != site[stand]:
            put(rack, stand, site[stand])


@kernel
def count_work(rack: Rack) -> None:
    """Fill in `rack.work` for the arrangement as it stands."""
    rack.work[:] = 0
    stages = len(rack.occupant)
    for stand in range(len(rack.site)):
        stage, before = rack.stage[stand], rack.previous[stand]
        if rack.site[stand] == NONE:
            continue
        if stage:
            if before == NONE or stays_until(rack, before, stage) < stage:
                rack.work[stage, HANDLED] += 1
            elif rack.site[before] != rack.site[stand]:
                rack.work[stage, HANDLED] += 1
                rack.work[stage, MOVED] += 1
            rack.work[stage, SPARES] += int(rack.is_spare[stand])
        end = stays_until(rack, stand, stages) if rack.following[stand] == NONE else stages
        if end < stages:
            rack.work[end, TAKEN_OFF] += 1


@inlined
def stays_until(rack: Rack, stand: int, end: int) -> int:
    """Return the first later stage that needs the stand's sites, or `end` if none before does."""
    site = rack.site[stand]
    for stage in range(rack.stage[stand] + 1, end):
        for covered in range(site, site + span(rack, stand, site)):
            if rack.occupant[stage, covered] != NONE:
                return stage
    return end


@kernel
def send(rack: Rack, stand: int, site: int, vacated: int) -> bool:
    """Put a reel at a site. Those in its way go to the `vacated` one, or the next that is free.

    Returns False if the reel may not stand there, or if one of the others finds no room and is left
    off.
    """
    if site != NONE and not span(rack, stand, site):
        return False
    put(rack, stand, NONE)
    if site == NONE:
        return True
    lifted = 0
    for covered in range(site, site + span(rack, stand, site)):
        other = rack.occupant[rack.stage[stand], covered]
        if other != NONE:
            put(rack, other, NONE)
            rack.lifted[lifted] = other
            lifted += 1
    put(rack, stand, site)
    for other in rack.lifted[:lifted]:
        free = _next_free(rack, other, site if vacated == NONE else vacated)
        if free == NONE:
            return False
        put(rack, other, free)
    return True


@kernel
def _next_free(rack: Rack, stand: int, start: int) -> int:
    occupant = rack.occupant[rack.stage[stand]]
    for step in range(len(occupant)):
        site = (start + step) % len(occupant)
        end = site + span(rack, stand, site)
        covered = site
        while covered < end and occupant[covered] == NONE:
            covered += 1
        if site < end == covered:
            return site
    return NONE


@kernel
def put(rack: Rack, stand: int, site: int) -> None:
    """Put a reel at a free site, or take it off with NONE."""
    before, stage = rack.site[stand], rack.stage[stand]
    if before != NONE:
        for covered in range(before, before + span(rack, stand, before)):
            rack.occupant[stage, covered] = NONE
    if site != NONE:
        for covered in range(site, site + span(rack, stand, site)):
            rack.occupant[stage, covered] = stand
    rack.site[stand] = site
