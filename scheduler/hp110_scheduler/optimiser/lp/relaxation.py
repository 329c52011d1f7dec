"""The cheapest matching for a reach, if sub-tours could be split: a linear program.

It has a row for each need and stock, and a column for each possible sub-tour. A new reach changes
only costs, so the primal simplex method goes on from the last basis, and takes microseconds where
a general solver takes milliseconds.

A column is two numbers: both sources, a source and NONE, or NONE and the row whose slack it is.
The slack of a need is a placement that is left out, at the penalty.
"""

from typing import NamedTuple

import numpy as np

from hp110_scheduler.arrays import NONE, Flags, Floats, Ints
from hp110_scheduler.jit.kernels import NEVER, copy, floats, inlined, ints, kernel, subtract
from hp110_scheduler.optimiser.model.matching import FIRST, SECOND, subtour_ms
from hp110_scheduler.optimiser.model.problem import Problem
from hp110_scheduler.optimiser.model.walk import Access, find_access, new_access

UNSOLVED = -1.0
MAX_SWEEPS = 200
EPSILON = 1e-7
TOLERANCE_MS = 1e-3
# Each right-hand side is perturbed by its own amount, so that no pivot is degenerate and the method
# cannot cycle.
_PERTURBATION = 1e-6


class Basis(NamedTuple):
    """A basis of the simplex method.

    `inverse` and `dual` have a last column of zeros, which is where row NONE points.
    """

    inverse: Floats
    dual: Floats
    columns: Ints
    cost_ms: Floats
    uses: Floats
    """The primal solution: how many times each basic column is run."""


class Relaxation(NamedTuple):
    access: Access
    """What the walk allows. The caller sets its reach, and then calls `relax`."""
    basis: Basis
    touched: Flags
    """The rows of the inverse that have changed since `copy_basis`."""
    moving: Ints
    """The basic columns whose use a pivot changes, each by its `direction`."""
    direction: Floats
    price_ms: Floats
    """By source: the duals of its rows."""
    work: Ints
    """One number: roughly the nanoseconds spent, counted so as to be the same on every run."""


def new_basis(problem: Problem) -> Basis:
    """Make the basis that has only slacks. The first `relax` sets their costs."""
    rows = np.arange(len(problem.amounts))
    perturbation = _PERTURBATION * (1 + np.sqrt(rows + 2) % 1)
    return Basis(
        inverse=np.eye(len(rows), len(rows) + 1),
        dual=floats(len(rows) + 1),
        columns=np.column_stack([np.full_like(rows, NONE), rows]).astype(np.int64),
        cost_ms=floats(len(rows)),
        uses=problem.amounts + np.where(rows < len(problem.need_fits), -perturbation, perturbation),
    )


def new_relaxation(problem: Problem) -> Relaxation:
    rows = len(problem.amounts)
    return Relaxation(
        access=new_access(problem),
        basis=new_basis(problem),
        touched=np.zeros(rows, np.bool_),
        moving=ints(rows),
        direction=floats(rows),
        price_ms=floats(len(problem.tier)),
        work=ints(1),
    )


@kernel
def relax(problem: Problem, lp: Relaxation) -> float:
    """Solve the relaxation, and return a time that no matching within the reach can beat.

    The result is UNSOLVED if rounding errors keep the method from ending.
    """
    reprice(problem, lp)
    for _ in range(MAX_SWEEPS):
        if not sweep(problem, lp):
            return value_ms(problem, lp)
    return UNSOLVED


@kernel
def reprice(problem: Problem, lp: Relaxation) -> float:
    """Take in a new reach. Returns roughly what it costs to split the pairs that it forbids."""
    basis, upset_ms = lp.basis, 0.0
    find_access(problem, lp.access)
    for i in range(len(problem.amounts)):
        cost_ms = column_ms(problem, lp.access, basis.columns[i, FIRST], basis.columns[i, SECOND])
        if cost_ms != basis.cost_ms[i]:
            subtract(basis.dual, basis.cost_ms[i] - cost_ms, basis.inverse[i])
            upset_ms += basis.uses[i] * min(cost_ms - basis.cost_ms[i], problem.single_ms[0])
            basis.cost_ms[i] = cost_ms
    lp.work[0] += 15 * len(problem.tier)
    return upset_ms


@kernel
def sweep(problem: Problem, lp: Relaxation) -> bool:
    """Pivot on each source's best column, and then on the best slack (partial pricing).

    Returns False if no column has a negative reduced cost, so that the basis is optimal.
    """
    sources, priced, improved = len(problem.tier), NONE, False
    for turn in range(sources + 1):
        if turn == sources:
            first, (second, gain_ms) = NONE, _best_slack(problem, lp.basis.dual)
        else:
            if priced != problem.tier[turn]:
                priced = problem.tier[turn]
                _price_sources(problem, lp, priced)
            first, (second, gain_ms) = turn, _best_partner(problem, lp, turn)
        if gain_ms > TOLERANCE_MS:
            _pivot(problem, lp, first, second, gain_ms)
            priced, improved = NONE, True
    return improved


