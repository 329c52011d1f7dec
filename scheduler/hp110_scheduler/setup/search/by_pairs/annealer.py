"""One thread's annealing for two pipettes: it builds the arrays that `annealing.py` works on."""

from collections.abc import Sequence

import numpy as np

from hp110_scheduler.arrays import Floats
from hp110_scheduler.jit.kernels import NEVER, floats
from hp110_scheduler.jit.rng import new_rng
from hp110_scheduler.optimiser.repricing import BEST, best_walk, set_best_walk
from hp110_scheduler.setup.search.annealer import Annealer, Solution
from hp110_scheduler.setup.search.by_pairs.annealing import Annealing, anneal, store_job
from hp110_scheduler.setup.search.by_pairs.pricing import PricedJob
from hp110_scheduler.setup.search.by_pairs.tuple_list import new_list
from hp110_scheduler.setup.search.neighbourhood import new_permutation
from hp110_scheduler.setup.search.objective import Objective

# A step's work is the square of a job's number of sources. This much takes a few milliseconds.
_TURN_WORK = 500_000
_MAX_TURN_STEPS = 1000
# A run takes so many steps for each of the annealer's `choices`, and at least so many in all.
_STEPS_PER_CHOICE, _MIN_STEPS = 60, 5000


class PairAnnealer(Annealer):
    """The annealer for a left and a right pipette.

    Its plans are nozzle walks. A fine estimate counts only whole sub-tours.
    """

    def __init__(
        self,
        objective: Objective,
        jobs: Sequence[tuple[int, PricedJob]],
        max_gain_ms: Floats,
        temperature_ms: tuple[float, float],
        seed: int,
    ) -> None:
        """Build the arrays. Each of the `jobs` comes with its stage."""
        stages, self._jobs = zip(*jobs, strict=True)
        super().__init__(objective.new_rack(), objective.new_costs(stages), objective.all_boards)
        rows = new_list(len(self._jobs))
        for row, job in zip(rows, self._jobs, strict=True):
            store_job(row, job)
        self._annealing = Annealing(
            rack=self._rack,
            permutation=new_permutation(len(objective.stages.sites)),
            costs=self._costs,
            max_gain_ms=max_gain_ms,
            jobs=rows,
            on_trial=np.zeros(len(rows), np.bool_),
            rng=new_rng(seed),
            kept=self._rack.site.copy(),
            best=self._rack.site.copy(),
            cost_ms=floats(BEST + 1) + NEVER,
        )
        work = sum(len(job.stand) ** 2 for job in self._jobs) // min(len(objective.stages) - 1, 4)
        self._turn_steps = min(_TURN_WORK // max(work, 1) + 1, _MAX_TURN_STEPS)
        self.run_steps = max(_STEPS_PER_CHOICE * self.choices, _MIN_STEPS)
        self.temperature_ms = temperature_ms

    @property
    def best_ms(self) -> float:
        return float(self._annealing.cost_ms[BEST])

    def best(self) -> Solution:
        walks = [best_walk(job.estimate) for job in self._jobs]
        return Solution(self.best_ms, self._annealing.best.copy(), walks)

    def restart(self, solution: Solution, fine: bool) -> None:
        self._annealing.best[:] = solution.arrangement
        for job, walk in zip(self._jobs, solution.plans, strict=True):
            set_best_walk(job.estimate, walk)
        self._anneal(0.0, fine, 0)

    def take_a_turn(self, temperature_ms: float, fine: bool) -> int:
        self._anneal(temperature_ms, fine, self._turn_steps)
        self.steps += self._turn_steps
        return self._turn_steps

    def _anneal(self, temperature_ms: float, fine: bool, steps: int) -> None:
        state = self._annealing._replace(rack=self._rack)
        anneal(state, self._jobs[0], temperature_ms, fine, steps)
