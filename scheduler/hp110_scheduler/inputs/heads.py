"""Which nozzles the head can carry, and trips made to suit a head that is not the paper's."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import groupby, permutations

from hp110_protocol.fields import Fitted
from hp110_protocol.job import Job
from hp110_scheduler.trips import Load, Trip

# The loads of one trip, each with the nozzle that holds it.
_Held = list[tuple[str | None, Load]]


class ToolBank:
    """The job's nozzles. None stands for a bare pipette, which any head can have."""

    def __init__(self, job: Job) -> None:
        self.copies = {nozzle.id: nozzle.copies for nozzle in job.nozzles}
        self._pipettes = {nozzle.id: job.machine.pipettes_for(nozzle) for nozzle in job.nozzles}
        self.usable = frozenset(name for name, pipettes in self._pipettes.items() if pipettes)
        """The nozzles that fit a pipette of this head."""
        self.bare: Fitted = (None,) * len(job.machine.offsets)
        self.is_papers = len(self.bare) == 2 and all(len(n) == 2 for n in self._pipettes.values())
        """Whether the head has two pipettes, and every nozzle fits both."""

    def fits(self, nozzle: str | None, pipette: int) -> bool:
        """Whether the nozzle fits the pipette with this number."""
        return nozzle is None or pipette in self._pipettes[nozzle]

    def can_carry(self, *head: str | None) -> bool:
        has_all = all(head.count(name) <= self.copies[name] for name in head if name is not None)
        return has_all and all(self.fits(name, number) for number, name in enumerate(head, 1))


def suited(job: Job, trips: Iterable[Trip]) -> Iterable[Trip]:
    """Move trips that were planned for two equal pipettes to pipettes that their nozzles fit.

    Where no two pipettes can carry a trip's nozzles, each of its parts gets a trip of its own.
    """
    bank = ToolBank(job)
    if bank.is_papers:
        return trips
    priority = {placement.ref: placement.priority for placement in job.placements}
    can_pair = job.machine.pipette_count > 1

    def run_of(held: _Held) -> tuple[object, int]:
        """Return what the trips of one run share: their nozzles and their priority."""
        nozzles = Counter(nozzle for nozzle, _ in held) if can_pair else None
        return nozzles, priority[held[0][1].ref]

    needs = ([(trip.head[load.pipette - 1], load) for load in trip.picking] for trip in trips)
    runs = (list(run) for _, run in groupby(needs, run_of))
    return _suited_runs(bank, job.fitted or bank.bare, runs)


def _suited_runs(bank: ToolBank, head: Fitted, runs: Iterable[list[_Held]]) -> Iterator[Trip]:
    for run in runs:
        is_whole = len(run[0]) > 1 and _pipettes_for(bank, head, run[0]) is not None
        for held in run if is_whole else _split(run):
            pipettes = _pipettes_for(bank, head, held)
            assert pipettes
            moved = dict(zip(pipettes, held, strict=True))
            head = _carrying(bank, head, {number: nozzle for number, (nozzle, _) in moved.items()})
            yield Trip.in_turn(head, [moved[n][1]._replace(pipette=n) for n in sorted(moved)])


def _split(run: list[_Held]) -> list[_Held]:
    """Give each part a trip of its own. One nozzle's parts are finished before the next one's."""
    by_nozzle: dict[str | None, list[_Held]] = {}
    for nozzle, load in (each for held in run for each in held):
        by_nozzle.setdefault(nozzle, []).append([(nozzle, load)])
    return [held for trips in by_nozzle.values() for held in trips]


def _pipettes_for(bank: ToolBank, head: Fitted, held: _Held) -> tuple[int, ...] | None:
    """Return the pipettes that can take these nozzles with the fewest changes, or None."""
    nozzles = [nozzle for nozzle, _ in held]
    changes = {
        numbers: sum(
            head[number - 1] != name for name, number in zip(nozzles, numbers, strict=True)
        )
        for numbers in permutations(range(1, len(head) + 1), len(held))
        if all(map(bank.fits, nozzles, numbers))
    }
    return min(changes, key=changes.__getitem__, default=None)


def _carrying(bank: ToolBank, head: Fitted, needed: dict[int, str | None]) -> Fitted:
    """Return the head with the `needed` nozzles on it.

    An idle pipette keeps its nozzle, unless another pipette needs that one.
    """
    nozzles = [needed.get(number) for number in range(1, len(head) + 1)]
    for place, kept in enumerate(head):
        if place + 1 not in needed and kept and nozzles.count(kept) < bank.copies[kept]:
            nozzles[place] = kept
    return tuple(nozzles)
