"""The daemon's end of a link, with every frame in view and each one open to tampering."""

import contextlib
import secrets
import struct
from collections.abc import Callable, Iterator

from hp110_base.host import host
from hp110_base.host.interface import PortInUse
from hp110_commissioning.plain_channel import DATA, PlainChannel
from hp110_commissioning.port import Connection, Port
from hp110_protocol.link.address import TcpAddress
from hp110_protocol.link.channel import HEARTBEAT_S, WINDOW, LinkError
from hp110_protocol.link.endpoint import HELLO_EVERY_S, SILENCE_S, VERSION
from hp110_protocol.link.frames import MAX_WIRE_BYTES, Frame, FrameReader, Kind, encode_frame

_WELCOME = struct.Struct(">BI")
_ANSWER_S = 5.0
_POLL_S = 0.02
# This many connections in a row closed at once mean that a daemon has the link. Fewer may only be
# a controller that is starting.
_REBUFFS_WHEN_BUSY = 3


class NoSession(Exception):
    """No controller of this version welcomed a greeting."""


class Unreachable(NoSession):
    """The port or the connection could not be opened, or broke."""


class InUse(NoSession):
    """Somebody else has a session on this link."""


def hello(nonce: int, version: int = VERSION) -> Frame:
    return Frame(Kind.HELLO, nonce, payload=bytes([version]))