@kernel
def value_ms(problem: Problem, lp: Relaxation) -> float:
    """Return the time of the current basis."""
    total_ms = 0.0
    for row in range(len(problem.amounts)):
        total_ms += lp.basis.dual[row] * problem.amounts[row]
    return max(total_ms, 0.0)


@inlined
def column_ms(problem: Problem, access: Access, first: int, second: int) -> float:
    if first != NONE:
        return subtour_ms(problem, access, first, second)
    return problem.penalty_ms if second < len(problem.need_fits) else 0.0


@inlined
def rows_of(problem: Problem, first: int, second: int) -> tuple[int, int, int, int]:
    """Return the rows in which a column has a one, padded to four with NONE."""
    if first == NONE:
        return second, NONE, NONE, NONE
    need, stock = problem.need_row, problem.stock_row
    if second == NONE:
        return need[first], stock[first], NONE, NONE
    return need[first], stock[first], need[second], stock[second]


@kernel
def copy_basis(source: Basis, target: Basis, touched: Flags) -> None:
    """Copy the rows of a basis that have changed, to keep it or to go back to the kept one."""
    copy(source.dual, target.dual)
    copy(source.cost_ms, target.cost_ms)
    for i in range(len(touched)):
        if touched[i]:
            touched[i] = False
            copy(source.inverse[i], target.inverse[i])
            target.uses[i] = source.uses[i]
            target.columns[i, FIRST] = source.columns[i, FIRST]
            target.columns[i, SECOND] = source.columns[i, SECOND]


@inlined
def _price_sources(problem: Problem, lp: Relaxation, tier: int) -> None:
    dual = lp.basis.dual
    for source in range(problem.tier_start[tier], problem.tier_start[tier + 1]):
        lp.price_ms[source] = dual[problem.need_row[source]] + dual[problem.stock_row[source]]


@kernel
def _best_slack(problem: Problem, dual: Floats) -> tuple[int, float]:
    best, most_ms = NONE, 0.0
    for row in range(len(problem.amounts)):
        gain_ms = dual[row] - (problem.penalty_ms if row < len(problem.need_fits) else 0.0)
        if gain_ms > most_ms:
            best, most_ms = row, gain_ms
    return best, most_ms


@inlined
def _best_partner(problem: Problem, lp: Relaxation, left: int) -> tuple[int, float]:
    """Return the right source, or NONE, whose column has the lowest reduced cost.

    The second result is that cost, negated.
    """
    tier = problem.tier[left]
    start, end = problem.tier_start[tier], problem.tier_start[tier + 1]
    fits, price_ms, times = problem.fits[start:end], lp.price_ms[start:end], problem.pair_ms[left]
    partners, alone_ms = lp.access.partners[left], lp.access.alone_ms[left]
    # Most sources have no better partner. A first pass only counts them, since that vectorises.
    limit_ms, better = min(alone_ms, lp.price_ms[left] - TOLERANCE_MS), 0
    if partners:
        for i in range(len(fits)):
            better += (times[i] - price_ms[i] < limit_ms) & (fits[i] & partners != 0)
    lp.work[0] += 10 + len(fits) // 8
    best, lowest_ms = NONE, alone_ms
    for i in range(len(fits) if better else 0):
        if times[i] - price_ms[i] < limit_ms and fits[i] & partners:
            best = start + i
            lowest_ms = limit_ms = times[i] - price_ms[i]
    return best, lp.price_ms[left] - lowest_ms


@inlined
def _pivot(problem: Problem, lp: Relaxation, first: int, second: int, gain_ms: float) -> None:
    """Bring the column into the basis: its direction, the ratio test, then the inverse's update."""
    basis, direction = lp.basis, lp.direction
    inverse, uses = basis.inverse, basis.uses
    a, b, c, d = rows_of(problem, first, second)
    moved = 0
    for i in range(len(direction)):
        change = inverse[i, a] + inverse[i, b] + inverse[i, c] + inverse[i, d]
        # This is written whether it counts or not, as a branch here would be hard to predict.
        direction[np.uint64(moved)], lp.moving[np.uint64(moved)] = change, i
        moved += abs(change) > EPSILON
    leaving, step, scale = NONE, NEVER, 1.0
    for k in range(moved):
        if direction[k] > 0 and uses[lp.moving[k]] < step * direction[k]:
            leaving, scale = lp.moving[k], 1 / direction[k]
            step = uses[leaving] * scale
    if leaving == NONE:
        return

    pivot_row = inverse[leaving]
    if scale != 1:
        for j in range(len(pivot_row)):
            pivot_row[j] *= scale
    for k in range(moved):
        i = lp.moving[k]
        lp.touched[i] = True
        if i != leaving:
            subtract(inverse[i], direction[k], pivot_row)
            uses[i] -= step * direction[k]
    subtract(basis.dual, gain_ms, pivot_row)
    uses[leaving] = step
    basis.columns[leaving, FIRST], basis.columns[leaving, SECOND] = first, second
    basis.cost_ms[leaving] = column_ms(problem, lp.access, first, second)
    lp.work[0] += 50 + len(direction) * (16 + moved) // 4
