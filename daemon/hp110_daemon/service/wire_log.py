"""The files of the wire log. The machine goes on if they cannot be written."""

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
    """The current file and the older ones. A failure is logged once, and then ignored."""

    _complained = False

    def doRollover(self) -> None:
        """Begin a new file, unless another program holds one of the files open."""
        if self.stream:
            self.stream.close()
        # Windows cannot rename a file that a scanner or a viewer holds. Each try that fails halfway
        # would drop an older file, so all the renamings are tried out first.
        endings = ("", *(f".{number}" for number in range(1, self.backupCount + 1)))
        try:
            for path in (Path(self.baseFilename + ending) for ending in endings):
                if path.exists():
                    path.rename(f"{path}.moving").rename(path)
        except PermissionError:
            self.stream = self._open()
        else:
            super().doRollover()

    def handleError(self, record: logging.LogRecord) -> None:
        if not self._complained:
            log.warning("the wire log cannot be written", cause=str(sys.exception()))
        self._complained = True


def open_wire_log(path: Path) -> logging.Handler:
    """Open the wire log. Raise `InputError` if that fails, or the file holds something else."""
    try:
        if path.is_file():
            with path.open("rb") as file:
                if not _START.match(file.read(64)):
                    raise InputError(f"{path}: is not a wire log, so it is left alone")
        return _Files(path, maxBytes=20 * MIB, backupCount=4)
    except OSError as error:
        raise InputError(f"{path}: cannot be the wire log: {error.strerror}") from error
