"""One thread's annealing for a head with offsets: it holds the arrays that `annealing.py` works on.

A coarse estimate *blurs* the board: every part goes to its middle. Then it does not matter which
placement a pick is for, and all the steps go to the stops at the feeders.
"""

import numpy as np

from hp110_scheduler.arrays import NONE, Ints, Records
from hp110_scheduler.jit.kernels import NEVER, floats
from hp110_scheduler.jit.rng import new_rng
from hp110_scheduler.setup.search.annealer import Annealer, Solution
from hp110_scheduler.setup.search.by_trips import annealing
from hp110_scheduler.setup.search.by_trips.annealing import Annealing, anneal
from hp110_scheduler.setup.search.by_trips.draft import Draft
from hp110_scheduler.setup.search.by_trips.moves import Layout
from hp110_scheduler.setup.search.neighbourhood import new_permutation
from hp110_scheduler.setup.search.objective import Objective

# How often each kind of move is tried: with coarse estimates, and with fine ones.
_WEIGHTS = {
    annealing.MOVE_REELS: (4, 1),
    annealing.JOIN: (30, 10),
    annealing.SWAP: (10, 10),
    annealing.SWAP_ROWS: (10, 6),
    annealing.SWAP_WITHIN: (4, 4),
    annealing.SWAP_SPOTS: (0, 16),
    annealing.REORDER: (3, 14),
    annealing.REVERSE: (2, 2),
    annealing.USE_TWIN: (3, 3),
}
_TURN_STEPS = 4000
# A run takes this many steps for each placement.
_STEPS_PER_SPOT = 20_000


class TripAnnealer(Annealer):
    """The annealer for a head with offsets. Its plans are copies of the draft's changing arrays."""

    def __init__(
        self,
        objective: Objective,
        draft: Draft,
        blurred: Records,
        layout: Layout,
        temperature_ms: tuple[float, float],
        seed: int,
    ) -> None:
        costs = objective.new_costs(layout.stage.tolist())
        super().__init__(objective.new_rack(), costs, objective.all_boards)
        has_twins = bool((draft.sources["twin"] != np.arange(len(draft.sources))).any())
        self._state = Annealing(
            rack=self._rack,
            permutation=new_permutation(len(draft.sites)),
            costs=costs,
            draft=draft,
            layout=layout,
            has_twins=has_twins,
            rng=new_rng(seed),
            kept=self._rack.site.copy(),
            kept_ms=floats(len(costs.time_ms)),
        )
        useless = {annealing.USE_TWIN: not has_twins, annealing.JOIN: (layout.beside == NONE).all()}
        useful = [move for move in _WEIGHTS if not useless.get(move)]
        self._wheels: list[Ints] = [
            np.repeat(useful, [_WEIGHTS[move][fine] for move in useful]) for fine in (False, True)
        ]
        self._drafts = draft._replace(spots=blurred), draft
        self._changing = draft.trips, draft.plans, draft.feeders, draft.sources, draft.cell
        self._best = self._now(NEVER)
        self.run_steps = _STEPS_PER_SPOT * len(draft.spots)
        self.temperature_ms = temperature_ms

    @property
    def best_ms(self) -> float:
        return self._best.cost_ms

    def best(self) -> Solution:
        return self._best

    def restart(self, solution: Solution, fine: bool) -> None:
        self._state.kept[:] = solution.arrangement
        for array, stored in zip(self._changing, solution.plans, strict=True):
            array[:] = stored
        self._best = self._now(self._anneal(0.0, fine, 0))

    def take_a_turn(self, temperature_ms: float, fine: bool) -> int:
        cost_ms = self._anneal(temperature_ms, fine, _TURN_STEPS)
        if cost_ms < self._best.cost_ms:
            self._best = self._now(cost_ms)
        self.steps += _TURN_STEPS
        return _TURN_STEPS

    def _anneal(self, temperature_ms: float, fine: bool, steps: int) -> float:
        state = self._state._replace(rack=self._rack, draft=self._drafts[fine])
        return anneal(state, self._wheels[fine], temperature_ms, fine, steps)

    def _now(self, cost_ms: float) -> Solution:
        return Solution(cost_ms, self._state.kept.copy(), [a.copy() for a in self._changing])
