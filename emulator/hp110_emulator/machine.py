"""The emulated machine behind the controller's rules, with no I/O and no clock."""

from dataclasses import dataclass, field
from random import Random

from hp110_controller import controller as rules
from hp110_controller.held_job import misfit
from hp110_controller.machine import Eject, Ending, Start
from hp110_controller.memory import Kept
from hp110_emulator.conveyor import Arrival, Conveyor
from hp110_emulator.faults import Faults
from hp110_emulator.hardware import Hardware, first_head
from hp110_emulator.mechanics import Mechanics
from hp110_emulator.trip import EmulatedSubtour
from hp110_emulator.truth import Visit
from hp110_protocol.job import Job
from hp110_protocol.link import messages as m

_BY_HAND = "nozzle_change"


@dataclass(frozen=True)
class Scenario:
    boards: int = 1
    speed: float = 1.0
    faults: Faults = field(default_factory=Faults)
    mechanics: Mechanics = field(default_factory=Mechanics)
    serial_prefix: str | None = None
    """With it, each new board has a serial that begins so, and the machine reads it."""


@dataclass
class MachineEffects:
    """What the shell must do, in this order."""

    report: bool = False
    drop_link: bool = False
    messages: list[m.Message] = field(default_factory=list)


class EmulatedMachine:
    """The machine together with its controller, which is `rules`.

    `name` must differ for each run, as board and boot ids are made from it. A machine with
    an `upstream` one starts empty, and gets its boards from there.
    """

    Rules = rules.Controller
    """Tests put a faulty controller here, to see that it is caught."""

    def __init__(
        self,
        job: Job,
        scenario: Scenario,
        rng: Random,
        name: str,
        upstream: "EmulatedMachine | None" = None,
    ) -> None:
        self.hardware = Hardware(job)
        self.boards: list[Visit] = []
        self.conveyor: Conveyor = lambda boards: Arrival(self.hardware.job)
        self.due: float | None = None
        """When to call `finish_trip`."""
        self.scenario, self.rng, self._name = scenario, rng, name
        self._boots = 1
        self._stored = Kept(head=self.hardware.head, stock=self.hardware.stock)
        self.rules = self.Rules(f"{name}.1", self._stored, stop=None)
        self._trip: EmulatedSubtour | None = None
        self._ends_at = 0.0
        self._coming_stop: m.Stop | None = None
        """What will cut the running trip short, if anything."""
        self._idle_since: float | None = None
        self._effects = MachineEffects()
        self._upstream = upstream
        self._downstream: EmulatedMachine | None = None
        self._leaving: tuple[Eject, float] | None = None
        """The order for a board that waits for the next machine, and when it was given."""
        self._serials = 0
        if upstream:
            upstream._downstream = self
        else:
            self._take_in(Arrival(job))
        self._obey(0.0)

    @property
    def board(self) -> Visit | None:
        """The board in the machine, if there is one."""
        return self.boards[-1] if self.boards and self.boards[-1].outcome is None else None

    @property
    def is_done(self) -> bool:
        """Whether its last board has left."""
        return self.board is None and len(self.boards) >= self.scenario.boards

    def take_effects(self) -> MachineEffects:
        effects, self._effects = self._effects, MachineEffects()
        return effects

    def link_up(self, now: float) -> None:
        self.rules.link_up(now)
        self._obey(now)

    def link_down(self, last_heard: float) -> None:
        self.rules.link_down(last_heard)
        self._obey(last_heard)

    def receive(self, message: m.Message, now: float) -> None:
        self.rules.receive(message)
        self._obey(now)

    def finish_trip(self) -> None:
        """Carry out the running sub-tour. The shell calls this when the time `due` has come.

        A trip with a nozzle change by hand is due twice: when the person is done, and at its end.
        """
        assert self._trip and self.due is not None
        now = self.due
        self.rules.clear_fault(_BY_HAND)
        if now < self._ends_at:
            self.due = self._ends_at
        else:
            trip, self._trip, self.due, self._idle_since = self._trip, None, None, now
            self._end(trip.perform())
        self._obey(now)

    def raise_fault(self, fault: m.Fault, now: float) -> None:
        self.rules.raise_fault(fault)
        self._obey(now)

    def clear_fault(self, code: str, now: float) -> None:
        self.rules.clear_fault(code)
        self._obey(now)

    def swap_board(self, arrival: Arrival, now: float, *, same_id: bool = False) -> None:
        """Replace the board unreleased, as a person might. `same_id` changes only its job."""
        if same_id:
            self.boards[-1].job = arrival.job
            self._load(self.boards[-1])
        else:
            self._take_in(arrival)
        self._obey(now)

    def lose_power(self) -> None:
        """Restart the controller as after a power loss.

        This machine keeps its counts, and knows its head unless a change was under way.
        """
        self.boards[-1].power_losses += 1
        self._boots += 1
        self.hardware.park()
        sensed = {key: getattr(self.rules, key) for key in ("head", "head_unknown", "stock")}
        kept = self._stored.model_copy(update=sensed | {"stock_lags": False})
        self.rules = self.Rules(f"{self._name}.{self._boots}", kept, self.hardware.job)
        self._effects = MachineEffects(report=True, drop_link=True)
        self.hardware.stock = self.rules.stock

    def _obey(self, now: float) -> None:
        """Carry out the controller's orders, and any that follow from them."""
        while True:
            self.hardware.stock = self.rules.stock
            effects = self.rules.take_effects()
            self._stored = effects.store or self._stored
            self._effects.messages += effects.messages
            if not effects.orders:
                return
            for order in effects.orders:
                if isinstance(order, Start):
                    self._start(order.run, now)
                elif isinstance(order, Eject):
                    self._leaving = order, now
                    self._pass_on(now)

    def _start(self, run: m.Run, now: float) -> None:
        board, scenario, rng = self.boards[-1], self.scenario, self.rng
        if self._idle_since is not None:
            board.idle_ms += max(0.0, now - self._idle_since) * 1000
        faults, machine = scenario.faults, board.job.machine
        self._trip = trip = EmulatedSubtour(
            run, self.hardware, board, scenario.mechanics, faults, rng
        )
        self._effects.drop_link |= rng.random() < faults.disconnect
        power_loss, estop = rng.random() < faults.power_loss, rng.random() < faults.estop
        self._coming_stop = "power_loss" if power_loss else "estop" if estop else None
        if self._coming_stop:
            trip.cut_short(rng.randint(0, len(trip.steps)))
        self.due = self._ends_at = now + trip.time_ms / 1000 / scenario.speed
        if (trip.changes or self.rules.head_unknown) and not machine.nozzle_changer:
            self.due = min(self.due, now + trip.changed_after_ms / 1000 / scenario.speed)
            cause = "the nozzles must be changed by hand"
            self.rules.raise_fault(m.Fault(code=_BY_HAND, cause=cause, fit=run.head))

    def _end(self, ending: Ending) -> None:
        if self._coming_stop is None:
            self.rules.finish(ending)
            return
        self.rules.emergency_stop(ending)
        self._effects.report = True
        if self._coming_stop == "power_loss":
            self.lose_power()

    def _pass_on(self, now: float) -> None:
        """Let a released board go, unless the next machine is busy, and then take in the next."""
        after, before = self._downstream, self._upstream
        if self._leaving is None or (after and after.board):
            return
        (order, ordered_at), board, self._leaving = self._leaving, self.boards[-1], None
        board.outcome, board.blocked_ms = order.outcome, max(0.0, now - ordered_at) * 1000
        self._effects.report = True
        self.rules.board_left()
        if after:
            after._take_in(Arrival(after.conveyor(after.boards).job, board))
            after._obey(now)
        if before:
            before._pass_on(now)
            before._obey(now)
        elif len(self.boards) < self.scenario.boards:
            self._take_in(self.conveyor(self.boards))

    def _take_in(self, arrival: Arrival) -> None:
        board = Visit(f"{self._name}-{len(self.boards) + 1}", arrival.job, arrival.returning)
        if arrival.returning:
            board.serial = arrival.returning.serial
        elif (prefix := self.scenario.serial_prefix) is not None:
            self._serials += 1
            board.serial = f"{prefix}{self._serials:04}"
        self.boards.append(board)
        self._idle_since = None
        self.hardware.park()
        self._load(board)

    def _load(self, board: Visit) -> None:
        hardware, job = self.hardware, board.job
        if job is not hardware.job:
            hardware.set_up(job)
            if hardware.head and misfit(job, hardware.head):
                # The new tool bank comes with a fresh head, as at the first board.
                hardware.head = self.rules.head = first_head(job)
                self.rules.head_unknown = False
        self.rules.take_in(board.id, job, hardware.stock, serial=board.serial)
