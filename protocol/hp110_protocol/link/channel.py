"""Delivers one session's messages in order and once each, over frames that may be lost.

The method is go-back-N.
"""

from collections import deque

from hp110_protocol.link.frames import MAX_PAYLOAD, MAX_WIRE_BYTES, Frame, Kind

# The most frames that may be sent and not yet acknowledged.
WINDOW = 8
MAX_MESSAGE_BYTES = 1024 * 1024
HEARTBEAT_S = 0.25
MIN_RESEND_S = 0.03
MAX_RESEND_S = 1.0
_SEQ_MODULUS = 2**16
_MIN_PAYLOAD = 32
_PAYLOAD_GROWTH = 4


class LinkError(Exception):
    """The peer broke the protocol."""


class Channel:
    """The sending and the receiving half of one session.

    It has no clock. Each call that needs the time is told it, in seconds.
    """

    def __init__(self, session: int, now: float, byte_s: float = 0.0, first_seq: int = 0) -> None:
        self.session = session
        self._byte_s = byte_s
        # Sending.
        self._unsent: deque[memoryview] = deque()
        self._payload_bytes = 2 * _MIN_PAYLOAD
        self._unacked: deque[tuple[Kind, bytes]] = deque()
        self._oldest_seq = 0
        self._resend_at = float("inf")
        self._resends = 0
        self._round_trip_s = 0.0
        self._timed: tuple[int, float] | None = None
        """The frame whose round trip is being measured: its index in `_unacked`, and when sent."""
        self._sent_at = now
        # Receiving.
        self._expected = first_seq
        self._message = bytearray()
        self._owed: Kind | None = Kind.ACK
        """The ACK or NAK that the peer is due."""
        self._nak_sent = False

    @property
    def all_sent(self) -> bool:
        """Whether every byte has gone out at least once."""
        return not self._unsent

    @property
    def all_acknowledged(self) -> bool:
        return not self._unsent and not self._unacked

    @property
    def deadline(self) -> float:
        """When `outgoing` next has something to send."""
        return min(self._resend_at, self._sent_at + HEARTBEAT_S)

    def send(self, message: bytes) -> None:
        self._unsent.append(memoryview(message))

    def receive(self, frame: Frame, now: float) -> bytes | None:
        """Take a frame in, and return the message that it completes, if any."""
        self._take_ack(frame, now)
        if frame.kind not in (Kind.MORE, Kind.LAST):
            return None
        ahead = (frame.seq - self._expected) % _SEQ_MODULUS
        self._owed = self._owed or Kind.ACK
        if ahead:
            if ahead < WINDOW:
                self.missed()
            return None
        self._expected = (self._expected + 1) % _SEQ_MODULUS
        self._owed, self._nak_sent = Kind.ACK, False
        self._message += frame.payload
        if len(self._message) > MAX_MESSAGE_BYTES:
            raise LinkError(f"a message is over the limit of {MAX_MESSAGE_BYTES:,} bytes")
        if frame.kind is Kind.MORE:
            return None
        message, self._message = bytes(self._message), bytearray()
        return message

    def missed(self) -> None:
        """Ask for a resend, once for each gap, so that one loss does not cause a storm."""
        if not self._nak_sent:
            self._owed, self._nak_sent = Kind.NAK, True

    def outgoing(self, now: float) -> list[Frame]:
        """Return the frames to send now: any resends, then new ones, or else a heartbeat ACK."""
        # This is the index of the first frame to send. Only new ones go, unless it is time to
        # resend.
        first = len(self._unacked)
        if now >= self._resend_at:
            # An ACK cannot say which copy it answers, so neither is timed (Karn's algorithm).
            first, self._timed = 0, None
            self._resends += 1
            # Short frames get through noise that long ones do not.
            self._payload_bytes = max(_MIN_PAYLOAD, self._payload_bytes * 3 // 4)
        while self._unsent and len(self._unacked) < WINDOW:
            self._timed = self._timed or (len(self._unacked), now)
            self._unacked.append(self._next_piece())
        frames = [
            self._frame(kind, self._oldest_seq + index, payload)
            for index, (kind, payload) in enumerate(self._unacked)
            if index >= first
        ]
        if frames and first == 0:
            self._resend_at = now + self._resend_timeout_s()
        silent = not frames and (self._owed or now >= self._sent_at + HEARTBEAT_S)
        if silent or self._owed is Kind.NAK:
            frames.insert(0, self._frame(self._owed or Kind.ACK, 0, b""))
        if frames:
            self._owed, self._sent_at = None, now
        return frames

    def _next_piece(self) -> tuple[Kind, bytes]:
        """Take the next frame's payload off the queue. Frames grow for as long as none is lost."""
        message, size = self._unsent.popleft(), self._payload_bytes
        self._payload_bytes = min(MAX_PAYLOAD, size + _PAYLOAD_GROWTH)
        if len(message) > size:
            self._unsent.appendleft(message[size:])
        return Kind.MORE if len(message) > size else Kind.LAST, bytes(message[:size])

    def _frame(self, kind: Kind, seq: int, payload: bytes) -> Frame:
        return Frame(kind, self.session, seq % _SEQ_MODULUS, self._expected, payload)

    def _take_ack(self, frame: Frame, now: float) -> None:
        count = (frame.ack - self._oldest_seq) % _SEQ_MODULUS
        if count > len(self._unacked):
            return
        if count:
            for _ in range(count):
                self._unacked.popleft()
            self._oldest_seq, self._resends = frame.ack, 0
            self._time_round_trip(count, now)
            self._resend_at = now + self._resend_timeout_s() if self._unacked else float("inf")
        if frame.kind is Kind.NAK and self._unacked:
            self._resend_at, self._resends = now, 0

    def _time_round_trip(self, acknowledged: int, now: float) -> None:
        # A serial device server hides the line's speed behind TCP, so it has to be measured.
        if self._timed:
            index, sent_at = self._timed
            self._timed = (index - acknowledged, sent_at) if index >= acknowledged else None
            if self._timed is None:
                self._round_trip_s += (now - sent_at - self._round_trip_s) / 4

    def _resend_timeout_s(self) -> float:
        """Return how long to wait for an ACK, by the smoothed round trip and with backoff."""
        wait_s = (MIN_RESEND_S + 2 * self._round_trip_s) * 2.0 ** min(self._resends, 3)
        on_the_wire_s = (len(self._unacked) + 1) * MAX_WIRE_BYTES * self._byte_s
        return min(wait_s, MAX_RESEND_S) + on_the_wire_s
