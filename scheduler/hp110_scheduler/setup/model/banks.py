"""The banks on which some jobs' feeders stand: as the jobs list them, or else assumed."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from hp110_base.errors import InputError
from hp110_base.text import quoted
from hp110_protocol.job import Feeder, Job
from hp110_protocol.machine import STANDARD_BANKS, Bank, bank_through
from hp110_protocol.places import numbered_slot, place_name

_STANDARD = {bank.id: bank for bank in STANDARD_BANKS}


class MachineConflictError(InputError):
    """Two jobs describe the head or a bank differently, so they are not for one machine."""


class Position(NamedTuple):
    """A pickup point."""

    bank: str
    x_mm: float
    y_mm: float


class Banks(NamedTuple):
    """The machine's banks. It puts each question about a position to the `Bank` that it is on."""

    by_id: dict[str, Bank]
    assumed: frozenset[str]
    """The ids of the banks that no job lists."""

    def slot(self, position: Position) -> int | None:
        """Return the slot at this position, or None for a point between or beside the slots."""
        return self.by_id[position.bank].slot_at(position.x_mm, position.y_mm)

    def order(self, position: Position) -> tuple[int, float]:
        """Return a key that sorts positions bank by bank, and along each."""
        bank, x_mm, y_mm = position
        return list(self.by_id).index(bank), self.by_id[bank].offset_mm(x_mm, y_mm)

    def extent_mm(self, position: Position, tape_width_mm: float | None) -> tuple[float, float]:
        return self.by_id[position.bank].extent_mm(position.x_mm, position.y_mm, tape_width_mm)

    def overlap(
        self, a: Position, a_width_mm: float | None, b: Position, b_width_mm: float | None
    ) -> bool:
        """Whether feeders for tapes of these widths would be in each other's way."""
        if a.bank != b.bank:
            return False
        ours, theirs = self.extent_mm(a, a_width_mm), self.extent_mm(b, b_width_mm)
        return ours[0] < theirs[1] and theirs[0] < ours[1]

    def name(self, position: Position) -> str:
        slot = self.slot(position)
        return numbered_slot(self.by_id[position.bank], slot) or place_name(*position, slot)


def position_of(feeder: Feeder) -> Position:
    return Position(feeder.bank, feeder.x_mm, feeder.y_mm)


def banks_of(jobs: Sequence[Job]) -> Banks:
    """Return the banks of these jobs. Raise `MachineConflictError` if two jobs disagree."""
    listed: dict[str, Bank] = {}
    unlisted: dict[str, list[Feeder]] = defaultdict(list)
    for job in jobs:
        for bank in job.machine.banks:
            if listed.setdefault(bank.id, bank) != bank:
                raise MachineConflictError(
                    f"job {quoted(job.name)}: machine.banks: {quoted(bank.id)} is not as in the "
                    "jobs before it"
                )
    for feeder in (f for job in jobs for f in job.feeders if f.bank not in listed):
        unlisted[feeder.bank].append(feeder)

    assumed = {name: _assume(name, feeders) for name, feeders in unlisted.items()}
    if not listed and all(bank in STANDARD_BANKS for bank in assumed.values()):
        assumed = dict(_STANDARD)
    return Banks(listed | assumed, frozenset(assumed))


def _assume(name: str, feeders: Sequence[Feeder]) -> Bank:
    """Assume the standard bank if the feeders are in its slots, or else a row through them."""
    standard = _STANDARD.get(name)
    if standard and all(standard.slot_at(f.x_mm, f.y_mm) for f in feeders):
        return standard
    return bank_through(name, [(feeder.x_mm, feeder.y_mm) for feeder in feeders])
