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
# These two times run at once, and only the longer counts. Nothing else in the model is nonlinear.
OVERLAPPING = ("feeder_advance", "to_next_feeder")


class Shape(NamedTuple):
    """A kind of sub-tour with its nozzle changes. All of one shape take one time in the model."""

    kind: str
    nozzle_changes: int

    def time_ms(self, timing: Timing) -> int:
        return subtour_ms(timing, *KINDS[self.kind], self.nozzle_changes)


def slopes(shapes: Sequence[Shape], longer: str) -> Matrix:
    """Return how often each shape takes each timing key.

    That holds while `longer` is the longer of the two `OVERLAPPING` times.
    """
    base = Timing.model_validate(dict.fromkeys(TIMING_KEYS, 0) | {longer: 2})
    raised = [base.model_copy(update={name: getattr(base, name) + 1}) for name in TIMING_KEYS]
    counts = [[shape.time_ms(one) - shape.time_ms(base) for one in raised] for shape in shapes]
    return np.array(counts, dtype=np.float64)


def lookalikes(matrix: Matrix, timing: Timing) -> dict[str, dict[str, float]]:
    """Find the timing keys that other keys can stand in for.

    For each such key, the result gives the milliseconds of the others that equal 1 ms of it.
    """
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
