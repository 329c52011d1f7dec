"""The array types that the planners share."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Records = NDArray[Any]

# In an array of indices, this stands for nothing. Used as an index, it names the last entry.
NONE = -1


class Located(Protocol):
    @property
    def x_mm(self) -> float: ...

    @property
    def y_mm(self) -> float: ...


def record(floats: str, ints: str, **arrays: tuple[str, tuple[int, ...]]) -> np.dtype[Any]:
    """Make a type of record with these fields, which Python too can read as attributes.

    Each of `arrays` is a field that holds an array, given by its type and its shape.
    """
    fields: list[Any] = [(name, "f8") for name in floats.split()]
    fields += [(name, "i8") for name in ints.split()]
    fields += [(name, *array) for name, array in arrays.items()]
    return np.dtype((np.record, np.dtype(fields, align=True)))


def points_of(things: Sequence[Located]) -> Floats:
    """Return an array with a row of x and y for each thing."""
    return np.column_stack([[t.x_mm for t in things], [t.y_mm for t in things]]).astype(np.float64)
