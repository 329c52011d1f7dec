"""Where a controller waits for the daemon: a TCP port, a serial port or a pseudo-terminal."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Awaitable, Callable
from pathlib import Path

from hp110_base.errors import RunError
from hp110_base.host import host
from hp110_base.host.interface import SerialPort
from hp110_base.tasks import end_tasks
from hp110_protocol.link import internal
from hp110_protocol.link.address import Address, InternalAddress, SerialAddress, TcpAddress
from hp110_protocol.link.serial_wire import SerialWire
from hp110_protocol.link.wires import StreamWire, Wire, connect

Serve = Callable[[Wire], Awaitable[None]]
_REOPEN_S = 0.2


@contextlib.asynccontextmanager
async def listening(address: Address, serve: Serve) -> AsyncIterator[None]:
    """Call `serve` with each wire on which a daemon may be, while this context is entered."""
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
            elif isinstance(address, InternalAddress):
                stack.enter_context(internal.accepting(address, lambda wire: spawn(serve(wire))))
            elif address.pty:
                terminal = stack.enter_context(host.pseudo_terminal(Path(address.path)))
                spawn(_serve_pty(terminal, serve))
            else:
                spawn(_serve_port(address, await connect(address), serve))
        except OSError as error:
            raise RunError(f"cannot open {address}: {error.strerror or error}") from error
        try:
            yield
        finally:
            await end_tasks(*tasks)


async def _serve_pty(terminal: SerialPort, serve: Serve) -> None:
    while True:
        await serve(SerialWire(terminal))
        await asyncio.sleep(_REOPEN_S)


async def _serve_port(address: SerialAddress, first: Wire, serve: Serve) -> None:
    await serve(first)
    while True:
        await asyncio.sleep(_REOPEN_S)
        with contextlib.suppress(OSError):
            await serve(await connect(address))
