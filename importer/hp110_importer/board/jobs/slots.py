"""Gives each part's reel its slots, in as many passes as that takes."""

import math
from collections.abc import Container, Sequence
from dataclasses import dataclass

from hp110_base.errors import InputError
from hp110_base.text import quoted
from hp110_importer.board.parts.supply import Supply
from hp110_importer.settings.machine import BankFile
from hp110_protocol.job import Feeder, Package
from hp110_protocol.job_rules import MAX_FEEDERS

MAX_PASSES = 50


@dataclass(frozen=True)
class Demand:
    """What one part asks of the machine: a feeder of some width, for some placements."""

    part: str
    package: Package
    supply: Supply
    tape_angle_deg: float
    priority: int
    placements: int


@dataclass(frozen=True)
class Pass:
    parts: frozenset[str]
    feeders: tuple[Feeder, ...]
    """The feeders on the machine, including loaded ones that this pass does not draw from."""


class _Banks:
    """The feeders on the machine, and the slots that they cover."""

    def __init__(self, banks: Sequence[BankFile], feeders: Sequence[Feeder]) -> None:
        self._banks = {bank.id: bank for bank in banks}
        self.feeders = list(feeders)
        self._covered = {slot for feeder in feeders for slot in self._slots(feeder)}

    def _slots(self, feeder: Feeder) -> list[tuple[str, int]]:
        bank = self._banks[feeder.bank]
        covered = bank.slots_covered(feeder.x_mm, feeder.y_mm, feeder.tape_width_mm)
        return [(bank.id, slot) for slot in covered]

    def mount(self, reel: Demand, name: str) -> bool:
        """Put the reel into the first free slots that take it, if there are any."""
        for bank in self._banks.values() if len(self.feeders) < MAX_FEEDERS else ():
            width = bank.slots_for(reel.supply.width_mm)
            for slot in bank.first_slots(reel.supply.width_mm):
                if self._covered.isdisjoint((bank.id, slot + n) for n in range(width)):
                    self.feeders.append(feeder := _feeder(reel, name, bank, slot))
                    self._covered.update(self._slots(feeder))
                    return True
        return False

    def make_room(self, reel: Demand, name: str, needed: Container[str]) -> bool:
        """Mount the reel in place of as few unneeded loaded reels as it takes."""
        idle = [f for f in self.feeders if f.part not in needed and not f.fixed]
        if not idle:
            return False
        trial = _Banks(list(self._banks.values()), [f for f in self.feeders if f not in idle])
        if not trial.mount(reel, name):
            return False
        taken = set(self._slots(trial.feeders[-1]))
        removed = [f for f in idle if not taken.isdisjoint(self._slots(f))]
        if not removed and len(self.feeders) >= MAX_FEEDERS:
            removed = idle[-1:]
        self.feeders = [f for f in self.feeders if f not in removed] + trial.feeders[-1:]
        self._covered = {slot for feeder in self.feeders for slot in self._slots(feeder)}
        return True


def _feeder(reel: Demand, name: str, bank: BankFile, slot: int) -> Feeder:
    x_mm, y_mm = bank.point(slot)
    return Feeder(
        id=name,
        bank=bank.id,
        x_mm=x_mm,
        y_mm=y_mm,
        part=reel.part,
        package=reel.package.id,
        tape_width_mm=reel.supply.width_mm,
        tray=reel.supply.tray,
        tape_angle_deg=reel.tape_angle_deg,
        # A tray has no tape to advance.
        feeding="ahead" if reel.supply.tray else bank.feeding,
        advance_ms=0 if reel.supply.tray and bank.advance_ms else bank.advance_ms,
    )


def plan_passes(
    reels: Sequence[Demand], banks: Sequence[BankFile], loaded: Sequence[Feeder]
) -> list[Pass]:
    """Deal the reels to passes and slots. The low and much-used parts are mounted first.

    A loaded reel stays where it is, unless this board does not use it and it is in the way.
    """
    waiting = sorted(reels, key=lambda reel: (reel.priority, -reel.placements, reel.part))
    packages = {reel.part: reel.package.id for reel in reels}
    # A loaded reel that this board uses is handled as this import's library says.
    standing = [f.model_copy(update={"package": packages.get(f.part, f.package)}) for f in loaded]
    taken = {feeder.id for feeder in loaded}
    names = (f"F{n}" for n in range(1, len(reels) + len(taken) + 2) if f"F{n}" not in taken)
    name = next(names)
    passes: list[Pass] = []
    while waiting:
        if len(passes) == MAX_PASSES:
            raise InputError(
                f"{len(reels):,} parts need more than the limit of {MAX_PASSES} passes"
            )
        machine, needed = _Banks(banks, standing), {reel.part for reel in waiting}
        mounted = {feeder.part for feeder in standing}
        chosen: set[str] = set()
        too_wide: set[float] = set()
        blocked = math.inf
        for reel in waiting:
            # A tall part must not go on before a low one that has to wait for the next pass.
            if reel.priority > blocked and chosen:
                break
            if reel.part in mounted:
                chosen.add(reel.part)
            elif reel.supply.width_mm not in too_wide and (
                machine.mount(reel, name) or machine.make_room(reel, name, needed)
            ):
                chosen.add(reel.part)
                name = next(names)
            else:
                too_wide.add(reel.supply.width_mm)
                blocked = min(blocked, reel.priority)
        if not chosen:
            raise InputError(
                f"--loaded: its fixed feeders leave no room for {quoted(waiting[0].part)}"
            )
        passes.append(Pass(frozenset(chosen), tuple(machine.feeders)))
        waiting = [reel for reel in waiting if reel.part not in chosen]
        standing = [feeder for feeder in machine.feeders if feeder.id in taken]
    return passes
