"""Ending asyncio tasks for certain."""

import asyncio
from typing import Any


async def end_tasks(*tasks: "asyncio.Future[Any]") -> None:
    """Cancel until they have ended.

    Once is not enough: on Python 3.11 `wait_for`, which libraries use too, drops a cancellation
    that comes just as its work ends, and a loop that retries then goes on for ever.
    """
    while running := [task for task in tasks if task.cancel()]:
        await asyncio.wait(running, timeout=1.0)
