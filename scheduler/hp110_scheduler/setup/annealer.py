"""The compiled annealing for one set-up, as Python drives it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from hp110_protocol.job import Job
from hp110_scheduler.optimiser.chance import new_dice
from hp110_scheduler.optimiser.compiled import NEVER, NONE, Ints, floats
from hp110_scheduler.optimiser.tables import PICKUPS
from hp110_scheduler.setup.kernels.annealing import Annealing, anneal, shelve
from hp110_scheduler.setup.kernels.pricing import BEST, Board, boards_of
from hp110_scheduler.setup.kernels.rack import Rack
from hp110_scheduler.setup.kernels.shelf import new_shelf
from hp110_scheduler.setup.options import Options
from hp110_scheduler.setup.pickups import onward_of, pickups_of
from hp110_scheduler.setup.sites import Sites

# A step takes time with the square of a board's sources. This many make a few milliseconds.
_TURN_WORK = 500_000
_MAX_TURN_STEPS = 1000
# Temperatures, as shares of a nozzle change and of what a reel's parts gain if picked in pairs.
_HOT_CHANGE, _HOT_STAKE, _COLD_STAKE = 0.35, 0.25, 0.07


@dataclass(frozen=True, order=True)
class State:
    cost_ms: float
    arrangement: Ints = field(compare=False)
    walks: list[Ints] = field(compare=False)


class Annealer:
    """Needs a reel that can move, and a job with something to place."""

    def __init__(
        self,
        jobs: Sequence[Job],
        weights: Sequence[float],
        sites: Sites,
        start: Ints,
        options: Options,
        seed: int,
    ) -> None:
        rules = dict.fromkeys(job.machine.simultaneous_pickup for job in jobs)
        pickups = {rule: pickups_of(sites.sites, rule) for rule in rules}
        self._boards = [
            board
            for n, job in enumerate(jobs)
            for board in boards_of(
                job, n, weights[n], sites.reels, pickups[job.machine.simultaneous_pickup]
            )
        ]
        shelf = new_shelf(len(self._boards))
        for row, board in zip(shelf, self._boards, strict=True):
            shelve(row, board)
        rack = _rack(sites, onward_of(self._boards[0].pickups), options)
        self._annealing = Annealing(
            rack=rack,
            boards=shelf,
            on_trial=np.zeros(len(shelf), np.bool_),
            dice=new_dice(seed),
            kept=start.copy(),
            best=start.copy(),
            cost_ms=floats(BEST + 1) + NEVER,
        )
        work = sum(board.place_ms.size for board in self._boards)
        self._turn_steps = min(_TURN_WORK // work + 1, _MAX_TURN_STEPS)
        # Roughly: the reels that may end up elsewhere, times the places for each.
        newcomers = int(np.count_nonzero((rack.home == NONE) & ~rack.is_spare)) + rack.max_spares
        self.choices = len(rack.movable) * min(len(rack.movable), 2 * rack.max_moves + newcomers)
        self.heat_ms = _heat_ms(self._boards, len(sites.reels))
        self.has_spares = bool(rack.is_spare.any())
        self.steps = 0

    @contextmanager
    def without_spares(self) -> Iterator[None]:
        usual = self._annealing
        self._annealing = usual._replace(rack=usual.rack._replace(max_spares=0))
        yield
        self._annealing = usual

    @property
    def best_ms(self) -> float:
        return float(self._annealing.cost_ms[BEST])

    def best(self) -> State:
        """The best since the last restart."""
        walks = [b.walks.stops[BEST, : b.walks.length[BEST]].copy() for b in self._boards]
        return State(self.best_ms, self._annealing.best.copy(), walks)

    def priced(self, state: State) -> State:
        self.restart(state, whole=True)
        return self.best()

    def restart(self, state: State, whole: bool) -> None:
        self._annealing.best[:] = state.arrangement
        for board, walk in zip(self._boards, state.walks, strict=True):
            board.walks.stops[BEST, : len(walk)], board.walks.length[BEST] = walk, len(walk)
        anneal(self._annealing, self._boards[0], 0.0, whole, 0)

    def take_a_turn(self, heat_ms: float, whole: bool) -> int:
        """Returns the steps taken."""
        anneal(self._annealing, self._boards[0], heat_ms, whole, self._turn_steps)
        self.steps += self._turn_steps
        return self._turn_steps


def _rack(sites: Sites, onward: Ints, options: Options) -> Rack:
    reels = len(sites.reels)
    return Rack(
        span=sites.span,
        home=sites.homes(),
        is_spare=np.array([reel.original is not None for reel in sites.reels]),
        movable=sites.movable(),
        onward=onward,
        max_moves=reels if options.max_moves is None else min(options.max_moves, reels),
        max_spares=min(options.spare_reels, reels),
        site=np.full(reels, NONE, np.int64),
        occupant=np.full(len(sites.sites), NONE, np.int64),
        lifted=np.full(reels, NONE, np.int64),
    )


def _heat_ms(boards: Sequence[Board], reels: int) -> tuple[float, float]:
    """Hot enough to move busy reels and to change walks, and cold enough to settle quiet reels."""
    stake_ms = floats(reels)
    for board in boards:
        gain_ms = max(board.pick_ms[PICKUPS.index("SF")] - board.pick_ms.min(), 1)
        parts = board.problem.amounts[board.problem.need_row]
        np.add.at(stake_ms, board.reel, board.weight * gain_ms * parts)
    stake_ms = stake_ms[stake_ms > 0]
    change_ms = max(board.weight * board.problem.change_ms for board in boards)
    hot_ms = max(_HOT_CHANGE * change_ms, _HOT_STAKE * stake_ms.mean())
    return float(hot_ms), float(_COLD_STAKE * min(np.quantile(stake_ms, 0.25), stake_ms.mean()))
