"""The scheduler's timing model as a matrix, read off the scheduler's own formula."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hp110_protocol.machine import Timing
from hp110_scheduler.output.kinds import KINDS
from hp110_scheduler.timing import subtour_ms

Matrix = NDArray[np.float64]
TIMING_KEYS = tuple(Timing.model_fields)
# These two run at once and only the longer counts, which is all that is not linear.
OVERLAPPING = ("feeder_advance", "to_next_feeder")


class Shape(NamedTuple):
    """Sub-tours of one shape take the same time in the model."""

    kind: str
    nozzle_changes: int

    def time_ms(self, timing: Timing) -> int:
        return subtour_ms(timing, *KINDS[self.kind], self.nozzle_changes)


def slopes(shapes: Sequence[Shape], longer: str) -> Matrix:
    """How often each shape takes each timing key, while `longer` is the longer of `OVERLAPPING`."""
    base = Timing.model_validate(dict.fromkeys(TIMING_KEYS, 0) | {longer: 2})
    raised = [base.model_copy(update={name: getattr(base, name) + 1}) for name in TIMING_KEYS]
    counts = [[shape.time_ms(one) - shape.time_ms(base) for one in raised] for shape in shapes]
    return np.array(counts, dtype=np.float64)


def lookalikes(matrix: Matrix, timing: Timing) -> dict[str, dict[str, float]]:
    """For each timing key that others can stand in for: the ms of those that equal 1 ms of it."""
    columns = {
        name: column for name, column in zip(TIMING_KEYS, matrix.T, strict=True) if column.any()
    }
    names = sorted(columns, key=lambda name: -getattr(timing, name))
    found: dict[str, dict[str, float]] = {}
    for index, name in enumerate(names):
        independent = [other for other in names[:index] if other not in found]
        # One other key says it more plainly than a sum does.
        for others in filter(None, [*([other] for other in names[:index]), independent]):
            span = np.column_stack([columns[other] for other in others])
            shares = np.linalg.lstsq(span, columns[name])[0]
            if np.allclose(span @ shares, columns[name]):
                pairs = zip(others, shares.round(3).tolist(), strict=True)
                found[name] = {other: share for other, share in pairs if share}
                break
    return found
