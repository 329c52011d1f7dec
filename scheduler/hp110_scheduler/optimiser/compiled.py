"""How the search is compiled and cached, and the array types that it works on."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import intrinsic, overload, register_jitable
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
_Function = TypeVar("_Function", bound=Callable[..., Any])

NONE = -1
# Stands for infinity, which the compiler is told that it will never meet.
NEVER = 1e30

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    # Not the flags that would let sums change their order.
    "fastmath": {"nnan", "ninf", "nsz"},
    # Compiled code allocates nothing, which spares it from counting references at every call.
    "_nrt": False,
    "no_cfunc_wrapper": True,
}


def kernel(function: _Function) -> _Function:
    """Compile a function into the compiled code that calls it."""
    register_jitable(**_OPTIONS)(function)
    return function


def inlined(function: _Function) -> _Function:
    """A kernel of an inner loop, where passing it so many arrays would cost more than its work."""
    register_jitable(forceinline=True, **_OPTIONS)(function)
    return function


def entry(function: _Function) -> _Function:
    """Compile a function that Python calls, and cache it on disk with all that it calls."""
    # Numba notices changes to the function's own file only, so its name carries the others'.
    folders = {Path(__file__).parent, Path(inspect.getfile(function)).parent}
    function.__qualname__ += "".join(f"_{_digest(folder)}" for folder in sorted(folders))
    try:
        return cast(_Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        # There is no folder to write to, so every process compiles for itself.
        return cast(_Function, numba.njit(**_OPTIONS)(function))


@cache
def _digest(folder: Path) -> str:
    sources = b"".join(path.read_bytes() for path in sorted(folder.glob("*.py")))
    return hashlib.sha256(sources).hexdigest()[:10]


def ints(*shape: int) -> Ints:
    return np.zeros(shape, np.int64)


def floats(*shape: int) -> Floats:
    return np.zeros(shape, np.float64)


@kernel
def copy(source: NDArray[Any], target: NDArray[Any]) -> None:
    """`target[: len(source)] = source` for vectors, which Numba would allocate for."""
    for i in range(len(source)):
        target[i] = source[i]


@kernel
def copy_rows(source: Ints, target: Ints) -> None:
    for i in range(source.shape[0]):
        for j in range(source.shape[1]):
            target[i, j] = source[i, j]


@kernel
def subtract(target: Floats, factor: float, source: Floats) -> None:
    """`target -= factor * source`."""
    for i in range(len(target)):
        target[i] -= factor * source[i]


def lesser(a: float, b: float) -> float:
    """`min`, in the one form for which the compiler gives a loop vector instructions."""
    return min(a, b)


@intrinsic
def _select_lesser(typing_context: Any, a: Any, b: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        flags = ("nnan", "nsz")
        return builder.select(builder.fcmp_ordered("<", *values, flags=flags), *values, flags=flags)

    return numba.float64(numba.float64, numba.float64), generate


@overload(lesser, strict=False)
def _compiled_lesser(a: Any, b: Any) -> Any:
    select: Any = _select_lesser
    return lambda a, b: select(a, b)
