"""Seeded random numbers for compiled code, by SplitMix64.

Each search has its own state, so threads share nothing.
"""

import random

import numpy as np
from numpy.typing import NDArray

from hp110_scheduler.jit.kernels import kernel

Rng = NDArray[np.uint64]


def new_rng(seed: int) -> Rng:
    return np.array([random.Random(seed).getrandbits(64)], np.uint64)


@kernel
def scrambled(value: np.uint64) -> np.uint64:
    """Return the value with its bits mixed, by SplitMix64's mixing function."""
    value = (value ^ (value >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return value ^ (value >> np.uint64(31))


@kernel
def uniform(rng: Rng) -> float:
    """Return a random number from 0 up to, but not including, 1."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    return float(scrambled(rng[0]) >> np.uint64(11)) / 2.0**53


@kernel
def between(rng: Rng, low: int, high: int) -> int:
    """Return a random integer from `low` up to, but not including, `high`."""
    return low + int(uniform(rng) * (high - low))
