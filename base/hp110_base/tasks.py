"""Running and stopping asyncio programs and their tasks."""

import asyncio
from collections.abc import Callable, Coroutine
from typing import Any, TypeVar

from hp110_base.host import host

_Result = TypeVar("_Result")


def run_loop(main: Coroutine[Any, Any, _Result]) -> _Result:
    """Do as `asyncio.run` does, in the kind of loop that this system needs."""
    with asyncio.Runner(loop_factory=host.new_event_loop) as runner:
        return runner.run(main)


def on_stop_signal(stop: Callable[[], object]) -> None:
    """Call `stop` from the running loop on Ctrl-C, when the window closes, and at a shutdown."""
    host.on_stop(asyncio.get_running_loop(), stop)


async def end_tasks(*tasks: "asyncio.Future[Any]") -> None:
    """Cancel the tasks again and again, until they have ended.

    Once is not enough. On Python 3.11, `wait_for` drops a cancellation that comes just as its work
    ends, and libraries use it too. A loop that retries would then go on for ever.
    """
    while running := [task for task in tasks if task.cancel()]:
        await asyncio.wait(running, timeout=1.0)
