"""The files of the wire log. The machine never stops for their sake."""

import logging
import re
import sys
from logging.handlers import RotatingFileHandler
from pathlib import Path

import structlog

from hp110_base.errors import InputError
from hp110_base.files import MIB

# A power cut can leave a file with zeros in place of its first bytes.
_START = re.compile(rb"\Z|\0|\d{4}-\d\d-\d\dT\S+ [<>] ")
log = structlog.get_logger(__name__)


class _Files(RotatingFileHandler):
    _complained = False

    def handleError(self, record: logging.LogRecord) -> None:
        if not self._complained:
            log.warning("the wire log cannot be written", cause=str(sys.exception()))
        self._complained = True


def open_wire_log(path: Path) -> logging.Handler:
    """Raises `InputError`, also for a file that holds something else."""
    try:
        if path.is_file():
            with path.open("rb") as file:
                if not _START.match(file.read(64)):
                    raise InputError(f"{path}: is not a wire log, so it is left alone")
        return _Files(path, maxBytes=20 * MIB, backupCount=4)
    except OSError as error:
        raise InputError(f"{path}: cannot be the wire log: {error.strerror}") from error
