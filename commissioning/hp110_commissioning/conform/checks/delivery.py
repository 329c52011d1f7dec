"""Checks of the delivery layer, and of how messages are read."""

import msgpack

from hp110_commissioning.conform.checks.frames import filler
from hp110_commissioning.conform.checks.sessions import require_end_of_session
from hp110_commissioning.conform.trial import Trial
from hp110_commissioning.conform.verdicts import require
from hp110_commissioning.plain_channel import DATA
from hp110_protocol.link import messages as m
from hp110_protocol.link.channel import HEARTBEAT_S, WINDOW
from hp110_protocol.link.frames import MAX_PAYLOAD, Frame, Kind, encode_frame


def order(trial: Trial) -> None:
    probe = trial.probe
    probe.greet()
    with probe.muted():
        _, second = probe.hold_back(filler(), filler())
        probe.write(encode_frame(second))
        probe.listen(2 * HEARTBEAT_S)
        require(
            not probe.channel.acknowledged,
            "a frame was taken although the one before it had not come",
        )
    both = probe.wait(lambda: probe.channel.all_acknowledged, probe.answer_s)
    require(both, "two frames in order were not acknowledged")


def repeats(trial: Trial) -> None:
    trial.begin()
    trial.catch_up()
    marker = trial.marker()
    frames = trial.probe.hold_back(*trial.encoded(marker))
    trial.probe.write(b"".join(map(encode_frame, frames * 2)))
    trial.catch_up()
    answers = [late.id for late in trial.all_of(m.TooLate)].count(marker.id)
    require(answers == 1, f"a message whose frame came twice was answered {answers} times")


def resending(trial: Trial) -> None:
    probe = trial.probe
    trial.begin()
    trial.catch_up()
    before = len(probe.frames)

    def copies() -> int:
        data = [frame.seq for frame in probe.frames[before:] if frame.kind in DATA]
        return data.count(data[0]) if data else 0

    with probe.deaf():
        trial.send(marker := trial.marker())
        probe.wait(copies, probe.answer_s)
        probe.write(encode_frame(Frame(Kind.ACK, probe.channel.session, ack=30_000)))
        resent = probe.wait(lambda: copies() >= 3, probe.answer_s)
    require(resent, "a frame was not sent again, with only an `ack` beyond it for an answer")
    trial.echo_of(marker)


def window(trial: Trial) -> None:
    probe = trial.probe
    trial.begin()
    trial.catch_up()
    before, markers = len(probe.frames), [trial.marker() for _ in range(WINDOW + 4)]
    with probe.deaf():
        trial.send(*markers)
        probe.wait(lambda: probe.channel.all_acknowledged, probe.answer_s)
        probe.listen(2 * HEARTBEAT_S)
    # An earlier frame comes again if our acknowledgement of it was slow.
    heard = (frame for frame in probe.frames[before:] if frame.kind in DATA)
    sent = len({frame.seq for frame in heard if not probe.channel.has_taken(frame)})
    require(sent <= WINDOW, f"{sent} frames were sent with none acknowledged")
    trial.echo_of(markers[-1])


def unknown_words(trial: Trial) -> None:
    trial.begin()
    marker = trial.marker()
    # The new key comes first, and makes the message longer than a frame.
    longer = {"added_later": "x" * 2 * MAX_PAYLOAD} | marker.model_dump()
    trial.probe.send(filler(), msgpack.packb(longer))
    trial.echo_of(marker)


def malformed(trial: Trial) -> None:
    trial.begin()
    trial.catch_up()
    trial.probe.send(msgpack.packb({"type": "withdraw"}))
    require_end_of_session(trial.probe, "the session outlived a `withdraw` with no id")
