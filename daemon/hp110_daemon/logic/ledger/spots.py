"""Matching the parts on a board to a job's placements by where they are, whatever their refs."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence

from hp110_daemon.logic.stored.memory import Mark, Occupant
from hp110_protocol.job import Job, Placement
from hp110_protocol.spots import SAME_SPOT_MM, Spot, angles_agree, spot_of

Likeness = Callable[[Occupant, Placement], bool]

# Jobs give no outlines. Parts of two passes may be neighbours, but no two that are this near.
_TOUCHING_MM = 0.25
# A part that today's pass should have had, and has not, is given more room.
_STRAY_MM = 1.0
# A ref this near to where another pass had it has been nudged, not renumbered.
_NUDGED_MM = 5.0
# Fewer parts than this may well have been moved together on the board.
_FRAME_PARTS = 3


def heights_mm(job: Job) -> dict[str, float]:
    """Return the height of each part for which the job gives one."""
    packages = {package.id: package.height_mm for package in job.packages}
    return {f.part: height for f in job.feeders if (height := packages[f.package]) is not None}


def occupants_of(job: Job, marks: Iterable[Mark]) -> list[Occupant]:
    """Return each mark with its position, angle and height in this job."""
    placements, heights = {p.ref: p for p in job.placements}, heights_mm(job)

    def occupant(mark: Mark) -> Occupant:
        placement = placements.get(mark.ref)
        return Occupant(
            mark=mark,
            spot=placement and spot_of(job, placement),
            rotation_deg=placement.rotation_deg if placement else 0.0,
            height_mm=heights.get(mark.part),
            pass_number=job.pass_number,
            revision=job.revision,
        )

    return [occupant(mark) for mark in marks]


def same_part(occupant: Occupant, placement: Placement) -> bool:
    return occupant.mark.part == placement.part


def same_angle(occupant: Occupant, placement: Placement) -> bool:
    return angles_agree(occupant.rotation_deg, placement.rotation_deg)


def identical(occupant: Occupant, placement: Placement) -> bool:
    same_ref = occupant.mark.ref == placement.ref
    return same_ref and same_part(occupant, placement) and same_angle(occupant, placement)


def in_frame_of(job: Job, old: Job, occupants: list[Occupant]) -> list[Occupant]:
    """Return the parts in the frame of `job`, in case that is `old` with its zero moved."""
    shift = _shift(old, job)
    if shift is None:
        return occupants
    moved = [
        o.model_copy(update={"spot": (o.spot[0] + shift[0], o.spot[1] + shift[1])})
        if o.spot and o.pass_number == job.pass_number
        else o
        for o in occupants
    ]
    # A visit that placed nothing may have moved them already.
    spots = Spots(job, job.placements)
    return max(occupants, moved, key=lambda each: len(spots.match(each, identical)[0]))


def _shift(old: Job, job: Job) -> Spot | None:
    """Return how far all placements have moved, if the two jobs differ in nothing else.

    Both jobs must have the same refs, so that a renumbered row of parts is not taken for a shift.
    """
    before = {placement.ref: placement for placement in old.placements}
    if len(before) < _FRAME_PARTS or before.keys() != {p.ref for p in job.placements}:
        return None
    shifts = []
    for placement in job.placements:
        was = before[placement.ref]
        if (was.part, was.rotation_deg) != (placement.part, placement.rotation_deg):
            return None
        (x0, y0), (x1, y1) = spot_of(old, was), spot_of(job, placement)
        shifts.append((x1 - x0, y1 - y0))
    return shifts[0] if all(math.dist(shifts[0], s) <= SAME_SPOT_MM for s in shifts) else None


class Spots:
    """Some of a job's placements, found by position."""

    def __init__(self, job: Job, placements: Iterable[Placement]) -> None:
        self._job = job
        self._by_ref = {placement.ref: placement for placement in placements}
        self._grid: dict[tuple[int, int], list[Placement]] = defaultdict(list)
        for placement in self._by_ref.values():
            self._grid[_square(spot_of(job, placement))].append(placement)

    def match(
        self, occupants: Sequence[Occupant], alike: Likeness
    ) -> tuple[dict[str, Occupant], list[Occupant]]:
        """Pair each placement with a like part on its spot. Return the pairs and the rest."""
        matched: dict[str, Occupant] = {}
        rest = []
        for occupant in occupants:
            there = self._near(occupant, SAME_SPOT_MM)
            found = next((p for p in there if p.ref not in matched and alike(occupant, p)), None)
            if found:
                matched[found.ref] = occupant
            else:
                rest.append(occupant)
        return matched, rest

    def blocked_by(self, occupant: Occupant) -> list[Placement]:
        """Return the placements that would land on this part, or would repeat it."""
        job = self._job
        own_pass = occupant.pass_number == job.pass_number
        if not own_pass and job.revision is not None and occupant.revision == job.revision:
            return []
        blocked = list(self._near(occupant, _STRAY_MM if own_pass else _TOUCHING_MM))
        namesake = self._by_ref.get(occupant.mark.ref)
        if namesake and (own_pass or self._apart_mm(occupant, namesake) <= _NUDGED_MM):
            blocked.append(namesake)
        return blocked

    def covered_by(self, occupant: Occupant) -> Iterator[Placement]:
        """Yield the placements whose spot this part takes, so that nothing else can be there."""
        blocked = self.blocked_by(occupant)
        return (p for p in self._near(occupant, _TOUCHING_MM) if p in blocked)

    def _apart_mm(self, occupant: Occupant, placement: Placement) -> float:
        return math.dist(occupant.spot, spot_of(self._job, placement)) if occupant.spot else 0.0

    def _near(self, occupant: Occupant, within_mm: float) -> Iterator[Placement]:
        """Yield the placements near this part. One with the same ref comes first."""
        if occupant.spot is None:
            return
        namesake = self._by_ref.get(occupant.mark.ref)
        if namesake and self._apart_mm(occupant, namesake) <= within_mm:
            yield namesake
        column, row = _square(occupant.spot)
        for square in ((column + i, row + j) for i in (-1, 0, 1) for j in (-1, 0, 1)):
            for placement in self._grid.get(square, ()):
                if placement is not namesake and self._apart_mm(occupant, placement) <= within_mm:
                    yield placement


def _square(spot: Spot) -> tuple[int, int]:
    return math.floor(spot[0] / _STRAY_MM), math.floor(spot[1] / _STRAY_MM)
