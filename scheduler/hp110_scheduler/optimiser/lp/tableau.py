"""A solved relaxation as a dense simplex tableau, for Gomory's cuts and the dual simplex method.

The tableau has a row for each basic column and for each cut. To keep it small, it takes only the
nonbasic columns whose reduced cost is low enough to be of use in a better plan.
"""

import math
from typing import NamedTuple

import numpy as np

from hp110_scheduler.arrays import NONE, Floats, Ints
from hp110_scheduler.jit.kernels import NEVER, copy_rows, floats, inlined, ints, kernel, subtract
from hp110_scheduler.optimiser.lp.relaxation import EPSILON, Relaxation, column_ms, rows_of
from hp110_scheduler.optimiser.model.matching import FIRST, SECOND
from hp110_scheduler.optimiser.model.problem import Problem
from hp110_scheduler.optimiser.model.walk import together_ms

# A count this near to an integer is one.
INTEGRALITY = 1e-5
_MAX_CELLS = 600_000
# Reduced costs are perturbed against cycling. On the largest job it adds far less than 1 ms in all.
_PERTURBATION_MS = 1e-6


class Tableau(NamedTuple):
    """A dense simplex tableau.

    Basic column i is used `uses[i] - cells[i] @ x` times, where x is the uses of the nonbasic ones.
    """

    cells: Floats
    uses: Floats
    basic: Ints
    nonbasic: Ints
    reduced_ms: Floats
    """By nonbasic column: its reduced cost, which each use adds to the time."""
    nonbasic_rows: Ints


def height_for(problem: Problem) -> int:
    """Return the tableau's height: the problem's rows, and room for cuts."""
    return len(problem.amounts) * 3 // 2 + 24


