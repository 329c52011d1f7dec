"""Turns bytes into frames and back.

A frame is a header, a payload and a CRC-32, in COBS between two zero bytes.
"""

import math
import struct
import zlib
from enum import IntEnum
from typing import NamedTuple

from hp110_protocol.link import cobs

MAX_PAYLOAD = 240
# The header holds the kind, the session, `seq` and `ack`.
_HEADER = struct.Struct(">BIHH")
_CRC = struct.Struct(">I")
# Under 254 bytes, COBS adds exactly one.
_MAX_ENCODED = _HEADER.size + MAX_PAYLOAD + _CRC.size + 1
MAX_WIRE_BYTES = _MAX_ENCODED + 2
_RECENT_BYTES = 6000


class Kind(IntEnum):
    """A frame's kind. The first three open and end sessions, and the others travel within one."""

    HELLO = 1
    WELCOME = 2
    RESET = 3
    ACK = 4
    NAK = 5
    MORE = 6
    LAST = 7


_KINDS = {kind.value: kind for kind in Kind}


class Frame(NamedTuple):
    kind: Kind
    session: int
    seq: int = 0
    ack: int = 0
    payload: bytes = b""


def encode_frame(frame: Frame) -> bytes:
    body = _HEADER.pack(frame.kind, frame.session, frame.seq, frame.ack) + frame.payload
    # The leading zero keeps noise on an idle line from spoiling this frame.
    return b"\0" + cobs.encode(body + _CRC.pack(zlib.crc32(body))) + b"\0"


def _decode(encoded: bytes) -> Frame | None:
    if len(encoded) > _MAX_ENCODED:
        return None
    try:
        raw = cobs.decode(encoded)
    except cobs.DecodeError:
        return None
    body, crc = raw[: -_CRC.size], raw[-_CRC.size :]
    if len(body) < _HEADER.size or _CRC.pack(zlib.crc32(body)) != crc:
        return None
    kind, session, seq, ack = _HEADER.unpack_from(body)
    return Frame(_KINDS[kind], session, seq, ack, body[_HEADER.size :]) if kind in _KINDS else None


class FrameReader:
    """Splits a byte stream into frames, keeping at most one frame's worth of bytes."""

    def __init__(self) -> None:
        self._rest = b""
        self._damaged = 0.0

    @property
    def noisy(self) -> bool:
        """Whether more than one frame in 500 bytes has been damaged of late."""
        return self._damaged > _RECENT_BYTES / 500

    def feed(self, data: bytes) -> list[Frame | None]:
        """Return the frames that `data` completes. None stands for a damaged one."""
        *whole, rest = (self._rest + data).split(b"\0")
        # One byte too many is enough to have an oversized frame refused when it ends.
        self._rest = rest[: _MAX_ENCODED + 1]
        frames = [_decode(encoded) for encoded in whole if encoded]
        # The count of damaged frames fades as bytes pass, so that only recent damage matters.
        self._damaged = self._damaged * math.exp(-len(data) / _RECENT_BYTES) + frames.count(None)
        return frames
