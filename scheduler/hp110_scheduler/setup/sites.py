"""Where each reel may stand, and which other sites it then covers.

Sites are sorted along each bank. A reel covers its own site and the next ones that lie within its
width, so two reels overlap exactly if they cover a site in common.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hp110_protocol.job import Job
from hp110_scheduler.optimiser.compiled import NONE, Ints, ints
from hp110_scheduler.setup.banks import Banks, Position, position_of
from hp110_scheduler.setup.reels import Reel

_HAIR_MM = 0.02


class Site(NamedTuple):
    position: Position
    repeat: int = 0
    """Tells apart feeders to which one job gives the same point."""


@dataclass(frozen=True)
class Sites:
    """Sites and reels are known by their places in `sites` and `reels`."""

    sites: list[Site]
    reels: Sequence[Reel]
    span: Ints
    """By reel and site: how many sites it covers from there; 0 where it may not stand."""
    listed: Ints
    """By reel: where its first job has it; NONE for a spare."""
    given: Ints
    """By reel: its home or, without one, where it is listed."""

    def homes(self) -> Ints:
        """By reel: NONE if it is not on the machine yet."""
        return np.where([reel.loaded is not None for reel in self.reels], self.given, NONE)

    def moves(self, arrangement: Ints) -> int:
        homes = self.homes()
        return int(np.count_nonzero((homes != NONE) & (homes != arrangement)))

    def movable(self) -> Ints:
        return np.flatnonzero(np.count_nonzero(self.span, axis=1) > 1)

    def positions(self, arrangement: Ints) -> dict[Reel, Position]:
        return {
            reel: self.sites[site].position
            for reel, site in zip(self.reels, arrangement.tolist(), strict=True)
            if site != NONE
        }


def sites_of(jobs: Sequence[Job], reels: Sequence[Reel], banks: Banks, keep: bool) -> Sites:
    """With `keep`, a reel may take only the positions that each of its jobs already uses."""
    used = [_used(job) for job in jobs]
    slots = {
        Site(Position(bank.id, *bank.point(slot + 1)))
        for bank in banks.by_id.values()
        for slot in range(0 if keep else bank.slots)
    }
    homes = {Site(home) for reel in reels if (home := reel.home)}
    every = slots.union(homes, *(sites.values() for sites in used))
    sites = sorted(every, key=lambda site: (banks.order(site.position), site))
    number = {site: n for n, site in enumerate(sites)}

    is_slot = np.array([site in slots for site in sites], bool)
    own = [{name: number[site] for name, site in job.items()} for job in used]
    is_used = [np.isin(range(len(sites)), list(job.values())) for job in own]
    rooms = [_rooms(job, own[n], banks, keep) for n, job in enumerate(jobs)]
    shapes = {w: _shape(sites, banks, w, keep) for w in {reel.tape_width_mm for reel in reels}}
    span, listed, given = ints(len(reels), len(sites)), ints(len(reels)), ints(len(reels))
    for r, reel in enumerate(reels):
        feeders = {} if reel.original else reel.feeders
        stands = [own[n][feeder.id] for n, feeder in feeders.items()]
        stands += [number[Site(reel.home)]] if reel.home else []
        listed[r] = stands[0] if stands else NONE
        given[r] = next((s for s in stands if sites[s].position == reel.home), listed[r])

        covers, inside = shapes[reel.tape_width_mm]
        span[r] = covers * inside * (is_slot | np.isin(range(len(sites)), stands) | keep)
        if reel.loaded and reel.loaded.fixed:
            span[r, given[r]] = covers[given[r]]
        for n, feeder in feeders.items():
            if feeder.id in rooms[n] and feeder.tape_width_mm == reel.tape_width_mm:
                site = own[n][feeder.id]
                span[r, site] = min(covers[site], rooms[n][feeder.id])
        for n in reel.feeders if keep else ():
            span[r] *= is_used[n]
        if fixed_at := reel.fixed_at:
            site = next(site for site in stands if sites[site].position == fixed_at)
            span[r] *= np.arange(len(sites)) == site
    return Sites(sites, reels, span, listed, given)


def _rooms(job: Job, site: Mapping[str, int], banks: Banks, keep: bool) -> dict[str, float]:
    """The feeders that are taken to fit where they stand, and the sites from each to the next.

    A width that says otherwise is believed only on a listed bank, where the feeder is free to go.
    """
    trusted = [f.id for f in job.feeders if keep or f.fixed or f.bank in banks.assumed]
    trusted.sort(key=site.__getitem__)
    ends = [*(site[name] for name in trusted[1:]), math.inf]
    return {name: end - site[name] for name, end in zip(trusted, ends, strict=False)}


def _used(job: Job) -> dict[str, Site]:
    """By feeder."""
    seen: Counter[Position] = Counter()
    used = {}
    for feeder in job.feeders:
        position = position_of(feeder)
        used[feeder.id] = Site(position, seen[position])
        seen[position] += 1
    return used


def _shape(
    sites: Sequence[Site], banks: Banks, tape_width_mm: float | None, keep: bool
) -> tuple[Ints, Ints]:
    """By site: how many sites a feeder for this tape covers, and 1 if it stays within the bank."""
    covers, inside = ints(len(sites)) + 1, ints(len(sites)) + 1
    if keep and tape_width_mm is None:
        # The narrowest feeder fits wherever any has stood.
        return covers, inside
    for bank in banks.by_id.values():
        here = [n for n, site in enumerate(sites) if site.position.bank == bank.id]
        offsets = np.array([banks.offset_mm(sites[n].position) for n in here])
        slots = bank.slots_for(tape_width_mm)
        ends = offsets + slots * bank.pitch_mm - _HAIR_MM
        covers[here] = np.searchsorted(offsets, ends) - np.arange(len(here))
        if slots > 1 or not keep:
            inside[here] = (offsets > -_HAIR_MM) & (ends < bank.slots * bank.pitch_mm)
    return covers, inside
