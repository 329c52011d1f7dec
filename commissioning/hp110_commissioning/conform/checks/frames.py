"""Checks of the frame layer."""

import msgpack

from hp110_commissioning.conform.trial import Trial
from hp110_commissioning.conform.verdicts import require
from hp110_protocol.link import cobs
from hp110_protocol.link.channel import HEARTBEAT_S
from hp110_protocol.link.frames import MAX_PAYLOAD, Frame, Kind, encode_frame


def filler(size: int = 40) -> bytes:
    """Make a message of 40 to 280 bytes, with zeros in it, whose type no controller knows."""
    empty = len(msgpack.packb({"type": "conform_filler", "data": b""}))
    return bytes(msgpack.packb({"type": "conform_filler", "data": bytes(size - empty)}))


def damage(trial: Trial) -> None:
    probe = trial.probe
    probe.greet()
    with probe.muted():
        (frame,) = probe.hold_back(filler())
        good = encode_frame(frame)
        raw = cobs.decode(good.strip(b"\0"))
        spoiled = {
            "a wrong CRC": cobs.encode(raw[:-1] + bytes([raw[-1] ^ 1])),
            "too many bytes": encode_frame(frame._replace(payload=filler(MAX_PAYLOAD + 20))),
            "too few bytes": cobs.encode(raw[:8]),
            "bad COBS": b"\xfe" + good[2:],
        }
        for flaw, data in spoiled.items():
            probe.write(b"\0" + data + b"\0" + encode_frame(Frame(Kind.ACK, frame.session)))
            probe.listen(HEARTBEAT_S + len(data) * probe.port.address.byte_s)
            require(not probe.channel.acknowledged, f"a frame with {flaw} was acknowledged")
    require(
        probe.wait(lambda: probe.channel.acknowledged, probe.answer_s),
        "a good frame then got no ACK",
    )


def pieces(trial: Trial) -> None:
    probe = trial.probe
    probe.greet()
    with probe.muted():
        (frame,) = probe.hold_back(filler(MAX_PAYLOAD))
        data = b"\0\0" + encode_frame(frame)
        for start in range(0, len(data), 50):
            probe.write(data[start : start + 50])
            probe.listen(0.02)
        whole = probe.wait(lambda: probe.channel.acknowledged, probe.answer_s)
    require(whole, "a frame of the largest size, sent in pieces, was not acknowledged")


def own_frames(trial: Trial) -> None:
    flaws = dict.fromkeys(trial.probe.flaws)
    require(not flaws, "; ".join(flaws))