def new_tableau(problem: Problem) -> Tableau:
    rows, height = len(problem.amounts), height_for(problem)
    widths = np.diff(problem.tier_start)
    width = min(int(widths @ (widths + 3)) // 2 + rows, _MAX_CELLS // height)
    return Tableau(
        cells=np.empty((height, width)),
        uses=floats(height),
        basic=ints(height, 2),
        nonbasic=ints(width, 2),
        reduced_ms=floats(width),
        nonbasic_rows=ints(width, 4),
    )


@kernel
def load_basis(problem: Problem, lp: Relaxation, table: Tableau) -> None:
    copy_rows(lp.basis.columns, table.basic)
    rows = len(problem.amounts)
    for i in range(rows):
        count = 0.0
        for row in range(rows):
            count += lp.basis.inverse[i, row] * problem.amounts[row]
        table.uses[i] = count
    lp.work[0] += rows * rows


@kernel
def load_nonbasic(
    problem: Problem, lp: Relaxation, table: Tableau, limit_ms: float
) -> tuple[int, float]:
    """Take in the columns that add less than `limit_ms`, lowering it until they fit.

    Returns their number, and the least that any column left outside adds.
    """
    width = _list_nonbasic(problem, lp, table, limit_ms)
    while width > len(table.nonbasic) and limit_ms > 1:
        limit_ms = min(limit_ms / 4, 256.0)
        width = _list_nonbasic(problem, lp, table, limit_ms)
    if width > len(table.nonbasic):
        width, limit_ms = len(table.nonbasic), 0.0
    rows = table.nonbasic_rows
    for i in range(len(problem.amounts)):
        row, cells = lp.basis.inverse[i], table.cells[i]
        for j in range(width):
            cells[j] = row[rows[j, 0]] + row[rows[j, 1]] + row[rows[j, 2]] + row[rows[j, 3]]
    lp.work[0] += 2 * width * len(problem.amounts)
    return width, limit_ms


@kernel
def _list_nonbasic(problem: Problem, lp: Relaxation, table: Tableau, limit_ms: float) -> int:
    access, dual, width = lp.access, lp.basis.dual, 0
    for row in range(len(problem.need_fits), len(problem.amounts)):
        if -dual[row] < limit_ms:
            width = _list_column(problem, lp, table, width, (NONE, row))
    for a in range(len(problem.tier)):
        if access.alone_ms[a] > problem.penalty_ms:
            continue
        if access.alone_ms[a] - lp.price_ms[a] < limit_ms:
            width = _list_column(problem, lp, table, width, (a, NONE))
        for b in range(problem.tier_start[problem.tier[a]], a + 1):
            ab_ms, ba_ms = together_ms(problem, access, a, b), together_ms(problem, access, b, a)
            time_ms = min(ab_ms, ba_ms)
            saves = time_ms < access.alone_ms[a] + access.alone_ms[b]
            if saves and time_ms - lp.price_ms[a] - lp.price_ms[b] < limit_ms:
                width = _list_column(problem, lp, table, width, (a, b) if ab_ms < ba_ms else (b, a))
    lp.work[0] += 3 * problem.pair_ms.size
    return width


@inlined
def _list_column(
    problem: Problem, lp: Relaxation, table: Tableau, j: int, column: tuple[int, int]
) -> int:
    """Store a column as nonbasic column `j` if there is room. Return `j + 1` even if not."""
    if j < len(table.nonbasic):
        first, second = column
        table.nonbasic[j, FIRST], table.nonbasic[j, SECOND] = first, second
        reduced_ms = column_ms(problem, lp.access, first, second)
        for k, row in enumerate(rows_of(problem, first, second)):
            table.nonbasic_rows[j, k] = row
            reduced_ms -= lp.basis.dual[row]
        table.reduced_ms[j] = max(reduced_ms, 0.0) + _PERTURBATION_MS * _fraction(
            math.sqrt(j + 0.1) * 97
        )
    return j + 1


@kernel
def add_gomory_cut(table: Tableau, height: int, width: int) -> bool:
    """Add Gomory's cut for the most fractional count. Return False if all are integral."""
    chosen, furthest = NONE, INTEGRALITY
    for i in range(height):
        distance = 0.5 - abs(_fraction(table.uses[i]) - 0.5)
        if distance > furthest + EPSILON:
            chosen, furthest = i, distance
    if chosen == NONE:
        return False
    for j in range(width):
        table.cells[height, j] = -_fraction(table.cells[chosen, j])
    table.uses[height] = -_fraction(table.uses[chosen])
    table.basic[height] = NONE
    return True


@kernel
def dual_pivot(table: Tableau, height: int, width: int, work: Ints) -> float:
    """Take one step of the dual simplex method, and return the time that it adds.

    That is NONE if the tableau is feasible, and NEVER if these columns cannot make it so.
    """
    leaving, lowest = NONE, -INTEGRALITY
    for i in range(height):
        if table.uses[i] < lowest:
            leaving, lowest = i, table.uses[i]
    if leaving == NONE:
        return NONE
    row, reduced_ms = table.cells[leaving, :width], table.reduced_ms[:width]
    entering, ratio = NONE, NEVER
    for j in range(width):
        if row[j] < -EPSILON and reduced_ms[j] < -ratio * row[j]:
            entering, ratio = j, -reduced_ms[j] / row[j]
    if entering == NONE:
        return NEVER

    scale = 1 / row[entering]
    row[entering] = 1.0
    for j in range(width):
        row[j] *= scale
    table.uses[leaving] *= scale
    for i in range(height):
        factor = table.cells[i, entering]
        if i != leaving and abs(factor) > EPSILON:
            table.cells[i, entering] = 0.0
            subtract(table.cells[i, :width], factor, row)
            table.uses[i] -= factor * table.uses[leaving]
            work[0] += 10 + width // 4
    factor, reduced_ms[entering] = max(reduced_ms[entering], 0.0), 0.0
    subtract(reduced_ms, factor, row)
    basic, nonbasic = table.basic[leaving], table.nonbasic[entering]
    for k in range(2):
        basic[k], nonbasic[k] = nonbasic[k], basic[k]
    work[0] += 3 * (width + height)
    return float(factor * table.uses[leaving])


@kernel
def _fraction(value: float) -> float:
    return max(value - math.floor(value + EPSILON), 0.0)
