"""Near-optimal duals of a transportation problem, by Sinkhorn's method."""

import numpy as np

from hp110_scheduler.arrays import Floats, Ints

# Epsilon scaling: a stronger regularisation converges quickly, and gives the next its start.
_SCALES = (16, 4, 1)
_ROUNDS = 8
_MAX_EXPONENT = 60


def potentials(
    cost: Floats, supplies: Ints, demands: Ints, epsilon: float
) -> tuple[Floats, Floats]:
    """Return the duals of the rows and of the columns.

    Their sums may exceed the costs by a few times `epsilon`.
    """
    rows = cost.min(axis=1)
    columns = (cost - rows[:, None]).min(axis=0)
    supply, demand = ((each / each.sum()).astype("f4") for each in (supplies, demands))
    for scale in epsilon * np.array(_SCALES):
        excess = ((rows[:, None] + columns - cost) / scale).astype("f4")
        kernel = np.exp(excess.clip(-_MAX_EXPONENT, _MAX_EXPONENT / 3))
        down = np.ones(len(columns), "f4")
        for _ in range(_ROUNDS):
            # Not `@`, whose threads would wait for each other on a busy machine.
            across = (1 / np.einsum("ij,j->i", kernel, down * demand)).clip(1e-8, 1e8)
            down = (1 / np.einsum("ij,i->j", kernel, across * supply)).clip(1e-8, 1e8)
        rows, columns = rows + scale * np.log(across), columns + scale * np.log(down)
    return rows, columns
