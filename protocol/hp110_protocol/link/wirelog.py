"""A record of every byte on the link, and its reading as frames and messages.

A line is the UTC time, `>` for sent or `<` for received, and the bytes in hex.
"""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import TYPE_CHECKING

from hp110_base.errors import InputError
from hp110_protocol.link.channel import Channel, LinkError
from hp110_protocol.link.codec import decode
from hp110_protocol.link.frames import Frame, FrameReader, Kind
from hp110_protocol.link.messages import Message

if TYPE_CHECKING:
    # This is imported only for its type, so that reading a log needs no asyncio.
    from hp110_protocol.link.wires import Wire

# A line holds one read of at most 64 KiB, in hex.
MAX_LINE_CHARS = 200_000


class LoggedWire:
    """A wire that records every byte that passes through it."""

    def __init__(self, wire: "Wire", log: logging.Handler) -> None:
        self._wire, self._log = wire, log

    async def read(self) -> bytes:
        data = await self._wire.read()
        self._note("<", data)
        return data

    def write(self, data: bytes) -> None:
        self._note(">", data)
        self._wire.write(data)

    async def close(self) -> None:
        await self._wire.close()

    def _note(self, direction: str, data: bytes) -> None:
        time = datetime.now(UTC).isoformat(timespec="milliseconds")
        self._log.handle(logging.makeLogRecord({"msg": f"{time} {direction} {data.hex()}"}))


@dataclass(frozen=True)
class Entry:
    time: str
    direction: str
    frame: Frame | None
    """The frame, or None if it was damaged."""
    message: Message | None = None
    """The message that the frame completes."""
    problem: str = ""


def read_wire_log(lines: Iterable[str]) -> Iterator[Entry]:
    readers = {"<": FrameReader(), ">": FrameReader()}
    channels: dict[str, Channel] = {}
    for number, line in enumerate(lines, 1):
        if len(line) > MAX_LINE_CHARS:
            raise InputError(f"line {number}: is longer than any line of a wire log")
        if not line.strip():
            continue
        try:
            time, direction, digits = line.split()
            # A crash may have cut the last line in the middle of a byte.
            frames = readers[direction].feed(bytes.fromhex(digits[: len(digits) // 2 * 2]))
        except (ValueError, KeyError):
            raise InputError(f"line {number}: expected a time, < or >, and hex digits") from None
        for frame in frames:
            if frame is None or frame.kind not in (Kind.MORE, Kind.LAST):
                yield Entry(time, direction, frame)
                continue
            if direction not in channels or channels[direction].session != frame.session:
                # A log that has been rotated starts in the middle of a session.
                first = 0 if direction in channels else frame.seq
                channels[direction] = Channel(frame.session, 0.0, first_seq=first)
            try:
                data = channels[direction].receive(frame, 0.0)
                yield Entry(time, direction, frame, decode(data) if data else None)
            except LinkError as error:
                yield Entry(time, direction, frame, problem=str(error))
