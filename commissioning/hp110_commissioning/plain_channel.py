"""The link's delivery layer, written as plainly as the protocol allows.

The daemon's channel adapts its frames and its patience to the line. A check must know which frames
it sends, and is worth more for not sharing code with the emulator.
"""

from hp110_protocol.link.channel import HEARTBEAT_S, MAX_MESSAGE_BYTES, WINDOW, LinkError
from hp110_protocol.link.frames import MAX_PAYLOAD, MAX_WIRE_BYTES, Frame, Kind

DATA = (Kind.MORE, Kind.LAST)
_RESEND_S = 0.2
_SEQ_MODULUS = 2**16


class PlainChannel:
    def __init__(self, session: int, byte_s: float = 0.0) -> None:
        self.session = session
        self.acknowledged = 0
        """How many of this end's frames the peer has taken."""
        self._frames: list[Frame] = []
        self._sent = self._taken = 0
        self._message = b""
        self._patience_s = _RESEND_S + WINDOW * MAX_WIRE_BYTES * byte_s
        self._resend_at = self._ack_at = float("-inf")

    @property
    def all_acknowledged(self) -> bool:
        return self.acknowledged == len(self._frames)

    def has_taken(self, frame: Frame) -> bool:
        """Say whether a frame of the peer's is a copy of one that this end already has."""
        return (frame.seq - self._taken) % _SEQ_MODULUS >= _SEQ_MODULUS // 2

    def send(self, message: bytes) -> None:
        for start in range(0, len(message), MAX_PAYLOAD):
            end = start + MAX_PAYLOAD
            kind, seq = Kind.MORE if end < len(message) else Kind.LAST, len(self._frames)
            self._frames.append(Frame(kind, self.session, seq, payload=message[start:end]))

    def receive(self, frame: Frame) -> bytes | None:
        """Take in a frame, and return the message that it completes, if any."""
        if self.acknowledged < frame.ack <= self._sent:
            self.acknowledged = frame.ack
        if frame.kind not in DATA:
            return None
        self._ack_at = float("-inf")
        if frame.seq != self._taken % _SEQ_MODULUS:
            return None
        self._taken += 1
        self._message += frame.payload
        if len(self._message) > MAX_MESSAGE_BYTES:
            raise LinkError(f"a message is over the limit of {MAX_MESSAGE_BYTES:,} bytes")
        if frame.kind is Kind.MORE:
            return None
        message, self._message = self._message, b""
        return message

    def outgoing(self, now: float) -> list[Frame]:
        first = self.acknowledged if now >= self._resend_at else self._sent
        frames = self._frames[first : self.acknowledged + WINDOW]
        if frames:
            self._sent, self._resend_at = first + len(frames), now + self._patience_s
        elif now >= self._ack_at:
            frames = [Frame(Kind.ACK, self.session)]
        if frames:
            self._ack_at = now + HEARTBEAT_S
        return [frame._replace(ack=self._taken % _SEQ_MODULUS) for frame in frames]
