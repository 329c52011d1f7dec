"""The reels that some jobs need between them, and the jobs with those reels moved."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from hp110_protocol.job import Feeder, Job
from hp110_protocol.job_rules import MAX_FEEDERS
from hp110_scheduler.inputs.supply import supply_of
from hp110_scheduler.setup.model.banks import Banks, Position, position_of

# The search is offered this many spares more than it may mount.
_EXTRA_CANDIDATES = 4

_Contents = tuple[str, str, float, float | None]


@dataclass(eq=False)
class PlannedReel:
    """A reel to be mounted, with the feeder that stands for it in each job.

    Jobs share a reel if their feeders agree on the part, the package and the tape's angle.

    If two jobs both give numbers for the part, and none in common, they mean different parts.
    """

    feeders: dict[int, Feeder] = field(default_factory=dict)
    """By the job's number: the feeder by which that job lists the reel."""
    loaded: Feeder | None = None
    """The reel as it stands on the machine at the start, if it does."""
    original: "PlannedReel | None" = None
    """For a spare: the reel that it doubles."""
    numbers: tuple[str, ...] = ()
    """The numbers by which the reel's label may name the part."""
    name: str = ""
    """The reel's name on every sheet: the part, and as much more as tells it from other reels."""

    @property
    def listings(self) -> list[Feeder]:
        """Every feeder that stands for this reel, in the jobs and on the loaded machine."""
        return [*self.feeders.values(), *filter(None, [self.loaded])]

    @property
    def feeder(self) -> Feeder:
        return self.listings[0]

    @property
    def home(self) -> Position | None:
        return position_of(self.loaded) if self.loaded else None

    @property
    def quantity(self) -> int | None:
        """The count at the start: the machine's, or else that of the first job that gives one."""
        listings = [*filter(None, [self.loaded]), *self.feeders.values()]
        return next((f.quantity for f in listings if f.quantity is not None), None)

    @cached_property
    def tape_width_mm(self) -> float | None:
        """The widest tape that any job gives. It is cached, so read it only after `reels_of`."""
        return max((f.tape_width_mm or 0 for f in self.listings), default=0) or None

    def fixed_at(self, jobs: Iterable[int]) -> Position | None:
        """Return where the reel is fixed while these jobs are built, or None if it may move."""
        listings = [self.loaded, *(self.feeders.get(number) for number in jobs)]
        return next((position_of(f) for f in listings if f and f.fixed), None)

    def is_needed_by(self, jobs: Iterable[int]) -> bool:
        """Whether one of these jobs lists the reel. A fixed, loaded reel is always needed."""
        return bool(self.loaded and self.loaded.fixed) or any(n in self.feeders for n in jobs)


def reels_of(
    jobs: Sequence[Job], loaded: Sequence[Job], banks: Banks, by_width: bool
) -> list[PlannedReel]:
    """Return the loaded reels, and then the further ones that the jobs need.

    Where loaded jobs disagree, the first is right. A reel is as wide as any job says. If `by_width`
    is set, feeders of two widths are taken for two reels.
    """

    def contents(feeder: Feeder) -> _Contents:
        width_mm = feeder.tape_width_mm if by_width else None
        return feeder.part, feeder.package, feeder.tape_angle_deg % 360, width_mm

    reels: list[PlannedReel] = []
    for job in loaded:
        earlier, numbers = [reel.feeder for reel in reels], _numbers(job)
        reels += [
            PlannedReel(loaded=feeder, numbers=numbers.get(feeder.part, ()))
            for feeder in job.feeders
            if not any(_in_one_place(banks, feeder, other) for other in earlier)
        ]
    alike: dict[_Contents, list[PlannedReel]] = defaultdict(list)
    for reel in reels:
        alike[contents(reel.feeder)].append(reel)
    for number, job in enumerate(jobs):
        for reel in _share(lambda feeder: alike[contents(feeder)], number, job):
            alike[contents(reel.feeder)].append(reel)
            reels.append(reel)
    return reels


def _in_one_place(banks: Banks, a: Feeder, b: Feeder) -> bool:
    return banks.overlap(position_of(a), a.tape_width_mm, position_of(b), b.tape_width_mm)


def _share(
    alike: Callable[[Feeder], list[PlannedReel]], number: int, job: Job
) -> list[PlannedReel]:
    """Enter the job's feeders on the reels that there are, and return new reels for the rest."""
    preferences: list[Callable[[Feeder, Feeder], bool]] = [
        lambda ours, theirs: position_of(ours) == position_of(theirs),
        lambda ours, theirs: ours.id == theirs.id,
        lambda ours, theirs: True,
    ]
    waiting, numbers = {feeder.id: feeder for feeder in job.feeders}, _numbers(job)
    for prefers in preferences:
        for feeder in list(waiting.values()):
            ours = numbers.get(feeder.part, ())
            for reel in alike(feeder):
                if prefers(feeder, reel.loaded or reel.feeder) and _can_be(
                    reel, number, feeder, ours
                ):
                    reel.feeders[number] = waiting.pop(feeder.id)
                    reel.numbers = tuple(dict.fromkeys([*reel.numbers, *ours]))
                    break
    return [PlannedReel({number: f}, numbers=numbers.get(f.part, ())) for f in waiting.values()]


