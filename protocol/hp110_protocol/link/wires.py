"""Byte streams over TCP and serial ports."""

import asyncio
import contextlib
import termios
from typing import Protocol

import serial_asyncio_fast

from hp110_protocol.link.address import Address, TcpAddress

CONNECT_TIMEOUT_S = 2.0
_MAX_BUFFERED_BYTES = 65_536


class Wire(Protocol):
    """May lose bytes, as a cable may; the link sends them again."""

    async def read(self) -> bytes:
        """Some bytes. Raises `OSError` once the wire is gone."""

    def write(self, data: bytes) -> None: ...

    async def close(self) -> None: ...


class StreamWire:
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
        # Not close(), which waits for a peer that may never read.
        if not self._writer.transport.is_closing():
            self._writer.transport.abort()
        # A lost port raises again here; SerialException is an OSError.
        with contextlib.suppress(OSError):
            async with asyncio.timeout(CONNECT_TIMEOUT_S):
                await self._writer.wait_closed()


async def connect(address: Address) -> Wire:
    """Raises `OSError` if there is no connection to be had now."""
    if isinstance(address, TcpAddress):
        try:
            async with asyncio.timeout(CONNECT_TIMEOUT_S):
                return StreamWire(*await asyncio.open_connection(address.host, address.port))
        except TimeoutError:
            raise OSError(f"no answer within {CONNECT_TIMEOUT_S:g} s") from None
    try:
        streams = await serial_asyncio_fast.open_serial_connection(
            url=address.path, baudrate=address.baud, exclusive=True
        )
    except (ValueError, termios.error) as error:
        raise OSError(f"the port cannot be set up: {error}") from error
    return StreamWire(*streams)
