"""An event loop that uses `select`. Windows' usual loop cannot watch the MQTT client's socket."""

import asyncio
import select
import selectors
import sys
from collections.abc import Iterable

from hp110_base.host.windows import api

assert sys.platform == "win32"

# Python's `select` fails with more than 512 sockets in a list, and that would end the program.
_BATCH = 500
_TURN_S = 0.005


class _BatchingSelector(selectors.SelectSelector):
    """A selector for any number of sockets, which looks at them a batch at a time."""

    def _select(
        self,
        readers: Iterable[int],
        writers: Iterable[int],
        _: object,
        timeout: float | None = None,
    ) -> tuple[list[int], list[int], list[int]]:
        readers, writers, readable, writable = list(readers), list(writers), [], []
        starts = range(0, max(len(readers), len(writers)), _BATCH)
        if len(starts) > 1:
            timeout = _TURN_S if timeout is None else min(timeout, _TURN_S)
        for start in starts:
            some_writers = writers[start : start + _BATCH]
            # A connection that fails shows in the third list.
            found = select.select(
                readers[start : start + _BATCH], some_writers, some_writers, timeout
            )
            readable += found[0]
            writable += found[1] + found[2]
            timeout = 0
        return readable, writable, []


def new_event_loop() -> asyncio.AbstractEventLoop:
    # Every wait would otherwise be rounded up to 16 ms, each thread's wait for Python's lock too.
    api.timeBeginPeriod(1)
    return asyncio.SelectorEventLoop(_BatchingSelector())
