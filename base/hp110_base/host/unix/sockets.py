"""The daemon's end of the control channel: a Unix socket, with one request on each connection."""

import asyncio
import contextlib
import socket
import sys
from collections.abc import AsyncIterator, Callable
from pathlib import Path

from hp110_base.host.interface import REQUEST_TIMEOUT_S, Answer
from hp110_base.host.unix import users

assert sys.platform != "win32"


@contextlib.asynccontextmanager
async def answering(
    path: Path,
    mode: int,
    address: contextlib.AbstractContextManager[str],
    caller_uid: Callable[[socket.socket], int],
    answer: Answer,
    limit_bytes: int,
) -> AsyncIterator[None]:
    """Listen at `path`, for those whom `mode` lets in. `address` gives that path a short name."""

    async def converse(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        # A caller that hangs up or never speaks harms nobody, and a stopping daemon cancels.
        with contextlib.closing(writer), contextlib.suppress(OSError, asyncio.CancelledError):
            login = users.name_of(caller_uid(writer.get_extra_info("socket")))
            try:
                request = await asyncio.wait_for(reader.readline(), REQUEST_TIMEOUT_S)
            except ValueError:
                request = None
            writer.write(await answer(request, login))
            await writer.drain()

    listener = socket.socket(socket.AF_UNIX)
    try:
        path.unlink(missing_ok=True)
        with address as name:
            listener.bind(name)
        # The mode is set before the socket listens, so that others can never connect.
        path.chmod(mode)
    except OSError:
        listener.close()
        raise
    server = await asyncio.start_unix_server(converse, sock=listener, limit=limit_bytes)
    try:
        yield
    finally:
        server.close()
        with contextlib.suppress(OSError):
            path.unlink()
