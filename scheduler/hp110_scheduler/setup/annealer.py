"""The compiled annealing of one thread, as Python drives it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from hp110_scheduler.arrays import NONE, Floats, Ints
from hp110_scheduler.jit.kernels import NEVER, floats, ints
from hp110_scheduler.jit.rng import new_rng
from hp110_scheduler.optimiser.repricing import BEST, best_walk, set_best_walk
from hp110_scheduler.setup.kernels.annealing import Annealing, Costs, anneal, shelve
from hp110_scheduler.setup.kernels.rack import HANDLED, SPARES, Rack
from hp110_scheduler.setup.kernels.shelf import new_shelf
from hp110_scheduler.setup.kernels.shuffling import new_exchange
from hp110_scheduler.setup.objective import Objective
from hp110_scheduler.setup.site_times import pickups_between
from hp110_scheduler.timing import PICKUPS

# A step takes time with the square of a board's sources. This many make a few milliseconds.
_TURN_WORK = 500_000
_MAX_TURN_STEPS = 1000
# What a millisecond past a due time costs: much if the time can be met, and little if it cannot.
_URGENT, _OVERDUE = 100.0, 1.0


@dataclass(frozen=True, order=True)
class State:
    cost_ms: float
    arrangement: Ints = field(compare=False)
    walks: list[Ints] = field(compare=False)


class Annealer:
    """Needs a reel that can move, and a job with something to place."""

    def __init__(self, objective: Objective, rack: Rack, seed: int) -> None:
        stages, self._boards = zip(*objective.new_boards(), strict=True)
        shelf = new_shelf(len(self._boards))
        for row, board in zip(shelf, self._boards, strict=True):
            shelve(row, board)
        own = {name: getattr(rack, name).copy() for name in ("site", "occupant", "work", "lifted")}
        count, self._all_boards = len(objective.stages), objective.all_boards
        self._annealing = Annealing(
            rack=rack._replace(**own),
            exchange=new_exchange(len(objective.stages.sites)),
            costs=Costs(
                reel_ms=objective.reel_ms,
                take_off_ms=objective.take_off_ms,
                stake_ms=objective.stake_ms(),
                first_board=np.searchsorted(stages, range(count + 1)).astype(np.int64),
                due_ms=floats(count),
                urgency=floats(count),
            ),
            boards=shelf,
            on_trial=np.zeros(len(shelf), np.bool_),
            time_ms=floats(len(shelf)),
            rng=new_rng(seed),
            kept=rack.site.copy(),
            best=rack.site.copy(),
            cost_ms=floats(BEST + 1) + NEVER,
        )
        work = sum(len(board.stand) ** 2 for board in self._boards) // min(count - 1, 4)
        self._turn_steps = min(_TURN_WORK // max(work, 1) + 1, _MAX_TURN_STEPS)
        # Roughly: the reels that may end up elsewhere, times the places for each.
        newcomers = np.count_nonzero((rack.previous == NONE) & (rack.stage > 0) & ~rack.is_spare)
        places = min(len(rack.movable) // (count - 1), 2 * rack.max_moves + int(newcomers))
        self.choices = len(rack.movable) * max(places + rack.max_spares, 1)
        self.temperature_ms = objective.temperature_ms()
        self.has_spares = bool(rack.is_spare.any())
        self.steps = 0

    @contextmanager
    def without_spares(self) -> Iterator[None]:
        usual = self._annealing
        self._annealing = usual._replace(rack=usual.rack._replace(max_spares=0))
        yield
        self._annealing = usual

    def keep_due_times(self, state: State, slack_ms: Sequence[float]) -> None:
        """`slack_ms` is by stage: how much later than in this state it may truly end."""
        self.restart(state, whole=True)
        annealing, costs = self._annealing, self._annealing.costs
        built_ms = np.concatenate([[0], np.cumsum(annealing.time_ms)])[costs.first_board[1:]]
        ends_ms = built_ms + costs.reel_ms * np.cumsum(annealing.rack.work[:, HANDLED])
        slack: Floats = np.minimum(slack_ms, NEVER) / self._all_boards
        costs.due_ms[1:] = ends_ms[1:] + slack
        costs.urgency[1:] = np.where(slack >= 0, _URGENT, _OVERDUE)

    @property
    def best_ms(self) -> float:
        return float(self._annealing.cost_ms[BEST])

    def best(self) -> State:
        """The best since the last restart."""
        walks = [best_walk(board.estimate) for board in self._boards]
        return State(self.best_ms, self._annealing.best.copy(), walks)

    def priced(self, arrangement: Ints) -> State:
        self.restart(State(NEVER, arrangement, self.best().walks), whole=True)
        return self.best()

    def restart(self, state: State, whole: bool) -> None:
        self._annealing.best[:] = state.arrangement
        for board, walk in zip(self._boards, state.walks, strict=True):
            set_best_walk(board.estimate, walk)
        anneal(self._annealing, self._boards[0], 0.0, whole, 0)

    def take_a_turn(self, temperature_ms: float, whole: bool) -> int:
        """Returns the steps taken."""
        anneal(self._annealing, self._boards[0], temperature_ms, whole, self._turn_steps)
        self.steps += self._turn_steps
        return self._turn_steps


def empty_rack(objective: Objective) -> Rack:
    stages, options, stands = objective.stages, objective.options, objective.stages.stands
    shapes: dict[bytes, int] = {}
    shape = [shapes.setdefault(stand.span.tobytes(), len(shapes)) for stand in stands]
    most = len(stands)
    return Rack(
        spans=np.array([np.frombuffer(span, np.int64) for span in shapes]),
        shape=np.array(shape, np.int64),
        stage=np.array([stand.stage for stand in stands], np.int64),
        previous=stages.previous,
        following=stages.following,
        is_spare=np.array([stand.reel.original is not None for stand in stands]),
        site=ints(most) + NONE,
        first_stand=np.array([*(stages.stands_in(s).start for s in range(len(stages))), most]),
        movable=np.flatnonzero([s.stage > 0 and int(np.count_nonzero(s.span)) > 1 for s in stands]),
        onward=_onward(objective),
        max_moves=most if options.max_moves is None else min(options.max_moves, most),
        max_spares=min(options.spare_reels, most),
        occupant=ints(len(stages), len(stages.sites)) + NONE,
        work=ints(len(stages), SPARES + 1),
        lifted=ints(len(stages.sites)),
    )


def _onward(objective: Objective) -> Ints:
    """By direction and site: the nearest that can be picked from at once with it, or the next."""
    rule, sites = objective.demands[0].job.machine.simultaneous_pickup, objective.stages.sites
    pickups = pickups_between(rule, tuple(sites.positions))
    at_once = pickups == PICKUPS.index("SP")
    onward = np.full((2, len(sites)), NONE, np.int64)
    for site, partners in enumerate(map(np.flatnonzero, at_once | at_once.T)):
        if not len(partners):
            partners = np.flatnonzero(pickups[site] == PICKUPS.index("SF"))
        before, after = partners[partners < site], partners[partners > site]
        onward[:, site] = before[-1] if len(before) else NONE, after[0] if len(after) else NONE
    return onward
