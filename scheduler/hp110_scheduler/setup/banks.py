"""The banks on which some jobs' feeders stand: as the jobs list them, or else assumed."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from statistics import mode
from typing import NamedTuple

from hp110_base.errors import InputError
from hp110_base.text import quoted
from hp110_protocol.job import Feeder, Job
from hp110_protocol.machine import STANDARD_BANKS, Bank

# Feeders that overlap by less than this only touch.
TOLERANCE_MM = 0.02
_MAX_SLOTS = 256
_STANDARD = {bank.id: bank for bank in STANDARD_BANKS}
_PITCH_MM = STANDARD_BANKS[0].pitch_mm


class Position(NamedTuple):
    """A pickup point."""

    bank: str
    x_mm: float
    y_mm: float


class Banks(NamedTuple):
    by_id: dict[str, Bank]
    assumed: frozenset[str]
    """Those that no job lists."""

    def slot(self, position: Position) -> int | None:
        """None for a point between or beside the slots."""
        return self.by_id[position.bank].slot_at(position.x_mm, position.y_mm)

    def offset_mm(self, position: Position) -> float:
        """How far along its bank the point is from slot 1."""
        bank = self.by_id[position.bank]
        return position.x_mm - bank.x_mm if bank.along == "x" else position.y_mm - bank.y_mm

    def order(self, position: Position) -> tuple[int, float]:
        """A key that sorts bank by bank, and along each."""
        return list(self.by_id).index(position.bank), self.offset_mm(position)

    def extent_mm(self, position: Position, tape_width_mm: float | None) -> tuple[float, float]:
        """From where to where along its bank a feeder for this tape reaches."""
        bank, start_mm = self.by_id[position.bank], self.offset_mm(position)
        return start_mm, start_mm + bank.slots_for(tape_width_mm) * bank.pitch_mm - TOLERANCE_MM

    def overlap(
        self, a: Position, a_width_mm: float | None, b: Position, b_width_mm: float | None
    ) -> bool:
        """Whether feeders for tapes of these widths would be in each other's way."""
        if a.bank != b.bank:
            return False
        ours, theirs = self.extent_mm(a, a_width_mm), self.extent_mm(b, b_width_mm)
        return ours[0] < theirs[1] and theirs[0] < ours[1]

    def name(self, position: Position) -> str:
        """`front 12`, or the coordinates where there is no slot."""
        slot = self.slot(position)
        return f"{position.bank} {slot or f'({position.x_mm:g}, {position.y_mm:g})'}"


def position_of(feeder: Feeder) -> Position:
    return Position(feeder.bank, feeder.x_mm, feeder.y_mm)


def banks_of(jobs: Sequence[Job]) -> Banks:
    """Raises `InputError` if two jobs describe one bank differently."""
    listed: dict[str, Bank] = {}
    unlisted: dict[str, list[Feeder]] = defaultdict(list)
    for job in jobs:
        for bank in job.machine.banks:
            if listed.setdefault(bank.id, bank) != bank:
                raise InputError(
                    f"job {quoted(job.name)}: machine.banks: {quoted(bank.id)} is not as in the "
                    "jobs before it; import them all with the same --machine"
                )
    for feeder in (f for job in jobs for f in job.feeders if f.bank not in listed):
        unlisted[feeder.bank].append(feeder)

    assumed = {name: _assume(name, feeders) for name, feeders in unlisted.items()}
    if not listed and all(bank in STANDARD_BANKS for bank in assumed.values()):
        assumed = dict(_STANDARD)
    return Banks(listed | assumed, frozenset(assumed))


def _assume(name: str, feeders: Sequence[Feeder]) -> Bank:
    """The standard bank, if the feeders are in its slots; else a row from the first to the last."""
    standard = _STANDARD.get(name)
    if standard and all(standard.slot_at(f.x_mm, f.y_mm) for f in feeders):
        return standard
    xs, ys = [f.x_mm for f in feeders], [f.y_mm for f in feeders]
    along_x = max(xs) - min(xs) >= max(ys) - min(ys)
    offsets = sorted(set(xs if along_x else ys))
    pitch_mm = _pitch_mm(offsets)
    return Bank(
        id=name,
        x_mm=offsets[0] if along_x else mode(xs),
        y_mm=mode(ys) if along_x else offsets[0],
        along="x" if along_x else "y",
        slots=min(math.floor((offsets[-1] - offsets[0]) / pitch_mm + 1e-6) + 1, _MAX_SLOTS),
        pitch_mm=pitch_mm,
    )


def _pitch_mm(offsets: Sequence[float]) -> float:
    """The standard pitch, unless only the smallest gap puts every feeder in a slot."""
    gaps = [round(b - a, 6) for a, b in pairwise(offsets)]
    for pitch_mm in (_PITCH_MM, min(gaps, default=0)):
        if 1 <= pitch_mm <= 1000 and all(abs(math.remainder(g, pitch_mm)) < 1e-3 for g in gaps):
            return pitch_mm
    return _PITCH_MM
