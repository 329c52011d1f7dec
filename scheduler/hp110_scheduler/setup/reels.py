"""The reels that some jobs need between them, and the jobs with those reels moved."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from hp110_protocol.job import Feeder, Job
from hp110_protocol.job_rules import MAX_FEEDERS
from hp110_scheduler.setup.banks import Position, position_of
from hp110_scheduler.supply import supply_of

# The search is offered this many spares more than it may mount.
_EXTRA_CANDIDATES = 4


@dataclass(eq=False)
class Reel:
    """Jobs share a reel if their feeders agree on the part, the package and the tape's angle."""

    feeders: dict[int, Feeder] = field(default_factory=dict)
    """What each job, by its number, calls it."""
    loaded: Feeder | None = None
    """The reel as it stands on the machine now, if it does."""
    original: "Reel | None" = None
    """For a spare: the reel that it doubles."""

    @property
    def listings(self) -> list[Feeder]:
        return [*self.feeders.values(), *filter(None, [self.loaded])]

    @property
    def feeder(self) -> Feeder:
        return self.listings[0]

    @property
    def home(self) -> Position | None:
        return position_of(self.loaded) if self.loaded else None

    @property
    def fixed_at(self) -> Position | None:
        return next((position_of(f) for f in self.listings if f.fixed), None)

    @property
    def tape_width_mm(self) -> float | None:
        return max((f.tape_width_mm or 0 for f in self.listings), default=0) or None


def reels_of(jobs: Sequence[Job], loaded: Sequence[Job] = ()) -> list[Reel]:
    """Those of the jobs, and the loaded ones that no job needs."""
    reels: list[Reel] = []
    for job in loaded:
        taken = {reel.home for reel in reels}
        reels += [Reel(loaded=f) for f in job.feeders if position_of(f) not in taken]
    for number, job in enumerate(jobs):
        reels += _share(reels, number, job.feeders)
    return reels


def _share(reels: Sequence[Reel], number: int, feeders: Sequence[Feeder]) -> list[Reel]:
    """Enter the job's feeders on the reels that there are. Returns new reels for the rest."""
    alike: dict[tuple[str, str, float], list[Reel]] = defaultdict(list)
    for reel in reels:
        alike[_contents(reel.feeder)].append(reel)
    preferences: list[Callable[[Feeder, Feeder], bool]] = [
        lambda ours, theirs: position_of(ours) == position_of(theirs),
        lambda ours, theirs: ours.id == theirs.id,
        lambda ours, theirs: True,
    ]
    waiting = list(feeders)
    for prefers, feeder in itertools.product(preferences, feeders):
        for reel in alike[_contents(feeder)] if feeder in waiting else ():
            fixed_apart = feeder.fixed and reel.fixed_at not in (None, position_of(feeder))
            if number not in reel.feeders and prefers(feeder, reel.feeder) and not fixed_apart:
                reel.feeders[number] = feeder
                waiting.remove(feeder)
                break
    return [Reel({number: feeder}) for feeder in waiting]


def _contents(feeder: Feeder) -> tuple[str, str, float]:
    return feeder.part, feeder.package, feeder.tape_angle_deg % 360


def spares_for(
    jobs: Sequence[Job], weights: Sequence[float], reels: Sequence[Reel], wanted: int
) -> list[Reel]:
    """Second reels of the busiest parts, for the search to choose among."""
    if not wanted:
        return []
    needs = [Counter(placement.part for placement in job.placements) for job in jobs]
    usable = [{feeder.id for feeder in supply_of(job).feeders} for job in jobs]
    busy: dict[Reel, float] = {}
    for reel in reels:
        counts = {n: needs[n][f.part] for n, f in reel.feeders.items() if f.id in usable[n]}
        # A second reel of a part that runs out would change what is placed, not how quickly.
        lasts = all((reel.feeders[n].quantity or count) >= count for n, count in counts.items())
        if lasts and len(counts) == len(reel.feeders) and max(counts.values(), default=0) > 1:
            busy[reel] = sum(weights[n] * count for n, count in counts.items())

    count = min(2 * wanted + _EXTRA_CANDIDATES, MAX_FEEDERS - len(reels))
    taken = {feeder.id for reel in reels for feeder in reel.listings}
    names = (f"S{n}" for n in itertools.count(1) if f"S{n}" not in taken)
    chosen = sorted(busy, key=lambda reel: -busy[reel])[: max(count, 0)]
    return [
        Reel({n: _spare(feeder, name) for n, feeder in reel.feeders.items()}, original=reel)
        for reel, name in zip(chosen, names, strict=False)
    ]


def _spare(feeder: Feeder, name: str) -> Feeder:
    """Its count is not known until it is mounted."""
    copied = feeder.model_dump(exclude_unset=True, exclude={"quantity", "fixed"})
    return Feeder.model_validate(copied | {"id": name})


def rearranged(job: Job, number: int, positions: Mapping[Reel, Position]) -> Job:
    """Job `number` with its feeders at these positions, and its spares after them."""
    moved = {
        reel.feeders[number].id: reel.feeders[number].model_copy(update=position._asdict())
        for reel, position in positions.items()
        if number in reel.feeders
    }
    feeders = [moved.pop(feeder.id) for feeder in job.feeders]
    return job.model_copy(update={"feeders": (*feeders, *moved.values())})
