"""One sub-tour as the steps that the machine takes, each with its own time and effects."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from random import Random

from hp110_controller.machine import Ending
from hp110_emulator.any_head import AnyHead
from hp110_emulator.faults import Faults
from hp110_emulator.hardware import Hardware
from hp110_emulator.mechanics import Mechanics
from hp110_emulator.pair_routes import Averages, Gantry
from hp110_emulator.travel import Carried, Position, Route
from hp110_emulator.truth import PlacedPart, Visit
from hp110_protocol.link.messages import Detail, Outcome, Run
from hp110_protocol.machine import Machine, Timing
from hp110_protocol.schedule import subtour_for


@dataclass(frozen=True)
class Stretch:
    ms: float
    position: Position | None
    """Where the head is once the step has ended."""
    effects: tuple[Callable[[], None], ...] = ()
    """What else is different then."""


def _carried_by(
    run: Run, hardware: Hardware, timing: Timing, mechanics: Mechanics
) -> dict[int, Carried]:
    carried = {}
    for pick in run.picks:
        nozzle = hardware.nozzles[run.nozzle_on(pick.pipette)]
        carried[pick.pipette] = Carried(
            mechanics.feeder_as_it_is(hardware.feeders[pick.feeder]),
            hardware.placements[pick.ref],
            pick.alignment,
            timing.pickup if nozzle.pickup_ms is None else nozzle.pickup_ms,
            timing.placement if nozzle.placement_ms is None else nozzle.placement_ms,
        )
    return carried


def _route_of(carried: dict[int, Carried], hardware: Hardware, machine: Machine) -> Route:
    if machine.pipette_offsets:
        return AnyHead(carried, machine, hardware.position, hardware.angles)
    if machine.motion:
        return Gantry(carried, machine, hardware.position)
    return Averages(carried, machine)


class EmulatedSubtour:
    """One sub-tour in the emulated machine.

    Its faults are drawn when it is made, but nothing changes until `perform`.
    """

    def __init__(
        self,
        run: Run,
        hardware: Hardware,
        board: Visit,
        mechanics: Mechanics,
        faults: Faults,
        rng: Random,
    ) -> None:
        self.run = run
        self.steps: list[Stretch] = []
        self._hardware, self._board = hardware, board
        self._pace = max(0.0, rng.gauss(1, mechanics.scatter)) if mechanics.scatter else 1.0
        machine = mechanics.applied_to(board.job.machine)
        self._timing = machine.timing_ms
        self._carried = _carried_by(run, hardware, self._timing, mechanics)
        self._route = _route_of(self._carried, hardware, machine)
        self._picks = run.by_pipette
        self._outcomes: dict[int, Outcome] = dict.fromkeys(self._picks, "stopped")
        self._lots_held: dict[int, str | None] = {}
        """The lot of the part on each pipette that holds one."""
        self._changing = False
        self.changes = hardware.changes_for(run.head)
        self._change_nozzles()
        self.changed_after_ms = self.time_ms
        gripped = [
            pick.pipette
            for pick in run.picks
            if rng.random()
            >= faults.mispick_chance(run.nozzle_on(pick.pipette), pick.feeder, pick.pipette)
        ]
        self._pick_up(gripped)
        inspected = [n for n in gripped if self._picks[n].alignment != "mechanical"]
        rejected = [n for n in inspected if rng.random() < faults.reject]
        self._inspect(inspected, rejected)
        self._place([n for n in run.place_order if n in gripped and n not in rejected])

    @property
    def time_ms(self) -> int:
        return round(self._pace * sum(step.ms for step in self.steps))

    def cut_short(self, steps: int) -> None:
        """Make the machine stop dead after this many steps."""
        del self.steps[steps:]

    def perform(self) -> Ending:
        """Carry the steps out, and say how the sub-tour has ended."""
        hardware, run = self._hardware, self.run
        hardware.angles = {}
        for step in self.steps:
            hardware.position = step.position
            for effect in step.effects:
                effect()
        dropped = [n for n in self._lots_held if self._outcomes[n] == "stopped"]
        for pipette in list(self._lots_held):
            self._discard(pipette, "dropped")
        machine = self._board.job.machine
        fitted = run.head[: len(machine.offsets)]
        self._board.executed.append(
            subtour_for(machine, fitted, run.picks, run.place_order, self._route.kind, self.time_ms)
        )
        head = None if self._changing else hardware.head
        return Ending(self._outcomes, self.time_ms, head, dict.fromkeys(dropped, Detail(wasted=1)))

    def _step(self, ms: float, *effects: Callable[[], None]) -> None:
        self.steps.append(Stretch(ms, self._route.position, effects))

    def _change_nozzles(self) -> None:
        def begin() -> None:
            self._changing = True

        def fit() -> None:
            self._hardware.head, self._changing = self.run.head, False
            self._board.nozzle_changes += self.changes

        if self.changes:
            self._step(self._route.to_tool_bank(), begin)
        self._step(self.changes * self._timing.nozzle_change, fit)

    def _pick_up(self, gripped: list[int]) -> None:
        timing = self._timing
        for until_ready_ms, pipettes in self._route.to_feeders():
            self._step(until_ready_ms)
            self._step(timing.axis)
            grips = (partial(self._grip, n, n in gripped) for n in pipettes)
            self._step(self._carried[pipettes[0]].pickup_ms, *grips)
            self._step(timing.axis)
        self._route.leave_feeders(gripped)

    def _inspect(self, inspected: list[int], rejected: list[int]) -> None:
        for move_ms in self._route.to_cameras(inspected):
            self._step(move_ms)
            self._step(self._timing.recognition)
        for pipette in rejected:
            self._step(self._route.to_bin(pipette))
            discard = partial(self._discard, pipette, "rejects")
            self._step(self._timing.placement, discard, self._report(pipette, "rejected"))

    def _place(self, pipettes: list[int]) -> None:
        timing = self._timing
        for pipette in pipettes:
            # From the start of the stroke to its end, no sensor can tell where the part is.
            self._step(self._route.to_board(pipette), self._report(pipette, "unknown"))
            self._step(timing.axis)
            self._step(self._carried[pipette].placement_ms, partial(self._let_go, pipette))
            self._step(timing.axis, self._report(pipette, "placed"))

    def _report(self, pipette: int, outcome: Outcome) -> Callable[[], None]:
        return partial(self._outcomes.__setitem__, pipette, outcome)

    def _grip(self, pipette: int, holds: bool) -> None:
        reel = self._hardware.reel(self._picks[pipette].feeder)
        lot = reel.draw()
        if holds:
            self._lots_held[pipette] = lot
        else:
            reel.use["mispicks"] += 1
            self._outcomes[pipette] = "mispick"

    def _discard(self, pipette: int, counted_as: str) -> None:
        feeder = self._picks[pipette].feeder
        del self._lots_held[pipette]
        self._hardware.trash[feeder] += 1
        self._hardware.reel(feeder).use[counted_as] += 1

    def _let_go(self, pipette: int) -> None:
        pick = self._picks[pipette]
        reel, spot = self._hardware.reel(pick.feeder), self._hardware.placements[pick.ref]
        reel.use["placed"] += 1
        self._hardware.angles[pipette] = spot.rotation_deg
        self._board.parts.append(
            PlacedPart(
                ref=pick.ref,
                side=self._board.job.side or "top",
                x_mm=spot.x_mm,
                y_mm=spot.y_mm,
                part=reel.part,
                feeder=pick.feeder,
                nozzle=self.run.nozzle_on(pipette),
                lot=self._lots_held.pop(pipette),
            )
        )