class Probe:
    """A daemon's end of the link, which can misbehave on purpose.

    Within a session, a broken link or protocol raises `LinkError`.
    """

    def __init__(self, port: Port) -> None:
        self.port = port
        self.answer_s = _ANSWER_S + 2 * WINDOW * MAX_WIRE_BYTES * port.address.byte_s
        """How long a controller may take over anything but a motion."""
        self.nonce = 0
        self.channel = PlainChannel(0)
        self.frames: list[Frame] = []
        """All the frames that were heard in this session."""
        self.messages: list[bytes] = []
        self.flaws: list[str] = []
        """What was wrong with the frames of all sessions so far."""
        self.damaged = 0
        """How many damaged frames have come since the last greeting began."""
        self._connection: Connection | None = None
        self._reader = FrameReader()
        self._muted = self._deaf = False

    def close(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection, self._reader = None, FrameReader()

    def make_sure_it_is_free(self) -> None:
        """Listen before greeting, and raise `InUse` if somebody else has a session.

        A serial device server may let two callers in, and a greeting would end the other's session.
        """
        if not isinstance(self.port.address, TcpAddress):
            return
        began = heard_at = self.port.now()
        # The greeting will try again, and say what went wrong.
        with contextlib.suppress(OSError):
            while self.port.now() < heard_at + 2 * HEARTBEAT_S:
                if any(self._read()):
                    heard_at = self.port.now()
                if heard_at > began + SILENCE_S + 1:
                    raise InUse("the controller is in a session with somebody else")

    def greet(self, version: int = VERSION, after: bytes = b"") -> None:
        """Open a new session. `after` goes out just before the first greeting."""
        self.nonce = secrets.randbits(32)
        deadline = self.port.now() + self.answer_s
        self.damaged = 0
        hello_at = float("-inf")
        trouble: OSError | None = None
        rebuffs = 0
        while (now := self.port.now()) < deadline:
            try:
                if now >= hello_at + HELLO_EVERY_S:
                    self.write(after + encode_frame(hello(self.nonce, version)))
                    after, hello_at = b"", now
                frames = self._read()
            except OSError as error:
                trouble = error
                closed = isinstance(error, ConnectionResetError | BrokenPipeError)
                rebuffs = rebuffs + 1 if closed else 0
                self.port.sleep(HELLO_EVERY_S)
                continue
            for index, frame in enumerate(frames):
                if frame and frame.kind is Kind.WELCOME and frame.session == self.nonce:
                    self._open(frame, frames[index + 1 :])
                    return
        if isinstance(trouble, PortInUse):
            raise InUse(host.cause_of(trouble))
        if rebuffs >= _REBUFFS_WHEN_BUSY and not self.damaged:
            raise InUse("the controller closes every new connection, as when a daemon has it")
        if trouble and not self.damaged:
            raise Unreachable(host.cause_of(trouble))
        # A controller with another CRC finds fault with ours too, and so may never answer.
        hint = "" if self.damaged else "; to a controller with a wrong CRC, ours are damaged frames"
        raise NoSession(f"no WELCOME came within {self.answer_s:.0f} s{hint}")

    def send(self, *messages: bytes) -> None:
        """Queue messages. They leave together, at the next wait."""
        for message in messages:
            self.channel.send(message)

    def hold_back(self, *messages: bytes) -> list[Frame]:
        """Return the messages' frames for the caller to write. They are resent unless `muted`."""
        self.send(*messages)
        return [frame for frame in self.channel.outgoing(self.port.now()) if frame.kind in DATA]

    def write(self, data: bytes) -> None:
        self._connected().write(data)

    def wait(self, holds: Callable[[], object], timeout_s: float) -> bool:
        """Keep the session going until `holds` is true. Return False if the time ran out first."""
        deadline = self.port.now() + timeout_s
        try:
            while not holds():
                if self.port.now() >= deadline:
                    return False
                self._flush()
                self._take(self._read())
                self._flush()
        except OSError as error:
            raise LinkError(f"the link was lost: {host.cause_of(error)}") from error
        return True

    def listen(self, seconds: float) -> list[Frame]:
        """Keep the session going for a time, and return the frames that came meanwhile."""
        before = len(self.frames)
        self.wait(lambda: False, seconds)
        return self.frames[before:]

    @contextlib.contextmanager
    def muted(self) -> Iterator[None]:
        """Within this block, send only what the caller writes."""
        self._muted = True
        try:
            yield
        finally:
            self._muted = False

    @contextlib.contextmanager
    def deaf(self) -> Iterator[None]:
        """Within this block, treat the controller's MORE and LAST frames as lost."""
        self._deaf = True
        try:
            yield
        finally:
            self._deaf = False

    def _connected(self) -> Connection:
        self._connection = self._connection or self.port.connect()
        return self._connection

    def _read(self) -> list[Frame | None]:
        try:
            frames = self._reader.feed(self._connected().read(_POLL_S))
        except OSError:
            self.close()
            raise
        self.damaged += frames.count(None)
        return frames

    def _flush(self) -> None:
        if not self._muted and (frames := self.channel.outgoing(self.port.now())):
            self.write(b"".join(map(encode_frame, frames)))

    def _open(self, welcome: Frame, following: list[Frame | None]) -> None:
        if welcome.payload and (version := welcome.payload[0]) != VERSION:
            raise NoSession(f"the controller speaks link version {version}, and hp110 {VERSION}")
        if len(welcome.payload) != _WELCOME.size:
            raise NoSession(f"a WELCOME has {len(welcome.payload)} bytes of payload, not 5")
        session = _WELCOME.unpack(welcome.payload)[1]
        self.channel = PlainChannel(session, self.port.address.byte_s)
        self.frames, self.messages = [], []
        self._take([welcome, *following])

    def _take(self, frames: list[Frame | None]) -> None:
        for frame in frames:
            if flaw := _flaw_of(frame):
                self.flaws.append(flaw)
            if frame is None:
                continue
            self.frames.append(frame)
            if frame.session != self.channel.session or frame.kind < Kind.RESET:
                continue
            if frame.kind is Kind.RESET:
                raise LinkError("the controller ended the session")
            heard = frame._replace(kind=Kind.ACK) if self._deaf else frame
            if (message := self.channel.receive(heard)) is not None:
                self.messages.append(message)


def _flaw_of(frame: Frame | None) -> str | None:
    if frame is None:
        return "damaged frames came, from a wrong CRC or COBS, or from a bad cable"
    if frame.kind is Kind.HELLO:
        return "a HELLO came, which only the daemon sends"
    if frame.seq and frame.kind not in DATA:
        return f"seq is not 0 in {frame.kind.name}"
    if frame.ack and frame.kind < Kind.ACK:
        return f"ack is not 0 in {frame.kind.name}"
    if frame.payload and frame.kind in (Kind.RESET, Kind.ACK, Kind.NAK):
        return f"there is a payload in {frame.kind.name}"
    return None
