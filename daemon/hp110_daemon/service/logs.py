"""The log on standard error. A terminal gets readable lines, and anything else gets JSON lines."""

import logging
import sys

import structlog
from structlog.dev import ConsoleRenderer, plain_traceback
from structlog.typing import EventDict, Processor, WrappedLogger

from hp110_base.host import host
from hp110_base.text import printable


def _as_text(logger: WrappedLogger, method: str, event: EventDict) -> EventDict:
    """Make the texts of a log entry safe for a terminal."""
    return {
        key: printable(value) if isinstance(value, str) and key != "exception" else value
        for key, value in event.items()
    }


def configure_logs(level: str) -> None:
    """Send the daemon's log from this level up, and the libraries' warnings, to standard error."""
    common: list[Processor] = [
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper(fmt="iso", utc=True),
        structlog.processors.format_exc_info,
    ]
    rendering: list[Processor] = [structlog.processors.JSONRenderer()]
    if host.is_watched():
        lines = ConsoleRenderer(colors=sys.stderr.isatty(), exception_formatter=plain_traceback)
        rendering = [_as_text, lines]
    formatting = structlog.stdlib.ProcessorFormatter
    # The log goes through the standard library. The libraries' logs then take the same form, and
    # a log that cannot be written does not stop the machine.
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(
        formatting(
            foreign_pre_chain=common, processors=[formatting.remove_processors_meta, *rendering]
        )
    )
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.getLogger("hp110_daemon").setLevel(level.upper())
    structlog.configure(
        processors=[*common, formatting.wrap_for_formatter],
        logger_factory=structlog.stdlib.LoggerFactory(),
        wrapper_class=structlog.stdlib.BoundLogger,
    )
