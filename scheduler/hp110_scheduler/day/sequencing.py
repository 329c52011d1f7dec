"""The sequence that meets most due times and puts on fewest reels.

This turns a workload into the tables of `switching.py`, and runs its annealing: several runs on
each thread, each from that thread's best so far. The model is simpler than the set-up's: all the
banks are one pool of slots. In the tables the orders count from 1, as 0 is the loaded machine.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from threading import Event

import numpy as np

from hp110_protocol.job_rules import MAX_FEEDERS
from hp110_scheduler.arrays import Flags, Ints
from hp110_scheduler.day.orders import Precedence, sequence_by
from hp110_scheduler.day.switching import BEST, CURRENT, Bits, Sequences, Switching, anneal
from hp110_scheduler.jit.kernels import NEVER, floats, ints
from hp110_scheduler.jit.rng import new_rng
from hp110_scheduler.limits import Limit
from hp110_scheduler.setup.model.stages import Workload

# Temperatures, in reels put on, and the turns in which a run cools from one to the other.
_HOT, _COLD, _TURNS = 0.7, 0.15, 100
# A run's steps for each pair of orders, and the most runs that a thread makes.
_STEPS_A_PAIR, _MAX_RUNS = 300, 8
# Reels that cost nothing still decide between sequences that are equally quick.
_LEAST_REEL_MS = 1.0


class Sequencer:
    def __init__(self, workload: Workload, pairs: Sequence[Precedence], reel_ms: float) -> None:
        self._pairs, self._reel_ms = pairs, max(reel_ms, _LEAST_REEL_MS)
        banks = list(workload.sites.banks.by_id.values())
        largest = max(banks, key=lambda bank: bank.slots)
        # By reel: whether it is loaded, and then whether each order needs it.
        orders = range(len(workload.jobs))
        needs = np.array(
            [[bool(r.loaded), *(r.is_needed_by([n]) for n in orders)] for r in workload.reels],
            bool,
        ).reshape(-1, len(orders) + 1)
        widths = np.array([largest.slots_for(r.tape_width_mm) for r in workload.reels], np.int64)
        slots = min(sum(bank.slots for bank in banks), MAX_FEEDERS * widths.max(initial=1))
        self._reels, self._width = _bit_sets(needs, widths)
        self._count, self._free = needs.sum(axis=0), np.maximum(slots - widths @ needs, 0)
        self.fewest = int((needs[:, 1:].any(axis=1) & ~needs[:, 0]).sum())
        """No sequence puts on fewer reels."""

    def best(
        self,
        build_ms: Sequence[float],
        due_ms: Sequence[float],
        limit: Limit,
        seeds: Sequence[int],
        stop: Event,
    ) -> list[int]:
        """Return the orders' numbers in the best sequence found. Each seed gets a thread."""
        build, due = (np.array([0, *times]) / self._reel_ms for times in (build_ms, due_ms))
        problem = Switching(
            reels=self._reels,
            width=self._width,
            needed=self._count,
            free=self._free,
            build=build,
            due=np.minimum(due, NEVER),
            # More than any sequence could gain, so that the number of late orders counts first.
            late=float(len(build) * (build.sum() + self._count.sum())),
            precedences=np.array(self._pairs, np.int64).reshape(-1, 2) + 1,
        )
        # As listed, and by the earliest due date.
        starts = [
            sequence_by(len(due_ms), self._pairs, key)
            for key in (lambda number: 0, self._latest_ends(build_ms, due_ms).__getitem__)
        ]
        with ThreadPoolExecutor(len(seeds)) as threads:
            runs = [threads.submit(self._search, problem, starts, limit, s, stop) for s in seeds]
        best = min((run.result() for run in runs), key=lambda state: state.cost[BEST])
        return [number - 1 for number in best.orders[BEST, 1:].tolist()]

    def _latest_ends(self, build_ms: Sequence[float], due_ms: Sequence[float]) -> list[float]:
        """Return the due times, brought forward for orders that others wait for."""
        latest, later = list(due_ms), defaultdict(list)
        for first, second in self._pairs:
            later[first].append(second)
        for number in reversed(sequence_by(len(latest), self._pairs, lambda number: 0)):
            latest[number] = min(
                [latest[number], *(latest[n] - build_ms[n] for n in later[number])]
            )
        return latest

    def _search(
        self, problem: Switching, starts: list[list[int]], limit: Limit, seed: int, stop: Event
    ) -> Sequences:
        size, missing = len(problem.needed), np.zeros(len(problem.width), np.uint64)
        state = Sequences(
            ints(3, size), floats(2) + NEVER, new_rng(seed), ints(size), ints(size), missing
        )
        for start in starts:
            state.orders[CURRENT, 1:] = np.array(start) + 1
            anneal(problem, state, 0.0, 0)
        turn_steps, steps = math.ceil(_STEPS_A_PAIR * (size - 1) * (size - 2) / _TURNS), count()
        for _ in range(_MAX_RUNS if turn_steps else 0):
            # The last run cools faster, to end in time.
            run_s = limit.seconds_left()
            state.orders[CURRENT] = state.orders[BEST]
            anneal(problem, state, 0.0, 0)
            for turn in range(_TURNS):
                is_over = stop.is_set() or limit.is_reached(next(steps) * turn_steps)
                if is_over or state.cost[BEST] <= self.fewest:
                    return state
                by_clock = 1 - limit.seconds_left() / run_s if run_s < math.inf else 0
                temperature = _HOT * (_COLD / _HOT) ** max(turn / _TURNS, by_clock)
                anneal(problem, state, temperature, turn_steps)
        return state


def _bit_sets(needs: Flags, widths: Ints) -> tuple[Bits, Ints]:
    """Return `Switching.reels` and `Switching.width`, from the needs by reel and order.

    The reels of one word all have one width, and the narrowest come first.
    """
    # A reel that only one order needs is never kept, so its count says it all.
    is_shared = needs.sum(axis=1) > 1
    words, word_widths = [], []
    for width in np.unique(widths[is_shared]).tolist():
        alike = needs[is_shared & (widths == width)].astype(np.uint64)
        for start in range(0, len(alike), 64):
            bits = alike[start : start + 64]
            # Shift each reel's row to its own bit, and add the rows up.
            words.append((bits << np.arange(len(bits), dtype=np.uint64)[:, None]).sum(axis=0))
            word_widths.append(width)
    table = np.array(words, np.uint64).reshape(-1, needs.shape[1]).T
    return np.array(table, order="C"), np.array(word_widths, np.int64)
