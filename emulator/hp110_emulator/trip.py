"""One sub-tour as the motions that the machine makes, each with its own time.

Nothing here uses the scheduler's formula, so each checks the other.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from random import Random

from hp110_emulator.faults import Faults
from hp110_emulator.hardware import Board, Hardware
from hp110_protocol.fields import PIPETTES, Pipette
from hp110_protocol.job import Feeder
from hp110_protocol.link.messages import Outcome, Run
from hp110_protocol.machine import Timing
from hp110_protocol.schedule import Subtour

_SLACK_MM = 1e-6


@dataclass(frozen=True)
class Motion:
    ms: int
    effects: tuple[Callable[[], None], ...] = ()
    """What is different once the motion has ended."""


class Trip:
    """Chance is drawn when the trip is made; nothing changes until `perform`."""

    def __init__(
        self, run: Run, hardware: Hardware, board: Board, times: Timing, faults: Faults, rng: Random
    ) -> None:
        self.run = run
        self.motions: list[Motion] = []
        self._hardware, self._board, self._t = hardware, board, times
        self._picks = run.by_pipette
        self.outcomes: dict[Pipette, Outcome] = dict.fromkeys(self._picks, "stopped")
        self._held: set[Pipette] = set()
        self._change_nozzles()
        gripped = [side for side in self._picks if rng.random() >= faults.mispick]
        self._pickup = self._pick_up(gripped)
        inspected = [side for side in gripped if self._picks[side].alignment != "mechanical"]
        rejected = [side for side in inspected if rng.random() < faults.reject]
        self._inspect(inspected, rejected)
        self._place([side for side in gripped if side not in rejected], bool(inspected))

    @property
    def time_ms(self) -> int:
        return sum(motion.ms for motion in self.motions)

    def cut_short(self, motions: int) -> None:
        """The machine will stop dead after this many motions."""
        del self.motions[motions:]

    def perform(self) -> None:
        for motion in self.motions:
            for effect in motion.effects:
                effect()
        for side in list(self._held):
            self._discard(side)
        run = self.run
        self._board.executed.append(
            Subtour(
                nozzles=run.nozzles,
                kind=self._kind(),
                time_ms=self.time_ms,
                left=run.left,
                right=run.right,
            )
        )

    def _move(self, ms: int, *effects: Callable[[], None]) -> None:
        self.motions.append(Motion(ms, effects))

    def _change_nozzles(self) -> None:
        head, wanted = self._hardware.head, self.run.nozzles
        changes = sum(getattr(head, s) != getattr(wanted, s) for s in PIPETTES) if head else 0

        def fit() -> None:
            self._hardware.fit(wanted)
            self._board.nozzle_changes += changes

        self._move(changes * self._t.nozzle_change, fit)

    def _pick_up(self, gripped: list[Pipette]) -> str:
        t, sides = self._t, list(self._picks)
        feeders = [self._hardware.feeders[pick.feeder] for pick in self._picks.values()]

        def stroke(*pipettes: Pipette) -> None:
            self._move(t.axis)
            self._move(t.pickup, *(partial(self._grip, s, s in gripped) for s in pipettes))
            self._move(t.axis)

        self._move(t.to_feeder)
        if len(sides) == 1 or self._under_both_pipettes(*feeders):
            stroke(*sides)
            return "SP" if len(sides) == 2 else ""
        stroke("left")
        if feeders[0] is feeders[1]:
            # The head shifts over while the tape advances.
            name, ms = "SC", max(t.to_next_feeder, t.feeder_advance)
        elif feeders[0].bank == feeders[1].bank:
            name, ms = "SF", t.to_next_feeder
        else:
            name, ms = "DF", t.to_other_bank
        self._move(ms)
        stroke("right")
        return name

    def _under_both_pipettes(self, left: Feeder, right: Feeder) -> bool:
        if left is right or left.bank != right.bank:
            return False
        pipettes = self._hardware.job.machine.simultaneous_pickup
        rigid = pipettes.rule == "aligned"
        aim = (left.x_mm + (pipettes.gap_mm if rigid else 0), left.y_mm)
        reach = pipettes.tolerance_mm if rigid else pipettes.gap_mm
        return math.dist(aim, (right.x_mm, right.y_mm)) <= reach + _SLACK_MM

    def _over_both_cameras(self) -> bool:
        cameras = [pick.alignment for pick in self._picks.values()]
        return cameras == ["small_camera", "large_camera"]

    def _inspect(self, inspected: list[Pipette], rejected: list[Pipette]) -> None:
        t = self._t
        if inspected:
            self._move(t.to_camera)
            self._move(t.recognition)
        if len(inspected) == 2 and not self._over_both_cameras():
            self._move(t.next_pipette_to_camera)
            self._move(t.recognition)
        for side in rejected:
            # The paper puts the bin near the cameras and gives no time; this is the nearest.
            self._move(t.next_pipette_to_camera)
            self._move(t.placement, partial(self._discard, side), self._report(side, "rejected"))

    def _place(self, sides: list[Pipette], from_camera: bool) -> None:
        t = self._t
        travel = t.camera_to_board if from_camera else t.feeder_to_board
        for side in sides:
            # From the start of the stroke to its end, no sensor can tell where the part is.
            self._move(travel, self._report(side, "unknown"))
            self._move(t.axis)
            self._move(t.placement, partial(self._let_go, side))
            self._move(t.axis, self._report(side, "placed"))
            travel = t.to_next_placement

    def _report(self, side: Pipette, outcome: Outcome) -> Callable[[], None]:
        return partial(self.outcomes.__setitem__, side, outcome)

    def _grip(self, side: Pipette, holds: bool) -> None:
        self._hardware.draw(self._picks[side].feeder)
        if holds:
            self._held.add(side)
        else:
            self.outcomes[side] = "mispick"

    def _discard(self, side: Pipette) -> None:
        self._held.remove(side)
        self._hardware.trash[self._picks[side].feeder] += 1

    def _let_go(self, side: Pipette) -> None:
        self._held.remove(side)
        self._board.placed.append(self._picks[side].ref)

    def _kind(self) -> str:
        mechanical = sum(pick.alignment == "mechanical" for pick in self._picks.values())
        if len(self._picks) == 1:
            return "M" if mechanical else "V"
        vision = ("SV" if self._over_both_cameras() else "", "MV", "MA")[mechanical]
        return f"{vision}+{self._pickup}" if vision else self._pickup
