"""Where each reel may stand, and which other sites it then covers.

Sites are sorted along each bank. A reel covers its own site and the next ones that lie within its
width, so two reels overlap exactly if they cover a site in common.
"""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hp110_protocol.job import Job
from hp110_scheduler.arrays import NONE, Flags, Ints
from hp110_scheduler.jit.kernels import ints
from hp110_scheduler.setup.model.banks import Banks, Position, position_of
from hp110_scheduler.setup.model.reels import PlannedReel


class _Site(NamedTuple):
    position: Position
    repeat: int = 0
    """A number that tells apart the feeders to which one job gives the same point."""


class _Footprint(NamedTuple):
    """The room that a feeder of one width takes, by the site at which it stands."""

    covers: Ints
    """How many sites it covers."""
    inside: Ints
    """1 if it lies wholly on the bank, and else 0."""


class Sites:
    """All the sites that a reel could take, and the rules of which reel may take which.

    Sites are known by their places in `positions`, and jobs by theirs in `jobs`.

    With `keep`, a reel may take only the positions that each of its jobs already uses.
    """

    def __init__(
        self, jobs: Sequence[Job], reels: Sequence[PlannedReel], banks: Banks, keep: bool
    ) -> None:
        self.banks, self._keep = banks, keep
        used = [_used(job) for job in jobs]
        slots = {
            _Site(Position(bank.id, *bank.point(slot + 1)))
            for bank in banks.by_id.values()
            for slot in range(0 if keep else bank.slots)
        }
        homes = {_Site(home) for reel in reels if (home := reel.home)}
        every = slots.union(homes, *(sites.values() for sites in used))
        sites = sorted(every, key=lambda site: (banks.order(site.position), site))
        self.positions = [site.position for site in sites]
        self._number = {site: n for n, site in enumerate(sites)}
        self._is_slot = np.array([site in slots for site in sites], bool)
        # These three are by job: each feeder's own site, the sites that the job may use, and
        # `_room`.
        self._own = [{name: self._number[site] for name, site in job.items()} for job in used]
        self._open_to = [self._open(job, own) for job, own in zip(jobs, self._own, strict=True)]
        self._rooms = [self._room(job, own) for job, own in zip(jobs, self._own, strict=True)]
        self._footprints: dict[float | None, _Footprint] = {}

    def __len__(self) -> int:
        return len(self.positions)

    def home(self, reel: PlannedReel) -> int:
        """Return the reel's site at the start, or NONE if it is not on the machine then."""
        if (home := reel.home) is None:
            return NONE
        own = (self._own[n][f.id] for n, f in reel.feeders.items() if position_of(f) == home)
        return next(own, self._number[_Site(home)])

    def listed(self, reel: PlannedReel, jobs: Sequence[int]) -> int:
        """Return where the first of these jobs has the reel, or else its home. A spare has NONE."""
        return next(iter(self._given_sites(reel, jobs)), NONE)

    def covers(self, reel: PlannedReel) -> Ints:
        """Return how many sites the reel would cover from each site."""
        return self._footprint(reel.tape_width_mm).covers

    def span(self, reel: PlannedReel, jobs: Sequence[int]) -> Ints:
        """Return `covers` while these jobs are built, but with 0 where the reel may not stand."""
        covers, given = self.covers(reel), self._given_sites(reel, jobs)
        allowed = self._is_slot | self._keep
        allowed[given] = True
        span: Ints = covers * allowed * self._footprint(reel.tape_width_mm).inside
        if reel.loaded and reel.loaded.fixed:
            span[self.home(reel)] = covers[self.home(reel)]
        for n in (n for n in jobs if n in reel.feeders):
            feeder = reel.feeders[n]
            if feeder.id in self._rooms[n] and feeder.tape_width_mm == reel.tape_width_mm:
                site = self._own[n][feeder.id]
                span[site] = min(covers[site], self._rooms[n][feeder.id])
        for n in (n for n in jobs if n in reel.feeders):
            span *= self._open_to[n]
        if fixed_at := reel.fixed_at(jobs):
            site = next(site for site in given if self.positions[site] == fixed_at)
            span *= np.arange(len(self)) == site
        return span

    def _given_sites(self, reel: PlannedReel, jobs: Sequence[int]) -> list[int]:
        """Return the sites at which these jobs have the reel, and then its home."""
        if reel.original:
            return []
        listed = [self._own[n][reel.feeders[n].id] for n in jobs if n in reel.feeders]
        return [*listed, self.home(reel)] if reel.loaded else listed

    def _open(self, job: Job, own: dict[str, int]) -> Flags:
        """Return, for each site, whether the job's feeders may go there."""
        if self._keep:
            return np.isin(range(len(self)), list(own.values()))
        listed = {bank.id for bank in job.machine.banks} | {f.bank for f in job.feeders}
        return np.array([at.bank in listed or not job.machine.banks for at in self.positions], bool)

    def _room(self, job: Job, own: dict[str, int]) -> dict[str, float]:
        """Return the room of each feeder that is taken to fit where it stands.

        Its room is the number of sites up to the next such feeder.

        The widths of two tapes may say that their feeders overlap. That is believed only of a
        feeder that is free to move, on a bank that a job lists.
        """
        trusted = [
            f.id for f in job.feeders if self._keep or f.fixed or f.bank in self.banks.assumed
        ]
        trusted.sort(key=own.__getitem__)
        ends = [*(own[name] for name in trusted[1:]), math.inf]
        return {name: end - own[name] for name, end in zip(trusted, ends, strict=False)}

    def _footprint(self, tape_width_mm: float | None) -> _Footprint:
        if tape_width_mm not in self._footprints:
            self._footprints[tape_width_mm] = self._measure(tape_width_mm)
        return self._footprints[tape_width_mm]

    def _measure(self, tape_width_mm: float | None) -> _Footprint:
        covers, inside = ints(len(self)) + 1, ints(len(self)) + 1
        if self._keep and tape_width_mm is None:
            # The narrowest feeder fits wherever any has stood.
            return _Footprint(covers, inside)
        for bank in self.banks.by_id.values():
            here = [n for n, position in enumerate(self.positions) if position.bank == bank.id]
            extents = [self.banks.extent_mm(self.positions[n], tape_width_mm) for n in here]
            starts, ends = np.array(extents).reshape(-1, 2).T
            covers[here] = np.searchsorted(starts, ends) - np.arange(len(here))
            if bank.slots_for(tape_width_mm) > 1 or not self._keep:
                inside[here] = [bank.holds(*extent) for extent in extents]
        return _Footprint(covers, inside)


def _used(job: Job) -> dict[str, _Site]:
    """Return the site of each of the job's feeders, by the feeder's id."""
    seen: Counter[Position] = Counter()
    used = {}
    for feeder in job.feeders:
        position = position_of(feeder)
        used[feeder.id] = _Site(position, seen[position])
        seen[position] += 1
    return used
