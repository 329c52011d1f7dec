"""Stopping asyncio programs and their tasks."""

import asyncio
import signal
from collections.abc import Callable
from typing import Any


def on_stop_signal(stop: Callable[[], object]) -> None:
    """Call `stop` from the running loop on SIGTERM or SIGINT."""
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stop)


async def end_tasks(*tasks: "asyncio.Future[Any]") -> None:
    """Cancel until they have ended.

    Once is not enough: on Python 3.11 `wait_for`, which libraries use too, drops a cancellation
    that comes just as its work ends, and a loop that retries then goes on for ever.
    """
    while running := [task for task in tasks if task.cancel()]:
        await asyncio.wait(running, timeout=1.0)
