import asyncio
import contextlib

from hp110_base.tasks import end_tasks


async def test_a_task_that_drops_a_cancellation_is_still_ended():
    started = asyncio.Event()

    async def retrying():
        with contextlib.suppress(asyncio.CancelledError):
            started.set()
            await asyncio.Future()
        await asyncio.Future()

    task = asyncio.create_task(retrying())
    await started.wait()
    await end_tasks(task)
    assert task.cancelled()
