"""One thread's annealing, as `runs.py` drives it. Each way of estimating times has its own kind."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from hp110_scheduler.arrays import NONE, Floats, Ints, Records
from hp110_scheduler.jit.kernels import NEVER
from hp110_scheduler.setup.search.costs import Costs
from hp110_scheduler.setup.search.rack import HANDLED, Rack

# What a millisecond past a due time costs: much if the time can be met, and little if it cannot.
_URGENT, _OVERDUE = 100.0, 1.0


@dataclass(frozen=True, order=True)
class Solution:
    """An arrangement, and how the jobs are built from it. Solutions are ordered by their cost."""

    cost_ms: float
    arrangement: Ints = field(compare=False)
    plans: list[Records] = field(compare=False)
    """The jobs' nozzle walks or their trips, which only the annealer that made them can read."""


class Annealer(ABC):
    run_steps: int
    """The number of steps in one run from hot to cold."""
    temperature_ms: tuple[float, float]
    """The first and last temperature: hot enough to move busy reels, cold enough for quiet ones."""

    def __init__(self, rack: Rack, costs: Costs, all_boards: int) -> None:
        self._rack, self._costs, self._all_boards = rack, costs, all_boards
        self.has_spares = bool(rack.is_spare.any())
        self.steps = 0

    @property
    @abstractmethod
    def best_ms(self) -> float:
        """The cost of `best`. Another thread may ask for it."""

    @abstractmethod
    def best(self) -> Solution:
        """Return the best solution since the last restart."""

    @abstractmethod
    def restart(self, solution: Solution, fine: bool) -> None:
        """Go to this solution. Unless `fine`, times are estimated more coarsely and quickly."""

    @abstractmethod
    def take_a_turn(self, temperature_ms: float, fine: bool) -> int:
        """Anneal for a few milliseconds, and return the number of steps taken."""

    def priced(self, arrangement: Ints) -> Solution:
        """Restart from the arrangement, with the best plans so far."""
        self.restart(Solution(NEVER, arrangement, self.best().plans), fine=True)
        return self.best()

    @property
    def choices(self) -> int:
        """The size of the problem, roughly: the reels that may move, times the places for each."""
        rack = self._rack
        newcomers = np.count_nonzero((rack.previous == NONE) & (rack.stage > 0) & ~rack.is_spare)
        in_a_stage = len(rack.movable) // (len(rack.occupant) - 1)
        places = min(in_a_stage, 2 * rack.max_moves + int(newcomers))
        return len(rack.movable) * max(places + rack.max_spares, 1)

    @contextmanager
    def without_spares(self) -> Iterator[None]:
        usual = self._rack
        self._rack = usual._replace(max_spares=0)
        yield
        self._rack = usual

    def keep_due_times(self, solution: Solution, slack_ms: Sequence[float]) -> None:
        """Give lateness a cost. `slack_ms` says how much later than now each stage may end.

        The annealing's times are only estimates, so its due times are set from this solution's.
        """
        self.restart(solution, fine=True)
        costs = self._costs
        built_ms = np.concatenate([[0], np.cumsum(costs.time_ms)])[costs.first_job[1:]]
        ends_ms = built_ms + costs.reel_ms * np.cumsum(self._rack.work[:, HANDLED])
        slack: Floats = np.minimum(slack_ms, NEVER) / self._all_boards
        costs.due_ms[1:] = ends_ms[1:] + slack
        costs.urgency[1:] = np.where(slack >= 0, _URGENT, _OVERDUE)
