"""Asking a running daemon."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from hp110_base.errors import RunError
from hp110_base.host import host
from hp110_control.refusals import error_of
from hp110_control.requests import AskStatus, AskTopics, Reply, Request

# An order may have to wait for the head, and a slow nozzle change takes many seconds.
_ORDER_TIMEOUT_S = 300.0
_STATUS_TIMEOUT_S = 20.0
_UNSURE = "see `hp110 ctl status` for whether the command took effect"


def ask(state: Path, request: Request) -> Reply:
    """Return the daemon's answer. A refusal is raised as `InputError` or `RunError`."""
    with _explaining_failures(state):
        line = host.call(state, request.model_dump_json().encode() + b"\n", _timeout_s(request))
    return _reply_in(line)


def _timeout_s(request: Request) -> float:
    return _STATUS_TIMEOUT_S if isinstance(request, AskStatus | AskTopics) else _ORDER_TIMEOUT_S


@contextlib.contextmanager
def _explaining_failures(state: Path) -> Iterator[None]:
    try:
        yield
    except (FileNotFoundError, NotADirectoryError, ConnectionRefusedError):
        raise RunError(f"No daemon is running on {state}; is that its --state folder?") from None
    except PermissionError:
        raise RunError(f"User {host.login()} may not use the daemon on {state}.") from None
    except OSError as error:
        cause = str(error) or "timed out"
        raise RunError(f"The daemon did not answer ({cause}); {_UNSURE}.") from None


def _reply_in(line: bytes) -> Reply:
    if not line.endswith(b"\n"):
        raise RunError(f"The daemon stopped before it answered; {_UNSURE}.")
    reply = Reply.model_validate_json(line)
    if reply.exit_status:
        raise error_of(reply)
    return reply
