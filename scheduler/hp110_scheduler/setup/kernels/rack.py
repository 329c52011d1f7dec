"""The arrangement that the search works on, and what its changeovers cost."""

from typing import NamedTuple

from hp110_scheduler.arrays import NONE, Flags, Ints
from hp110_scheduler.jit.kernels import inlined, kernel

HANDLED, MOVED, TAKEN_OFF, SPARES = range(4)


class Rack(NamedTuple):
    spans: Ints
    """By shape and site, as in `Sites.span`. Stands that can take the same sites share a shape."""
    shape: Ints
    """By stand, as are the next five."""
    stage: Ints
    previous: Ints
    following: Ints
    is_spare: Flags
    site: Ints
    """NONE for a spare that is not mounted."""
    first_stand: Ints
    """By stage, and one more."""
    movable: Ints
    """The stands that have a choice."""
    onward: Ints
    """By direction and site: the nearest one that pairs well with it, or NONE."""
    max_moves: int
    """For each changeover, as is `max_spares`."""
    max_spares: int
    occupant: Ints
    """By stage and site: the stand that covers it, or NONE."""
    work: Ints
    """By stage, and HANDLED, MOVED, TAKEN_OFF or SPARES: what `count_work` found."""
    lifted: Ints


@inlined
def span(rack: Rack, stand: int, site: int) -> int:
    return int(rack.spans[rack.shape[stand], site])


@kernel
def arrange(rack: Rack, site: Ints) -> None:
    """Go to this valid arrangement."""
    for stand in range(len(site)):
        if rack.site[stand] != site[stand]:
            put(rack, stand, NONE)
    for stand in range(len(site)):
        if rack.site[stand] != site[stand]:
            put(rack, stand, site[stand])


@kernel
def count_work(rack: Rack) -> None:
    """Count each changeover's reels: put on or moved, moved, taken off unused, and spare."""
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
    """The first later stage that needs the stand's sites, or `end` if none before it does."""
    site = rack.site[stand]
    for stage in range(rack.stage[stand] + 1, end):
        for covered in range(site, site + span(rack, stand, site)):
            if rack.occupant[stage, covered] != NONE:
                return stage
    return end


@kernel
def send(rack: Rack, stand: int, site: int, vacated: int) -> bool:
    """Put a reel at a site. Those in its way go to the `vacated` one, or the next that is free."""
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
    """NONE takes it off."""
    before, stage = rack.site[stand], rack.stage[stand]
    if before != NONE:
        for covered in range(before, before + span(rack, stand, before)):
            rack.occupant[stage, covered] = NONE
    if site != NONE:
        for covered in range(site, site + span(rack, stand, site)):
            rack.occupant[stage, covered] = stand
    rack.site[stand] = site
