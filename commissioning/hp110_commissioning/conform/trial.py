"""Sub-tours for the checks that move the head. No ref is placed twice."""

import contextlib
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import islice

from hp110_base.text import quoted
from hp110_commissioning.conform.dialogue import Dialogue
from hp110_commissioning.conform.loads import fullest_load
from hp110_commissioning.conform.verdicts import Disturbed, NotTested, require
from hp110_commissioning.probe import Probe
from hp110_protocol.fields import Fitted
from hp110_protocol.job import Job
from hp110_protocol.link import messages as m
from hp110_protocol.link.endpoint import SILENCE_S
from hp110_protocol.schedule import NumberedPick
from hp110_scheduler.greedy import plan_greedy

Guide = Callable[[str], bool]
"""A function that asks a person to do something. It returns False if they would rather not."""


def pick_of(run: m.Run) -> NumberedPick:
    """Return the pick of a sub-tour that has only one."""
    (pick,) = run.picks
    return pick


def described(result: m.Result) -> str:
    return result.status + (f" ({quoted(result.reason)})" if result.reason else "")


class Trial(Dialogue):
    """A dialogue that also makes sub-tours from the loaded job, and knows which refs are spent."""

    load: m.Load
    """The `load` as it was when the check began."""

    def __init__(self, probe: Probe, timeout_s: float, guide: Guide | None, *, consent: bool):
        super().__init__(probe, timeout_s, consent=consent)
        self._guide = guide
        self._board: str | None = None
        self._spent: set[str] = set()
        self._sent: dict[int, Sequence[NumberedPick]] = {}
        self._last_id = self._epoch = self._last_refill = 0

    def ask(self, request: str) -> None:
        """Ask the person at the machine to do something. The session may time out meanwhile."""
        if self._guide is None:
            raise NotTested("needs a person at the machine: add --guided")
        if not self._guide(request):
            raise NotTested("the person at the machine left it out")

    def prepare(self, count: int, *, at_least: int | None = None) -> list[m.Run]:
        """Open a new session, and return `count` sub-tours of one part each, in one new epoch."""
        self.load = load = self.begin_with_board()
        if load.started and load.board != self._board:
            raise NotTested(f"board {quoted(load.board)} is already started; load a scrap board")
        began = self.probe.port.now()
        picks = list(islice(self._possible_picks(), count))
        if self.probe.port.now() - began > SILENCE_S / 2:
            # The planner may have had to compile, and no heartbeat has gone out meanwhile.
            self.load = self.begin_with_board()
        self._board, sync = load.board, self.sync
        self._last_id = max(self._last_id, sync.last_id)
        self._last_refill = max(self._last_refill, sync.last_refill)
        self._epoch = max(self._epoch, sync.closed_epoch) + 1
        runs = [self._run(head, [pick]) for head, pick in picks]
        if len(runs) < (count if at_least is None else at_least):
            raise NotTested("too few placements with stock are left; use a job of 30 or more")
        return runs

    def full_run(self, only: Collection[int] | None = None) -> m.Run | None:
        """Return a sub-tour with as many parts as possible, or None if no part is left.

        It picks from the last pipette to the first, and places the other way round.
        """
        job = self._job_as_it_stands()
        pipettes = sorted(only or range(1, job.machine.pipette_count + 1), reverse=True)
        head, picks = fullest_load(job, self.load.head or (), pipettes)
        return self._run(head, picks) if picks else None

    def again(self, run: m.Run, *, new_epoch: bool = True, **changes: object) -> m.Run:
        """Return a copy of the sub-tour under a new id, with any `changes`."""
        self._epoch += new_epoch
        epoch = self._epoch if new_epoch else run.epoch
        return run.model_copy(update={"id": self._new_id(run.picks), "epoch": epoch} | changes)

    def result_of(self, run: m.Run) -> m.Result:
        return self.expect(m.Result, "result (R3)", lambda r: r.id == run.id, after_motion=True)

    def done(self, run: m.Run) -> m.Result:
        """Wait for the result of a sub-tour that must be run, and must go well for the check."""
        result = self.result_of(run)
        require(result.status == "done", f"a good sub-tour was {described(result)}")
        answered = {pipette for pipette, outcome in enumerate(result.outcomes, 1) if outcome}
        require(
            len(result.outcomes) == len(run.head) and answered == run.by_pipette.keys(),
            "a result's outcomes are not those of the pipettes used",
        )
        for pick in run.picks:
            if (outcome := result.outcome_of(pick.pipette)) != "placed":
                raise Disturbed(f"the pick from {quoted(pick.feeder)} ended as {outcome}")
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
    def counts_restored(self, run: m.Run) -> Iterator[None]:
        """Put back the true counts of the sub-tour's feeders, however the check ends."""
        stock = self.load.stock
        try:
            yield
        finally:
            self.begin()
            drawn = Counter(pick.feeder for pick in run.picks if pick.ref in self._spent)
            for feeder in dict.fromkeys(pick.feeder for pick in run.picks):
                left = stock[feeder] - drawn[feeder] if feeder in stock else None
                self.send(refill := self.refill(feeder, left))
                self.refilled(refill)

    def _job_as_it_stands(self) -> Job:
        job, stock = self.job(self.load), self.load.stock
        rest = {
            "feeders": tuple(
                f.model_copy(update={"quantity": stock.get(f.id)}) for f in job.feeders
            ),
            "placements": tuple(p for p in job.placements if p.ref not in self._spent),
        }
        return job.model_copy(update=rest)

    def _possible_picks(self) -> Iterator[tuple[Fitted, NumberedPick]]:
        """Yield the picks of a plan for the rest of the board, each with its head."""
        job, head = self._job_as_it_stands(), self.load.head
        job = job.with_head(head and head[: len(job.machine.offsets)])
        for subtour in plan_greedy(job).subtours:
            for pick in subtour.picking:
                yield subtour.head, pick

    def _run(self, head: Fitted, picks: Sequence[NumberedPick]) -> m.Run:
        return m.Run(
            boot=self.sync.boot,
            board=self.load.board,
            id=self._new_id(picks),
            epoch=self._epoch,
            head=head,
            picks=tuple(picks),
            place_order=tuple(pick.pipette for pick in reversed(picks)),
        )

    def _new_id(self, picks: Sequence[NumberedPick]) -> int:
        self._last_id += 1
        self._sent[self._last_id] = picks
        return self._last_id

    def _hear(self, message: m.Message) -> None:
        super()._hear(message)
        for result in message.results if isinstance(message, m.Sync) else [message]:
            if isinstance(result, m.Result) and result.status == "done" and result.id in self._sent:
                self._spent.update(pick.ref for pick in self._sent[result.id])
