"""Which nozzles the head can carry, and trips made to suit a head that is not the paper's."""

from collections.abc import Iterable, Iterator
from itertools import groupby

from hp110_protocol.fields import PIPETTES, Pipette
from hp110_protocol.job import Head, Job
from hp110_scheduler.trips import Load, Trip

# The nozzles that a trip uses, and its loads.
_Need = tuple[tuple[str | None, str | None], Load | None, Load | None]


class ToolBank:
    """The job's nozzles. None stands for a bare pipette, which any head can have."""

    def __init__(self, job: Job) -> None:
        present = PIPETTES[: job.machine.pipettes]
        self._copies = {nozzle.id: nozzle.copies for nozzle in job.nozzles}
        self._pipettes = {n.id: [p for p in present if n.pipette in (None, p)] for n in job.nozzles}
        self.usable = frozenset(name for name, pipettes in self._pipettes.items() if pipettes)
        """The nozzles that fit a pipette of this head."""
        self.is_symmetric = all(len(pipettes) == 2 for pipettes in self._pipettes.values())

    def fits(self, nozzle: str | None, pipette: Pipette) -> bool:
        return nozzle is None or pipette in self._pipettes[nozzle]

    def can_carry(self, left: str | None, right: str | None) -> bool:
        has_both = left is None or left != right or self._copies[left] > 1
        return has_both and self.fits(left, "left") and self.fits(right, "right")


def suited(job: Job, trips: Iterable[Trip]) -> Iterable[Trip]:
    """Trips planned for two equal pipettes: mirrored, or else split, where a nozzle is no fit."""
    bank = ToolBank(job)
    if bank.is_symmetric:
        return trips
    priority = {placement.ref: placement.priority for placement in job.placements}

    def run_of(need: _Need) -> tuple[set[str | None], set[int]]:
        """A run is trips of one priority and, on a head with two pipettes, of one pair."""
        pair, *loads = need
        priorities = {priority[load.ref] for load in loads if load}
        return set(pair if job.machine.pipettes == 2 else ()), priorities

    needs = [
        ((left and head.left, right and head.right), left, right) for head, left, right, *_ in trips
    ]
    suit = _suited_run if job.machine.pipettes == 2 else _split
    runs = [suit(bank, list(run)) for _, run in groupby(needs, run_of)]
    return _with_heads(bank, job.head, [need for run in runs for need in run])


def _suited_run(bank: ToolBank, run: list[_Need]) -> list[_Need]:
    """Trips with the same two nozzles, turned whichever way round fits, or else split."""
    first, second = run[0][0]
    for pair in (first, second), (second, first):
        if bank.can_carry(*pair):
            return [(pair, a, b) if nozzles == pair else (pair, b, a) for nozzles, a, b in run]
    return _split(bank, run)


def _split(bank: ToolBank, run: list[_Need]) -> list[_Need]:
    """A trip for each part. One nozzle's parts are finished before the next one's."""
    by_nozzle: dict[str | None, list[Load]] = {}
    for pair, *loads in run:
        for nozzle, load in zip(pair, loads, strict=True):
            if load:
                by_nozzle.setdefault(nozzle, []).append(load)
    return [
        ((nozzle, None), load, None) if bank.fits(nozzle, "left") else ((None, nozzle), None, load)
        for nozzle, loads in by_nozzle.items()
        for load in loads
    ]


def _with_heads(bank: ToolBank, fitted: Head | None, needs: list[_Need]) -> Iterator[Trip]:
    """An idle pipette keeps its nozzle, unless the other one needs it."""
    head = fitted or Head(left=None, right=None)
    for (left, right), *loads in needs:
        kept = left or head.left, right or head.right
        pair = kept if bank.can_carry(*kept) else (left, right)
        if pair != (head.left, head.right):
            head = Head(left=pair[0], right=pair[1])
        yield Trip(head, loads[0], loads[1])
