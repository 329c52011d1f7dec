"""Where a controller waits for the daemon: a TCP port, a serial port or a pseudo-terminal."""

import asyncio
import contextlib
import os
import tty
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from pathlib import Path

from hp110_base.errors import InputError, RunError
from hp110_base.tasks import end_tasks
from hp110_protocol.link.address import Address, SerialAddress, TcpAddress
from hp110_protocol.link.serial_wire import until_readable
from hp110_protocol.link.wires import StreamWire, Wire, connect

Serve = Callable[[Wire], Awaitable[None]]
_REOPEN_S = 0.2
_TERMINALS = Path("/dev/pts")


class PtyWire:
    """A pseudo-terminal's master side. Closing it leaves the terminal there for the next daemon."""

    def __init__(self, master: int) -> None:
        self._master = master

    async def read(self) -> bytes:
        await until_readable(self._master)
        try:
            return os.read(self._master, 65_536)
        except BlockingIOError:
            return b""

    def write(self, data: bytes) -> None:
        # With nobody reading, the terminal fills up and the bytes are lost.
        with contextlib.suppress(BlockingIOError):
            os.write(self._master, data)

    async def close(self) -> None:
        return


@contextlib.asynccontextmanager
async def listening(address: Address, serve: Serve) -> AsyncIterator[None]:
    """Calls `serve` with each wire on which a daemon may be."""
    async with contextlib.AsyncExitStack() as stack:
        tasks: set[asyncio.Future[None]] = set()

        def spawn(work: Awaitable[None]) -> None:
            task = asyncio.ensure_future(work)
            tasks.add(task)
            task.add_done_callback(tasks.discard)

        try:
            if isinstance(address, TcpAddress):
                server = await asyncio.start_server(
                    lambda r, w: spawn(serve(StreamWire(r, w))), address.host, address.port
                )
                stack.callback(server.close)
            elif address.pty:
                spawn(_serve_pty(stack.enter_context(_terminal(Path(address.path))), serve))
            else:
                spawn(_serve_port(address, await connect(address), serve))
        except OSError as error:
            raise RunError(f"cannot open {address}: {error.strerror or error}") from error
        try:
            yield
        finally:
            await end_tasks(*tasks)


async def _serve_pty(master: int, serve: Serve) -> None:
    while True:
        await serve(PtyWire(master))
        await asyncio.sleep(_REOPEN_S)


async def _serve_port(address: SerialAddress, first: Wire, serve: Serve) -> None:
    await serve(first)
    while True:
        await asyncio.sleep(_REOPEN_S)
        with contextlib.suppress(OSError):
            await serve(await connect(address))


@contextlib.contextmanager
def _terminal(link: Path) -> Iterator[int]:
    # An earlier run may have left its link. Any other, such as udev's to a real port, stays.
    if link.exists() and not (link.is_symlink() and link.readlink().parent == _TERMINALS):
        raise InputError(f"{link}: exists and is no link to a pseudo-terminal, so it is left alone")
    master, slave = os.openpty()
    try:
        # The slave stays open here, or the master would fail whenever the daemon is away.
        tty.setraw(slave)
        os.set_blocking(master, False)
        link.unlink(missing_ok=True)
        link.symlink_to(os.ttyname(slave))
        try:
            yield master
        finally:
            link.unlink(missing_ok=True)
    finally:
        os.close(master)
        os.close(slave)
