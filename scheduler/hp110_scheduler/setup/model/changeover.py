"""The machine's state from stage to stage, and the steps that lead from each to the next."""

from collections.abc import Collection, Mapping, Sequence
from typing import Literal, NamedTuple

from hp110_protocol.job import Job
from hp110_protocol.job_rules import MAX_FEEDERS
from hp110_scheduler.setup.model.banks import Banks, Position
from hp110_scheduler.setup.model.reels import PlannedReel

Action = Literal["take off", "move", "put on"]
Loading = Mapping[PlannedReel, Position]
"""Where each reel on the machine stands."""


class ReelStep(NamedTuple):
    """One thing that the operator does to one reel in a changeover."""

    action: Action
    reel: PlannedReel
    source: Position | None
    target: Position | None


class Changeover(NamedTuple):
    """The way from one loading of the machine to the next."""

    before: Loading
    steps: list[ReelStep]
    """The steps, in an order in which each finds its slots free."""
    after: Loading

    @property
    def reels_handled(self) -> int:
        """How many reels are put on or moved. Only those take time."""
        return sum(step.target is not None for step in self.steps)

    @property
    def moved(self) -> list[PlannedReel]:
        """The reels that end up elsewhere, whether in one step or by way of being set aside."""
        return [reel for reel, at in self.after.items() if self.before.get(reel, at) != at]

    @property
    def put_on(self) -> list[PlannedReel]:
        return [reel for reel in self.after if reel not in self.before]

    @property
    def taken_off(self) -> list[PlannedReel]:
        return [reel for reel in self.before if reel not in self.after]


def changeover(
    banks: Banks, before: Loading, wanted: Loading, leaving: Collection[PlannedReel] = ()
) -> Changeover:
    """Take off the reels that are `leaving`, and then bring the wanted ones to their places."""
    first = [
        ReelStep("take off", r, at, None) for r, at in _in_order(banks, before) if r in leaving
    ]
    rest = _changeover(banks, {r: at for r, at in before.items() if r not in leaving}, wanted)
    return Changeover(before, first + rest.steps, rest.after)


def _changeover(banks: Banks, before: Loading, wanted: Loading) -> Changeover:
    """Bring the wanted reels to their places. Any other stays on, unless it is in the way."""
    waiting = {reel: at for reel, at in _in_order(banks, wanted) if before.get(reel) != at}
    leaving = {reel: at for reel, at in before.items() if wanted.get(reel) != at}
    extents = {reel: banks.extent_mm(at, reel.tape_width_mm) for reel, at in leaving.items()}
    in_the_way: dict[PlannedReel, list[PlannedReel]] = {}
    for reel, target in waiting.items():
        start_mm, end_mm = banks.extent_mm(target, reel.tape_width_mm)
        in_the_way[reel] = [
            other
            for other, (other_start_mm, other_end_mm) in extents.items()
            if start_mm < other_end_mm and other_start_mm < end_mm
            if leaving[other].bank == target.bank and other is not reel
        ]

    gone = {other for others in in_the_way.values() for other in others if other not in wanted}
    idle = [reel for reel in before if reel not in wanted and reel not in gone]
    gone.update(idle[: max(len(idle) + len(wanted) - MAX_FEEDERS, 0)])
    steps = [ReelStep("take off", r, at, None) for r, at in _in_order(banks, before) if r in gone]
    steps += _moves({r: before[r] for r in waiting if r in before}, wanted, in_the_way)
    steps += [
        ReelStep("put on", reel, None, at) for reel, at in waiting.items() if reel not in before
    ]
    kept = {reel: at for reel, at in before.items() if reel not in gone and reel not in wanted}
    return Changeover(before, steps, kept | dict(wanted))


def _moves(
    sources: Loading, targets: Loading, in_the_way: Mapping[PlannedReel, Sequence[PlannedReel]]
) -> list[ReelStep]:
    """Return the moves in an order in which each finds its slots free (a topological order).

    Of reels that wait for each other in a ring, one is set aside.
    """
    standing, waiting, steps = dict(sources), list(sources), []

    def blocker(reel: PlannedReel) -> PlannedReel | None:
        return next((other for other in in_the_way[reel] if other in standing), None)

    while waiting:
        if reel := next((reel for reel in waiting if not blocker(reel)), None):
            source = standing.pop(reel, None)
            steps.append(ReelStep("move" if source else "put on", reel, source, targets[reel]))
            waiting.remove(reel)
        else:
            reel, seen = waiting[0], set()
            while reel not in seen:
                seen.add(reel)
                reel = blocker(reel) or reel
            steps.append(ReelStep("take off", reel, standing.pop(reel), None))
    return steps


def _in_order(banks: Banks, loading: Loading) -> list[tuple[PlannedReel, Position]]:
    return sorted(loading.items(), key=lambda entry: banks.order(entry[1]))


def tool_bank(jobs: Sequence[Job]) -> dict[str, int]:
    """Return how many copies of each nozzle the jobs need between them."""
    copies: dict[str, int] = {}
    for nozzle in (nozzle for job in jobs for nozzle in job.nozzles):
        copies[nozzle.id] = max(copies.get(nozzle.id, 0), nozzle.copies)
    return copies
