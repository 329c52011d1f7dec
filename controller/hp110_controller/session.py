"""The base of `Controller`: its state, and how it brings a daemon up to date.

It keeps the rules R1, R2, R11 and R13, and makes R14's declaration.
"""

from abc import ABC, abstractmethod

from hp110_controller.held_job import HeldJob
from hp110_controller.machine import ControllerEffects
from hp110_controller.memory import Kept, Volatile
from hp110_protocol.job import Job
from hp110_protocol.link import messages as m
from hp110_protocol.link.pairs import PAIR, LinkHead


class Session(ABC):
    """The controller during one boot, as far as the link's sessions concern it.

    `boot` must never have been used before, and `kept` is what was stored last. Without `job`, a
    kept board's `load` waits until the machine calls `take_in`.
    """

    def __init__(
        self, boot: str, kept: Kept, job: Job | None = None, stop: m.Stop | None = "power_loss"
    ) -> None:
        self.board, self.started, self._placed = kept.board, kept.started, kept.placed
        self._serial = kept.serial
        self.head, self.head_unknown = kept.head, kept.head_unknown
        self.stock, self.last_refill = dict(kept.stock), kept.last_refill
        self.stock_lags = kept.stock_lags
        self.disabled, self.hardware_ids = kept.disabled, dict(kept.hardware_ids)
        self.held = HeldJob(job) if job else None
        self.ram = Volatile(boot, stop)
        self._effects = ControllerEffects()
        self._stored = self._vital()

    @property
    def kept(self) -> Kept:
        """The state to store, with exact counts. Store it on a clean exit."""
        board, started, placed, head, unknown, last_refill = self._vital()
        return Kept(
            board=board,
            started=started,
            placed=placed,
            serial=self._serial,
            head=head,
            head_unknown=unknown,
            stock=self.stock,
            stock_lags=self.stock_lags,
            last_refill=last_refill,
            disabled=self.disabled,
            hardware_ids=self.hardware_ids,
        )

    def take_effects(self) -> ControllerEffects:
        """Return what the calls since the last time ask for. A new count alone is not stored."""
        effects, self._effects = self._effects, ControllerEffects()
        if (vital := self._vital()) != self._stored:
            self._stored = vital
            effects.store = self.kept.model_copy(update={"stock_lags": self.started})
        return effects

    def link_up(self, now: float) -> None:
        ram = self.ram
        ram.connected = ram.sync_owed = True
        ram.outage_ms = 0 if ram.lost_at is None else round((now - ram.lost_at) * 1000)
        self._sync_if_at_rest()
        if ram.faults:
            self._announce_faults()

    def link_down(self, last_heard: float) -> None:
        ram = self.ram
        # The outage lasts until a daemon has journaled it, however many sessions that takes.
        if ram.lost_at is None and ram.synced:
            ram.lost_at = last_heard
        ram.connected = False
        self._stand_down()

    def _vital(self) -> tuple[str | None, bool, tuple[str, ...], LinkHead | None, bool, int]:
        """Return the state that must be stored as soon as it changes.

        During a nozzle change the head counts as unknown.
        """
        running = self.ram.running
        changing = running is not None and running.head != self.head
        head, unknown = (None, True) if changing else (self.head, self.head_unknown)
        return self.board, self.started, self._placed, head, unknown, self.last_refill

    def _pipettes(self) -> int:
        """Return how many pipettes to declare: those of the job's machine, and at least two."""
        return self.held.pipettes if self.held else PAIR

    def _send(self, *messages: m.Message) -> None:
        self._effects.messages += messages

    def _stand_down(self) -> None:
        """Take no command until the next `synced`, and drop those that have not begun."""
        self.ram.synced = False
        self.ram.refills.clear()
        self._drop_queue()

    def _sync_again(self) -> None:
        """Tell the daemon of a change that no message of its own caused.

        A second `load` alone could cross a `run` on the wire; a `sync` settles such a run.
        """
        self.ram.sync_owed = True
        self._stand_down()
        self._sync_if_at_rest()

    def _sync_if_at_rest(self) -> None:
        ram = self.ram
        if ram.connected and ram.sync_owed and not ram.running:
            ram.sync_owed, ram.syncs = False, ram.syncs + 1
            ram.declared_pipettes = self._pipettes()
            self._send(
                m.Sync(
                    boot=ram.boot,
                    number=ram.syncs,
                    board=self.board,
                    last_id=ram.last_id,
                    closed_epoch=ram.closed_epoch,
                    last_refill=self.last_refill,
                    outage_ms=ram.outage_ms,
                    stop=ram.stop,
                    results=tuple(ram.results.values()),
                    latched=tuple(ram.latched.values())[: m.MAX_FAULTS],
                    pipettes=ram.declared_pipettes,
                )
            )

    def _synced(self) -> None:
        ram = self.ram
        if not ram.synced and not ram.sync_owed:
            ram.synced, ram.stop, ram.lost_at, ram.outage_ms = True, None, None, 0
            ram.results.clear()
            ram.latched.clear()
            self._announce_board()

    def _announce_board(self) -> None:
        if self.board and self.held:
            self._send(
                m.Load(
                    board=self.board,
                    started=self.started,
                    job_hash=self.held.packed.hash,
                    head=self.head,
                    head_unknown=self.head_unknown,
                    stock=self.stock,
                    stock_lags=self.stock_lags,
                    placed=self._placed,
                    serial=self._serial,
                    disabled=tuple(sorted(self.disabled)),
                    hardware_ids=self.hardware_ids,
                )
            )

    def _announce_faults(self) -> None:
        if self.ram.connected:
            self._send(m.Faults(faults=tuple(self.ram.faults.values())[: m.MAX_FAULTS]))

    @abstractmethod
    def _drop_queue(self) -> None:
        """Answer every sub-tour that has not begun with `dropped`."""
