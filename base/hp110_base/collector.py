"""Pausing the garbage collector, which only slows work that makes many objects and frees none."""

import contextlib
import gc
from collections.abc import Iterator


@contextlib.contextmanager
def collection_paused() -> Iterator[None]:
    """Switch the garbage collector off for the length of a block."""
    # Only a thread that will switch it on again may switch it off.
    if was_enabled := gc.isenabled():
        gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
