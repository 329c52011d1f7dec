"""The daemon's end of the control channel: one request and one reply a connection."""

import contextlib
from collections.abc import AsyncIterator, Awaitable, Callable
from pathlib import Path

from pydantic import ValidationError

from hp110_base.errors import RunError
from hp110_base.host import host
from hp110_base.problems import describe
from hp110_control.requests import REQUEST, Reply, Request

# The largest is a day of a hundred runs, each with its changeover.
MAX_REQUEST_BYTES = 8 * 1024 * 1024

Answer = Callable[[Request, str], Awaitable[Reply]]


@contextlib.asynccontextmanager
async def operator_socket(state: Path, answer: Answer) -> AsyncIterator[None]:
    """Answer requests on the state folder's channel while the block runs.

    `answer` gets each request and the caller's login. The caller must hold the folder's lock.
    """

    async def answer_line(line: bytes | None, login: str) -> bytes:
        return (await _reply_to(line, login, answer)).model_dump_json().encode() + b"\n"

    async with contextlib.AsyncExitStack() as stack:
        try:
            await stack.enter_async_context(host.answering(state, answer_line, MAX_REQUEST_BYTES))
        except OSError as error:
            raise RunError(f"{state}: cannot take orders: {error.strerror}") from error
        yield


async def _reply_to(line: bytes | None, login: str, answer: Answer) -> Reply:
    if line is None:
        return Reply(exit_status=2, message=f"A request may have {MAX_REQUEST_BYTES:,} bytes.")
    try:
        request = REQUEST.validate_json(line)
    except ValidationError as error:
        return Reply(exit_status=2, message="; ".join(describe(error)[:5]))
    return await answer(request, login)