def _can_be(reel: PlannedReel, job: int, feeder: Feeder, numbers: Sequence[str]) -> bool:
    """Whether a reel with the right contents can serve as this feeder of the job."""
    fixed_apart = feeder.fixed and reel.fixed_at(reel.feeders) not in (None, position_of(feeder))
    return job not in reel.feeders and not fixed_apart and may_be_one_part(numbers, reel.numbers)


def may_be_one_part(ours: Sequence[str], theirs: Sequence[str]) -> bool:
    """Whether parts of one name may be the same: not if both have numbers, and none in common."""
    shared = {number.casefold() for number in ours} & {number.casefold() for number in theirs}
    return bool(shared or not ours or not theirs)


def _numbers(job: Job) -> dict[str, tuple[str, ...]]:
    return {part.id: part.numbers for part in job.parts}


def name_reels(reels: Sequence[PlannedReel]) -> None:
    """Give each reel a name of its own.

    The name is the part's, as `10k 0603`. Where that would name several reels, it becomes
    `10k 0603 (tape 90°)` or `10k 0603 #2`.
    """
    by_part: dict[str, list[PlannedReel]] = defaultdict(list)
    for reel in reels:
        by_part[reel.feeder.part].append(reel)
    taken = set(by_part)
    for part, namesakes in by_part.items():
        traits = [
            (reel.feeder.package, f"tape {reel.feeder.tape_angle_deg % 360:g}°", *reel.numbers[:1])
            for reel in namesakes
        ]
        common = set(traits[0]).intersection(*traits)
        taken.discard(part)
        for reel, its_traits in zip(namesakes, traits, strict=True):
            telling = ", ".join(trait for trait in its_traits if trait not in common)
            stem = f"{part} ({telling})" if telling else part
            names = itertools.chain([stem], (f"{stem} #{n}" for n in itertools.count(2)))
            reel.name = next(name for name in names if name not in taken)
            taken.add(reel.name)


def spares_for(
    jobs: Mapping[int, Job], boards: Sequence[int], reels: Sequence[PlannedReel], wanted: int
) -> list[PlannedReel]:
    """Return second reels of one stage's busiest parts, for the search to choose among."""
    if not wanted:
        return []
    needs = {n: Counter(placement.part for placement in job.placements) for n, job in jobs.items()}
    usable = {n: {feeder.id for feeder in supply_of(job).feeders} for n, job in jobs.items()}
    listings = {reel: {n: f for n, f in reel.feeders.items() if n in jobs} for reel in reels}
    busy: dict[PlannedReel, float] = {}
    for reel, feeders in listings.items():
        counts = {n: needs[n][f.part] for n, f in feeders.items() if f.id in usable[n]}
        # A second reel of a part that runs out would change what is placed, not how quickly.
        lasts = all((feeders[n].quantity or count) >= count for n, count in counts.items())
        if lasts and len(counts) == len(feeders) and max(counts.values(), default=0) > 1:
            busy[reel] = sum(boards[n] * count for n, count in counts.items())

    room = MAX_FEEDERS - sum(reel.is_needed_by(jobs) for reel in reels)
    taken = {feeder.id for reel in reels for feeder in reel.listings}
    names = (f"S{n}" for n in itertools.count(1) if f"S{n}" not in taken)
    offered = max(min(2 * wanted + _EXTRA_CANDIDATES, room), 0)
    chosen = sorted(busy, key=lambda reel: -busy[reel])[:offered]
    return [
        PlannedReel(
            feeders={n: _spare(feeder, name) for n, feeder in listings[reel].items()},
            original=reel,
            numbers=reel.numbers,
        )
        for reel, name in zip(chosen, names, strict=False)
    ]


def _spare(feeder: Feeder, name: str) -> Feeder:
    """Copy a feeder without its quantity, which is not known until the spare is mounted."""
    copied = feeder.model_dump(exclude_unset=True, exclude={"quantity", "fixed"})
    return Feeder.model_validate(copied | {"id": name})


def rearranged(job: Job, number: int, positions: Mapping[PlannedReel, Position]) -> Job:
    """Return job `number` with its feeders at these positions, and its spares after them."""
    moved = {
        reel.feeders[number].id: reel.feeders[number].model_copy(update=position._asdict())
        for reel, position in positions.items()
        if number in reel.feeders
    }
    feeders = [moved.pop(feeder.id) for feeder in job.feeders]
    return job.model_copy(update={"feeders": (*feeders, *moved.values())})
