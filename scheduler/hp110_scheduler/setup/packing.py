"""A first arrangement in which nothing overlaps, as near to the given one as it can be."""

import numpy as np

from hp110_scheduler.optimiser.compiled import NONE, Ints
from hp110_scheduler.setup.sites import Sites


class _Packing:
    def __init__(self, sites: Sites) -> None:
        self.span = sites.span
        self.site = np.full(len(sites.reels), NONE, np.int64)
        self._occupant = [NONE] * len(sites.sites)

    def in_the_way(self, reel: int, site: int) -> set[int]:
        return set(self._occupant[site : site + self.span[reel, site]]) - {NONE}

    def put(self, reel: int, site: int) -> None:
        """NONE takes it off."""
        for at, occupant in ((self.site[reel], NONE), (site, reel)):
            if at != NONE:
                self._occupant[at : at + self.span[reel, at]] = [occupant] * self.span[reel, at]
        self.site[reel] = site

    def find_room(self, reel: int, tried: set[int]) -> bool:
        """Take the first free site, or else that of a reel which can find room in its turn."""
        tried.add(reel)
        choices = np.flatnonzero(self.span[reel]).tolist()
        for site in choices:
            if not self.in_the_way(reel, site):
                self.put(reel, site)
                return True
        for site in choices:
            others = self.in_the_way(reel, site)
            if len(others) == 1 and (other := others.pop()) not in tried:
                before = int(self.site[other])
                self.put(other, NONE)
                self.put(reel, site)
                if self.find_room(other, tried):
                    return True
                self.put(reel, NONE)
                self.put(other, before)
        return False


def standing(sites: Sites, wanted: Ints) -> Ints:
    """Each reel at its wanted site, or NONE if it does not fit there beside the earlier ones."""
    return _packed(sites, wanted).site


def as_listed(sites: Sites) -> Ints | None:
    """Each reel where its first job has it, or None if they overlap there."""
    fits = np.array_equal(standing(sites, sites.listed), sites.listed)
    return sites.listed if fits else None


def first_arrangement(sites: Sites) -> Ints | None:
    """A site for every reel but the spares, or None if no way was found to fit them."""
    needed = [r for r, reel in enumerate(sites.reels) if not reel.original]
    # The widest go first, and among equals those with the least choice.
    needed.sort(key=lambda r: (-sites.span[r].max(), np.count_nonzero(sites.span[r])))
    for wanted in (sites.given, sites.listed, np.full_like(sites.given, NONE)):
        packing = _packed(sites, wanted)
        if all(packing.site[r] != NONE or packing.find_room(r, set()) for r in needed):
            return packing.site
    return None


def _packed(sites: Sites, wanted: Ints) -> _Packing:
    """Fixed reels go first, and to their own sites."""
    packing = _Packing(sites)
    fixed = [reel.fixed_at is not None for reel in sites.reels]
    for reel in sorted(range(len(fixed)), key=lambda reel: not fixed[reel]):
        site = int(sites.span[reel].argmax() if fixed[reel] else wanted[reel])
        if site != NONE and sites.span[reel, site] and not packing.in_the_way(reel, site):
            packing.put(reel, site)
    return packing
