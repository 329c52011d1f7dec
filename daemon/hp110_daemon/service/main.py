"""The daemon as a process: lock, warm-up and signals."""

import asyncio
import gc
import os
import signal
import sys

import structlog

from hp110_daemon.journal.files import locked
from hp110_daemon.service.daemon import Daemon
from hp110_daemon.service.logs import configure_logs
from hp110_daemon.settings import Settings
from hp110_scheduler.planning import warm_up

_SIGNALS = (signal.SIGTERM, signal.SIGINT)
log = structlog.get_logger(__name__)


def serve(settings: Settings) -> None:
    """Run until SIGTERM or SIGINT."""
    configure_logs(settings.log_level)
    address, broker = settings.address(), settings.broker()
    with locked(settings.state):
        daemon = Daemon(settings)
        log.info("loading the optimiser")
        prepare_process()
        log.info(
            "ready", link=str(address), broker=broker and str(broker), state=str(settings.state)
        )
        asyncio.run(_until_signalled(daemon))
    log.info("stopped")


def prepare_process() -> None:
    """Load the optimiser, and tune the interpreter for deadlines."""
    # Nothing is open yet, and the compiler would swallow an exception from a handler.
    for number in _SIGNALS:
        signal.signal(number, lambda *_: os._exit(0))
    warm_up()
    # A collection that walks the compiler's objects would eat much of a planning budget.
    gc.collect()
    gc.freeze()
    # The link gets its turn sooner while another thread runs Python.
    sys.setswitchinterval(0.001)


async def _until_signalled(daemon: Daemon) -> None:
    stop = asyncio.Event()
    for number in _SIGNALS:
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    await daemon.run(stop)
