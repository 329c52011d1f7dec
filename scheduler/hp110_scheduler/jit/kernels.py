"""The decorators that compile a search, and the array helpers that compiled code needs."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from hp110_scheduler.arrays import Floats, Ints
from hp110_scheduler.jit.cache import Entry

_Function = TypeVar("_Function", bound=Callable[..., Any])

# This stands for infinity, because the compiler is told that it will never meet a real one.
NEVER = 1e30

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    # The flags that would let sums change their order are left out.
    "fastmath": {"nnan", "ninf", "nsz"},
    # Compiled code allocates nothing, which spares it from counting references at every call.
    # Numba mentions this option but does not promise it, which is why its version is capped.
    "_nrt": False,
}


def kernel(function: _Function) -> _Function:
    """Compile a function into the compiled code that calls it."""
    register_jitable(**_OPTIONS)(function)
    return function


def inlined(function: _Function) -> _Function:
    """Compile a function of an inner loop into the body of its caller.

    A call would have to pass so many arrays that it would cost more than the function's work.
    """
    register_jitable(forceinline=True, **_OPTIONS)(function)
    return function


def entry(function: _Function) -> _Function:
    """Compile a function that Python calls, and cache it on disk with all that it calls."""
    return cast(_Function, Entry(function, _OPTIONS))


def ints(*shape: int) -> Ints:
    return np.zeros(shape, np.int64)


def floats(*shape: int) -> Floats:
    return np.zeros(shape, np.float64)


@kernel
def copy(source: NDArray[Any], target: NDArray[Any]) -> None:
    """Copy a vector to the start of another. Numba would allocate for a slice assignment."""
    for i in range(len(source)):
        target[i] = source[i]


@kernel
def copy_rows(source: Ints, target: Ints) -> None:
    for i in range(source.shape[0]):
        for j in range(source.shape[1]):
            target[i, j] = source[i, j]


@kernel
def subtract(target: Floats, factor: float, source: Floats) -> None:
    """Do `target -= factor * source` without allocating."""
    for i in range(len(target)):
        target[i] -= factor * source[i]
