"""The controller as a state machine with no I/O and no clock.

The link calls `link_up`, `link_down` and `receive`. The machine calls the other public methods.
After each call, the caller carries out `take_effects()`.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from hp110_base.errors import InputError
from hp110_controller.held_job import HeldJob
from hp110_controller.machine import Eject, Ending, Recall, Restock, Start
from hp110_controller.session import Session
from hp110_controller.stock import draw, empty_for
from hp110_protocol.job import Job
from hp110_protocol.link import messages as m
from hp110_protocol.link.pairs import LinkHead


class Controller(Session):
    """The controller's end of the link.

    It adds the board, its sub-tours and the refills to `Session`. These are the rules R3 to R10,
    and R12.
    """

    def receive(self, message: m.Message) -> None:
        """Act on a message from the daemon. Until a `sync` is answered, only that answer counts."""
        ram = self.ram
        match message:
            case m.Synced() if (message.boot, message.number) == (ram.boot, ram.syncs):
                self._synced()
            case _ if not ram.synced:
                pass
            case m.Fetch() if self.held and message.job_hash == self.held.packed.hash:
                self._send(*self.held.packed.chunks())
            case m.Run() if message.id > ram.last_id:
                self._accept(message)
            case m.Recorded():
                ram.results.pop(message.id, None)
            case m.Withdraw():
                self._withdraw(message.id)
            case m.Refill():
                ram.refills.append(message)
                self._refill_if_at_rest()
            case m.Release() if message.board == self.board and not ram.running:
                self._release(message)

    def take_in(
        self,
        board: str,
        job: Job,
        stock: Mapping[str, int] | None = None,
        placed: Iterable[str] | None = None,
        *,
        serial: str | None = None,
        disabled: Iterable[str] = (),
        hardware_ids: Mapping[str, str] | None = None,
    ) -> None:
        """Note that a board is in the machine, with the head at rest.

        Giving the present board's id again goes on with that board. Without `stock`, the counts of
        the feeders that the job names stay as they are. `placed` is what the board already has, and
        `serial` is what the machine has read from it. `disabled` names the feeders that are
        switched off, and `hardware_ids` has the ids that feeders themselves carry.
        """
        assert not self.ram.running
        if placed is None:
            placed = self._placed if board == self.board else ()
        refs = tuple(placed)
        if len(refs) > m.MAX_LISTED_REFS:
            raise InputError(f"the link can list {m.MAX_LISTED_REFS:,} parts as already placed")
        self._placed = refs
        self._serial = serial or (self._serial if board == self.board else None)
        # A daemon may already have a `load`, which only a new `sync` can take back.
        announced = self.board is not None and (self.held is not None or board != self.board)
        if self.held is None or self.held.job is not job:
            self.held = HeldJob(job)
        counts = self.stock if stock is None else stock
        self.stock_lags &= stock is None
        self.stock = {name: count for name, count in counts.items() if name in self.held.feeders}
        self.disabled, self.hardware_ids = frozenset(disabled), dict(hardware_ids or {})
        if board != self.board:
            self.board, self.started, self.ram.ejecting = board, False, False
        if announced or (self.ram.syncs and self._pipettes() > self.ram.declared_pipettes):
            self._sync_again()
        elif self.ram.synced:
            self._announce_board()

    def board_left(self) -> None:
        """Note that the board is out, whether after `Eject` or because somebody took it."""
        assert not self.ram.running
        board, ordered = self.board, self.ram.ejecting
        self.board, self.started, self.ram.ejecting = None, False, False
        self._placed, self._serial = (), None
        if board and ordered and self.ram.synced:
            self._send(m.Released(board=board))
        elif board:
            self._sync_again()

    def observe(
        self,
        head: LinkHead | None,
        stock: Mapping[str, int | None] | None = None,
        disabled: Iterable[str] = (),
    ) -> None:
        """Take what the machine finds at rest. A head or a count is None if it cannot tell."""
        before = self.head, self.head_unknown, self.stock, self.disabled
        self.disabled = frozenset(disabled)
        self.head, self.head_unknown = head, head is None
        counts = {**self.stock, **(stock or {})}
        self.stock = {feeder: count for feeder, count in counts.items() if count is not None}
        after = self.head, self.head_unknown, self.stock, self.disabled
        if self.board and self.held and before != after:
            self._sync_again()

    def finish(self, ending: Ending) -> None:
        """Note that the sub-tour that the machine was told to start has ended, well or badly."""
        run = self._end_running()
        outcomes = {pipette: ending.outcomes.get(pipette, "unknown") for pipette in run.by_pipette}
        self.head, self.head_unknown = ending.head, ending.head is None
        self.disabled |= set(ending.disabled)
        draw(self.stock, run, replace(ending, outcomes=outcomes))
        self._answer(run, "done", outcomes, ending)
        self._go_on()

    def refuse(self, reason: str, empty: Iterable[int] = ()) -> None:
        """Note that the machine will not do the sub-tour that it was told to start.

        It must not have moved. `empty` has the pipettes whose feeders it knows to be empty.
        """
        run, pipettes = self._end_running(), list(empty)
        self.stock.update({run.by_pipette[pipette].feeder: 0 for pipette in pipettes})
        self._answer(run, "refused", dict.fromkeys(pipettes, "empty"), reason=reason)
        self._go_on()

    def emergency_stop(self, ending: Ending | None = None) -> None:
        """Note an emergency stop.

        A sub-tour that was running ends with `ending`, or with a later call of `finish`.
        """
        self.ram.stop = "estop"
        self._sync_again()
        if ending:
            self.finish(ending)

    def raise_fault(self, fault: m.Fault) -> None:
        """Report a fault, in place of any that has the same code.

        No sub-tour begins while a fault stands.
        """
        if self.ram.faults.get(fault.code) != fault:
            self.ram.faults[fault.code] = fault
            if fault.latch:
                self.ram.latched[fault.code] = fault
            self._announce_faults()
            if fault.latch and not self.ram.running:
                self._sync_again()

    def clear_fault(self, code: str) -> None:
        if self.ram.faults.pop(code, None):
            self._announce_faults()
            self._go_on()

    def _end_running(self) -> m.Run:
        run, self.ram.running = self.ram.running, None
        assert run
        return run

    def _go_on(self) -> None:
        """Do whatever was waiting for the head to come to rest, or for a fault to clear."""
        ram = self.ram
        self._refill_if_at_rest()
        if ram.latched and ram.synced and not ram.running:
            self._sync_again()
        self._sync_if_at_rest()
        if ram.queue and not (ram.running or ram.faults):
            self._begin(ram.queue.pop(0))

    def _accept(self, run: m.Run) -> None:
        ram = self.ram
        ram.last_id = run.id
        if run.boot != ram.boot or run.board != self.board or ram.ejecting:
            self._answer(run, "refused", reason="it is for another boot or board")
        elif run.epoch <= ram.closed_epoch:
            self._answer(run, "dropped")
        elif bool(ram.running) + len(ram.queue) >= m.MAX_IN_FLIGHT:
            self._answer(run, "refused", reason="the queue is full")
        else:
            ram.queue.append(run)
            self._go_on()

    def _begin(self, run: m.Run) -> None:
        if objection := self.held.objection(run) if self.held else "the machine has no job":
            self._answer(run, "refused", reason=objection)
        elif empty := empty_for(self.stock, run):
            self._answer(run, "refused", dict.fromkeys(empty, "empty"), reason="a feeder is empty")
        else:
            self.started, self.stock_lags, self.ram.running = True, False, run
            self._effects.orders.append(Start(run))

    def _withdraw(self, run_id: int) -> None:
        ram = self.ram
        if queued := next((run for run in ram.queue if run.id == run_id), None):
            ram.queue.remove(queued)
            self._answer(queued, "withdrawn")
            return
        self._send(m.TooLate(id=run_id))
        if ram.running and ram.running.id == run_id:
            self._effects.orders.append(Recall())

    def _answer(
        self,
        run: m.Run,
        status: m.Status,
        outcomes: Mapping[int, m.Outcome] | None = None,
        ending: Ending | None = None,
        reason: str = "",
    ) -> None:
        """Give a run its one result. Anything but full success closes the run's epoch (R6)."""
        ram, outcomes = self.ram, outcomes or {}
        details = dict(ending.details) if ending else {}
        feeders = [pick.feeder for pick in run.picks]
        feeders += [detail.feeder for detail in details.values() if detail.feeder]
        ram.results[run.id] = result = m.Result(
            id=run.id,
            status=status,
            outcomes=tuple(outcomes.get(pipette) for pipette in range(1, len(run.head) + 1)),
            time_ms=ending.time_ms if ending else 0,
            head=self.head,
            head_unknown=self.head_unknown,
            stock={feeder: self.stock[feeder] for feeder in feeders if feeder in self.stock},
            last_refill=self.last_refill,
            reason=reason,
            details=details,
            disabled=ending.disabled if ending else (),
        )
        if ram.synced:
            self._send(result)
        if status != "done" or set(outcomes.values()) != {"placed"}:
            self._close_epoch(run.epoch)

    def _close_epoch(self, epoch: int) -> None:
        """Drop the rest of a plan: the daemon hears of a failure too late to stop what it sent."""
        self.ram.closed_epoch = max(self.ram.closed_epoch, epoch)
        self._drop_queue()

    def _drop_queue(self) -> None:
        queue, self.ram.queue = self.ram.queue, []
        for run in queue:
            self._answer(run, "dropped")

    def _refill_if_at_rest(self) -> None:
        while self.ram.refills and not self.ram.running:
            refill = self.ram.refills.pop(0)
            if refill.number > self.last_refill:
                self.last_refill = refill.number
                self._restock(refill)
            self._send(m.Refilled(number=refill.number))

    def _restock(self, refill: m.Refill) -> None:
        feeder, count = refill.feeder, refill.count
        if self.held is None or feeder in self.held.feeders:
            self.disabled -= {feeder}
            self.stock.pop(feeder, None)
            if count is not None:
                self.stock[feeder] = count
            self._effects.orders.append(Restock(feeder, count, refill.same_tape))

    def _release(self, release: m.Release) -> None:
        """Order the board out of the machine.

        The board is forgotten only once it is out. If it were forgotten while still in, it would
        look like a new one.
        """
        if not self.ram.ejecting:
            self.ram.ejecting = True
            self._drop_queue()
            self._effects.orders.append(Eject(release.board, release.outcome, release.unplaced))
