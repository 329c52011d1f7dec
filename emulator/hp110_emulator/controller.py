"""The controller's side of docs/protocol.md, with no I/O and no clock."""

from dataclasses import dataclass, field
from random import Random

from hp110_emulator.faults import Faults
from hp110_emulator.hardware import Board, Hardware
from hp110_emulator.trip import Trip
from hp110_emulator.volatile import Volatile
from hp110_protocol.fields import Pipette
from hp110_protocol.job import Job
from hp110_protocol.link import messages as m
from hp110_protocol.link.download import pack_job
from hp110_protocol.machine import Timing


@dataclass(frozen=True)
class Setup:
    boards: int = 1
    speed: float = 1.0
    faults: Faults = field(default_factory=Faults)
    timing: Timing | None = None
    """The real motion times, where they differ from the job's."""


@dataclass
class Effects:
    """What the shell must do, in this order."""

    report: bool = False
    drop_link: bool = False
    messages: list[m.Message] = field(default_factory=list)


class Controller:
    """`name` must differ for each run, as board and boot ids are made from it."""

    def __init__(self, job: Job, setup: Setup, rng: Random, name: str) -> None:
        self.hardware = Hardware(job)
        self.boards: list[Board] = []
        self.due: float | None = None
        """When to call `finish_trip`."""
        self.setup, self._rng, self._name = setup, rng, name
        self._packed = pack_job(job)
        self._boots = 1
        self._ram = Volatile(f"{name}.1")
        self._last_refill = 0
        self._trip: Trip | None = None
        self._fate: m.Stop | None = None
        self._idle_since: float | None = None
        self._effects = Effects()
        self._next_board()

    @property
    def board(self) -> Board | None:
        """The board in the machine; None once the last is released."""
        return self.boards[-1] if self.boards[-1].outcome is None else None

    def take_effects(self) -> Effects:
        effects, self._effects = self._effects, Effects()
        return effects

    def link_up(self, now: float) -> None:
        ram = self._ram
        ram.connected = ram.sync_owed = True
        ram.outage_ms = 0 if ram.lost_at is None else round((now - ram.lost_at) * 1000)
        self._sync_if_at_rest()

    def link_down(self, last_heard: float) -> None:
        ram = self._ram
        # The outage lasts until a daemon has journaled it, however many sessions that takes.
        if ram.lost_at is None and ram.synced:
            ram.lost_at = last_heard
        ram.connected = False
        self._stand_down()

    def receive(self, message: m.Message, now: float) -> None:
        ram = self._ram
        match message:
            case m.Synced() if (message.boot, message.number) == (ram.boot, ram.syncs):
                self._synced()
            case _ if not ram.synced:
                pass
            case m.Fetch() if message.job_hash == self._packed.hash:
                self._send(*self._packed.chunks())
            case m.Run() if message.id > ram.last_id:
                self._accept(message, now)
            case m.Recorded():
                ram.results.pop(message.id, None)
            case m.Withdraw() if ram.queued and ram.queued.id == message.id:
                self._drop_queue("withdrawn")
            case m.Withdraw():
                self._send(m.TooLate(id=message.id))
            case m.Refill():
                ram.refills.append(message)
                self._refill_if_at_rest()
            case m.Release() if self.board and self.board.id == message.board and not self._trip:
                self._release(self.board, message)

    def finish_trip(self) -> None:
        assert self._trip and self.due is not None
        trip, ended, fate = self._trip, self.due, self._fate
        self._trip, self.due, self._idle_since = None, None, ended
        trip.perform()
        if fate == "power_loss":
            self._lose_power()
            return
        if fate == "estop":
            self._ram.stop, self._ram.sync_owed, self._effects.report = fate, True, True
            self._stand_down()
        self._answer(trip.run, "done", trip.outcomes, trip.time_ms)
        self._refill_if_at_rest()
        self._sync_if_at_rest()
        if run := self._ram.queued:
            self._ram.queued = None
            self._begin(run, ended)

    def _send(self, *messages: m.Message) -> None:
        self._effects.messages += messages

    def _stand_down(self) -> None:
        self._ram.synced = False
        self._ram.refills.clear()
        self._drop_queue("dropped")

    def _sync_if_at_rest(self) -> None:
        ram = self._ram
        if ram.connected and ram.sync_owed and not self._trip:
            ram.sync_owed, ram.syncs = False, ram.syncs + 1
            self._send(
                m.Sync(
                    boot=ram.boot,
                    number=ram.syncs,
                    board=self.board.id if self.board else None,
                    last_id=ram.last_id,
                    closed_epoch=ram.closed_epoch,
                    last_refill=self._last_refill,
                    outage_ms=ram.outage_ms,
                    stop=ram.stop,
                    results=tuple(ram.results.values()),
                )
            )

    def _synced(self) -> None:
        ram = self._ram
        if not ram.synced and not ram.sync_owed:
            ram.synced, ram.stop, ram.lost_at, ram.outage_ms = True, None, None, 0
            ram.results.clear()
            self._announce_board()

    def _announce_board(self) -> None:
        if board := self.board:
            self._send(
                m.Load(
                    board=board.id,
                    started=board.started,
                    job_hash=self._packed.hash,
                    head=self.hardware.head,
                    stock=self.hardware.stock,
                )
            )

    def _accept(self, run: m.Run, now: float) -> None:
        ram = self._ram
        ram.last_id = run.id
        if run.boot != ram.boot or not self.board or run.board != self.board.id:
            self._answer(run, "refused", reason="it is for another boot or board")
        elif run.epoch <= ram.closed_epoch:
            self._answer(run, "dropped")
        elif ram.queued:
            self._answer(run, "refused", reason="the queue is full")
        elif self._trip:
            ram.queued = run
        else:
            self._begin(run, now)

    def _begin(self, run: m.Run, now: float) -> None:
        hardware, board, faults, rng = self.hardware, self.boards[-1], self.setup.faults, self._rng
        if objection := hardware.objection(run):
            self._answer(run, "refused", reason=objection)
            return
        if empty := hardware.empty_for(run):
            self._answer(run, "refused", dict.fromkeys(empty, "empty"), reason="a feeder is empty")
            return
        board.started = True
        if self._idle_since is not None:
            board.idle_ms += max(0.0, now - self._idle_since) * 1000
        times = self.setup.timing or hardware.job.machine.timing_ms
        self._trip = trip = Trip(run, hardware, board, times, faults, rng)
        self._effects.drop_link |= rng.random() < faults.disconnect
        power_loss, estop = rng.random() < faults.power_loss, rng.random() < faults.estop
        self._fate = "power_loss" if power_loss else "estop" if estop else None
        if self._fate:
            trip.cut_short(rng.randint(0, len(trip.motions)))
        self.due = now + trip.time_ms / 1000 / self.setup.speed

    def _answer(
        self,
        run: m.Run,
        status: m.Status,
        outcomes: dict[Pipette, m.Outcome] | None = None,
        time_ms: int = 0,
        reason: str = "",
    ) -> None:
        ram, stock, outcomes = self._ram, self.hardware.stock, outcomes or {}
        ram.results[run.id] = result = m.Result(
            id=run.id,
            status=status,
            left=outcomes.get("left"),
            right=outcomes.get("right"),
            time_ms=time_ms,
            head=self.hardware.head,
            stock={p.feeder: stock[p.feeder] for p in run.by_pipette.values() if p.feeder in stock},
            last_refill=self._last_refill,
            reason=reason,
        )
        if ram.synced:
            self._send(result)
        if status != "done" or set(outcomes.values()) != {"placed"}:
            # The daemon hears of this too late to stop what it has already sent.
            ram.closed_epoch = max(ram.closed_epoch, run.epoch)
            self._drop_queue("dropped")

    def _drop_queue(self, status: m.Status) -> None:
        if run := self._ram.queued:
            self._ram.queued = None
            self._answer(run, status)

    def _refill_if_at_rest(self) -> None:
        while self._ram.refills and not self._trip:
            refill = self._ram.refills.pop(0)
            if refill.number > self._last_refill:
                self._last_refill = refill.number
                self.hardware.refill(refill.feeder, refill.count)
            self._send(m.Refilled(number=refill.number))

    def _release(self, board: Board, release: m.Release) -> None:
        board.outcome, self._effects.report = release.outcome, True
        self._send(m.Released(board=board.id))
        if len(self.boards) < self.setup.boards:
            self._next_board()
            self._announce_board()

    def _next_board(self) -> None:
        self.boards.append(Board(f"{self._name}-{len(self.boards) + 1}"))
        self._idle_since = None

    def _lose_power(self) -> None:
        self.boards[-1].power_losses += 1
        self._boots += 1
        self._ram = Volatile(f"{self._name}.{self._boots}", stop="power_loss")
        self._effects = Effects(report=True, drop_link=True)
