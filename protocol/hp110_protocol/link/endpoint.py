"""The two ends of the link, which open sessions and end them after silence.

They are given bytes and the time, and they return events.
"""

import struct
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from random import Random

from hp110_protocol.link.channel import Channel, LinkError
from hp110_protocol.link.frames import Frame, FrameReader, Kind, encode_frame

VERSION = 1
SILENCE_S = 3.0
HELLO_EVERY_S = 0.1
# A WELCOME's payload: the version and the session's id.
_WELCOME = struct.Struct(">BI")


@dataclass(frozen=True)
class Up:
    """A session has begun. Nothing of an earlier one can arrive in it."""


@dataclass(frozen=True)
class Down:
    """The session has ended; what was not yet delivered never will be."""

    reason: str
    last_heard: float


@dataclass(frozen=True)
class Received:
    message: bytes


@dataclass(frozen=True)
class Violation:
    """The peer speaks another version, or broke the protocol."""

    reason: str


LinkEvent = Up | Down | Received | Violation


class Endpoint(ABC):
    """What both ends share. `channel` is the present session, or None between sessions.

    `rng` draws session ids; `byte_s` is the time of a byte on the wire, where it is known.
    """

    def __init__(self, rng: Random, byte_s: float = 0.0, version: int = VERSION) -> None:
        self._rng = rng
        self._byte_s = byte_s
        self._version = version
        self.reader = FrameReader()
        self._heard_at = 0.0
        self._answer: Frame | None = None
        self.channel: Channel | None = None

    def send(self, message: bytes) -> None:
        """Queue a message.

        It is dropped if there is no session, because the next session's `sync` makes up for it.
        """
        if self.channel:
            self.channel.send(message)

    def receive(self, data: bytes, now: float) -> list[LinkEvent]:
        """Take bytes in, and return the events.

        Call it with no bytes once `deadline` has passed.
        """
        events: list[LinkEvent] = []
        # Silence comes first: bytes that waited while this process stood still are stale.
        if self.channel and now >= self._heard_at + SILENCE_S:
            events += self.close(f"nothing heard for {SILENCE_S:g} s")
        for frame in self.reader.feed(data):
            if frame is None:
                if self.channel:
                    self.channel.missed()
            elif self.channel and frame.session == self.channel.session and frame.kind >= Kind.ACK:
                events += self._in_session(self.channel, frame, now)
            else:
                events += self._out_of_session(frame, now)
        return events

    def outgoing(self, now: float) -> bytes:
        frames = [self._answer] if self._answer else []
        self._answer = None
        frames += self.channel.outgoing(now) if self.channel else self._greetings(now)
        return b"".join(map(encode_frame, frames))

    def deadline(self, now: float) -> float:
        """Return when to call `receive` and `outgoing` at the latest."""
        if self.channel:
            return min(self.channel.deadline, self._heard_at + SILENCE_S)
        return now + HELLO_EVERY_S

    def close(self, reason: str) -> list[LinkEvent]:
        """End the session, if there is one."""
        ended, self.channel = self.channel, None
        return [Down(reason, self._heard_at)] if ended else []

    def _open(self, session: int, now: float) -> Up:
        self.channel, self._heard_at = Channel(session, now, self._byte_s), now
        return Up()

    def _in_session(self, channel: Channel, frame: Frame, now: float) -> list[LinkEvent]:
        self._heard_at = now
        try:
            message = channel.receive(frame, now)
        except LinkError as error:
            return [*self.close(str(error)), Violation(str(error))]
        return [] if message is None else [Received(message)]

    def _greetings(self, now: float) -> list[Frame]:
        return []

    @abstractmethod
    def _out_of_session(self, frame: Frame, now: float) -> Iterator[LinkEvent]: ...


class DaemonEnd(Endpoint):
    """The daemon's end of the link. It greets until it is welcomed."""

    _nonce: int | None = None
    _hello_at = float("-inf")

    def _greetings(self, now: float) -> list[Frame]:
        if now < self._hello_at + HELLO_EVERY_S:
            return []
        if self._nonce is None:
            self._nonce = self._rng.getrandbits(32)
        self._hello_at = now
        return [Frame(Kind.HELLO, self._nonce, payload=bytes([self._version]))]

    def _out_of_session(self, frame: Frame, now: float) -> Iterator[LinkEvent]:
        if frame.kind is Kind.RESET and self.channel and frame.session == self.channel.session:
            yield from self.close("the controller ended the session")
        elif frame.kind is Kind.WELCOME and frame.session == self._nonce and frame.payload:
            # A nonce opens one session only, so a late copy of its answer opens none.
            self._nonce = None
            if frame.payload[0] != self._version or len(frame.payload) != _WELCOME.size:
                self._hello_at = now + 1.0
                yield Violation(
                    f"the controller speaks link version {frame.payload[0]}, "
                    f"and this daemon version {self._version}"
                )
            else:
                yield self._open(_WELCOME.unpack(frame.payload)[1], now)


class ControllerEnd(Endpoint):
    """The controller's end of the link.

    It answers each greeting, and resets whoever uses a session that it does not know.
    """

    _nonce: int | None = None

    def _out_of_session(self, frame: Frame, now: float) -> Iterator[LinkEvent]:
        if frame.kind is Kind.HELLO:
            if self.channel is None or frame.session != self._nonce:
                yield from self.close("the daemon began a new session")
                self._nonce = frame.session
                yield self._open(self._rng.getrandbits(32), now)
            assert self.channel
            welcome = _WELCOME.pack(self._version, self.channel.session)
            self._answer = Frame(Kind.WELCOME, frame.session, payload=welcome)
        elif frame.kind >= Kind.ACK:
            self._answer = self._answer or Frame(Kind.RESET, frame.session)
