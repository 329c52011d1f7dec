"""Byte streams over TCP and serial ports."""

import asyncio
import contextlib
from typing import Protocol

from hp110_base.host import host
from hp110_protocol.link import internal
from hp110_protocol.link.address import Address, InternalAddress, TcpAddress
from hp110_protocol.link.serial_wire import SerialWire

CONNECT_TIMEOUT_S = 2.0
_MAX_BUFFERED_BYTES = 65_536


class Wire(Protocol):
    """A stream of bytes. It may lose some, as a cable may, and the link sends them again."""

    async def read(self) -> bytes:
        """Wait for some bytes. Raises `OSError` once the wire is gone."""

    def write(self, data: bytes) -> None: ...

    async def close(self) -> None: ...


class StreamWire:
    """A wire over a TCP connection."""

    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._reader, self._writer = reader, writer

    async def read(self) -> bytes:
        if data := await self._reader.read(_MAX_BUFFERED_BYTES):
            return data
        raise ConnectionResetError("the other end closed the connection")

    def write(self, data: bytes) -> None:
        transport = self._writer.transport
        if not transport.is_closing() and transport.get_write_buffer_size() < _MAX_BUFFERED_BYTES:
            self._writer.write(data)

    async def close(self) -> None:
        # The transport is aborted, because close() would wait for a peer that may never read.
        if not self._writer.transport.is_closing():
            self._writer.transport.abort()
        # A lost connection raises again here.
        with contextlib.suppress(OSError):
            async with asyncio.timeout(CONNECT_TIMEOUT_S):
                await self._writer.wait_closed()


async def connect(address: Address) -> Wire:
    """Open a wire to this address. Raises `OSError` if there is no connection to be had now."""
    if isinstance(address, TcpAddress):
        try:
            async with asyncio.timeout(CONNECT_TIMEOUT_S):
                return StreamWire(*await asyncio.open_connection(address.host, address.port))
        except TimeoutError:
            raise OSError(f"no answer within {CONNECT_TIMEOUT_S:g} s") from None
    if isinstance(address, InternalAddress):
        return internal.connect(address)
    return SerialWire(host.open_serial(address.path, address.baud))
