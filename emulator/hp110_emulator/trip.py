"""One sub-tour as the steps that the machine takes, each with its own time and effects."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from random import Random

from hp110_controller.machine import Ending
from hp110_emulator.faults import Faults
from hp110_emulator.hardware import Hardware
from hp110_emulator.travel import SLACK_MM, Averages, Gantry, Position
from hp110_emulator.truth import PlacedPart, Visit
from hp110_protocol.fields import Pipette
from hp110_protocol.job import Feeder
from hp110_protocol.link.messages import Detail, Outcome, Run
from hp110_protocol.machine import Machine
from hp110_protocol.schedule import Subtour


@dataclass(frozen=True)
class Step:
    ms: float
    position: Position | None
    """Where the head is once the step has ended."""
    effects: tuple[Callable[[], None], ...] = ()
    """What else is different then."""


class Trip:
    """Chance is drawn when the trip is made; nothing changes until `perform`.

    `machine` has the real speeds, and `pace` stretches every time.
    """

    def __init__(
        self,
        run: Run,
        hardware: Hardware,
        board: Visit,
        machine: Machine,
        faults: Faults,
        rng: Random,
        pace: float = 1.0,
    ) -> None:
        self.run = run
        self.steps: list[Step] = []
        self._hardware, self._board, self._machine, self._pace = hardware, board, machine, pace
        self._timing = machine.timing_ms
        self._travel = Gantry(machine, hardware.position) if machine.motion else Averages(machine)
        self._picks = run.in_picking_order
        self._outcomes: dict[Pipette, Outcome] = dict.fromkeys(self._picks, "stopped")
        self._lots_held: dict[Pipette, str | None] = {}
        """The lot of the part on each pipette that holds one."""
        self._changing = False
        self.changes = hardware.changes_for(run.nozzles)
        self._change_nozzles()
        self.changed_after_ms = self.time_ms
        gripped = [
            side
            for side, pick in self._picks.items()
            if rng.random() >= faults.mispick_chance(getattr(run.nozzles, side), pick.feeder)
        ]
        self._pickup = self._pick_up(gripped)
        inspected = [side for side in gripped if self._picks[side].alignment != "mechanical"]
        rejected = [side for side in inspected if rng.random() < faults.reject]
        self._inspect(inspected, rejected)
        good = (side for side in gripped if side not in rejected)
        self._place(sorted(good, key=lambda side: side != run.place_first))

    @property
    def time_ms(self) -> int:
        return round(self._pace * sum(step.ms for step in self.steps))

    def cut_short(self, steps: int) -> None:
        """The machine will stop dead after this many steps."""
        del self.steps[steps:]

    def perform(self) -> Ending:
        for step in self.steps:
            self._hardware.position = step.position
            for effect in step.effects:
                effect()
        dropped = [side for side in self._lots_held if self._outcomes[side] == "stopped"]
        for side in list(self._lots_held):
            self._discard(side, "dropped")
        run = self.run
        self._board.executed.append(
            Subtour(
                nozzles=run.nozzles,
                kind=self._kind(),
                time_ms=self.time_ms,
                left=run.left,
                right=run.right,
                pick_first=run.pick_first,
                place_first=run.place_first,
            )
        )
        head = None if self._changing else self._hardware.head
        return Ending(self._outcomes, self.time_ms, head, dict.fromkeys(dropped, Detail(wasted=1)))

    def _step(self, ms: float, *effects: Callable[[], None]) -> None:
        self.steps.append(Step(ms, self._travel.position, effects))

    def _change_nozzles(self) -> None:
        def begin() -> None:
            self._changing = True

        def fit() -> None:
            self._hardware.head, self._changing = self.run.nozzles, False
            self._board.nozzle_changes += self.changes

        if self.changes:
            self._step(self._travel.to_tool_bank(), begin)
        self._step(self.changes * self._timing.nozzle_change, fit)

    def _pick_up(self, gripped: list[Pipette]) -> str:
        """Adds the steps. Returns the pickup's name in the paper's Table 2; empty for one part."""
        timing, travel = self._timing, self._travel
        feeders = {side: self._hardware.feeders[pick.feeder] for side, pick in self._picks.items()}

        def stroke(*pipettes: Pipette, tape_ms: int = 0) -> None:
            # The head shifts over while the tape advances.
            self._step(max(travel.to_feeders({s: feeders[s] for s in pipettes}), tape_ms))
            self._step(timing.axis)
            self._step(timing.pickup, *(partial(self._grip, s, s in gripped) for s in pipettes))
            self._step(timing.axis)

        if len(feeders) == 1 or self._under_both_pipettes(feeders["left"], feeders["right"]):
            stroke(*feeders)
            return "SP" if len(feeders) == 2 else ""
        first, second = feeders
        same_tape = feeders[first] is feeders[second]
        stroke(first)
        stroke(second, tape_ms=timing.feeder_advance if same_tape else 0)
        return "SC" if same_tape else "SF" if feeders[first].bank == feeders[second].bank else "DF"

    def _under_both_pipettes(self, left: Feeder, right: Feeder) -> bool:
        pipettes = self._machine.simultaneous_pickup
        if left is right or left.bank != right.bank or pipettes.rule == "none":
            return False
        rigid = pipettes.rule == "aligned"
        aim = (left.x_mm + (pipettes.gap_mm if rigid else 0), left.y_mm)
        reach = pipettes.tolerance_mm if rigid else pipettes.gap_mm
        return math.dist(aim, (right.x_mm, right.y_mm)) <= reach + SLACK_MM

    def _over_both_cameras(self) -> bool:
        cameras = [pick.alignment for pick in self.run.by_pipette.values()]
        return cameras == ["small_camera", "large_camera"] and self._travel.sees_both_cameras

    def _inspect(self, inspected: list[Pipette], rejected: list[Pipette]) -> None:
        timing, travel = self._timing, self._travel
        at_once = len(inspected) == 2 and self._over_both_cameras()
        stops: list[Pipette] = ["left"] if at_once else inspected
        for side in stops:
            self._step(travel.to_camera(side, self._picks[side].alignment))
            self._step(timing.recognition)
        for side in rejected:
            self._step(travel.to_bin(side))
            discard = partial(self._discard, side, "rejects")
            self._step(timing.placement, discard, self._report(side, "rejected"))

    def _place(self, sides: list[Pipette]) -> None:
        timing = self._timing
        for side in sides:
            placement = self._hardware.placements[self._picks[side].ref]
            # From the start of the stroke to its end, no sensor can tell where the part is.
            self._step(self._travel.to_board(side, placement), self._report(side, "unknown"))
            self._step(timing.axis)
            self._step(timing.placement, partial(self._let_go, side))
            self._step(timing.axis, self._report(side, "placed"))

    def _report(self, side: Pipette, outcome: Outcome) -> Callable[[], None]:
        return partial(self._outcomes.__setitem__, side, outcome)

    def _grip(self, side: Pipette, holds: bool) -> None:
        reel = self._hardware.reel(self._picks[side].feeder)
        lot = reel.draw()
        if holds:
            self._lots_held[side] = lot
        else:
            reel.use["mispicks"] += 1
            self._outcomes[side] = "mispick"

    def _discard(self, side: Pipette, counted_as: str) -> None:
        feeder = self._picks[side].feeder
        del self._lots_held[side]
        self._hardware.trash[feeder] += 1
        self._hardware.reel(feeder).use[counted_as] += 1

    def _let_go(self, side: Pipette) -> None:
        pick = self._picks[side]
        reel, spot = self._hardware.reel(pick.feeder), self._hardware.placements[pick.ref]
        reel.use["placed"] += 1
        self._board.parts.append(
            PlacedPart(
                ref=pick.ref,
                side=self._board.job.side or "top",
                x_mm=spot.x_mm,
                y_mm=spot.y_mm,
                part=reel.part,
                feeder=pick.feeder,
                nozzle=getattr(self.run.nozzles, side),
                lot=self._lots_held.pop(side),
            )
        )

    def _kind(self) -> str:
        """The sub-tour's name in the paper's Table 2, such as `MA+SP`."""
        mechanical = sum(pick.alignment == "mechanical" for pick in self._picks.values())
        if len(self._picks) == 1:
            return "M" if mechanical else "V"
        vision = ("SV" if self._over_both_cameras() else "", "MV", "MA")[mechanical]
        return f"{vision}+{self._pickup}" if vision else self._pickup
