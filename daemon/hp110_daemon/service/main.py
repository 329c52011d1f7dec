"""The daemon as a process, which takes the lock, loads the optimiser and hears signals."""

import asyncio
import gc
import os
import sys
from concurrent.futures import Future, ThreadPoolExecutor

import structlog

from hp110_base.tasks import on_stop_signal, run_loop
from hp110_daemon.journal.files import locked
from hp110_daemon.service.daemon import Daemon
from hp110_daemon.service.logs import configure_logs
from hp110_daemon.settings import Settings
from hp110_protocol.job import Job
from hp110_scheduler.planning import warm_up

log = structlog.get_logger(__name__)


def serve(settings: Settings) -> None:
    """Run the daemon until Ctrl-C, a closed window or a shutdown."""
    configure_logs(settings.log_level)
    # A bad link or broker is refused before the state folder is made.
    settings.address()
    broker, shop = settings.broker(), settings.shop_address()
    with locked(settings.state):
        loading = run_loop(_until_signalled(Daemon(settings, broker, shop)))
    log.info("stopped")
    if not loading.done():
        # The compiler cannot be interrupted, and an ordinary exit would wait for it.
        os._exit(0)
    loading.result()


def prepare_process(*jobs: Job) -> None:
    """Load the optimiser, or what `jobs` need of it, and tune the interpreter for deadlines."""
    # The link gets its turn sooner while another thread runs Python.
    sys.setswitchinterval(0.001)
    warm_up(*jobs)
    # A collection that walks the compiler's objects would eat much of a planning budget.
    gc.collect()
    gc.freeze()


def _prepare_and_log() -> None:
    """Load the optimiser. If it has to be compiled, log each quarter of the progress."""
    from hp110_scheduler.jit.compiling import watched

    logged: set[int] = set()

    def note(share: float) -> None:
        if (percent := int(share * 4) * 25) not in logged:
            logged.add(percent)
            log.info("compiling the optimiser, once", percent=percent)

    with watched(note):
        prepare_process()


async def _until_signalled(daemon: Daemon) -> "Future[None]":
    """Run the daemon while a thread loads the optimiser. Return that thread's future."""
    stop, loaded = asyncio.Event(), asyncio.Event()
    on_stop_signal(stop.set)
    loading = ThreadPoolExecutor(1, "loader").submit(_prepare_and_log)
    asyncio.wrap_future(loading).add_done_callback(
        lambda done: (stop if done.exception() else loaded).set()
    )
    await daemon.run(stop, loaded)
    return loading
