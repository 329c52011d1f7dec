"""Sub-tours for the checks that move the head. No ref is placed twice."""

import contextlib
from collections.abc import Callable, Iterator
from itertools import islice

from hp110_base.text import quoted
from hp110_commissioning.conform.dialogue import Dialogue
from hp110_commissioning.conform.verdicts import Disturbed, NotTested, require
from hp110_commissioning.probe import Probe
from hp110_protocol.fields import PIPETTES
from hp110_protocol.job import Head
from hp110_protocol.link import messages as m
from hp110_protocol.schedule import Pick
from hp110_scheduler.greedy import plan_greedy

Guide = Callable[[str], bool]
"""Asks a person to do something. False if they would rather not."""


def pick_of(run: m.Run) -> Pick:
    pick = run.left or run.right
    assert pick
    return pick


def described(result: m.Result) -> str:
    return result.status + (f" ({quoted(result.reason)})" if result.reason else "")


class Trial(Dialogue):
    load: m.Load
    """As it was when the check began."""

    def __init__(self, probe: Probe, timeout_s: float, guide: Guide | None, *, consent: bool):
        super().__init__(probe, timeout_s, consent=consent)
        self._guide = guide
        self._board: str | None = None
        self._spent: set[str] = set()
        self._sent: dict[int, str] = {}
        self._last_id = self._epoch = self._last_refill = 0

    def ask(self, request: str) -> None:
        """The session may time out meanwhile."""
        if self._guide is None:
            raise NotTested("needs a person at the machine: add --guided")
        if not self._guide(request):
            raise NotTested("the person at the machine left it out")

    def prepare(self, count: int, *, at_least: int | None = None) -> list[m.Run]:
        """A new session, and that many sub-tours of one part each, in one new epoch."""
        self.load = load = self.begin_with_board()
        if load.started and load.board != self._board:
            raise NotTested(f"board {quoted(load.board)} is already started; load a scrap board")
        self._board, sync = load.board, self.sync
        self._last_id = max(self._last_id, sync.last_id)
        self._last_refill = max(self._last_refill, sync.last_refill)
        self._epoch = max(self._epoch, sync.closed_epoch) + 1
        runs = list(islice(self._possible_runs(), count))
        if len(runs) < (count if at_least is None else at_least):
            raise NotTested("too few placements with stock are left; use a job of 30 or more")
        return runs

    def again(self, run: m.Run, *, new_epoch: bool = True, **changes: object) -> m.Run:
        """The sub-tour under a new id."""
        self._epoch += new_epoch
        epoch = self._epoch if new_epoch else run.epoch
        return run.model_copy(update={"id": self._new_id(pick_of(run)), "epoch": epoch} | changes)

    def result_of(self, run: m.Run) -> m.Result:
        return self.expect(m.Result, "result (R3)", lambda r: r.id == run.id, after_motion=True)

    def done(self, run: m.Run) -> m.Result:
        """The result of a sub-tour that must be run, and that the check needs to go well."""
        result = self.result_of(run)
        require(result.status == "done", f"a good sub-tour was {described(result)}")
        outcome, idle = (result.left, result.right) if run.left else (result.right, result.left)
        require(outcome and not idle, "a result's outcomes are not those of the pipettes used")
        if outcome != "placed":
            raise Disturbed(f"the pick from {quoted(pick_of(run).feeder)} ended as {outcome}")
        return result

    def while_running(self, run: m.Run, *messages: m.Message) -> None:
        """Send a sub-tour and then the messages, and make sure that they came during it."""
        self.send(run, *messages, marker := self.marker())
        result = self.done(run)
        if not self.before(self.echo_of(marker), result):
            raise Disturbed("the sub-tour ended before the messages behind it were answered")

    def refill(self, feeder: str, count: int | None) -> m.Refill:
        self._last_refill += 1
        return m.Refill(number=self._last_refill, feeder=feeder, count=count)

    def refilled(self, refill: m.Refill) -> m.Refilled:
        return self.expect(m.Refilled, "refilled (R9)", lambda r: r.number == refill.number)

    @contextlib.contextmanager
    def count_restored(self, run: m.Run) -> Iterator[str]:
        """Yields the sub-tour's feeder, whose true count is put back however the check ends."""
        pick = pick_of(run)
        count = self.load.stock.get(pick.feeder)
        try:
            yield pick.feeder
        finally:
            self.begin()
            left = None if count is None else count - (pick.ref in self._spent)
            self.send(refill := self.refill(pick.feeder, left))
            self.refilled(refill)

    def _possible_runs(self) -> Iterator[m.Run]:
        job, stock = self.job(self.load), self.load.stock
        rest = {
            "head": self.load.head,
            "feeders": tuple(
                f.model_copy(update={"quantity": stock.get(f.id)}) for f in job.feeders
            ),
            "placements": tuple(p for p in job.placements if p.ref not in self._spent),
        }
        for subtour in plan_greedy(job.model_copy(update=rest)).subtours:
            for side in PIPETTES:
                if pick := getattr(subtour, side):
                    yield self._run(subtour.nozzles, pick, on_the_left=side == "left")

    def _run(self, nozzles: Head, pick: Pick, *, on_the_left: bool) -> m.Run:
        return m.Run(
            boot=self.sync.boot,
            board=self.load.board,
            id=self._new_id(pick),
            epoch=self._epoch,
            nozzles=nozzles,
            left=pick if on_the_left else None,
            right=None if on_the_left else pick,
        )

    def _new_id(self, pick: Pick) -> int:
        self._last_id += 1
        self._sent[self._last_id] = pick.ref
        return self._last_id

    def _hear(self, message: m.Message) -> None:
        super()._hear(message)
        for result in message.results if isinstance(message, m.Sync) else [message]:
            if isinstance(result, m.Result) and result.status == "done" and result.id in self._sent:
                self._spent.add(self._sent[result.id])
